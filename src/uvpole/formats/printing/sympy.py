"""A tensor as a SymPy expression. Each symbol is named by its spelling in the integrand language."""

import sympy

from uvpole.algebra.atoms import dummies
from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.constants import ROOT, ZETA3, constant_named, is_constant
from uvpole.algebra.group_marks import COLOR_SYMMETRIES
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import OPEN, Structure
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import is_function_value, value_named
from uvpole.formats.notation.inventory import NAME
from uvpole.formats.notation.text import BREAK, Notation, declaration_lines
from uvpole.formats.printing.collected import spelt
from uvpole.language.syntax import Declarations


def _symbol(name: str) -> sympy.Expr:
    if is_constant(name):
        function, scale, *sides = constant_named(name)
        above, below = (
            sum(sympy.Mul(sympy.Rational(p, q), *(_symbol(x) ** k for x, k in own)) for p, q, own in side)
            for side in sides
        )
        number = sympy.Rational(int(scale.p), int(scale.q))
        return above**number if function == ROOT else getattr(sympy, function)(number * above / below)
    if is_function_value(name):
        return sympy.Symbol(str(value_named(name)))
    if is_conjugate(name):
        return sympy.conjugate(sympy.Symbol(plain_name(name)))
    if name == ZETA3:
        return sympy.zeta(3)
    return sympy.pi if name == "pi" else sympy.Symbol(name)


def _polynomial(ring: Ring, poly: Poly) -> sympy.Expr:
    used = [n for n, degree in enumerate(poly.degrees()) if degree > 0]
    symbols = {n: _symbol(ring.names[n]) for n in used}
    terms = (
        sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *(symbols[n] ** int(k[n]) for n in used if k[n]))
        for k, c in poly.terms()
    )
    return sympy.Add(*terms)


def _with_declarations(text: str, declared: Declarations) -> str:
    """No keyword says what has flavour or colour, so a symbol's name says it."""
    names = frozenset(NAME.findall(text))
    own = Declarations(*(listed & names for listed in vars(declared).values()))
    own |= Declarations(color=declared.color if names & COLOR_SYMMETRIES.keys() else frozenset())
    return " ".join([*declaration_lines(own), text])


def _structure(notation: Notation, structure: Structure) -> sympy.Expr:
    """Factors that share dummy indices make one symbol. One with an open Dirac chain does not commute."""
    factors, phase, number = spelt(notation, structure)
    names = [
        name.replace(BREAK, " ") for name in (["*".join(factors)] if dummies(structure.atoms) else factors)
    ]
    if (
        notation.inventory.flavoured
        or notation.inventory.flavour_indices
        or notation.inventory.color_indices()
    ):
        declared = notation.inventory.declarations(every_vector=False)
        names = [_with_declarations(name, declared) for name in names]
    is_open = any(OPEN in (atom.head.left, atom.head.right) for atom in structure.atoms)
    symbols = [sympy.Symbol(name) for name in names]
    if is_open:
        symbols[-1] = sympy.Symbol(names[-1], commutative=False)
    return sympy.Mul(sympy.Rational(int(number.p), int(number.q)), sympy.I**phase, *symbols)


def to_sympy(tensor: Tensor) -> sympy.Expr:
    notation, ring = Notation([tensor]), tensor.ring
    terms = (_polynomial(ring, poly) * _structure(notation, key) for key, poly in tensor.terms.items())
    return sympy.Add(*terms) / _polynomial(ring, tensor.denominator)

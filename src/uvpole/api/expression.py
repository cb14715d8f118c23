"""Expressions: the values that users get, compare and compute with."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from flint import fmpq

from uvpole.algebra.basis import in_basis
from uvpole.algebra.group_marks import color_sizes
from uvpole.algebra.ring import DIMENSION, number_of, ring_of
from uvpole.algebra.substitution import replaced
from uvpole.algebra.tensor import Tensor
from uvpole.api.arguments import GivenRules, NameList, declared_document, rules_in
from uvpole.api.operands import DEFAULT_DIMENSION, check_names, in_one_ring, matched, shape_of
from uvpole.errors import refusal
from uvpole.formats.documents.poles import summary
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.inventory import Inventory
from uvpole.formats.notation.text import declaration_lines
from uvpole.formats.printing.writing import plain, written
from uvpole.language.problem import read_expression, with_settings
from uvpole.language.spinors import common_shape, line_up

if TYPE_CHECKING:
    from fractions import Fraction

    import sympy

SHOWN_TERMS = 1000  # the most that a terminal, a prompt or a notebook shows unasked
Operand: TypeAlias = "Expression | int | Fraction"
_DIMENSION_RULE = re.compile(r"d\s*=\s*([0-9]{1,9})")


def _sum(first: Tensor, second: Tensor) -> Tensor:
    if first and second:
        if first.indices != second.indices:
            lists = (", ".join(sorted(Inventory.of([term]).indices)) or "none" for term in (first, second))
            raise refusal(f"the terms have different free indices: {' against '.join(lists)}")
        common_shape({shape_of(first), shape_of(second)}, None)
    return first + second


def _product(first: Tensor, second: Tensor) -> Tensor:
    line_up([shape_of(first), shape_of(second)], None)
    if color_sizes(first.ring):
        from uvpole.language.color_values import color_product  # start-up counts

        return in_basis(color_product(first, second))
    return in_basis(first * second)


def _as_number(tensor: Tensor | None) -> fmpq | None:
    """Return the value of a rational number that fits any dimension."""
    if tensor is None or len(tensor) > 1 or tensor.ring.dimension != DEFAULT_DIMENSION:
        return None
    poly = tensor.polynomial()
    return (
        number_of(poly) if poly is not None and poly.is_constant() and tensor.denominator.is_one() else None
    )


def _in_dimension(tensor: Tensor, value: int) -> Tensor:
    if DIMENSION not in tensor.used()[1]:
        return tensor
    try:
        return replaced(tensor, tensor.ring.scalar_at[DIMENSION], Tensor.of(tensor.ring, value))
    except ZeroDivisionError:
        raise refusal(f"a denominator is zero at d = {value}") from None


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Expression:
    """An exact result, immutable and hashable. Get one from `Pole.coefficient` or `uvpole.expression`.

    `+`, `-` and `*` take expressions, integers and fractions. A product contracts the indices that its
    factors share, and keeps the order of Dirac matrices. `len` counts monomials. `str` gives text
    that reads back, and `format(x, "form")` or `format(x, "feyncalc")` gives those dialects.
    """

    _tensor: Tensor  # in lowest terms, and in the basis of its dimension

    def _operand(self, other: object) -> Tensor | None:
        if isinstance(other, Expression):
            return other._tensor
        import numbers

        if isinstance(other, numbers.Rational):
            value = fmpq(int(other.numerator), int(other.denominator))
            return Tensor.of(ring_of(dimension=self._tensor.ring.dimension), value)
        return None

    def _combined(self, other: object, operation: Callable[[Tensor, Tensor], Tensor]) -> "Expression":
        operand = self._operand(other)
        if operand is None:
            return NotImplemented  # type: ignore[no-any-return]
        return Expression(operation(*matched(self._tensor, operand)).cancelled())

    def __add__(self, other: Operand) -> "Expression":
        return self._combined(other, _sum)

    def __sub__(self, other: Operand) -> "Expression":
        return self._combined(other, lambda first, second: _sum(first, -second))

    def __rsub__(self, other: Operand) -> "Expression":
        return (-self).__add__(other)

    def __mul__(self, other: Operand) -> "Expression":
        if self._tensor.is_compact and (number := _as_number(self._operand(other))) is not None:
            return Expression(self._tensor * number)
        return self._combined(other, _product)

    __radd__, __rmul__ = __add__, __mul__  # only a number comes from the left

    def __neg__(self) -> "Expression":
        return Expression(-self._tensor)

    def __eq__(self, other: object) -> bool:
        operand = self._operand(other)
        if operand is None:
            return NotImplemented
        if self._tensor.terms.keys() != operand.terms.keys() or len(self) != len(operand):
            return False
        first, second = in_one_ring(self._tensor, operand)
        return first.terms == second.terms and first.denominator == second.denominator

    def __hash__(self) -> int:
        tensor, poly = self._tensor, self._tensor.polynomial()
        if poly is not None and poly.is_constant() and tensor.denominator.is_one():
            from fractions import Fraction  # with `decimal`, as long to import as a small integral takes

            number = number_of(poly)
            return hash(Fraction(int(number.p), int(number.q)))
        small = len(tensor) <= SHOWN_TERMS  # the text of a large one would cost more than it saves
        return hash(frozenset((key, str(poly) if small else len(poly)) for key, poly in tensor.terms.items()))

    def __len__(self) -> int:
        return len(self._tensor)

    def __str__(self) -> str:
        declared = Inventory.of([self._tensor]).declarations(every_vector=False)
        return " ".join([*declaration_lines(declared), plain(self._tensor)])

    def __repr__(self) -> str:
        return str(self) if len(self) <= SHOWN_TERMS else f"<Expression of {summary(self._tensor)}>"

    def __format__(self, name: str) -> str:
        if name == "text" or not name.isalpha():  # such as ">20", which aligns the text
            return format(str(self), name.removeprefix("text"))
        return "".join(written(notation_for(name, [self._tensor]), self._tensor))

    def latex(self) -> str:
        r"""Return this expression for LaTeX's math mode. A long one is broken into lines, and needs amsmath.

        >>> print(expression("lambda^2 * p[mu]/2").latex())
        \frac{1}{2}\,\lambda^{2}\,p^{\mu}
        """
        notation = notation_for("latex", [self._tensor])
        return notation.formula(written(notation, self._tensor, broken=True))

    def _repr_latex_(self) -> str | None:
        return f"$\\displaystyle {self.latex()}$" if len(self) <= SHOWN_TERMS else None

    def to_sympy(self) -> "sympy.Expr":
        """Return a SymPy expression whose symbols are named as in the text: m, p.q, p[mu], slash(p).

        >>> sorted(map(str, expression("m^2 + p.q").to_sympy().free_symbols))
        ['m', 'p.q']
        """
        from uvpole.formats.printing.sympy import to_sympy  # SymPy takes long to import, and is optional

        return to_sympy(self._tensor)

    def subs(self, rules: GivenRules = (), /, **values: object) -> "Expression":
        """Impose rules, as the option `set` does. They are equations that hold together.

        The `d` that a contraction leaves can be given a whole number, as in subs(d=4).

        >>> expression("p.q + m^2").subs("q=-p", m=2)
        4 - p.p
        """
        tensor, others = self._tensor, []
        for rule in rules_in(rules) + rules_in(values):
            if match := _DIMENSION_RULE.fullmatch(rule):
                tensor = _in_dimension(tensor, int(match[1]))
            else:
                others.append(rule)
        result = with_settings(tensor, others)
        if not result.is_compact:  # a compact one has kept its structures
            result = in_basis(result).cancelled()
        check_names(Inventory.of([tensor]), Inventory.of([result]))
        return Expression(result)

    def equals(self, other: "Operand | str") -> bool:
        """Compare by value in exactly d0 dimensions, where the Gram, Schouten and Fierz identities hold.

        Text is read with this expression's dimension, vectors and tensor symmetries. The comparison
        is made in exact arithmetic at five fixed, random points.
        """
        from uvpole.algebra.components import vanishes, with_conjugates_related  # start-up counts

        if isinstance(other, str):
            declared = Inventory.of([self._tensor]).declarations()
            document = declared_document(
                other, None, **vars(declared) | {"color": color_sizes(self._tensor.ring)}
            )
            other = Expression(read_expression(document, self._tensor.ring.dimension))
        operand = self._operand(other)
        if operand is None:
            raise refusal(f"an expression cannot be compared with a {type(other).__name__}")
        first, second = matched(self._tensor, operand)
        parts = (
            [first, second] if first.indices != second.indices else [with_conjugates_related(first - second)]
        )
        if color_sizes(first.ring):
            from uvpole.language.color_values import with_invariants

            parts = list(map(with_invariants, parts))
        return all(map(vanishes, parts))


def expression(
    text: object,
    *,
    dimension: int = DEFAULT_DIMENSION,
    vectors: NameList = (),
    symmetric: NameList = (),
    antisymmetric: NameList = (),
    traceless: NameList = (),
    color: str | int | None = None,
    from_: str | None = None,
) -> Expression:
    """Read text or a SymPy expression. The keywords are those of `integral`.

    >>> expression("(p + q).(p - q)/4")
    (p.p - q.q)/4
    """
    document = declared_document(
        text,
        from_,
        vectors=vectors,
        symmetric=symmetric,
        antisymmetric=antisymmetric,
        traceless=traceless,
        color=color,
    )
    return Expression(read_expression(document, dimension))

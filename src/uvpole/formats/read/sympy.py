"""A SymPy expression to the integrand language.

A symbol's name is read as text, so Symbol("p.q") is a scalar product. Undefined functions, indexed
objects and the tensors of `sympy.tensor` keep their names.
"""

import re

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.tensor import tensor as tensors

from uvpole.algebra.constants import ZETA3
from uvpole.algebra.unknown import is_function_value
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.formats.read.translation import Shapes, Spellings, number, tensor, times
from uvpole.language.conjugation import IntegrandParser, conjugated
from uvpole.language.evaluation import RANKS
from uvpole.language.exponents import rational_power
from uvpole.language.inference import FUNCTIONS
from uvpole.language.parser import check_factors
from uvpole.language.spinors import Shape
from uvpole.language.syntax import (
    ELEMENTARY,
    Call,
    Caveats,
    Declarations,
    Document,
    Dot,
    Name,
    Node,
    Sum,
    Unregulated,
)
from uvpole.language.unknown import norm_in
from uvpole.language.words import check_letters, decimal, normal_name
from uvpole.limits import MAX_DIGITS, MAX_NESTING

_SHOWN = 60  # characters that stand for an expression in a message
_ORDER = "Make them with commutative=False."


def _place(text: str) -> Place:
    shown = text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."
    return Place(Source(shown, "the SymPy expression"), 0, len(shown))


def _joined(operator: str, nodes: list[Node], pattern: str = "({})") -> Place:
    return _place(pattern.format(operator.join(node.place.text for node in nodes[:_SHOWN])))


def _unreadable(given: object) -> InputError:
    return refusal(
        f"SymPy's {type(given).__name__} cannot be read",
        hint="An integrand is a rational function of symbols, scalar products and tensors.",
    )


class _Converter:
    def __init__(self) -> None:
        self.declared, self.spellings, self.shapes = Declarations(), Spellings(), Shapes()
        self._nodes: dict[int, tuple[object, Node]] = {}  # by identity: to compare trees is slow
        self.caveats, self.texts = Caveats(), list[str]()
        self._index_types = set[tensors.TensorIndexType]()

    def node(self, given: sympy.Basic, depth: int = 0) -> Node:
        if depth > 3 * MAX_NESTING:  # a sum, a product and a power make one level of brackets
            raise refusal(f"the expression is nested deeper than the limit of {MAX_NESTING}")
        if id(given) not in self._nodes:
            self._nodes[id(given)] = given, self._convert(given, depth + 1)
        return self._nodes[id(given)][1]

    def _convert(self, given: sympy.Basic, depth: int) -> Node:
        if isinstance(given, sympy.Symbol):
            return self._symbol(given)
        if isinstance(given, sympy.zeta) and given.args == (3,):
            return Name(_place(str(given)), ZETA3)
        if isinstance(given, sympy.Atom):
            return self._constant(given)
        if isinstance(given, tensors.Tensor):
            return self._tensor(given)
        if isinstance(given, sympy.Indexed):
            slots = [self._slot(slot, depth) for slot in given.indices]
            return tensor(self._head(given.base.name), slots, _joined(",", slots, given.base.name + "[{}]"))
        if isinstance(given, sympy.conjugate):
            return conjugated(self.node(given.args[0], depth))
        if isinstance(given, AppliedUndef):
            return self._function(normal_name(given.name), given.args, depth)
        if isinstance(given, sympy.Function) and (name := type(given).__name__) in ELEMENTARY:
            arguments = [self.node(part, depth) for part in given.args]
            return Call(_joined(",", arguments, name + "({})"), name, arguments)
        if not isinstance(given, sympy.Add | sympy.Mul | sympy.Pow | tensors.TensAdd | tensors.TensMul):
            raise _unreadable(given)
        parts = [self.node(part, depth) for part in given.args]
        if isinstance(given, sympy.Add | tensors.TensAdd):
            return Sum(_joined(" + ", parts), parts)
        if isinstance(given, sympy.Pow):
            return rational_power(parts[0], parts[1], _joined("**", parts))
        place = _joined("*", parts)
        check_factors(len(parts), place)
        commuting = [node for node, part in zip(parts, given.args, strict=True) if part.is_commutative]
        if any(self.shapes.of(node) is not Shape.SCALAR for node in commuting):
            self.shapes.check_commuting(parts, place, _ORDER)
        return times(parts, place)

    def _constant(self, given: sympy.Basic) -> Node:
        if given is sympy.I or given is sympy.pi:
            return Name(_place(str(given)), "pi" if given is sympy.pi else "i")
        if given is sympy.E:
            return Call(_place("E"), "exp", [number(1, _place("E"))])
        if isinstance(given, sympy.Float):  # as it prints, so that 0.1 is 1/10
            place = _place(str(given))
            return number(decimal(str(abs(given)), place) * (-1 if given < 0 else 1), place)
        if not isinstance(given, sympy.Rational):
            raise _unreadable(given)
        value = fmpq(int(given.p), int(given.q))
        if value.height_bits() > MAX_DIGITS * 10 // 3:
            raise refusal(f"a number is past the limit of {MAX_DIGITS:,} digits")
        return number(value, _place(str(value)))

    def _symbol(self, given: sympy.Symbol) -> Node:
        place = _place(given.name)
        self.texts.append(given.name)
        if given.name in ("i", "I") or isinstance(given, sympy.Dummy):
            text = f"{given.name}_{given.dummy_index}" if isinstance(given, sympy.Dummy) else given.name
            return self.spellings.name(text, f"the symbol {text}", place)
        if norm := norm_in(given.name):
            return Name(place, norm.name)
        document = IntegrandParser(Source(given.name, "the name of a SymPy symbol")).document()
        self.declared |= document.declarations
        if isinstance(document.body, Name) and not is_function_value(document.body.name):
            self.spellings.constant(document.body.name, given.name, place)
        return document.body

    def _slot(self, given: sympy.Basic, depth: int) -> Node:
        if isinstance(given, sympy.Idx):
            size = None if given.upper is None else given.upper - given.lower + 1
            return self._ranged(self._index(given.name), size)
        if isinstance(given, sympy.Symbol) and given.name in ("i", "I"):
            return self._index(given.name)
        return self.node(given, depth)

    def _head(self, text: str) -> str:
        """Return the name of a vector or a tensor. One such as l+p would hide what it is made of."""
        self.texts.append(text)
        name = normal_name(text)
        if not name.isidentifier():
            raise refusal(f"'{text}' is not a name", hint="Write a sum of vectors as l[mu] + p[mu].")
        return name

    def _ranged(self, index: Node, size: sympy.Basic | None) -> Node:
        if isinstance(size, sympy.Integer):
            self.caveats.ranges.append(Unregulated(index.place, (index,), int(size)))
        elif size is not None and not re.fullmatch(r"[dD]|dim(_.*)?|4 - 2\*eps", str(size)):
            raise refusal(
                f"the index {index.place.text} has the range {size}, and only Lorentz indices can be read",
                hint="Sum over it first. If that is the dimension, name it d.",
            )
        return index

    def _index(self, text: str) -> Node:
        self.texts.append(text)
        index = self.spellings.name(text, text, _place(text), "index")
        self.declared |= Declarations(indices=frozenset([index.name]))
        return index

    def _function(self, name: str, arguments: tuple[sympy.Basic, ...], depth: int) -> Node:
        parts = [(self._slot if name in RANKS else self.node)(part, depth) for part in arguments]
        place = _joined(", ", parts, name + "({})")
        if name == "dot" and len(parts) == 2:
            return Dot(place, *parts)
        if name in RANKS:
            return tensor(name, parts, place)
        if name in FUNCTIONS:
            return Call(place, name, parts)
        raise refusal(
            f"{name} is not a known function",
            place,
            "The functions are dot, eta, levi, gamma, sigma, slash, tr, u, v, ubar and vbar. "
            "For a vector or a tensor, use IndexedBase.",
        )

    def _tensor(self, given: tensors.Tensor) -> Node:
        """Upper and lower indices are read alike, since only a pair of them can be contracted."""
        head, place = given.head, _place(str(given))
        self._index_types.update(head.index_types)
        if not head.index_types or len({kind.name for kind in self._index_types}) != 1:
            raise refusal("a tensor must have indices, and all must be Lorentz indices", place)
        slots = [self._ranged(self._index(index.name), head.index_types[0].dim) for index in given.indices]
        if head in (head.index_types[0].metric, head.index_types[0].delta):
            return tensor("eta", slots, place)
        if head.name == "GammaMatrix":
            return tensor("gamma", slots, place)
        if head == head.index_types[0].epsilon:
            raise refusal("SymPy's epsilon has no fixed sign", place, "Use a tensor named levi.")
        name, rank = self._head(head.name), len(slots)
        symmetries = {
            tensors.TensorSymmetry.fully_symmetric(rank): "symmetric",
            tensors.TensorSymmetry.fully_symmetric(-rank): "antisymmetric",
        }
        if rank > 1 and head.symmetry in symmetries and name not in RANKS:
            self.declared |= Declarations(**{symmetries[head.symmetry]: frozenset([name])})
        return tensor(name, slots, place)


def read_sympy(given: sympy.Basic) -> Document:
    converter = _Converter()
    body = converter.node(given)
    check_letters(converter.texts)
    return Document(body, converter.declared, converter.caveats)

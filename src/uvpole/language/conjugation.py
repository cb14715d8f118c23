"""Complex conjugates. `conj(y)` is a name of its own, and so is the head of `conj(Y[p,r])`."""

import functools
import re
from collections.abc import Sequence, Set

from flint import fmpq

from uvpole.algebra.conjugates import conjugate_name
from uvpole.algebra.constants import NUMBERS
from uvpole.algebra.unknown import FunctionValue, is_function_value
from uvpole.errors import Place, Source, refusal
from uvpole.language.exponents import any_power, rational_power
from uvpole.language.inference import is_elementary
from uvpole.language.parser import Parser
from uvpole.language.resources import deep_recursion
from uvpole.language.syntax import (
    Call,
    Caveats,
    ColorTensor,
    Document,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    operands,
    walk,
)
from uvpole.language.unknown import KNOWN_CALLS, PRIMES, norm_in, value_in, words_in
from uvpole.language.words import SHORT, balanced

_REAL = frozenset({*NUMBERS, "d", "eps"})
_BRACKET = re.compile(balanced("(", ")"))
_MATRICES = frozenset({"gamma5", "PL", "PR"})


def conjugated(node: Node, *, real: bool = False) -> Node:
    """Return the conjugate of a tree of numbers, scalars and tensors. Any name may be complex."""
    place = node.place
    match node:
        case Literal():
            return node
        case Name(name="i"):
            return Product(place, [Literal(place, fmpq(-1)), node])
        case Name(name=name) if name not in _MATRICES:
            return (
                node
                if real or name in _REAL or is_function_value(name)
                else Name(place, conjugate_name(name))
            )
        case Sum():
            return Sum(place, [conjugated(x, real=real) for x in node.terms])
        case Product(middle_dots=()):
            return Product(place, [conjugated(x, real=real) for x in node.factors])
        case Call() if is_elementary(node):  # the symbols in an exact constant are real
            return Call(place, node.name, [conjugated(x, real=True) for x in node.arguments])
        case Power():
            return Power(place, conjugated(node.base, real=real), node.exponent)
        case Indexed(head=ColorTensor() as own):  # T[a] is Hermitian, and the others are real
            indices = (own.indices[0], *own.indices[:0:-1]) if own.name == "T" else own.indices
            return Indexed(place, ColorTensor(place, own.name, indices, own.size), [])
        case Indexed(head=Name(name=name) as head) if all(isinstance(slot, Name) for slot in node.slots):
            return Indexed(place, Name(head.place, conjugate_name(name)), node.slots)
    raise refusal("only numbers, scalars and constant tensors can be conjugated", place)


class IntegrandParser(Parser):
    """Takes each `conj` down to the names. In a model, it also acts on fields, and stays a call."""

    def document(self) -> Document:
        self.caveats = Caveats()
        declared = self.declarations()
        return Document(self.body(), declared, self.caveats)

    def raised(self, base: Node, exponent: Node, place: Place) -> Node:
        if not any(isinstance(node, Name) and node.name in ("d", "eps") for node in walk([exponent])):
            return rational_power(base, exponent, place)
        self.caveats.powers.append(place)
        return any_power(base, exponent, place)

    def _norm(self) -> Node | None:
        """Read an invariant such as (phi[a]*phi[a]) as one scalar, if a function of it stands in the text."""
        start = self.at
        if not self._in_arguments or not (match := _BRACKET.match(self.text, start, start + SHORT)):
            return None
        if not (value := norm_in(match[0])) or words_in(value).isdisjoint(self._in_arguments):
            return None
        self.advance(match.end())
        return Name(self.since(start), value.name)

    @functools.cached_property
    def _in_arguments(self) -> set[str]:
        """The names in the arguments of the unknown functions that have primes."""
        starts = (x.end() for x in PRIMES.finditer(self.text)) if "'" in self.text else ()
        brackets = (_BRACKET.match(self.text, start, start + SHORT) for start in starts)
        return {name for x in brackets if x for name in words_in(FunctionValue("", (), (x[0],)))}

    def primary(self, *, exponent: bool = False) -> Node:
        if self.peek() == "(" and (norm := self._norm()):
            return norm
        node = super().primary(exponent=exponent)
        if (
            isinstance(node, Call)
            and (node.name not in KNOWN_CALLS or "'" in node.name)
            and (value := value_in(node))
        ):
            return Name(node.place, value.name)
        if not isinstance(node, Call) or node.name != "conj":
            return node
        if len(node.arguments) != 1:
            raise refusal("conj takes one argument", node.place)
        return conjugated(node.arguments[0])


@deep_recursion()
def parse_integrand(source: Source, *, runs: bool = False) -> Document:
    return IntegrandParser(source, runs=runs).document()


def _names(node: Node) -> set[str]:
    return {name.name for name in operands(node)}


def with_conjugates(equations: Sequence[tuple[Node, Node]], names: Set[str]) -> list[tuple[Node, Node]]:
    """Add the conjugate of each rule that sets y where conj(y) stands too, among `names` or in a rule.

    A rule whose conjugate is set by another rule gets none.
    """
    result, waiting = list(equations), list(equations)
    given = {left.name for left, _ in equations if isinstance(left, Name)}
    while True:
        present = set(names).union(*(_names(side) for sides in result for side in sides)) - given
        found = [sides for sides in waiting if not present.isdisjoint(map(conjugate_name, _names(sides[0])))]
        if not found:
            return result
        waiting = [sides for sides in waiting if sides not in found]
        result += [(conjugated(left), conjugated(right)) for left, right in found]

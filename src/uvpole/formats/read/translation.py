"""What the readers of other tools share: their names and objects as nodes of the integrand language."""

from collections.abc import Sequence

from flint import fmpq

from uvpole.algebra.conjugates import conjugate_name, is_conjugate, plain_name
from uvpole.errors import Place, Source, refusal
from uvpole.formats.notation.text import DECLARED
from uvpole.language.evaluation import RANKS
from uvpole.language.inference import CONSTANTS, SPINORS
from uvpole.language.parser import Parser
from uvpole.language.spinors import Shape, common_shape, line_up
from uvpole.language.syntax import Call, Declarations, Indexed, Literal, Name, Node, Power, Product, Sum
from uvpole.language.words import checked_name

_MATRICES = frozenset({"gamma5", "PL", "PR"})
_MEANINGS = {"i": "the imaginary unit", "pi": "the number pi", "d": "the dimension", "eps": "the regulator"}


def tensor(name: str, slots: Sequence[Node], place: Place) -> Node:
    return Indexed(place, Name(place, name), list(slots))


def number(value: int | fmpq, place: Place) -> Node:
    return Literal(place, fmpq(value))


def times(factors: Sequence[Node], place: Place) -> Node:
    return Product(place, list(factors)) if len(factors) > 1 else factors[0] if factors else number(1, place)


def negated(node: Node) -> Node:
    return Product(node.place, [number(-1, node.place), node])


def declared_in(comment: str) -> Declarations:
    """Return the declarations in a comment that one of our own outputs begins with."""
    _, found, rest = comment.partition(DECLARED)
    return Parser(Source(f"{rest} 0")).declarations() if found else Declarations()


class Spellings:
    """Our names for another tool's. Two of its names never become one, and none gains a meaning."""

    def __init__(self) -> None:
        self._spelt: dict[tuple[str, str], str] = {}

    def used(self) -> dict[tuple[str, str], str]:
        """Return the spelling of each name, by its kind."""
        return dict(self._spelt)

    def name(self, text: str, spelling: str, place: Place, kind: str = "") -> Name:
        """Return the node for `text`. Indices and tensors, each a `kind`, have names of their own."""
        if is_conjugate(text):
            return self.constant(conjugate_name(checked_name(plain_name(text), place)), spelling, place, kind)
        name = checked_name(text, place)
        if name in CONSTANTS and not kind:
            meaning = _MEANINGS.get(name, "a Dirac matrix")
            raise refusal(
                f"{spelling} is a plain name in this notation, but uvpole would take it for {meaning}",
                place,
                f"Rename it, or write {meaning} as that tool does.",
            )
        if name in RANKS and kind == "tensor":
            raise refusal(f"uvpole has its own tensor named {name}", place, "Rename this one.")
        return self.constant(name, spelling, place, kind)

    def constant(self, name: str, spelling: str, place: Place, kind: str = "") -> Name:
        """Return the node for a name that is meant as uvpole means it."""
        if (first := self._spelt.setdefault((kind, name), spelling)) != spelling:
            raise refusal(f"{first} and {spelling} would both be {name} in uvpole", place, "Rename one.")
        return Name(place, name)


class Shapes:
    """Finds what trees are in spinor space, for tools whose plain product forgets its order."""

    def __init__(self) -> None:
        self._known: dict[Node, Shape] = {}

    def of(self, node: Node) -> Shape:
        if node not in self._known:
            self._known[node] = self._find(node)
        return self._known[node]

    def _find(self, node: Node) -> Shape:
        match node:
            case Product():
                shapes = [shape for shape in map(self.of, node.factors) if shape is not Shape.SCALAR]
                return line_up(shapes, node.place)[2] if shapes else Shape.SCALAR
            case Sum():
                terms = (term for term in node.terms if not isinstance(term, Literal) or term.value)
                return common_shape(set(map(self.of, terms)) or {Shape.SCALAR}, node.place)
            case Power():
                return self.of(node.base)
            case Name(name=name) if name in _MATRICES:
                return Shape.MATRIX
            case Indexed(head=Name(name="gamma" | "sigma")) | Call(name="slash"):
                return Shape.MATRIX
            case Call(name=name) if name in SPINORS:
                return Shape.ROW if name.endswith("bar") else Shape.COLUMN
        return Shape.SCALAR

    def check_commuting(self, factors: Sequence[Node], place: Place, hint: str) -> None:
        """Refuse a product that has lost the order of its Dirac matrices."""
        if sum(self.of(factor) is not Shape.SCALAR for factor in factors) > 1:
            raise refusal("Dirac matrices or spinors stand in a product that has no order", place, hint)

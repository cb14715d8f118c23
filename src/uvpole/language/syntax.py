"""The syntax tree that every dialect is read into.

Nodes compare by identity. A reader may give the same node for equal pieces of text, so that their
meaning is found once.
"""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import field
from typing import TypeAlias

from flint import fmpq

from uvpole.errors import InputError, Place
from uvpole.records import dataclass

ELEMENTARY = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
FEYNCALC_SIZE = "SUNN"  # declared as `color` beside another N, it is that one
RATIONAL_POWER = "^"  # the name of a call whose arguments are a base and a fraction
SYMBOLIC_POWER = "^^"  # the same for an exponent that is no number


@dataclass(eq=False, slots=True)
class Node:
    place: Place


@dataclass(eq=False, slots=True)
class Literal(Node):
    value: fmpq


@dataclass(eq=False, slots=True)
class Name(Node):
    name: str


FactorNodes: TypeAlias = tuple[Node, ...]
# A term's start and end, the numerator and denominator of its number, and the two halves of its factors.
# It is a bare tuple because there are millions.
Row: TypeAlias = tuple[int, int, int, int, FactorNodes, FactorNodes]


@dataclass(eq=False, slots=True)
class Run(Node):
    """Successive terms of a long sum, which have no nodes of their own. Each is a product.

    Every factor is a number other than zero, or a factor of an earlier product in the same sum. So
    what only looks for names or their uses can pass over a run, and it has no `children`.
    """

    rows: list[Row]
    text: str  # as the parser saw it

    def place_of(self, row: Row) -> Place:
        start, end = row[:2]
        return Place(self.place.source, start, start + len(self.text[start:end].rstrip()))

    def products(self) -> Iterator[Node]:
        for row in self.rows:
            place, (_, _, above, below, head, tail) = self.place_of(row), row
            yield Product(place, [Literal(place, fmpq(above, below)), *head, *tail])


@dataclass(eq=False)
class Sum(Node):
    """Each of the `parts` is a term, or a `Run` of them."""

    parts: list[Node]

    @functools.cached_property
    def terms(self) -> list[Node]:
        """A node for every term, which is slow for a long sum."""
        return [x for part in self.parts for x in (part.products() if isinstance(part, Run) else [part])]

    def count(self) -> int:
        return sum(len(part.rows) if isinstance(part, Run) else 1 for part in self.parts)


@dataclass(eq=False, slots=True)
class Product(Node):
    """Factors in their order. An index that stands twice among them is private to the product.

    `middle_dots` holds each n for which `·` stands between the factors n - 1 and n.
    """

    factors: list[Node]
    middle_dots: tuple[int, ...] = ()


@dataclass(eq=False, slots=True)
class Power(Node):
    """base^exponent. A divisor is a power with the exponent -1."""

    base: Node
    exponent: int


@dataclass(eq=False, slots=True)
class Dot(Node):
    left: Node
    right: Node


@dataclass(eq=False, slots=True)
class Indexed(Node):
    """head[slots]: a vector's component, or a tensor."""

    head: Node
    slots: list[Node]


@dataclass(eq=False, slots=True)
class ColorTensor(Node):
    """A tensor of SU(size), as the head of an `Indexed` with no slots. `kind` is that of its first index."""

    name: str
    indices: tuple[str, ...]
    size: str
    kind: str = ""


@dataclass(eq=False, slots=True)
class Call(Node):
    """name(arguments), or name[slots](arguments) for a derivative."""

    name: str
    arguments: list[Node]
    slots: list[Node] = field(default_factory=list)


@dataclass(frozen=True)
class Declarations:
    """What the user says about names, by options or at the start of the input."""

    vectors: frozenset[str] = frozenset()
    symmetric: frozenset[str] = frozenset()
    antisymmetric: frozenset[str] = frozenset()
    traceless: frozenset[str] = frozenset()
    tensors: frozenset[str] = frozenset()
    indices: frozenset[str] = frozenset()
    flavoured: frozenset[str] = frozenset()  # the tensors whose slots hold flavour indices
    color: frozenset[str] = frozenset()  # the N of SU(N)
    adjoint: frozenset[str] = frozenset()  # colour indices
    fundamental: frozenset[str] = frozenset()

    def __or__(self, other: "Declarations") -> "Declarations":
        return Declarations(*(names | vars(other)[kind] for kind, names in vars(self).items()))

    @property
    def all_tensors(self) -> frozenset[str]:
        return self.symmetric | self.antisymmetric | self.traceless | self.tensors


@dataclass(frozen=True)
class Opaque:
    """Something that was read as a constant, or as the constant `tensor`, although it mentions `names`.

    A tensor is linear in them. `declarable` says whether a declaration can still vouch for that.
    """

    place: Place
    names: frozenset[str]
    tensor: str = ""
    declarable: bool = True


@dataclass(frozen=True)
class Unregulated:
    """An object that lives in exactly `dimension` dimensions, with what its slots hold."""

    place: Place
    slots: tuple[Node, ...] = ()
    dimension: int = 4


@dataclass
class Caveats:
    """What another tool's text says and the tree cannot. Whether it matters depends on the integral."""

    opaque: list[Opaque] = field(default_factory=list)
    unregulated: list[Unregulated] = field(default_factory=list)
    ranges: list[Unregulated] = field(default_factory=list)  # those that must have d0 dimensions
    unless_color: dict[Node, InputError] = field(default_factory=dict)  # indices that are no Lorentz ones
    deltas: set[Node] = field(default_factory=set)  # the metrics that are deltas if they hold colour indices
    prescriptions: dict[Node, int] = field(default_factory=dict)  # s for each denominator x + s i eta
    powers: list[Place] = field(default_factory=list)  # those that may belong to the measure
    spellings: dict[tuple[str, str, str], str] = field(default_factory=dict)  # see `language.spelling`


@dataclass(frozen=True)
class Document:
    body: Node
    declarations: Declarations = Declarations()
    caveats: Caveats = field(default_factory=Caveats)
    label: str = ""  # its name or its number, if it is one of a list


def children(node: Node) -> list[Node]:
    match node:
        case Product():
            return node.factors
        case Literal():  # as many as products in an expanded input, so they leave early
            return []
        case Sum():
            return node.parts
        case Power():
            return [node.base]
        case Dot():
            return [node.left, node.right]
        case Indexed():
            return [node.head, *node.slots]
        case Call():
            return node.slots + node.arguments
    return []


def walk(roots: Iterable[Node]) -> Iterator[Node]:
    """Yield every distinct node once, from left to right."""
    stack, seen = list(roots)[::-1], set[Node]()
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack += [child for child in reversed(children(node)) if child not in seen]


def operands(root: Node, *, heads: bool = False) -> list[Name]:
    """Return the names that stand outside slots: without indices, and with them too if `heads`."""
    found = [root]
    for node in walk([root]):
        if isinstance(node, Indexed):
            found += [node.head] if heads else []
        else:
            found += node.arguments if isinstance(node, Call) else children(node)
    return [node for node in found if isinstance(node, Name)]

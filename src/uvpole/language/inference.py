"""Which names are vectors, indices and scalars, found from their use."""

import functools
import itertools
import re
from collections.abc import Iterable, Sequence

from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.constants import NUMBERS
from uvpole.errors import InputError, refusal
from uvpole.language.syntax import (
    ELEMENTARY,
    RATIONAL_POWER,
    Call,
    Dot,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    children,
    walk,
)
from uvpole.limits import MAX_SCALARS, MAX_VECTORS

CONSTANTS = frozenset({"i", *NUMBERS, "d", "eps", "gamma5", "PL", "PR"})
SPINORS = frozenset({"u", "v", "ubar", "vbar"})
FUNCTIONS = SPINORS | {"slash", "tr"}
_COMPOUND = (Sum, Product)
GROUP_TENSORS = {"delta": 2, "T": 3, "f": 3, "epsilon": 2}  # with their numbers of slots
_GROUP_INDEX = re.compile(r"[a-h][0-9]+")  # of a leg
MOMENTUM = re.compile(r"[klpq][0-9]*")


def is_elementary(node: Call) -> bool:
    return node.name == RATIONAL_POWER or (node.name in ELEMENTARY and len(node.arguments) == 1)


def _base(node: Node) -> Node:
    return node.base if isinstance(node, Power) else node


def _operands(node: Sum) -> set[Node]:
    """Return the different factors of all terms, which are few even in a long sum."""
    plain = (
        term.factors if isinstance(term, Product) and not term.middle_dots else [term] for term in node.parts
    )
    return set[Node]().union(*plain)


def named_like_momentum(node: Node) -> bool:
    return isinstance(node, Name) and bool(MOMENTUM.fullmatch(node.name))


def _unclear(node: Node) -> InputError:
    return refusal(
        "it is not clear which of these factors are vectors",
        node.place,
        "Write . for a scalar product, and * for a plain one.",
    )


def _check_count(count: int, limit: int, kind: str) -> None:
    if count > limit:
        raise refusal(f"the input is past the limit of {limit} different {kind}")


class Names:
    """The kinds of the names in some trees. Middle dots between vectors become scalar products in place."""

    def __init__(
        self,
        roots: Sequence[Node],
        vectors: Iterable[str],
        equal: Iterable[Sequence[Node]] = (),
        indices: frozenset[str] = frozenset(),
        flavoured: frozenset[str] = frozenset(),
    ) -> None:
        self.vectors, self._flavoured = set(vectors), flavoured
        # An expanded input is mostly products and numbers, which say little. They are gone over once.
        nodes, operands = list[Node](), set(roots)
        self._dotted: list[Product] = []
        for node in walk(roots):
            if isinstance(node, Product):
                operands.update(node.factors)
                if node.middle_dots:
                    self._dotted.append(node)
            elif not isinstance(node, Literal):
                nodes.append(node)
        self._scalars: set[str] = set()  # names that can be nothing else
        self._wanted: set[Node] = set()  # nodes that must be vectors
        self._open: list[Product] = []  # those of them in which it is not known which factor is one
        self._known: dict[Node, bool] = {}
        self._possible: dict[Node, bool] = {}
        self._squared = {node.base for node in nodes if isinstance(node, Power) and node.exponent % 2 == 0}
        self.calls = [node for node in nodes if isinstance(node, Call) and is_elementary(node)]
        self._indexed = [node for node in nodes if isinstance(node, Indexed)]
        in_slots = [slot for node in self._indexed for slot in node.slots]
        indices |= self._flavour_indices()
        for node in nodes:
            self._read_use(node)
        for slot in in_slots:
            if not isinstance(slot, Name) or (named_like_momentum(slot) and slot.name not in indices):
                self._want(slot)
        self._settle([node for node in nodes if isinstance(node, Sum)], list(equal))
        for node in self._dotted:
            self._join_dots(node)
        self._known.clear()
        if clash := indices & self.vectors:
            raise refusal(f"{min(clash)} cannot be both an index and a vector")
        self.indices = {slot.name for slot in in_slots if isinstance(slot, Name)} - self.vectors
        operands.update(*(children(node) for node in nodes if not isinstance(node, Indexed)))
        plain = {node.name for node in operands if isinstance(node, Name)}
        self.scalars = plain - self.vectors - (CONSTANTS - NUMBERS.keys())
        self._check_conjugates(nodes)
        _check_count(len(self.vectors) + len(self.indices), MAX_VECTORS, "vectors and indices")
        _check_count(len(self.scalars), MAX_SCALARS, "scalars")

    def is_flavoured(self, node: Indexed) -> bool:
        return isinstance(node.head, Name) and plain_name(node.head.name) in self._flavoured

    def _flavour_indices(self) -> set[str]:
        """Return what stands in the slots of flavoured tensors. Only a delta may hold it too."""
        found = set[str]()
        for node in filter(self.is_flavoured, self._indexed) if self._flavoured else ():
            for slot in node.slots:
                if not isinstance(slot, Name):
                    raise refusal("a flavour index is needed here", slot.place)
                found.add(slot.name)
        for node in self._indexed if found else ():
            if not self.is_flavoured(node) and not (
                isinstance(node.head, Name) and node.head.name == "delta"
            ):
                for slot in node.slots:
                    if isinstance(slot, Name) and slot.name in found:
                        raise refusal(f"{slot.name} is a flavour index, and cannot stand here", slot.place)
        return found

    def _check_conjugates(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            if isinstance(node, Name) and is_conjugate(node.name):
                name = plain_name(node.name)
                if node.name in self.vectors | self.indices or name in self.vectors:
                    raise refusal(
                        f"{name} is a vector or an index here, and cannot be conjugated",
                        node.place,
                        f"If it is a tensor with a flavour index, begin with 'flavoured {name};'.",
                    )

    def is_vector(self, node: Node) -> bool:
        if isinstance(node, Name):
            return node.name in self.vectors
        if not isinstance(node, _COMPOUND):
            return False
        if node not in self._known:
            parts = _operands(node) if isinstance(node, Sum) else self._unpaired(node)
            undecided = isinstance(node, Product) and node.middle_dots and self._undecided(node)
            self._known[node] = not undecided and any(map(self.is_vector, parts))
        return self._known[node]

    @functools.cached_property
    def _group_indices(self) -> set[str]:
        """Return the indices that stand in no slots but those of the tensors of groups."""
        others = (x for x in self._indexed if not (isinstance(x.head, Name) and x.head.name in GROUP_TENSORS))
        return self.indices - {slot.name for x in others for slot in x.slots if isinstance(slot, Name)}

    def has_group_slots(self, node: Indexed) -> bool:
        """Say whether a tensor holds a leg's group index, as delta[a1,a2] does, and no Lorentz index."""
        names = [slot.name if isinstance(slot, Name) else "" for slot in node.slots]
        return any(map(_GROUP_INDEX.fullmatch, names)) and self._group_indices.issuperset(names)

    def _read_use(self, node: Node) -> None:
        match node:
            case Dot():
                self._want(node.left)
                self._want(node.right)
            case Indexed(head=head, slots=[_]) if not (isinstance(head, Name) and head.name == "gamma"):
                if not self.is_flavoured(node):
                    self._want(head)
            case Call(name=name, arguments=[argument]) if name == "slash" or name in SPINORS:
                self._want(argument)
            case Power(base=Name(name=name), exponent=exponent) if exponent % 2:
                self._scalars.add(name)
            case Sum(parts=terms) if any(isinstance(term, Dot | Power | Literal) for term in terms):
                self._scalars.update(term.name for term in terms if isinstance(term, Name))

    def _may_be_vector(self, node: Node) -> bool:
        if isinstance(node, Name):
            return node.name in self.vectors or not (node.name in CONSTANTS or node.name in self._scalars)
        if not isinstance(node, _COMPOUND):
            return False
        if node not in self._possible:
            self._possible[node] = (
                all(map(self._may_be_vector, node.terms))
                if isinstance(node, Sum)
                else any(map(self._may_be_vector, self._unpaired(node)))
            )
        return self._possible[node]

    def _want(self, node: Node) -> None:
        """Note that a node must be a vector. The evaluation refuses one that cannot be."""
        if node in self._wanted:
            return
        self._wanted.add(node)
        if isinstance(node, Name):
            if node.name in CONSTANTS:
                raise refusal(f"'{node.name}' is reserved, and cannot be a vector", node.place)
            self.vectors.add(node.name)
            _check_count(len(self.vectors), MAX_VECTORS, "vectors and indices")
        elif isinstance(node, Sum):
            for term in node.terms:
                self._want(term)
        elif isinstance(node, Product):
            self._open.append(node)

    def _spread(self, alike: list[Sum]) -> None:
        """Spread what is known until nothing changes: the terms of a sum are all vectors, or none is."""
        size = -1
        while size < len(self._wanted):
            size = len(self._wanted)
            self._known.clear()
            self._possible.clear()
            vectorial = list(map(self.is_vector, alike))
            for known in itertools.compress(alike, vectorial):
                for term in filter(self._may_be_vector, known.terms):
                    self._want(term)
            alike = [node for node, done in zip(alike, vectorial, strict=True) if not done]
            for node in self._open:
                candidates = list(filter(self._may_be_vector, self._unpaired(node)))
                if len(candidates) == 1:
                    self._want(candidates[0])

    def _settle(self, sums: list[Sum], equal: list[Sequence[Node]]) -> None:
        """Decide by the other uses first, and only then by the middle dots."""
        squares = {
            term: node
            for node in (sums if self._dotted else ())
            if node in self._squared and self._may_be_vector(node)
            for term in node.terms
        }
        size = -1
        while size < len(self._wanted):
            self._spread(sums + [Sum(sides[0].place, list(sides)) for sides in equal])
            size = len(self._wanted)
            for guess in (False, True):
                for node in self._dotted if size == len(self._wanted) else ():
                    self._complete_dots(node, squares.get(node), guess=guess)
        for node in self._open:
            names = [factor.place.text for factor in node.factors if self._may_be_vector(factor)]
            if len(names) > 1 and not self.is_vector(node):
                raise refusal(
                    f"either {' or '.join(names)} is a vector", node.place, "Say which with --vectors."
                )

    def _sides(self, node: Product, n: int) -> tuple[Node, Node]:
        """Return what a middle dot stands between: a divisor on its left, and a base on its right."""
        left = node.factors[n - 1]
        return left.base if isinstance(left, Power) and left.exponent == -1 else left, _base(node.factors[n])

    def _pairs(self, node: Product) -> list[int]:
        pairs: list[int] = []
        for n in node.middle_dots:
            if pairs[-1:] != [n - 1] and all(map(self.is_vector, self._sides(node, n))):
                pairs.append(n)
        return pairs

    def _unpaired(self, node: Product) -> list[Node]:
        if not node.middle_dots:
            return node.factors
        paired = {k for n in self._pairs(node) for k in (n - 1, n)}
        return [factor for k, factor in enumerate(node.factors) if k not in paired]

    def _undecided(self, node: Product) -> list[int]:
        """Return the middle dots that may yet turn out to stand between two vectors."""
        if node in self._wanted:
            return []
        pairs = set(self._pairs(node))
        return [
            n
            for n in node.middle_dots
            if pairs.isdisjoint((n - 1, n, n + 1)) and all(map(self._may_be_vector, self._sides(node, n)))
        ]

    def _complete_dots(self, node: Product, square: Sum | None, *, guess: bool) -> None:
        """`p·q` makes both vectors. With `guess`, so does `l·n` where l would otherwise be left over."""
        options = []
        for n in self._undecided(node):
            sides, right = self._sides(node, n), node.factors[n]
            momenta = all(self.is_vector(side) or named_like_momentum(side) for side in sides)
            if isinstance(right, Power) and right.exponent % 2 == 0 and not self.is_vector(sides[0]):
                if momenta and guess:  # q·l² may be q l^2 or (q.l)^2, but λ·l² is a plain product
                    raise _unclear(node)
            elif momenta:
                options = [sides]
                break
            elif guess and any(map(self.is_vector, sides)):
                options.append(sides)
        else:
            if options and square and self._may_be_vector(square):  # as in (x·l + p)²
                raise _unclear(node)
        if len(options) > 1 and options[0][1] is options[1][0]:
            raise _unclear(node)
        for side in options[0] if options else ():
            self._want(side)

    def _join_dots(self, node: Product) -> None:
        for n in reversed(self._pairs(node)):
            joined: Node = Dot(node.place, *self._sides(node, n))
            for factor in (node.factors[n], node.factors[n - 1]):
                if isinstance(factor, Power):
                    joined = Power(node.place, joined, factor.exponent)
            node.factors[n - 1 : n + 1] = [joined]
        node.middle_dots = ()

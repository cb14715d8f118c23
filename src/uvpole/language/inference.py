"""Which names are vectors, indices and scalars, found from their use."""

import re
from collections.abc import Iterable, Sequence

from uvpole.errors import refusal
from uvpole.language.syntax import Call, Dot, Indexed, Literal, Name, Node, Power, Product, Sum, walk

CONSTANTS = frozenset({"i", "pi", "d", "eps", "gamma5", "PL", "PR"})
SPINORS = frozenset({"u", "v", "ubar", "vbar"})
MOMENTUM = re.compile(r"[klpq][0-9]*")


def _base(node: Node) -> Node:
    return node.base if isinstance(node, Power) else node


class Names:
    """The kinds of the names in some trees. Middle dots between vectors become scalar products in place."""

    def __init__(
        self, roots: Sequence[Node], vectors: Iterable[str], equal: Iterable[Sequence[Node]] = ()
    ) -> None:
        self.vectors = set(vectors)
        self._nodes = list(walk(roots))
        self._scalars: set[str] = set()  # names that can be nothing else
        self._wanted: set[Node] = set()  # nodes that must be vectors
        self._open: list[Product] = []  # those of them in which it is not known which factor is one
        self._known: dict[Node, bool] = {}
        in_slots = [slot for node in self._nodes if isinstance(node, Indexed) for slot in node.slots]
        for node in self._nodes:
            self._read_use(node)
        for slot in in_slots:
            if not isinstance(slot, Name) or MOMENTUM.fullmatch(slot.name):
                self._want(slot)
        self._settle([node.terms for node in self._nodes if isinstance(node, Sum)] + list(equal))
        for node in self._nodes:
            if isinstance(node, Product) and node.middle_dots:
                self._join_dots(node)
        self._known.clear()
        self.indices = {slot.name for slot in in_slots if isinstance(slot, Name)} - self.vectors
        labels = {*in_slots, *(node.head for node in self._nodes if isinstance(node, Indexed))}
        plain = {node.name for node in self._nodes if isinstance(node, Name) and node not in labels}
        self.scalars = plain - self.vectors - (CONSTANTS - {"pi"})

    def is_vector(self, node: Node) -> bool:
        if isinstance(node, Name):
            return node.name in self.vectors
        if not isinstance(node, Sum | Product):
            return False
        if node not in self._known:
            parts = node.terms if isinstance(node, Sum) else self._unpaired(node)
            self._known[node] = any(map(self.is_vector, parts))
        return self._known[node]

    def _read_use(self, node: Node) -> None:
        match node:
            case Dot():
                self._want(node.left)
                self._want(node.right)
            case Indexed(head=head, slots=[_]) if not (isinstance(head, Name) and head.name == "gamma"):
                self._want(head)
            case Call(name=name, arguments=[argument]) if name == "slash" or name in SPINORS:
                self._want(argument)
            case Power(base=Name(name=name), exponent=exponent) if exponent % 2:
                self._scalars.add(name)
            case Sum(terms=terms) if any(isinstance(term, Dot | Power | Literal) for term in terms):
                self._scalars.update(term.name for term in terms if isinstance(term, Name))

    def _may_be_vector(self, node: Node) -> bool:
        match node:
            case Name():
                return node.name in self.vectors or not (node.name in CONSTANTS or node.name in self._scalars)
            case Sum():
                return all(map(self._may_be_vector, node.terms))
            case Product():
                return any(map(self._may_be_vector, node.factors))
        return False

    def _want(self, node: Node) -> None:
        """Note that a node must be a vector. The evaluation refuses one that cannot be."""
        if node in self._wanted:
            return
        self._wanted.add(node)
        if isinstance(node, Name):
            if node.name in CONSTANTS:
                raise refusal(f"'{node.name}' is reserved, and cannot be a vector", node.place)
            self.vectors.add(node.name)
        elif isinstance(node, Sum):
            for term in node.terms:
                self._want(term)
        elif isinstance(node, Product):
            self._open.append(node)

    def _settle(self, alike: list[Sequence[Node]]) -> None:
        """Spread what is known until nothing changes: the terms of a sum are all vectors, or none is."""
        dotted = [node for node in self._nodes if isinstance(node, Product) and node.middle_dots]
        size = -1
        while size < len(self._wanted):
            size = len(self._wanted)
            self._known.clear()
            for terms in alike:
                if any(map(self.is_vector, terms)):
                    for term in filter(self._may_be_vector, terms):
                        self._want(term)
            for node in self._open:
                candidates = list(filter(self._may_be_vector, self._unpaired(node)))
                if len(candidates) == 1:
                    self._want(candidates[0])
            if size == len(self._wanted):
                for node in dotted:
                    self._complete_dots(node)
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
            if n - 1 not in pairs and all(map(self.is_vector, self._sides(node, n))):
                pairs.append(n)
        return pairs

    def _unpaired(self, node: Product) -> list[Node]:
        if not node.middle_dots:
            return node.factors
        paired = {k for n in self._pairs(node) for k in (n - 1, n)}
        return [factor for k, factor in enumerate(node.factors) if k not in paired]

    def _complete_dots(self, node: Product) -> None:
        """In a scalar, `l·n` makes n a vector, and `p·q` both."""
        if node in self._wanted:
            return
        pairs = self._pairs(node)
        sides = [self._sides(node, n) for n in node.middle_dots if not {n - 1, n, n + 1} & set(pairs)]
        sides = [pair for pair in sides if all(map(self._may_be_vector, pair))]
        momenta = [
            pair
            for pair in sides
            if all(self.is_vector(x) or (isinstance(x, Name) and MOMENTUM.fullmatch(x.name)) for x in pair)
        ]
        options = momenta[:1] or [pair for pair in sides if any(map(self.is_vector, pair))]
        if len(options) == 2 and options[0][1] is options[1][0]:
            raise refusal(
                "it is not clear which of these factors are vectors", node.place, "Say so with --vectors."
            )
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

"""Generic graphs: their lines and legs are known only by their kind, which is their spin and statistics."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

from flint import fmpq

from uvpole.theory.diagrams.factorization import Factorization
from uvpole.theory.diagrams.graphs import ANY, Generator, Graph
from uvpole.theory.model.fields import Field, Legs, Role
from uvpole.theory.rules.feynman import Rules

_NEVER = -(10**6)  # the degree of a vertex that vanishes


def kind_of(field: Field) -> str:
    rank = f"{field.rank}{'a' * field.antisymmetric}"
    return f"{rank} {field.spinor} {field.odd} {field.role is Role.BACKGROUND} {field.loop_weight}"


def splittings(rules: Rules, legs: int, lines: int) -> Iterator[tuple[Legs, Legs, int]]:
    """Yield the vertices that the action can have: their legs, the fields of their lines, and their order."""
    size = legs + lines
    for content, orders in rules.expansion(size).census(rules.action(size)).items():
        for inner in dict.fromkeys(itertools.combinations(content, lines)) if len(content) == size else ():
            outer = tuple((Counter(content) - Counter(inner)).elements())
            yield from ((outer, inner, order) for order in sorted(orders))


class GenericRules:
    """The generic lines and vertices that some functions need, and the fields that can stand for them."""

    def __init__(self, factorization: Factorization, functions: Iterable[Legs]) -> None:
        self.factorization, self.rules = factorization, factorization.rules
        self.kinds = {name: kind_of(field) for name, field in self.rules.model.fields.items()}
        self.examples = {kind_of(field): field for field in self.rules.model.fields.values()}
        self._subsets = {
            x
            for legs in functions
            for n in range(len(legs) + 1)
            for x in itertools.combinations(sorted(legs), n)
        }
        self.partners: dict[str, list[str]] = {}
        self.line_degrees: dict[tuple[str, str], int] = {}
        for ends, degree in self.rules.falloff.items():
            for a, b in dict.fromkeys([ends, ends[::-1]]):
                if b not in self.partners.setdefault(a, []):
                    self.partners[a].append(b)
                kinds = self.kinds[a], self.kinds[b]
                self.line_degrees[kinds] = max(degree, self.line_degrees.get(kinds, degree))
        self._table = functools.cache(self._find_table)
        self._degree = functools.cache(self._find_degree)
        self._generator = Generator(self.line_degrees, self._interactions, self.rules.model.top_order)

    def kinds_of(self, names: Iterable[str]) -> Legs:
        return tuple(sorted(self.kinds[name] for name in names))

    def _find_table(
        self, legs: int, lines: int
    ) -> dict[Legs, dict[tuple[Legs, int], dict[Legs, list[Legs]]]]:
        """Return the fields of lines: by the legs' kinds, by the lines' kinds and the order, and by legs."""
        table: dict[Legs, dict[tuple[Legs, int], dict[Legs, list[Legs]]]] = {}
        for outer, inner, order in splittings(self.rules, legs, lines):
            if outer in self._subsets and all(name in self.partners for name in inner):
                generic = table.setdefault(self.kinds_of(outer), {}).setdefault(
                    (self.kinds_of(inner), order), {}
                )
                generic.setdefault(outer, []).append(inner)
        return table

    def _interactions(self, legs: Legs, lines: int) -> Iterable[tuple[Legs, int]]:
        return self._table(len(legs), lines).get(legs, {})

    def _contents(self, legs: Legs, ends: Legs, order: int) -> dict[Legs, list[Legs]]:
        return self._table(len(legs), len(ends))[legs][tuple(sorted(ends)), order]

    def fields_at(self, legs: Legs, ends: Legs, order: int) -> Iterator[Legs]:
        """Yield the fields that the lines of a vertex with these legs can have, given their kinds in turn."""
        for inner in self._contents(self.kinds_of(legs), ends, order).get(tuple(sorted(legs)), ()):
            for names in dict.fromkeys(itertools.permutations(inner)):
                if all(self.kinds[name] == kind for name, kind in zip(names, ends, strict=True)):
                    yield names

    def _find_degree(self, legs: Legs, ends: Legs, order: int) -> int:
        contents = (outer + x for outer, inner in self._contents(legs, ends, order).items() for x in inner)
        terms = (
            term for names in contents for term in self.factorization.vertex(tuple(sorted(names)), order)
        )
        return max((term.shape.degree for term in terms), default=_NEVER)

    def vertex_degree(self, legs: Legs, ends: Legs, order: int) -> int:
        """Return the highest power of the momenta in a generic vertex."""
        return self._degree(legs, tuple(sorted(ends)), order)

    def degree(self, graph: Graph) -> int:
        """Return the highest degree of divergence that any fields can give a generic graph."""
        degree = graph.skeleton.loops * self.rules.model.dimension
        for vertex, ends in zip(graph.vertices, graph.ends(), strict=True):
            degree += self.vertex_degree(tuple(kind for kind, _ in vertex.legs), ends, vertex.order)
        return degree + sum(self.line_degrees[line] for path in graph.paths for line in path.lines)

    def graphs(self, kinds: Legs, loops: int) -> dict[Graph, fmpq]:
        """Return the generic graphs that may diverge, with their weights."""
        found = self._generator.graphs([(kind, ANY) for kind in kinds], loops)
        return {
            graph: weight * self.examples[graph.paths[0].lines[0][0]].loop_weight
            for graph, weight in found.items()
            if self.degree(graph) >= 0
        }

"""FORM's spin lines, whose matrices commute with those of other lines, as chains of the language."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.errors import Place, refusal
from uvpole.formats.notation.foreign_names import line_vector
from uvpole.formats.read.translation import times
from uvpole.language.syntax import Call, Name, Node, Power, Product, Sum, children

_SPARE_TERMS = 20_000  # that multiplying out may add, beyond one for each character of the input


class Mark(NamedTuple):
    """A matrix or a spinor on a line."""

    line: str
    spinor: bool = False


class SpinLines:
    """Sorts each term by line. `marked` holds the nodes that are matrices and spinors themselves."""

    def __init__(self, body: Node, marked: dict[Node, Mark], traced: set[str], unit: Node | None) -> None:
        """`unit` is the trace of the unit matrix, if it is not the language's."""
        place = body.place
        self._unit = [unit, Power(place, Call(place, "tr", [times([], place)]), -1)] if unit else []
        self._body, self._marked = body, marked
        self._marks = {node: frozenset([mark]) for node, mark in marked.items()}
        self._sorted: dict[tuple[Node, ...], list[Node]] = {}
        self._budget = _SPARE_TERMS + len(body.place.source.text)
        marks = set(marked.values())
        closed = {mark.line for mark in marks if mark.spinor}
        if both := closed & traced:
            raise refusal(f"spin line {min(both)} has both spinors and a trace")
        self._traced = traced & {mark.line for mark in marks}
        lines = sorted({mark.line for mark in marks} - closed - traced)
        # The language has one open chain. Several are told apart by spinors that name their lines.
        self._ends = {
            line: [Call(body.place, kind, [Name(body.place, line_vector(line))]) for kind in ("ubar", "u")]
            for line in (lines if len(lines) > 1 else ())
        }
        self._plain = not (closed or self._traced or self._ends)

    def arranged(self) -> Node:
        return self._body if self._plain else self._arranged([self._body], self._body.place)

    def _marks_of(self, node: Node) -> frozenset[Mark]:
        if node not in self._marks:
            self._marks[node] = frozenset().union(*map(self._marks_of, children(node)))
        return self._marks[node]

    def _is_tangled(self, node: Node) -> bool:
        """Say whether a factor is more than one spinor, or matrices of one line."""
        marks = self._marks_of(node)
        return node not in self._marked and (len(marks) > 1 or any(mark.spinor for mark in marks))

    def _always_on_line(self, node: Node) -> bool:
        """Say whether every term of a factor holds a matrix, once it is multiplied out."""
        if node in self._marked or not self._marks_of(node):
            return node in self._marked
        if isinstance(node, Power):
            return node.exponent > 0 and self._always_on_line(node.base)
        if isinstance(node, Sum):
            return all(map(self._always_on_line, node.terms))
        return any(map(self._always_on_line, children(node)))

    def _sort(self, factors: Sequence[Node], scalars: list[Node], others: list[Node]) -> None:
        """Add each factor to one of two lists, and open the products that stand on any line."""
        for factor in factors:
            if isinstance(factor, Product) and factor not in self._marked:
                if any(map(self._marks_of, factor.factors)):
                    self._sort(factor.factors, scalars, others)
                else:
                    scalars.append(factor)
            else:
                (others if self._marks_of(factor) else scalars).append(factor)

    def _arranged(self, given: Sequence[Node], place: Place) -> Node:
        scalars, others = list[Node](), list[Node]()
        self._sort(given, scalars, others)
        if chains := self._sorted.get(tuple(others)):
            return times(scalars + chains, place)
        tangled = [factor for factor in others if self._is_tangled(factor)]
        if not tangled:
            return times(scalars + self._sorted.setdefault(tuple(others), self._chains(others, place)), place)
        sums = [factor for factor in tangled if isinstance(factor, Sum)]
        if len(sums) < len(tangled):
            raise refusal(
                "a power or a slot can hold the matrices of only one spin line, and no spinor", place
            )
        self._budget -= len(sums[0].terms) * len(others)
        if math.prod(len(factor.terms) for factor in sums) > self._budget:
            raise refusal(
                "too many sums mix the spin lines of this product", place, "Let FORM multiply it out first."
            )
        n = others.index(sums[0])
        terms = [self._arranged([*others[:n], term, *others[n + 1 :]], term.place) for term in sums[0].terms]
        return times([*scalars, Sum(sums[0].place, terms)], place)

    def _chains(self, factors: Sequence[Node], place: Place) -> list[Node]:
        """Group factors by their line. A line that a term does not show has the unit matrix."""
        lines: dict[str, list[Node]] = {line: [] for line in [*self._ends, *self._traced]}
        for factor in factors:
            (mark,) = self._marks_of(factor)
            lines.setdefault(mark.line, []).append(factor)
        closed, opened = list[Node](), list[list[Node]]()
        for line, chain in lines.items():
            spinors = [x for x in chain if isinstance(x, Call) and x in self._marked] or self._ends.get(
                line, []
            )
            first, last = ([x for x in spinors if _is_barred(x) == barred] for barred in (True, False))
            if line in self._traced:
                if not any(map(self._always_on_line, chain)):
                    raise refusal(
                        f"a term has no matrix on spin line {line}, so FORM would not take its trace",
                        place,
                        f"Multiply it by gi_({line}).",
                    )
                closed += [*self._unit, Call(place, "tr", [times(chain, place)])]
            elif len(first) > 1 or len(last) > 1:
                raise refusal(f"spin line {line} has more than one spinor at an end", place)
            else:
                ordered = [*first, *(x for x in chain if x not in spinors), *last]
                if first and last:
                    closed += ordered
                else:
                    opened.append(ordered)
        if len(opened) > 1:
            raise refusal("several spin lines are open, and not all at both ends", place)
        return closed + (opened[0] if opened else [])


def _is_barred(spinor: Node) -> bool:
    return isinstance(spinor, Call) and spinor.name.endswith("bar")

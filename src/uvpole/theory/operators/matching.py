"""From vertices to the coefficients of local operators.

An operator is known by its vertex with the fewest legs, where derivatives are plain and curvatures
linear.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from uvpole.algebra.components import vanishes
from uvpole.algebra.ring import DIMENSION
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS
from uvpole.parallel.progress import tracked
from uvpole.theory.model.fields import Legs, Model, Role
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.signatures import sectors_of, signatures
from uvpole.theory.model.terms import Term
from uvpole.theory.operators.bases import Basis, Coefficients, Level, Operator, content_of, with_couplings
from uvpole.theory.operators.euler import without_pontryagin
from uvpole.theory.operators.labels import labelled_vertex, with_open_labels
from uvpole.theory.operators.monomials import MonomialTerms
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import has_ghosts
from uvpole.theory.rules.waves import leg_vectors, momentum


def _probes(model: Model, sectors: Iterable[Legs], topological: bool) -> list[Legs]:
    """Return the legs that fix the operators of some field contents, the fewest first."""
    found = set()
    for legs in sectors:
        matter = [leg for leg in legs if model.fields[leg].role is Role.MATTER]
        mirrored = tuple(matter) > model.conjugate(matter) and not has_ghosts(model, legs)
        found.add(model.conjugate(legs) if mirrored else legs)
        if (
            model.gravity
            and set(legs) <= {model.gravity.field}
            and 2 * len(legs) < model.dimension + topological
        ):
            found.add((*legs, model.gravity.field))
    return sorted(filter(None, found), key=lambda legs: (len(legs), legs))


class Matcher:
    """Writes functionals in one basis of operators, leaving out those with more than `max_fields` fields.

    If `topological`, the Euler density of d0 dimensions is one of them, and `euler` is its level.
    """

    def __init__(self, rules: Rules, max_fields: int | None, loops: int, topological: bool = False) -> None:
        self.rules, self.loops = rules, loops
        gravity, dimension = rules.model.gravity, rules.model.dimension
        self.euler = (
            Level((gravity.field,) * (dimension // 2 + 1), dimension) if gravity and topological else None
        )
        self.term_of = MonomialTerms(rules.model)
        self.max_fields = math.inf if max_fields is None else max_fields
        self._bases: dict[Level, Basis] = {}
        self._vertices: dict[tuple[Operator, Legs], Tensor] = {}

    def without_d(self, vertex: Tensor) -> Tensor:
        """Put d = d0 in a vertex that has no loop. Beyond one loop, that would lose a simple pole."""
        if self.loops > 1 and DIMENSION in vertex.used()[1]:
            raise refusal(
                "an operator or its field equation depends on the dimension, as gamma[mu]*gamma[mu] does, "
                "so evanescent operators would matter beyond one loop"
            )
        return at_dimension(vertex)

    def _completion(self, operator: Operator, legs: Legs) -> Tensor | None:
        """Return an operator's vertex with more background fields than it needs."""
        own, given = Counter(operator.level.legs), Counter(legs)
        if not own < given or not (given - own).keys() <= set(self.rules.model.backgrounds):
            return None
        if (operator, legs) not in self._vertices:
            self._vertices[operator, legs] = self.without_d(labelled_vertex(self.rules, operator.term, legs))
        return self._vertices[operator, legs]

    def basis(self, level: Level) -> Basis:
        if level not in self._bases:
            dimensions = self.rules.model.dimension + 2 * (level == self.euler)
            self._bases[level] = self._new_basis(level, dimensions)
        return self._bases[level]

    def _new_basis(self, level: Level, dimensions: int) -> Basis:
        return Basis(self.rules, self.term_of, level, dimensions)

    def _solved(self, vertex: Tensor, level: Level) -> Coefficients:
        momenta = [momentum(n) for n in range(len(level.legs))]
        if level == self.euler:
            return self.basis(level).solve(without_pontryagin(vertex, momenta))
        return {} if vanishes(vertex, momenta) else self.basis(level).solve(vertex)

    def at_level(self, vertex: Tensor, level: Level) -> Coefficients:
        """Return the operators in a vertex at the order 0, for a functional that begins at this level."""
        model, momenta = self.rules.model, [momentum(n) for n in range(len(level.legs))]
        lowest = by_order(model, with_open_labels(model, level.legs, vertex)).get(0)
        part = lowest.graded(momenta).get(level.derivatives) if lowest else None
        return self._solved(part, level) if part else {}

    def probes(self, sectors: Iterable[Legs]) -> list[Legs]:
        kept = [legs for legs in sectors if len(legs) <= self.max_fields]
        if max(map(len, kept), default=0) > MAX_LEGS:
            raise refusal(
                f"an operator has more fields than the limit of {MAX_LEGS}", hint="Use --max-fields."
            )
        return _probes(self.rules.model, kept, self.euler is not None)

    def _growing_probes(self, sectors: set[Legs]) -> Iterator[Legs]:
        """Yield each probe once, also those of the sectors that the caller adds on the way."""
        done, count = set[Legs](), -1
        while count != len(sectors):
            count = len(sectors)
            for legs in [each for each in self.probes(sectors) if each not in done]:
                done.add(legs)
                yield legs
                if count != len(sectors):
                    break

    def match(
        self, vertex: Callable[[Legs], Tensor | None], sectors: Iterable[Legs], top_order: int
    ) -> Coefficients:
        """Return the operators of a functional, from its vertices and the field contents that it can have."""
        model, found, whole = self.rules.model, Coefficients(), Coefficients()
        known = set(sectors)
        for legs in tracked(self._growing_probes(known), "matching"):
            momenta, ring = [momentum(n) for n in range(len(legs))], model.ring(leg_vectors(model, legs))
            given = vertex(legs)
            given = given and with_open_labels(model, legs, given)
            parts = (
                [part for order, part in by_order(model, given).items() if order <= top_order]
                if given
                else []
            )
            for operator, coefficient in whole.items():
                if completion := self._completion(operator, legs):
                    parts.append(completion * -coefficient.to(ring))
            for derivatives, part in sorted(total(parts, ring).graded(momenta).items()):
                level = Level(legs, derivatives)
                if len(content_of(model, level)) <= self.max_fields and (solved := self._solved(part, level)):
                    found |= solved
                    whole |= with_couplings(solved.items()) if model.backgrounds else {}
                    # The basis may have moved derivatives to charged fields, where their order matters.
                    known.update(each for operator in solved for each in operator.sectors)
        return found

    def of_term(self, term: Term) -> Coefficients:
        """Return the operators of a Hermitian term."""
        model = self.rules.model
        sectors = sectors_of(model, signatures(model, term, self.max_fields))
        return self.match(
            lambda legs: self.without_d(self.rules.classical(term, legs)), sectors, model.top_order
        )

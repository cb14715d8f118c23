"""The Feynman rules of a model, each found when it is first needed."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from uvpole.algebra.color import reduced_color
from uvpole.algebra.flavour import is_coupling
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import Place, refusal
from uvpole.language import syntax
from uvpole.language.parser import parse
from uvpole.limits import MAX_LEGS
from uvpole.parallel.progress import tracked
from uvpole.theory.model.elaboration import Elaborator
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.model.series import holds_series
from uvpole.theory.model.signatures import first_sectors, signatures
from uvpole.theory.model.terms import Term, number, odd_in_levi, plus
from uvpole.theory.rules.background import Split
from uvpole.theory.rules.constant_background import DILATION, check_expansion, dilated, weaker_terms
from uvpole.theory.rules.fermion_flow import fermion_number, oriented
from uvpole.theory.rules.gauge_fixing import gauge_fixing
from uvpole.theory.rules.insertions import falloffs, too_strong
from uvpole.theory.rules.propagators import Propagator, propagators
from uvpole.theory.rules.symmetries import with_symmetries
from uvpole.theory.rules.waves import Census, Waves, leg_vectors, momentum, width

_CHIRAL = {"gamma5", "PL", "PR"}


@dataclass(frozen=True)
class Rewriting:
    """What rewrites and counts terms for vertices of some number of legs."""

    background: Split
    whole: Split
    census: Census


class Rules:
    """Pickles as its model, and each process keeps the last few that it has unpickled."""

    def __init__(self, model: Model, parameters: Mapping[str, Parameter] | None = None) -> None:
        self.parameters = _parameters_of(model) if parameters is None else parameters
        self.model, self.elaborator = model, Elaborator(model, self.parameters, self.classical)
        self._widths: dict[Term, int] = {}
        self.expansion = functools.cache(self._expansion)
        self._waves = functools.lru_cache(maxsize=64)(self._new_waves)
        body = parse(model.lagrangian).body
        self.statements = body.terms if isinstance(body, syntax.Sum) else [body]
        self.terms = [self.elaborator.operator(node) for node in self.statements]
        self.lagrangian = plus(*self.terms)
        self.signatures = sorted(signatures(model, self.lagrangian, powers=2))
        self.has_series = holds_series(self.lagrangian)
        check_expansion(model, self.lagrangian)
        self.kinetic = functools.cache(self._kinetic)
        self.action = functools.cache(self._action)
        self.vertex = functools.cache(self._vertex)

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self.model, self.parameters)

    def check_unused(self) -> None:
        """Read the definitions and operators that the Lagrangian does not use, for their errors."""
        for source in self.model.operators.values():
            self.elaborator.operator(parse(source).body, open_flavours=True)
        for name in self.model.definitions:
            self.elaborator.check_definition(name)

    def _expansion(self, count: int) -> Rewriting:
        background = Split(self.model, count)
        return Rewriting(background, Split(self.model, count + 1, background), Census(self.model, count))

    def _new_waves(self, legs: Legs, pool: int) -> Waves:
        return Waves(self.model, legs, pool, self.expansion(len(legs)).census)

    def evaluate(self, density: Term, legs: Legs) -> Tensor:
        """Return the coefficient of some legs in a flat term, with all of their momenta."""
        model = self.model
        if tuple(sorted(legs)) not in self.expansion(len(legs)).census(density):
            return Tensor(model.ring(leg_vectors(model, legs)), {})
        value = self._waves(legs, width(density, self._widths)).vertex(density)
        value = oriented(value, [model.fields[leg] for leg in legs])
        return value.to(model.ring(leg_vectors(model, legs))).cancelled()

    def classical(self, term: Term, legs: Legs) -> Tensor:
        """Return the coefficient of some external legs in an operator, with its group factors reduced."""
        return reduced_color(self.evaluate(self.expansion(len(legs)).background.density(term), legs))

    def _kinetic(self, legs: Legs) -> Tensor:
        """Return a two-leg vertex of the Lagrangian as the user wrote it, without insertions."""
        value = self.classical(self.lagrangian, legs)
        return _by_flavour(by_order(self.model, value).get(0, Tensor(value.ring, {})))[0]

    def names_in(self, roots: Iterable[syntax.Node]) -> dict[str, Place]:
        """Return the names in some expressions and the definitions that they use, each with a place."""
        found: dict[str, Place] = {}
        todo = list(roots)
        for root in todo:
            for node in syntax.operands(root, heads=True):
                if node.name not in found and node.name in self.model.definitions:
                    todo.append(parse(self.model.definitions[node.name].body).body)
                found.setdefault(node.name, node.place)
        return found

    @functools.cached_property
    def spelt(self) -> dict[str, Place]:
        return self.names_in(self.statements)

    @functools.cached_property
    def parity_odd(self) -> bool:
        """Say whether gamma5 or levi can stand in a result."""
        bodies = [parse(source).body for source in self.model.operators.values()]
        names = self.spelt | self.names_in(bodies)
        if names.keys() & _CHIRAL or any(field.chirality for field in self.model.matter):
            return True
        if "levi" not in names or any(field.spinor for field in self.model.matter):
            return "levi" in names  # beside Dirac chains, even two of them can give gamma5
        return any(map(odd_in_levi, [self.lagrangian, *map(self.elaborator.read, bodies)]))

    @functools.cached_property
    def fermion_step(self) -> int:
        """Return the number by whose multiples the fermion number can change, which is 0 if it cannot."""
        fields = self.model.fields
        return math.gcd(
            *(fermion_number(fields[leg] for leg in each.legs) for each in self.signatures),
            2 * any(x.majorana for x in self.model.matter),
        )

    @functools.cached_property
    def _gauge_fixing(self) -> list[Term]:
        return gauge_fixing(self.model, lambda name: self.kinetic((name, name)))

    def _action(self, count: int) -> Term:
        """Return the flat Lagrangian with gauge fixing and ghosts, for vertices of `count` legs."""
        expansion = self.expansion(count)
        action = plus(
            expansion.whole.density(self.lagrangian), *map(expansion.background.density, self._gauge_fixing)
        )
        return dilated(self.model, action) if DILATION in self.model.fields else action

    def _vertex(self, legs: Legs) -> dict[int, Tensor]:
        """Return a vertex without its factor i, by the order of its insertions."""
        parts = by_order(self.model, self.evaluate(self.action(len(legs)), legs))
        return {order: part.tightened() for order, part in parts.items()}

    def _lowest(self, legs: Legs) -> Tensor:
        return self.vertex(legs).get(0, Tensor(self.model.ring(), {}))

    def _quadratic(self, legs: Legs) -> tuple[Tensor, Tensor]:
        vertex = self._lowest(legs)
        weaker = weaker_terms(self.model, self._lowest, legs) if self.model.unknown and vertex else None
        return (vertex - weaker, weaker) if weaker else _by_flavour(vertex)

    @functools.cached_property
    def propagators(self) -> dict[tuple[str, str], Propagator]:
        """The propagators without the `insertions`."""
        for ends, vertex in self.insertions.items():
            diagonal = self.model.conjugate(ends[:1]) == ends[1:]
            if diagonal and any(vertex.graded([momentum(0), momentum(1)])) and not self._quadratic(ends)[0]:
                raise too_strong(self.model, ends)
        return propagators(self.model, lambda legs: self._quadratic(legs)[0], doubled=bool(self.fermion_step))

    @functools.cached_property
    def insertions(self) -> dict[tuple[str, str], Tensor]:
        """The two-leg vertices that hold couplings with slots. No formula inverts them, but a series does."""
        fields = self.model.fields
        names = sorted(name for name in fields if fields[name].propagates)
        pairs = (
            itertools.combinations_with_replacement(names, 2)
            if self.model.slotted or self.model.unknown
            else ()
        )
        return {legs: vertex for legs in pairs if (vertex := self._quadratic(legs)[1])}

    @functools.cached_property
    def falloff(self) -> dict[tuple[str, str], int]:
        """Return each propagator's power of the momentum at infinity, with any number of insertions."""
        return falloffs(self.model, self.propagators, self.insertions)


def _by_flavour(vertex: Tensor) -> tuple[Tensor, Tensor]:
    """Return the terms without a coupling that has slots, and the others."""
    others = {s: x for s, x in vertex.terms.items() if any(map(is_coupling, s.color))}
    rest = vertex.with_terms(x for x in vertex.terms.items() if x[0] not in others) if others else vertex
    return rest, vertex.with_terms(others.items())


def _parameters_of(model: Model) -> dict[str, Parameter]:
    """Read the Lagrangian as if no parameter had a symmetry, and find those that it gives them."""
    names = dict.fromkeys([*model.slotted, *model.complex_parameters])
    declared = {name: Parameter(name, name not in model.complex_parameters) for name in names}
    if not declared:
        return {}
    rules = Rules(model, declared)
    nodes = [node for node in rules.statements if not declared.keys().isdisjoint(rules.names_in([node]))]
    whole = plus(number(0), *(rules.elaborator.operator(node, x) for node in nodes for x in (False, True)))
    sectors = sorted(x for x in first_sectors(model, whole, powers=2) if x <= model.conjugate(x))
    if max(map(len, sectors), default=0) > MAX_LEGS:
        raise refusal(f"a term with a complex or flavoured parameter is past the limit of {MAX_LEGS} fields")
    vertices = {}
    for legs in tracked(sectors, "symmetries of the parameters"):
        vertex = at_dimension(rules.classical(whole, legs))
        vertices[legs] = total(by_order(model, vertex).values(), vertex.ring)
    return with_symmetries(declared, rules.elaborator.flavours_of, vertices)


_known: dict[object, Rules] = {}


def _unpickled(model: Model, parameters: Mapping[str, Parameter] | None = None) -> Rules:
    key = (model.text.name, model.text.text, model.unknown and (model.unknown.order, len(model.matter)))
    if key not in _known:
        if len(_known) > 3:
            del _known[next(iter(_known))]
        _known[key] = Rules(model, parameters)
    return _known[key]

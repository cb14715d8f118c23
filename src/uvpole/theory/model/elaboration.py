"""From the syntax tree of a Lagrangian or an operator to a checked term."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.constants import NUMBERS
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, Source, refusal, suggestion
from uvpole.language import syntax
from uvpole.language.evaluation import OTHER_NAMES, RANKS
from uvpole.language.inference import GROUP_TENSORS
from uvpole.language.parser import parse
from uvpole.language.sizes import check_product, check_sum
from uvpole.language.spinors import Shape
from uvpole.language.syntax import ELEMENTARY, RATIONAL_POWER, Call, Indexed, Literal, Name, Node, Power
from uvpole.language.unknown import derivative_in
from uvpole.limits import MAX_NESTING, MAX_TERM_STEPS
from uvpole.theory.model import symbols, terms
from uvpole.theory.model.arguments import CoefficientReader
from uvpole.theory.model.conjugation import charge_conjugate, has_cc
from uvpole.theory.model.curls import curl_terms
from uvpole.theory.model.cutoff_powers import excess, lowered
from uvpole.theory.model.extent import Extents
from uvpole.theory.model.fields import FLAVOURED, Group, Model
from uvpole.theory.model.known_functions import KnownFunctions, VertexOf, is_known
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.model.series import holds_series
from uvpole.theory.model.slots import Slot
from uvpole.theory.model.symbols import CURVATURES
from uvpole.theory.model.terms import (
    Constant,
    Covariant,
    Term,
    named,
    number,
    plus,
    times,
)
from uvpole.theory.model.vectors import with_all_indices

CONSTANTS = ("i", "pi", "gamma5", "PL", "PR")
_FUNCTIONS = ("box", "conj", "bar", "cc", "plus_hc", "slash", "tr")
CALLS = ("d", "D", *_FUNCTIONS)
_HINTS = {  # for what people mean by a name that is not declared
    "d": "A derivative is written d[mu](X). The dimension cannot stand in a Lagrangian.",
    "D": "A derivative is written D[mu](X), and its slash gamma[mu]*D[mu](X).",
    "eps": "The regulator cannot stand in a Lagrangian. Counterterms are pasted one pole at a time.",
    **dict.fromkeys(CURVATURES, "Curvatures need the key 'gravity'."),
}


def is_own_tensor(model: Model, name: str, count: int) -> bool:
    """Say whether a name with so many indices is a tensor of the language. With others it is free."""
    with_groups = any(not group.abelian for group in model.groups)
    return count == RANKS.get(name) or (with_groups and count == GROUP_TENSORS.get(name))


def _check_invariant(term: terms.Invariant, group: Group, place: Place) -> None:
    for slot in () if group.orthogonal else term.free.values():
        for error in slot.clashes:
            raise error
    if term.name in ("epsilon", "dsym") and group.family != "SU":
        hint = "Its invariants are made of delta, T and f." if group.orthogonal else ""
        raise refusal(f"{term.name} belongs to SU(n), not to {group}", place, hint)
    if term.name == "epsilon" and group.size != str(len(term.free)):
        hint = f"Give it {group.size} slots." if group.size.isdigit() else "It needs a number for n."
        raise refusal(f"this epsilon belongs to SU({len(term.free)}), not to {group}", place, hint)


class Elaborator:
    """Reads expressions in the fields of one model. Where `barred`, it gives the Hermitian conjugate."""

    def __init__(self, model: Model, parameters: Mapping[str, Parameter], vertex: VertexOf) -> None:
        self._known = KnownFunctions(model, vertex)
        self.model, self.ring, self._parameters = model, model.ring(), parameters
        only = model.flavours[0] if len(model.flavours) == 1 else None
        self._slots = {  # all uses of a parameter share them, and so learn their flavours from each other
            name: [Slot.of(FLAVOURED, x, True) for x in parameters[name].flavours or [only] * count]
            for name, count in model.slotted.items()
        }
        self._declared = {field.name: field for field in model.matter}
        self._strengths = {group.strength: group for group in model.gauge_groups}
        self._defined: dict[tuple[str, bool], Term] = {}
        self._defining: list[str] = []
        self._invariants: list[tuple[Term, Place]] = []
        self._partials: list[tuple[Term, Place]] = []
        self._extents, self._coefficients = Extents(model), CoefficientReader(model)
        self._depth = self._steps = 0

    def read(self, node: Node, barred: bool = False) -> Term:
        """Return a whole expression, whose open indices may be of any kind."""
        self._steps = 0
        term = self._term(with_all_indices(self.model, node), barred)
        self._check_groups()
        if error := self._extents.cutoff_errors.get(term):
            if not holds_series(term):
                raise error
            return self._known.within_cutoff(term, node.place)
        return term

    def is_series(self, node: Node) -> bool:
        """Say whether a function of the fields stands in part of an expression that has been read."""
        self._steps = 0
        term = self._term(with_all_indices(self.model, node), False)
        self._invariants, self._partials = [], []
        return holds_series(term)

    def check_definition(self, name: str) -> None:
        """Read a definition for its errors. Only its use can tell the groups of its indices."""
        self._steps = 0
        term = self._definition(name, Place(self.model.definitions[name].body, 0, 0), barred=False)
        if (error := self._extents.cutoff_errors.get(term)) and not holds_series(term):
            raise error
        self._invariants, self._partials = [], []

    def flavours_of(self, name: str) -> tuple[Group, ...]:
        """Return the flavours of a parameter's slots, once the Lagrangian has been read."""
        found = [slot.group.value for slot in self._slots.get(name, ())]
        if None in found:
            raise refusal(
                f"the flavour of slot {found.index(None) + 1} of {name} does not follow from the Lagrangian",
                hint="Contract it with an index of a field.",
            )
        return tuple(filter(None, found))

    def operator(self, node: Node, barred: bool = False, *, open_flavours: bool = False) -> Term:
        """Return an expression that can stand in a Lagrangian, or does so beside a coupling with slots."""
        term = self.read(node, barred)
        self._extents.check_cutoff(term, node.place)
        for name, slot in term.free.items():
            if not (open_flavours and slot.kind.value == FLAVOURED):
                raise refusal(f"the index {name} is not contracted", node.place)
        if term.shape is not Shape.SCALAR:
            raise refusal("a spinor or a Dirac matrix is left open in this term", node.place)
        for group, charge in term.charges.items():
            raise terms.broken(group, node.place, f"it has the charge {charge}")
        return term

    def _check_groups(self) -> None:
        """Check what can be known only once every index has its group."""
        invariants, partials, self._invariants, self._partials = self._invariants, self._partials, [], []
        for term, place in invariants:
            slot = next(iter(term.free.values()))
            group = slot.group.value
            if group is None or slot.kind.value is None:
                raise refusal("the group of this tensor does not follow from its indices", place)
            if isinstance(term, terms.Invariant):
                _check_invariant(term, group, place)
        for term, place in partials:
            groups = [*term.charges, *(slot.group.value for slot in term.free.values())]
            for group in (group for group in groups if group and group.field):
                raise terms.broken(
                    group, place, "a plain derivative acts on something charged", "Write D for d."
                )

    def _term(self, node: Node, barred: bool) -> Term:
        self._depth += 1
        try:
            if self._depth > MAX_NESTING:
                raise refusal(f"this is nested deeper than the limit of {MAX_NESTING}", node.place)
            self._steps += 1
            if self._steps > MAX_TERM_STEPS:
                raise refusal(f"written out, this is past the limit of {MAX_TERM_STEPS:,} pieces", node.place)
            term = self._dispatch(node, barred)
            if self.model.unknown and isinstance(node, Call | Power) and holds_series(term):
                raise refusal(
                    "a known function of the fields is a series, and cannot stand beside unknown functions",
                    node.place,
                    "Declare one more unknown function for it, and put its derivatives in the result.",
                )
            self._extents.check(term, node.place)
            return term
        finally:
            self._depth -= 1

    def _coefficient(self, node: Node) -> Term | None:
        """Return an unknown function, or the reciprocal of a function of the arguments."""
        unknown = self.model.unknown
        if unknown and (isinstance(node, Call) or (isinstance(node, Power) and node.exponent < 0)):
            value = self._coefficients.value(node)
            if value is not None and unknown.fields_of(value):
                return terms.Coefficient({}, value.to(self.ring))
        return None

    def _dispatch(self, node: Node, barred: bool) -> Term:
        if coefficient := self._coefficient(node):
            return coefficient
        match node:
            case Literal():
                return number(node.value)
            case syntax.Sum():
                return self._sum(node, barred)
            case syntax.Product():
                factors = [self._term(factor, barred) for factor in node.factors]
                return self._times(factors[::-1] if barred else factors, node.place)
            case Power():
                return self._power(node, barred)
            case Call():
                return self._call(node, barred)
            case Name():
                return self._name(node, [], node.place, barred)
            case Indexed(head=Name() as head):
                return self._name(head, node.slots, node.place, barred)
        raise TypeError(node)

    def _scalars(self, given: Sequence[Term]) -> list[Tensor]:
        return [value.to(self.ring) for value in map(terms.scalar_of, given) if value is not None]

    def _times(self, factors: Sequence[Term], place: Place) -> Term:
        check_product(self.ring, self._scalars(factors), place)
        self._extents.check_product(factors, place)
        return times(*(part for factor in factors for part in self._without_cutoff(factor)), place=place)

    def _without_cutoff(self, factor: Term) -> list[Term]:
        """Return a coefficient with slots as a power of the cutoff scale, times a polynomial in 1/scale."""
        if not self.model.cutoff or not self._extents.is_open_coefficient(factor):
            return [factor]
        ring, scale = self.ring, self.model.cutoff.scale
        power = excess(factor, scale)
        pulled = Constant({}, Tensor.of(ring, ring.scalar(scale) ** power))
        return [pulled, lowered(factor, ring, scale, power)] if power else [factor]

    def _sum(self, node: syntax.Sum, barred: bool) -> Term:
        curl = curl_terms(self._declared, node)
        parts = [self._term(term, barred) for term in curl or node.terms]
        check_sum(self.ring, self._scalars(parts), node.place)
        result = plus(*parts, places=[term.place for term in node.terms])
        return replace(result, curl=True) if curl and isinstance(result, terms.Addition) else result

    def _power(self, node: Power, barred: bool) -> Term:
        base, exponent = self._term(node.base, barred), node.exponent
        value = terms.scalar_of(base)
        if value is not None:
            if exponent < 0 and not value:
                raise refusal("the denominator is zero", node.place)
            check_product(value.ring, [value], node.place, abs(exponent))
            power = (reciprocal(value) if exponent < 0 else value) ** abs(exponent)
            return Constant({}, power.cancelled() if power.ring.relations else power)
        if exponent < 0:
            return self._known.applied(fmpq(exponent), base, node.place)
        if base.free and exponent not in (1, 2):
            raise refusal("only the square of something with open indices has a meaning", node.place)
        return self._times([base] * exponent, node.place)

    def _indices(self, slots: Sequence[Node]) -> list[str]:
        for slot in slots:
            if not isinstance(slot, Name):
                raise refusal("a slot takes an index or a vector field", slot.place)
        return [slot.name for slot in slots if isinstance(slot, Name)]

    def _name(self, head: Name, slots: Sequence[Node], place: Place, barred: bool) -> Term:
        indices = self._indices(slots)
        term = self._meaning(head, len(indices), place, barred)
        if len(term.free) != len(indices):
            wanted = ", then ".join(map(str, term.free.values())) or "no index"
            raise refusal(f"{head.name} takes {wanted}", place)
        if isinstance(term, terms.Invariant):
            self._invariants.append((term, place))
            if barred and term.name == "T":
                indices[1:] = reversed(indices[1:])
        return named(term, *indices, place=place)

    def _meaning(self, head: Name, count: int, place: Place, barred: bool) -> Term:
        """Return what a name stands for, with its indices in their order."""
        model, name = self.model, head.name
        if name in model.slot_counts and not is_own_tensor(model, name, count):
            if name in self._declared:
                return symbols.field_term(model, self._declared[name], barred)
            if name in model.definitions:
                return self._definition(name, place, barred)
            return symbols.strength_term(self._strengths[name])
        if name in self._parameters and (name in self._slots or not count):
            if not is_own_tensor(model, name, count):
                slots = self._slots.get(name, [])
                return Constant(
                    terms.positional(slots), self._parameters[name].value(self.ring, len(slots), barred)
                )
        elif not count and name in (*model.scalars, *NUMBERS):
            return Constant({}, Tensor.of(self.ring, self.ring.scalar(name)))
        if not count and name in CONSTANTS:
            return symbols.constant_term(model, name, barred, place)
        if count and name in RANKS:
            return symbols.lorentz_tensor(model, name, count, place)
        if count and name in (*GROUP_TENSORS, "dsym") and any(not group.abelian for group in model.groups):
            return terms.group_tensor(name, rank=max(count, 2))
        if name in CURVATURES and model.gravity:
            return symbols.curvature_term(name)
        raise self._unknown(head, count)

    def _unknown(self, head: Name, count: int) -> InputError:
        model, name = self.model, head.name
        for group in (group for group in model.gauge_groups if group.field == name):
            hint = f"Write it with D and {group.strength}."
            return terms.broken(
                group, self._statement(head.place), f"the gauge field {name} stands bare", hint
            )
        if name in model.backgrounds:
            return refusal(
                f"the metric's field {name} cannot stand bare", head.place, "Write R, Ricci or Riemann."
            )
        if model.unknown and (function := model.unknown.functions.get(name)):
            return refusal(f"{name} is a function", head.place, f"Write {name}({', '.join(function.spelt)}).")
        if name in model.scalars:
            hint = "" if model.flavours else "Only the indices of a flavour(n) can stand on a parameter."
            return refusal(f"the parameter {name} takes no index", head.place, hint)
        known = [*model.slot_counts, *model.slotted, *model.scalars, *RANKS, *CONSTANTS[2:]]
        hint = _HINTS.get(name) or suggestion(name, known)
        hint = f"Write {OTHER_NAMES[name]}." if count and name in OTHER_NAMES else hint
        return refusal(f"'{name}' is not a field or a parameter", head.place, hint)

    def _statement(self, place: Place) -> Place:
        """Return the term of the outermost sum in which a place lies."""
        body = parse(place.source).body
        for term in body.terms if isinstance(body, syntax.Sum) else ():
            if term.place.start <= place.start < term.place.end:
                return term.place
        return body.place

    def _definition(self, name: str, place: Place, barred: bool) -> Term:
        if (name, barred) in self._defined:
            return self._defined[name, barred]
        if name in self._defining:
            raise refusal(f"{name} is defined in terms of itself", place)
        definition = self.model.definitions[name]
        body = parse(definition.body).body
        self._defining.append(name)
        try:
            term = self._term(with_all_indices(self.model, body), barred)
        finally:
            self._defining.pop()
        if sorted(term.free) != sorted(definition.indices):
            found = ", ".join(term.free) or "none"
            raise refusal(f"the uncontracted indices ({found}) are not those of {name}'s name", body.place)
        term = terms.ordered(term, *definition.indices)
        if all(
            slot.lorentz or (slot.group.value and slot.upper.value is not None) for slot in term.free.values()
        ):
            self._defined[name, barred] = term
        return term

    def _call(self, node: Call, barred: bool) -> Term:
        name, place = node.name, node.place
        if name == RATIONAL_POWER and isinstance(exponent := node.arguments[1], Literal):
            return self._known.applied(exponent.value, self._term(node.arguments[0], barred), place)
        if is_known(self.model, name) and len(node.arguments) == 1:
            return self._known.applied(name, self._term(node.arguments[0], barred), place)
        if "'" in name:
            hint = f'Declare it with functions = ["{derivative_in(node)[0]}"].'
            raise refusal("only an unknown function has primes", place, hint)
        if name in ("d", "D") and len(node.slots) != 1:
            raise refusal(f"a derivative takes one index, as in {name}[mu](phi)", place)
        if name == "cc" and not has_cc(self.model):
            hint = "For a product, write cc*(...). For the charge conjugate, rename yours."
            raise refusal("cc is not a known function here, since the model declares that name", place, hint)
        known = [*_FUNCTIONS, *(x for x in ELEMENTARY if is_known(self.model, x))]
        if name not in ("d", "D", *known):
            hint = (
                name not in self.model.names and suggestion(name, known)
            ) or f"For a product, write {name}*(...)."
            raise refusal(f"{name} is not a known function", place, hint)
        if len(node.arguments) != 1:
            raise refusal(f"{name} takes one argument", place)
        (argument,) = node.arguments
        inner = self._term(argument, barred != (name in ("conj", "bar", "cc")))
        if name == "cc":
            return charge_conjugate(self.model, inner, place)
        if name in ("conj", "bar", "plus_hc") and (name == "bar") == (inner.shape is Shape.SCALAR):
            raise refusal("a spinor is conjugated by bar, and anything else by conj", place)
        if name == "plus_hc":
            for group, charge in inner.charges.items():
                raise terms.broken(group, place, f"it has the charge {-charge if barred else charge}")
            return plus(inner, self._term(argument, not barred), places=[place, place])
        if name == "tr":
            if inner.shape is not Shape.MATRIX:
                raise refusal("tr takes Dirac matrices", place, "Write a group's trace with its indices.")
            return terms.trace(inner)
        if name == "box":
            return terms.box(inner)
        if name == "d":
            tensorial = inner.shape is not Shape.SCALAR or any(slot.lorentz for slot in inner.free.values())
            if self.model.gravity and tensorial:
                raise refusal(
                    "with gravity, a plain derivative of this is not covariant", place, "Write D for d."
                )
            self._partials.append((inner, place))
        if not node.slots:
            return inner
        return terms.derivative(Covariant, self._indices(node.slots)[0], inner, place)


def body_of(text: str) -> Node:
    return parse(Source(text)).body

"""Gauge fixing and ghosts in the background-field gauge, as terms to add to the Lagrangian.

If the transverse part of a kinetic term is k^2 Y(k^2), the gauge condition is weighted with Y(-D^2),
so that all of the propagator falls alike. All derivatives here are those of the background.
"""

from collections.abc import Callable

from flint import fmpq

from uvpole.algebra.color import DIRECTION
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor
from uvpole.errors import Place, refusal
from uvpole.theory.model import terms
from uvpole.theory.model.fields import Field, Gravity, Group, Model, ghost, quantum
from uvpole.theory.model.terms import Constant, Covariant, Term, named, plus, times
from uvpole.theory.rules.background import structure_constants
from uvpole.theory.rules.constant_background import fluctuations
from uvpole.theory.rules.polarizations import polarization
from uvpole.theory.rules.waves import momentum


def _d(name: str, term: Term) -> Term:
    return terms.derivative(Covariant, name, term)


def _weight(model: Model, field: Field, kinetic: Tensor) -> list[Term]:
    """Return the coefficients of Y in powers of k^2, from the two-leg vertex."""
    ring = kinetic.ring
    crossed, flow = ring.dot_at[polarization(0)][polarization(1)], ring.dot_at[momentum(0)][momentum(1)]
    coefficients: dict[int, Tensor] = {}
    squares = [ring.dot_at[momentum(n)][momentum(n)] for n in (0, 1)]
    for structure, poly in kinetic.terms.items():
        for (pairs, mixed, *own), part in ring.collect(poly, [crossed, flow, *squares]).items():
            power = mixed + sum(own)  # of k^2, where k1.k2 = -k^2
            along = any(atom.head.name == DIRECTION for atom in structure.color)
            if pairs == field.rank and power and not structure.atoms and not along:
                term = Tensor.of(ring, part * (-1) ** (mixed + field.rank)).over(kinetic.denominator)
                coefficients[power - 1] = coefficients.get(power - 1, Tensor(ring, {})) + term
    powers = [power for power, value in coefficients.items() if value]
    if not powers:
        where = Place(model.lagrangian, 0, 0).where()
        raise refusal(f"the Lagrangian has no kinetic term for the transverse part of {field.name} ({where})")
    values = (coefficients.get(n, Tensor(ring, {})).tightened() for n in range(max(powers) + 1))
    unknown = model.unknown  # the weight follows its functions, or else it would single out one value of them
    return [(terms.Coefficient if unknown and unknown.fields_of(x) else Constant)({}, x) for x in values]


def _weighted(weight: list[Term], left: Term, right: Term) -> Term:
    """Return left Y(-D^2) right, with half of the derivatives moved to the left."""
    parts = []
    for coefficient in weight:
        parts.append(times(coefficient, left, right))
        left, right = _d("w", left), _d("w", right)  # every second step closes a D^2 on each side
    return plus(*parts)


def _ghosts(model: Model, name: str, *indices: str, of_weight: bool = False) -> tuple[Term, Term]:
    field = model.fields[ghost(name, of_weight=of_weight)]
    return named(terms.wave(field.partner), *indices), named(terms.wave(field), *indices)


def _gauge_parameter(model: Model, value: str | fmpq) -> Tensor:
    ring = model.ring()
    return Tensor.of(ring, ring.scalar(value) if isinstance(value, str) else value)


def _of_group(model: Model, group: Group, weight: list[Term]) -> list[Term]:
    color = "" if group.abelian else "a"
    fluctuation = terms.wave(model.fields[quantum(group.field)])
    condition = _d("m", named(fluctuation, "m", *color))
    xi = _gauge_parameter(model, group.xi)
    antighost, own = _ghosts(model, group.field, *color)
    change = _d("m", own)  # of the fluctuation, under a gauge transformation
    if color:
        change = plus(change, structure_constants(group, named(fluctuation, "m", "b"), named(own, "c")))
    return [
        times(Constant({}, reciprocal(xi * -2)), _weighted(weight, condition, condition)),
        times(_d("m", antighost), change),
        _weighted(weight, *_ghosts(model, group.field, *color, of_weight=True)),
    ]


def _mixing(model: Model, gravity: Gravity, weight: Term, shift: Term) -> tuple[Term, Term] | None:
    """Return -D[m](phi') W'/(W kappa), for a weight W(phi), and its change when the coordinates `shift`.

    In the gauge condition it cancels the mixing of phi' with D[m](D[n](h'[m,n])) that W(phi) R brings.
    """
    if not model.unknown or not isinstance(weight, terms.Coefficient) or not fluctuations(model):
        return None
    ring, parts, changes = model.ring(), [], []
    for name, fluctuation in fluctuations(model).items():
        rate = (model.unknown.slope(weight.value, name) * -reciprocal(weight.value)).to(ring).cancelled()
        moved = times(shift, _d("n", terms.wave(model.fields[name])))
        parts.append(
            times(terms.Coefficient({}, rate.over(ring.scalar(gravity.coupling))), _d("m", fluctuation))
        )
        changes.append(times(terms.Coefficient({}, rate), _d("m", moved)))
    return plus(*parts), plus(*changes)


def _of_metric(model: Model, gravity: Gravity, weight: list[Term]) -> list[Term]:
    name, xi, zeta = gravity.field, _gauge_parameter(model, gravity.xi), _gauge_parameter(model, gravity.zeta)

    def de_donder(h: Term) -> Term:
        return plus(
            _d("n", named(h, "m", "n")), times(Constant({}, zeta * fmpq(-1, 2)), _d("m", named(h, "n", "n")))
        )

    condition = de_donder(terms.wave(model.fields[quantum(name)]))
    antighost, own = _ghosts(model, name, "m")
    change = de_donder(plus(_d("m", named(own, "n")), _d("n", own)))
    if len(weight) == 1 and (mixing := _mixing(model, gravity, weight[0], named(own, "n"))):
        condition, change = plus(condition, mixing[0]), plus(change, mixing[1])
    return [
        times(Constant({}, reciprocal(xi)), _weighted(weight, condition, condition)),
        times(antighost, change),
        _weighted(weight, *_ghosts(model, name, "m", of_weight=True)),
    ]


def gauge_fixing(model: Model, kinetic: Callable[[str], Tensor]) -> list[Term]:
    """Return the terms to add. `kinetic` gives a background field's two-leg vertex, without insertions."""
    added = []
    for name in model.backgrounds:
        if quantum(name) in model.fields:
            weight = _weight(model, model.fields[name], kinetic(name))
            own = next(x for x in (*model.groups, model.gravity) if x and x.field == name)
            fixing = (
                _of_group(model, own, weight) if isinstance(own, Group) else _of_metric(model, own, weight)
            )
            added += fixing if len(weight) > 1 else fixing[:2]  # a constant weight needs no ghost
    return added

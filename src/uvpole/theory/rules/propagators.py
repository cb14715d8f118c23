"""Propagators, from inverting the whole quadratic part of the Lagrangian."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra.basis import in_basis
from uvpole.algebra.color import reduced_color
from uvpole.algebra.linear import inverse
from uvpole.algebra.ring import Ring, index, ring_of
from uvpole.algebra.structure import OPEN, chain
from uvpole.algebra.substitution import at_dimension, flipped, polarized, relabelled, substituted
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.errors import Place, refusal
from uvpole.theory.model.fields import Field, Legs, Model, Role
from uvpole.theory.model.representations import unit_of
from uvpole.theory.rules.null_directions import null_direction
from uvpole.theory.rules.polarizations import polarization, polarizations, symmetrized_product, with_indices
from uvpole.theory.rules.schouten import MOST_POWERS, holds_levi, sampled_entries
from uvpole.theory.rules.waves import group_indices, momentum, spinor

FLOW = "p"  # the momentum that a line brings to its first end

Matrix: TypeAlias = Mapping[tuple[str, str], Tensor]


@dataclass(frozen=True)
class Propagator:
    """numerator/(product of denominators), with the indices `end_labels` of the ends x and y."""

    numerator: Tensor
    denominators: tuple[tuple[Tensor, int], ...]
    only_in_d0: bool = False  # it has no continuation to d dimensions

    def degree(self, *, transverse: bool = False) -> int:
        """Return its power of the momentum at infinity; if `transverse`, without the terms with p[mu].

        A line with one transverse end then has at most the mean of the two powers.
        """
        below = sum(max(value.graded([FLOW])) * power for value, power in self.denominators)
        whole = max(self.numerator.graded([FLOW]))
        if not transverse:
            return whole - below
        both, *single = (self._degree_without(ends) for ends in ("xy", "x", "y"))
        bounds = [2 * n - whole for n in single if n is not None] + ([] if both is None else [both])
        return max(bounds, default=whole) - below

    def _degree_without(self, ends: str) -> int | None:
        """Return the degree of the numerator without p[mu] at some ends, if anything is left."""
        numerator, starts = self.numerator, tuple(map(index, ends))
        zero = [numerator.ring.dot_at[FLOW][x] for x in numerator.indices if x.startswith(starts)]
        return max(numerator.map(lambda poly: poly.subs(dict.fromkeys(zero, 0))).graded([FLOW]), default=None)


def end_labels(end: str, field: Field) -> tuple[list[str], list[str]]:
    """Name the Lorentz and the group indices at one end of a line."""
    return (
        [index(f"{end}.{n}") for n in range(field.rank)],
        [index(f"{end}:{n}") for n in range(len(field.representations))],
    )


def _unit(ring: Ring, field: Field) -> Tensor:
    (rows, upper), (columns, lower) = end_labels("x", field), end_labels("y", field)
    metrics = symmetrized_product(ring, rows, columns, odd=field.antisymmetric)
    return product(ring, [metrics, unit_of(ring, field, upper, lower)])


def _projector(ring: Ring, field: Field, *, opposite: bool = False) -> Tensor:
    if not field.chirality:
        return Tensor.of(ring, 1)
    chirality = field.turned_chirality if field.barred != opposite else field.chirality
    sign = 1 if chirality == "PR" else -1
    return (Tensor.of(ring, 1) + Tensor.atom(ring, chain(five=True)) * sign) * fmpq(1, 2)


def _moved(tensor: Tensor, field: Field, old: str, new: str) -> Tensor:
    (lorentz, color), (new_lorentz, new_color) = end_labels(old, field), end_labels(new, field)
    for a, b in zip(lorentz, new_lorentz, strict=True):
        tensor = polarized(tensor, a, b)
    return relabelled(tensor, dict(zip(color, new_color, strict=True)))


def _entry(ring: Ring, vertex: Tensor, fields: tuple[Field, Field]) -> Tensor:
    """Turn a two-leg vertex into a matrix, with the second leg's momentum as the line's."""
    tensor = substituted(vertex, {momentum(0): {FLOW: -1}, momentum(1): {FLOW: 1}}, ring)
    if fields[0].spinor:
        tensor = flipped(tensor, {(spinor(1, fields[1]), spinor(0, fields[0]))})
    labels: dict[str, str] = {}
    for leg, (end, field) in enumerate(zip("xy", fields, strict=True)):
        lorentz, color = end_labels(end, field)
        tensor = with_indices(tensor, polarization(leg), lorentz)
        labels |= dict(zip(group_indices(leg, field), color, strict=True)) | {spinor(leg, field): OPEN}
    # The product with the unit matrix drops a chain that has become the unit.
    return reduced_color(relabelled(tensor, labels)) * Tensor.atom(ring, chain())


def _blocks(names: list[str], matrix: Matrix) -> Iterator[list[str]]:
    """Group the fields that mix."""
    rest = list(names)
    while rest:
        block = [rest.pop(0)]
        for name in block:
            mixing = [other for other in rest if (name, other) in matrix or (other, name) in matrix]
            block += mixing
            rest = [other for other in rest if other not in mixing]
        yield block


def _times(model: Model, second: Matrix) -> Callable[[Matrix], Matrix]:
    """Return the map that multiplies a matrix by this one, from the right."""
    fields = model.fields
    inner = {(a, b): _moved(entry, fields[a], "x", "z") for (a, b), entry in second.items()}

    def times(first: Matrix) -> Matrix:
        sums: dict[tuple[str, str], list[Tensor]] = {}
        for (a, b), left in first.items():
            for (c, e), right in inner.items():
                if b == c:
                    sums.setdefault((a, e), []).append(_moved(left, fields[b], "y", "z") * right)
        return {key: entry for key, parts in sums.items() if (entry := reduced_color(total(parts)))}

    return times


def _reflected(entry: Tensor) -> Tensor:
    """Change the signs of slash(p) and of gamma5."""
    return entry.with_terms(
        (structure, poly * (-1) ** sum(len(slots) + head.five for head, slots in structure.atoms))
        for structure, poly in entry.terms.items()
    )


def _only_in_d0(model: Model, block: list[str], matrix: Matrix) -> bool:
    """Say whether levi stands in the kinetic term of a tensor or a vector-spinor."""
    entries = (entry for (row, _), entry in matrix.items() if row in block)
    return any(model.fields[name].higher_spin for name in block) and any(map(holds_levi, entries))


def _inverse(model: Model, ring: Ring, block: list[str], matrix: Matrix) -> Matrix:
    fields = model.fields
    own = {(a, b): matrix[a, b] for a in block for b in block if (a, b) in matrix}
    unit = {(name, name): _unit(ring, fields[name]) for name in block}
    found: Matrix | None
    if _only_in_d0(model, block, matrix):
        found = inverse(
            unit,
            lambda x: {key: in_basis(at_dimension(entry)) for key, entry in _times(model, own)(x).items()},
            MOST_POWERS,
            lambda x: sampled_entries(x, FLOW),
        )
    elif len(block) > 1 and all(fields[name].spinor and not fields[name].rank for name in block):
        # 1/K = R/(K R). With the reflection R, the product is M M^+ - p^2, with half as many eigenvalues.
        reflected = {key: _reflected(entry) for key, entry in own.items()}
        found = inverse(unit, _times(model, _times(model, reflected)(own)))
        found = found and {key: x.cancelled() for key, x in _times(model, found)(reflected).items()}
    else:
        found = inverse(unit, _times(model, own))
    names = ", ".join(dict.fromkeys(fields[name].name.rstrip("'") for name in block))
    where = Place(model.lagrangian, 0, 0).where()
    try:
        if found is not None and list(map(at_dimension, found.values())):
            if any(fields[name].higher_spin for name in block) and any(map(_loses_order, found.values())):
                raise refusal(
                    f"a part of {names} loses its highest derivatives in exactly {model.dimension} "
                    f"dimensions, so its propagator has no expansion in eps ({where})",
                    hint="Change the kinetic terms with traces or gamma-traces.",
                )
            return found
    except ZeroDivisionError:
        pass
    hint = "It may be missing, or a gauge may need fixing: add a term for that, or declare the group."
    columns = {name: end_labels("y", fields[name])[0] for name in block}
    declared = all(fields[name].role is Role.MATTER for name in block)
    if declared and any(columns.values()) and (direction := null_direction(model, own, columns)):
        hint = (
            f"At the momentum p, it vanishes on {direction}.\n"
            "A mass may be missing, or a gauge may need fixing: add a term for that"
        ) + (", or declare the group." if any(fields[name].is_vector for name in block) else ".")
    raise refusal(f"the kinetic term of {names} cannot be inverted ({where})", hint=hint)


def _loses_order(entry: Tensor) -> bool:
    """Say whether the highest power of the momentum in a denominator vanishes at d = d0."""
    parts = Tensor.of(entry.ring, entry.denominator).graded([FLOW])
    return len(parts) > 1 and not at_dimension(parts[max(parts)])


def _split(tensor: Tensor) -> Propagator:
    ring = tensor.ring
    content, factors = tensor.denominator.factor()
    lines = [(Tensor.of(ring, poly), int(power)) for poly, power in factors]
    constant = product(ring, (value**power for value, power in lines if not value.used()[0])) * content
    numerator = tensor.numerator().times_i().over(constant.polynomial() or ring.one)
    small = ring_of([FLOW, *tensor.indices], tensor.used()[1], ring.dimension)
    return Propagator(numerator.to(small), tuple((v.to(small), power) for v, power in lines if v.used()[0]))


def propagators(
    model: Model, quadratic: Callable[[Legs], Tensor | None], *, doubled: bool
) -> dict[tuple[str, str], Propagator]:
    """Return the propagators between all fields that run in loops, from their two-leg vertices.

    The first field of an anticommuting pair is the one that is not barred, unless the spinors are `doubled`:
    a barred one then stands for its charge conjugate, as one more column with which the others can mix.
    """
    fields = model.fields
    vectors = (x for field in fields.values() for leg in (0, 1) for x in polarizations(leg, field))
    labels = (x for field in fields.values() for end in "xyz" for x in end_labels(end, field)[0])
    ring = model.ring([FLOW, *vectors, *labels])
    names = [
        name
        for name, f in fields.items()
        if f.propagates and (not (f.odd and f.barred) or (doubled and f.spinor))
    ]

    def facing(name: str) -> str:
        """Rows belong to conjugates, so that a product of matrices joins a slot to a conjugate one."""
        return str(fields[name].partner)

    matrix = {}
    for a, b in itertools.product(names, repeat=2):
        if (vertex := quadratic((facing(a), b))) and (
            entry := _entry(ring, vertex, (fields[facing(a)], fields[b]))
        ):
            matrix[a, b] = entry
    for name in (name for name in names if fields[name].chirality):
        # The half that a chiral field lacks gets a kinetic term of its own, and is projected out below.
        idle = Tensor.atom(ring, chain([FLOW])) * _projector(ring, fields[name], opposite=True)
        matrix[name, name] = matrix.get((name, name), Tensor(ring, {})) + idle * _unit(ring, fields[name])
    result: dict[tuple[str, str], Propagator] = {}
    for block in _blocks(names, matrix):
        if fields[block[0]].loop_weight != 1 and (block[0], block[0]) not in matrix:
            continue  # the ghost of a constant weight
        if fields[block[0]].spinor and any(block[0] == end for _, end in result):
            continue  # the conjugates of an earlier block, whose lines are these read backwards
        for (a, b), entry in _inverse(model, ring, block, matrix).items():
            projected = _projector(ring, fields[a]) * entry * _projector(ring, fields[b], opposite=True)
            if projected:
                line = _split(projected.cancelled())
                result[a, facing(b)] = replace(line, only_in_d0=_only_in_d0(model, block, matrix))
    return result

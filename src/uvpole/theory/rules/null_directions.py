"""The gauge symmetry that keeps a kinetic term K from being inverted, in words for the user.

A direction is a sum of p, eta and gamma times one parameter x, and is null if K takes it to zero.
"""

import functools
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from uvpole.algebra.linear import Span, Vector, entries_of, simplest
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.theory.model.fields import Field, Model
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.rules.polarizations import symmetrized_product

_SHOWN = 4  # terms of a sum over permutations that are written out
_Placing = tuple[tuple[str, tuple[int, ...]], ...]  # factors, each with the slots that it fills


class _Parameter(NamedTuple):
    rank: int
    antisymmetric: bool
    transverse: bool = False
    traceless: bool = False

    @property
    def vectors(self) -> list[str]:
        return [f"x{n * self.antisymmetric}" for n in range(self.rank)]

    def conditions(self) -> list[str]:
        names = LORENTZ_NAMES[: self.rank]
        found = [f"p[mu]*x[{','.join(names)}] = 0"] * self.transverse
        return found + [f"x[{','.join(['mu', 'mu', *names[2:]])}] = 0"] * self.traceless


class _Direction(NamedTuple):
    """i^imaginary slash(p)^slashed times a sum of placings with their signs, in one field."""

    field: str
    placings: tuple[tuple[int, _Placing], ...]
    slashed: bool
    imaginary: bool


def _parameters(fields: Sequence[Field]) -> Iterator[_Parameter]:
    """Yield the highest ranks first, and of each the free ones."""
    for rank in reversed(range(max(x.rank for x in fields) + 1)):
        for traceless, transverse in itertools.product(sorted({False, rank > 1}), sorted({False, rank > 0})):
            for odd in sorted({x.antisymmetric and rank > 1 for x in fields if x.rank >= rank}):
                if not (odd and traceless):
                    yield _Parameter(rank, odd, transverse, traceless)


def _placings(field: Field, x: _Parameter) -> Iterator[tuple[tuple[int, _Placing], ...]]:
    """Yield the tensors with a field's symmetry that can be made of x."""
    slots, spare = tuple(range(field.rank)), field.rank - x.rank
    if spare < 0 or (x.rank > 1 and x.antisymmetric != field.antisymmetric):
        return
    if field.antisymmetric:
        if spare == 1:
            yield tuple(((-1) ** n, (("p", (n,)), ("x", slots[:n] + slots[n + 1 :]))) for n in slots)
        yield from [((1, (("x", slots),)),)] * (not spare)
        return
    for etas, gammas in itertools.product(range(spare // 2 + 1), range(1 + (field.spinor and spare))):
        heads = [("gamma", 1)] * gammas + [("eta", 2)] * etas + [("p", 1)] * (spare - gammas - 2 * etas)
        found = set[_Placing]()
        for rest in map(iter, itertools.permutations(slots)):
            factors = sorted((name, tuple(sorted(itertools.islice(rest, n)))) for name, n in heads)
            found.add((*factors, ("x", tuple(sorted(rest)))))
        yield tuple((1, placing) for placing in sorted(found))


def _value(ring: Ring, direction: _Direction, x: _Parameter, labels: Sequence[str]) -> Tensor:
    def factor(name: str, slots: tuple[int, ...]) -> Tensor:
        own = [labels[n] for n in slots]
        if name == "x":
            return symmetrized_product(ring, x.vectors, own, odd=x.antisymmetric)
        if name == "gamma":
            return Tensor.atom(ring, chain(own))
        return Tensor.dot(ring, *(own if name == "eta" else [name, *own]))

    value = total(product(ring, itertools.starmap(factor, each)) * sign for sign, each in direction.placings)
    value = value * Tensor.atom(ring, chain(["p"])) if direction.slashed else value
    return value.times_i(direction.imaginary)


def _terms(direction: _Direction, weight: Poly) -> Iterator[str]:
    """Spell a multiple of a direction, with a sign before each term."""
    for sign, placing in direction.placings[: _SHOWN if len(direction.placings) <= _SHOWN else 1]:
        negative = weight.leading_coefficient() < 0
        size = -weight if negative else weight
        factors = [] if size.is_one() else [f"({size})" if len(size) > 1 else str(size)]
        factors += ["i"] * direction.imaginary
        for name, slots in placing:
            factors += ["slash(p)"] * (name == "x" and direction.slashed)
            factors.append(f"{name}[{','.join(LORENTZ_NAMES[n] for n in slots)}]" if slots else name)
        yield f"{'-' if negative != (sign < 0) else '+'} {'*'.join(factors)}"
    yield from ["+ permutations"] * (len(direction.placings) > _SHOWN)


def _spelt(model: Model, ring: Ring, weights: Vector[_Direction], x: _Parameter) -> str:
    below = functools.reduce(lambda a, b: a * b / a.gcd(b), (w.denominator for w in weights.values()))
    polys = {key: (w * below).cancelled().polynomial() or ring.one for key, w in weights.items()}
    lead, terms = next(iter(polys.values())).leading_coefficient(), dict[str, list[str]]()
    for direction, poly in polys.items():
        terms.setdefault(direction.field, []).extend(_terms(direction, poly / lead))
    equations = (
        f"{field.spelt(LORENTZ_NAMES[: field.rank])} = {re.sub('^- ', '-', ' '.join(own).removeprefix('+ '))}"
        for name, own in terms.items()
        for field in [model.fields[name]]
    )
    return ", with ".join([" and ".join(equations), *filter(None, [" and ".join(x.conditions())])])


def null_direction(
    model: Model, matrix: Mapping[tuple[str, str], Tensor], columns: Mapping[str, Sequence[str]]
) -> str:
    """Spell a null direction of some fields that mix, if a simple one is found.

    The entries of `matrix` depend on the momentum p. `columns` has each field's Lorentz indices on its right.
    """
    fields = [model.fields[name] for name in columns]
    for x in _parameters(fields) if matrix else ():
        ring = next(iter(matrix.values())).ring.extended(x.vectors)
        zero: dict[str | int, int] = {ring.dot_at["p"][a]: 0 for a in x.vectors if x.transverse}
        zero |= {ring.dot_at[a][a]: 0 for a in x.vectors if x.traceless}
        span: Span[object, _Direction] = Span(simplest)
        for direction in (
            _Direction(str(field), placings, slashed, imaginary)
            for field in fields
            for placings in _placings(field, x)
            for slashed, imaginary in itertools.product(sorted({False, field.spinor}), (False, True))
        ):
            value = _value(ring, direction, x, columns[direction.field])
            image = {
                row: at_dimension(entry.to(ring) * value).map(lambda poly: poly.subs(zero))  # noqa: B023
                for (row, column), entry in matrix.items()
                if column == direction.field
            }
            if (relation := span.add(direction, entries_of(image, x.vectors))) is not None:
                weights = {key: -weight.to(ring) for key, weight in relation.items()}
                weights[direction] = Tensor.of(ring, 1)
                in_order = sorted(weights.items(), key=lambda item: -model.fields[item[0].field].rank)
                return _spelt(model, ring, dict(in_order), x)
    return ""

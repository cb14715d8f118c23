"""The symmetries of the complex and flavoured parameters: those of the operators that they multiply.

Let a parameter C change by a tensor W that has no symmetry, with its slots in any order, or by i times that.
The combinations of these changes that leave L + conj(L) alone mean nothing, and C is taken to be orthogonal
to them. Vertices are compared at random points, so that Fierz identities and total derivatives count too.

Where C multiplies an operator by itself, products such as C C elsewhere have no say. Counterterms hold them,
and are written for a C that has its symmetries.
"""

import functools
import itertools
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from uvpole.algebra.atoms import dummies
from uvpole.algebra.components import point, vanishes
from uvpole.algebra.flavour import FlavourPart, by_parts, conjugate_name, is_coupling, size_of, slope_of
from uvpole.algebra.substitution import differentiated
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model.fields import Group, Legs, real_variables
from uvpole.theory.model.parameters import Image, Parameter
from uvpole.theory.rules.waves import momentum

_Order: TypeAlias = tuple[int, ...]
_Change: TypeAlias = dict[tuple[_Order, bool], fmpq]  # of W with its slots in an order, or of i times that
_Vertices: TypeAlias = Mapping[Legs, Tensor]
_MARGIN = 2  # points beyond those that the number of functions calls for


def _momenta(legs: Legs) -> tuple[str, ...]:
    return tuple(map(momentum, range(len(legs))))


def _of_number(name: str, vertices: _Vertices) -> Parameter:
    """A complex number may turn out to be real, or imaginary."""
    real, imaginary = (
        any(
            variable in vertex.used()[1] and not vanishes(differentiated(vertex, variable), _momenta(legs))
            for legs, vertex in vertices.items()
        )
        for variable in real_variables(name)
    )
    if real == imaginary:
        return Parameter(name, False)
    sign, zero = fmpq(1 if real else -1), fmpq(0)
    halves = Image((), False, fmpq(1, 2), zero), Image((), True, sign / 2, zero)
    return Parameter(name, False, (), (Image((), True, sign, zero),), halves)


@functools.cache
def _random_value(name: str, seed: int) -> int:
    return random.Random(f"{seed} {name}").randint(1, 1 << 15)


def _values(tensor: Tensor, legs: Legs, seed: int) -> tuple[list[fmpq], list[fmpq]]:
    """Return the real and imaginary parts of a numerator at a point, and the values of the variables."""
    ring = tensor.ring
    variables = [fmpq(_random_value(name, seed)) for name in ring.names]
    parts = point(seed, ring.dimension, _momenta(legs)).numerator(tensor)
    return [part(*variables) for part in parts], variables


def _equations(
    name: str, changes: Sequence[tuple[_Order, bool]], legs: Legs, parts: Mapping[FlavourPart, Tensor]
) -> Iterator[list[fmpq]]:
    """Yield what each change does to one vertex, for each product of flavours and each point."""
    names = {name, conjugate_name(name)}
    own = {part: x for part, x in parts.items() if any(atom.head.name in names for atom in part.atoms)}
    slopes = {part: [slope_of(part, name, [(1, phase, order)]) for order, phase in changes] for part in own}
    for seed in range(len({part.atoms for part in own}) + _MARGIN if own else 0):
        rows: dict[tuple[FlavourPart, int], list[fmpq]] = {}
        for part, tensor in own.items():
            values, variables = _values(tensor, legs, seed)
            for n, slope in enumerate(slopes[part]):
                for (image, sizes), number in slope.items():
                    weight = number * size_of(tensor.ring, sizes)(*variables) if sizes else number
                    for k, value in enumerate(values):
                        rows.setdefault((image, k), [fmpq(0)] * len(changes))[n] += weight * value
        yield from rows.values()


def _moved(change: _Change, order: _Order, conjugated: bool, sign: int) -> _Change:
    return {
        (tuple(order[n] for n in own), phase): -sign * number if phase and conjugated else sign * number
        for (own, phase), number in change.items()
    }


def _gram_matrix(rows: list[list[fmpq]]) -> fmpq_mat:
    """Return a square matrix with the span of many rows."""
    matrix = fmpq_mat(rows)
    return matrix.transpose() * matrix


def _stands_alone(part: FlavourPart) -> bool:
    """Say whether a product holds one coupling, with each of its slots on a field."""
    return sum(map(is_coupling, part.atoms)) == 1 and not dummies(part.atoms)


def _of_tensor(
    name: str, real: bool, flavours: tuple[Group, ...], parts: Mapping[Legs, Mapping[FlavourPart, Tensor]]
) -> Parameter:
    slots = range(len(flavours))
    orders = [x for x in itertools.permutations(slots) if all(flavours[x[n]] == flavours[n] for n in slots)]
    phases = (False,) if real else (False, True)
    changes = list(itertools.product(orders, phases))
    alone = {legs: {x: own[x] for x in own if _stands_alone(x)} for legs, own in parts.items()}
    for chosen in (alone, parts):
        if rows := [row for legs, own in chosen.items() for row in _equations(name, changes, legs, own)]:
            break
    reduced, rank = _gram_matrix(rows).rref() if rows else (fmpq_mat(0, 0), 0)
    if rank in (0, len(changes)):
        return Parameter(name, real, flavours)
    basis = fmpq_mat(reduced.tolist()[:rank])
    projection = (basis.transpose() * (basis * basis.transpose()).solve(basis)).tolist()
    # What is left of W and of i W. All else follows by permuting the slots.
    kept = [{x: y for x, y in zip(changes, row, strict=True) if y} for row in projection[: len(phases)]]
    zero = fmpq(0)
    symmetries = [
        Image(order, conjugated, fmpq(sign), zero)
        for order, conjugated, sign in itertools.product(orders, phases, (1, -1))
        if (conjugated or order != orders[0]) and all(_moved(x, order, conjugated, sign) == x for x in kept)
    ]
    projector = []
    for order in orders:
        (a, b), (c, e) = ([each.get((order, x), zero) for x in (False, True)] for each in (kept[0], kept[-1]))
        halves = [Image(order, False, (a + e) / 2, (b - c) / 2), Image(order, True, (a - e) / 2, (b + c) / 2)]
        projector += [
            x for x in ([Image(order, False, a, zero)] if real else halves) if x.real or x.imaginary
        ]
    return Parameter(name, real, flavours, tuple(symmetries), tuple(projector))


def with_symmetries(
    declared: Mapping[str, Parameter], flavours: Callable[[str], tuple[Group, ...]], vertices: _Vertices
) -> dict[str, Parameter]:
    """Find the symmetries of some parameters from the vertices of L + conj(L) in which they stand."""
    parts = {legs: by_parts(vertex.numerator()) for legs, vertex in vertices.items()}
    return {
        name: _of_tensor(name, each.real, own, parts)
        if (own := flavours(name))
        else _of_number(name, vertices)
        for name, each in declared.items()
    }

"""A linear map of large poles that leaves the couplings alone, done for one product of them at a time.

That bounds its memory, and gives independent tasks.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from uvpole.algebra.ring import Powers
from uvpole.algebra.slices import from_slices, slices_of
from uvpole.algebra.tensor import Tensor, common_denominator, common_ring, total
from uvpole.parallel.workers import Workers
from uvpole.theory.model.fields import Legs

_LARGE = 20_000  # terms from which the products of couplings are shared among processes

_Summands: TypeAlias = Mapping[Legs, Sequence[Tensor]]
_LinearMap: TypeAlias = Callable[[dict[Legs, Tensor]], Tensor]


def _applied(shared: tuple[_LinearMap, Sequence[_Summands]], number: int) -> Tensor:
    function, slices = shared
    return function({seats: total(parts).cancelled() for seats, parts in slices[number].items()})


def _size(summands: _Summands) -> int:
    return sum(len(part) for parts in summands.values() for part in parts)


def by_couplings(function: _LinearMap, summands: _Summands, workers: Workers) -> Tensor:
    """Return the function's value on the sums of some tensors, of which no list is empty."""
    gathered: dict[Legs, list[Tensor]] = {}
    for seats, parts in summands.items():
        plain = [part for part in parts if not part.is_compact]
        gathered[seats] = [part for part in parts if part.is_compact] + ([total(plain)] if plain else [])
    if _size(gathered) < _LARGE:
        return _applied((function, [gathered]), 0)
    ring = common_ring(part for parts in gathered.values() for part in parts)
    moved = [(seats, part.to(ring)) for seats, parts in gathered.items() for part in parts]
    denominator = common_denominator([part for _, part in moved])
    slices: dict[Powers, dict[Legs, list[Tensor]]] = {}
    for seats, part in moved:
        for powers, piece in slices_of(part.numerator() * (denominator / part.denominator)).items():
            slices.setdefault(powers, {}).setdefault(seats, []).append(piece)
    order = sorted(slices, key=lambda powers: -_size(slices[powers]))
    shared = (function, [slices[powers] for powers in order])
    results = workers.sharing_memory().map(_applied, shared, range(len(order)), "permutations", large=True)
    return from_slices(ring, dict(zip(order, results, strict=True)), denominator)

"""Upper bounds on the exponents in the pole of a one-loop integral, known before it is computed.

Neither contractions nor pairings change how often a vector stands in a term. So it is enough to follow
the degrees in each vector, in each two vectors and in each scalar through the expansion.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from uvpole.algebra.ring import Powers, Ring
from uvpole.algebra.tensor import Tensor
from uvpole.loops.expansion import Counted
from uvpole.loops.series import Series, divided, times


@dataclass(frozen=True)
class _Degrees:
    """The highest degrees of a polynomial, which add up in a product."""

    highest: Powers

    def __mul__(self, other: "_Degrees") -> "_Degrees":
        return _Degrees(tuple(map(operator.add, self.highest, other.highest)))


def _highest(rows: Iterable[Sequence[int]]) -> Powers:
    return tuple(map(max, zip(*rows, strict=True)))


def _of_sum(terms: list[_Degrees]) -> _Degrees:
    return _Degrees(_highest(term.highest for term in terms))


def _counts(tensor: Tensor) -> Iterator[Powers]:
    """Yield, for each term, the powers of the scalars and then how often each vector stands in it."""
    ring, first = tensor.ring, len(tensor.ring.scalars)
    place = {vector: n for n, vector in enumerate(ring.vectors, first)}
    counted = [*([n] for n in range(first)), *([place[a], place[b]] for a, b in ring.pairs)]
    for structure, poly in tensor.terms.items():
        slots = [slot for atom in structure.atoms for slot in atom.slots]
        start = [0] * first + [slots.count(vector) for vector in ring.vectors]
        present = [(n, counted[n]) for n, degree in enumerate(poly.degrees()) if degree > 0]
        for term in range(len(poly)):
            counts, exponents = start.copy(), poly.monomial(term)
            for variable, places in present:
                for n in places:
                    counts[n] += int(exponents[variable])
            yield tuple(counts)


def _places(ring: Ring) -> list[tuple[int, int]]:
    """Return, for each variable, the two entries of `_counts` whose sum is its degree."""
    first, size = len(ring.scalars), len(ring.scalars) + len(ring.vectors)
    return [(n, n) for n in range(first)] + [(a, b) for a in range(first, size) for b in range(a, size)]


def exponent_bounds(counted: Counted) -> Powers:
    """Bound each variable's exponent in the logarithmic part and in its average.

    The leading coefficients of the lines must be numbers.
    """
    ring, top, (loop,) = counted.ring, counted.degree, counted.loops
    places = _places(ring)

    def series_of(parts: Mapping[int, Tensor]) -> Series[_Degrees]:
        lead = max(parts)
        return {
            lead - n: _Degrees(_highest([row[a] + row[b] for a, b in places] for row in set(_counts(part))))
            for n, part in parts.items()
            if lead - n <= top
        }

    series = {0: _Degrees((0,) * len(places))}
    for parts in [{0: counted.outside}, *counted.factors]:
        series = times(series, series_of(parts), range(top + 1), _of_sum)
    for line in counted.lines:
        series = divided(series, {k: part for k, part in series_of(line.parts).items() if k}, top, _of_sum)
    doubled = series[top].highest if top in series else (0,) * len(places)
    bounds = [degree // 2 for degree in doubled[: len(ring.scalars)]]
    for a, b in ring.pairs:
        first, second, both = (doubled[ring.dot_at[x][y]] // 2 for x, y in ((a, a), (b, b), (a, b)))
        if a == b:
            bounds.append(0 if a == loop else first // 2)
        else:
            bounds.append(second if a == loop else first if b == loop else min(first, second, both))
    return tuple(bounds)

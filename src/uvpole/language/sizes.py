"""How large a product or an integral will be, found before it is multiplied out.

FLINT cannot be interrupted, so what is past the limits must be refused before it starts.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpz

from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, refusal
from uvpole.language.room import check_bytes
from uvpole.limits import MAX_DEGREE, MAX_DIGITS, MAX_EXPANDED_DEGREE, MAX_MATRICES, MAX_TERMS
from uvpole.loops.integrand import Integrand

_FEW = 10_000  # so many terms are never worth a closer look
_FEW_VECTORS = 16  # nor are the pairings of so many vectors
_MAX_BITS = MAX_DIGITS * 10 // 3


class _Factor(NamedTuple):
    """The polynomials of a numerator, to a power."""

    polys: list[Poly]
    power: int


def check_terms(ring: Ring, terms: int, bits: int, what: str, place: Place) -> None:
    """Refuse a polynomial with so many terms, whose coefficients have so many bits."""
    if bits > _MAX_BITS:
        raise refusal(f"the numbers in {what} would be past the limit of {MAX_DIGITS:,} digits", place)
    if terms > MAX_TERMS:
        exponent = len(str(fmpz(terms))) - 1
        raise refusal(f"{what} would have over 10^{exponent} terms, past the limit of {MAX_TERMS:,}", place)
    # FLINT keeps a byte for each variable, and a word or a long number for the coefficient.
    check_bytes(terms * (len(ring.names) + (8 if bits < 62 else 48 + bits // 8)), what, place)


def check_degree(degree: int, place: Place) -> None:
    if degree > MAX_EXPANDED_DEGREE:
        raise refusal(
            f"multiplied out, this is past the limit of {MAX_EXPANDED_DEGREE:,} on the degree", place
        )


def _monomials(factors: Sequence[_Factor]) -> int:
    """Count the monomials that the degrees of a product allow, in all and in each variable."""
    tops: Counter[int] = Counter()
    for polys, power in factors:
        for variable, degrees in enumerate(zip(*(poly.degrees() for poly in polys), strict=True)):
            tops[variable] += power * max(int(max(degrees)), 0)
    used, degree = list((+tops).values()), _degree(factors)
    return min(math.prod(top + 1 for top in used), math.comb(degree + len(used), degree))


def _degree(factors: Iterable[_Factor]) -> int:
    return sum(power * max(int(poly.total_degree()) for poly in polys) for polys, power in factors)


def _check(ring: Ring, factors: Sequence[_Factor], place: Place) -> None:
    check_degree(_degree(factors), place)
    terms, bits, sums = 1, 0, []
    for factor in factors:
        count = sum(map(len, factor.polys))
        height = max(c.height_bits() for poly in factor.polys for c in poly.coeffs())
        bits += factor.power * (height - 1 + (count - 1).bit_length())
        if count > 1:
            terms *= math.comb(count + factor.power - 1, factor.power)
            sums.append(factor)
    if terms > _FEW:
        structures = math.prod(math.comb(len(f.polys) + f.power - 1, f.power) for f in sums)
        terms = min(terms, structures * _monomials(sums))
    check_terms(ring, terms, bits, "this product", place)


def _check_matrices(factors: Sequence[Tensor], place: Place) -> None:
    """A chain of n different gamma matrices has more than (n - 1)!! terms."""
    count, labels = 0, set[str]()
    for factor in factors:
        chains = [atom for atom in factor.all_atoms() if is_chain(atom)]
        count += max((len(atom.slots) for atom in chains), default=0)
        labels.update(slot for atom in chains for slot in atom.slots)
        if min(count, len(labels)) > MAX_MATRICES:
            raise refusal(f"a chain is past the limit of {MAX_MATRICES} different gamma matrices", place)
        if chains and all(atom.head.right != OPEN for atom in chains):
            count, labels = 0, set()


def _numerators(factors: Sequence[Tensor], power: int) -> list[_Factor]:
    distinct = {id(factor): factor for factor in factors if factor}
    counts = Counter(map(id, factors))
    return [_Factor(list(f.terms.values()), counts[key] * power) for key, f in distinct.items()]


def _denominators(factors: Sequence[Tensor], power: int) -> list[_Factor]:
    below = {id(f): Tensor.of(f.ring, f.denominator) for f in factors if not f.denominator.is_one()}
    return _numerators([below[id(f)] for f in factors if id(f) in below], power)


def check_product(ring: Ring, factors: Sequence[Tensor], place: Place, power: int = 1) -> None:
    """Refuse (product of the factors)^power if it is too large to be multiplied out."""
    if len(factors) * power > 1:
        _check_matrices(factors, place)
        _check(ring, _numerators(factors, power), place)
        _check(ring, _denominators(factors, power), place)


def check_sum(ring: Ring, terms: Sequence[Tensor], place: Place) -> None:
    """Refuse a sum whose common denominator is too large."""
    common = ring.one
    for below in {str(t.denominator): t.denominator for t in terms if not t.denominator.is_one()}.values():
        new = below / common.gcd(below)
        if len(common) * len(new) > _FEW:
            # Each term is multiplied by nearly all of it.
            size = min(len(common) * len(new), _monomials([_Factor([common], 1), _Factor([new], 1)]))
            check_terms(ring, size * len(terms), 0, "this sum, over its common denominator,", place)
        common *= new


def check_monomials(ring: Ring, monomials: Sequence[Poly], place: Place) -> None:
    """Refuse a long sum that FLINT could not hold with one denominator for all its numbers."""
    if len(monomials) < 100:
        return
    common = fmpz(1)
    for below in {poly.leading_coefficient().q for poly in monomials if poly}:
        common = common.lcm(below)
        if common.bit_length() > _MAX_BITS:
            break
    check_terms(ring, len(monomials), common.bit_length(), "this sum", place)


def _series_terms(denominators: Iterable[dict[int, Tensor]], order: int) -> int:
    """Count the monomials of one order in the expansion of some propagators, split by degree."""
    counts, seen = [1] + [0] * order, set[int]()
    for parts in denominators:
        for degree, part in sorted(parts.items(), reverse=True):
            used = {n for poly in part.terms.values() for n, k in enumerate(poly.degrees()) if k > 0}
            weight = max(parts) - degree
            for _ in range(min(len(part), len(used - seen)) if weight else 0):
                for n in range(weight, order + 1):
                    counts[n] += counts[n - weight]
            seen |= used
    return max(counts[-2:])


def _partners(ring: Ring, leading: Iterable[Tensor], loops: Sequence[str]) -> int:
    """Count the different vectors and open indices that meet a loop momentum in one term of a product."""
    partners = set[str]()
    for tensor in leading:
        powers = next(iter(tensor.terms.values())).monomial(0)
        found = {label for loop in loops for label, n in ring.dot_at[loop].items() if powers[n]}
        partners = (partners | found) - (partners & tensor.indices)
    return len(partners - set(loops))


def _highest(tensor: Tensor) -> int:
    """Return a bound on the degree in any vectors, which is quick to find."""
    slots = max((sum(len(atom.slots) for atom in structure.atoms) for structure in tensor.terms), default=0)
    return slots + 2 * max((int(poly.total_degree()) for poly in tensor.terms.values()), default=0)


def _check_steps(
    ring: Ring, factors: Sequence[Tensor], below: Sequence[dict[int, Tensor]], order: int, place: Place
) -> None:
    if len(factors) > 1:
        _check(ring, _numerators(factors, 1), place)
    check_terms(ring, _series_terms(below, order), 0, "the expansion of the propagators", place)


def check_integrand(ring: Ring, term: Integrand, loops: Sequence[str], place: Place) -> None:
    """Refuse an integrand if even the steps that the kernel cannot avoid are too large.

    It multiplies out the leading parts of the factors, expands the propagators, and sums over pairings.
    """
    factors, lines = term.factors, term.denominators
    if not all(factors) or not all(line.value for line in lines):
        return
    _check_matrices(factors, place)
    _check(ring, _denominators(factors, 1), place)
    highest = sum(map(_highest, factors))
    check_degree(highest // 2 + sum(line.power for line in lines), place)
    below = [line.value.numerator().graded(loops) for line in lines]
    order = ring.dimension * len(loops) - sum(
        max(x) * line.power for x, line in zip(below, lines, strict=True)
    )
    if order + highest < 0:
        return
    if len(ring.vectors) <= _FEW_VECTORS and highest <= MAX_DEGREE:
        with contextlib.suppress(InputError):  # most pass even without sorting the numerator by degree
            _check_steps(ring, factors, below, order + highest, place)
            return
    graded = {key: factor.numerator().graded(loops) for key, factor in {id(f): f for f in factors}.items()}
    order += sum(max(graded[id(factor)]) for factor in factors)
    if 0 <= order <= MAX_DEGREE:  # else the kernel gives zero, or refuses the degree
        leading = [graded[id(factor)][max(graded[id(factor)])] for factor in factors]
        _check_steps(ring, leading, below, order, place)
        pairings = math.prod(range(_partners(ring, leading, loops) - 1, 0, -2))
        check_terms(ring, pairings, 0, "the sum over pairings", place)

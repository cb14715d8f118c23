"""How large a product or an integral will be, found before it is multiplied out.

FLINT cannot be interrupted, so what is past the limits must be refused before it starts.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpz

from uvpole.algebra.atoms import PLAIN, Atom
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, refusal
from uvpole.language.resources import check_bytes
from uvpole.limits import (
    MAX_CHAIN,
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_EXPANDED_DEGREE,
    MAX_INVERTED,
    MAX_MATRICES,
    MAX_RANK,
    MAX_TERMS,
)
from uvpole.loops.integrand import Integrand

_FEW = 10_000  # so many terms are never worth a closer look
_FEW_FACTORS = 8
_MAX_BITS = MAX_DIGITS * 10 // 3


class _NumeratorPower(NamedTuple):
    """The polynomials of a numerator, to a power."""

    polys: list[Poly]
    power: int


def check_terms(ring: Ring, terms: int, bits: int, what: str, place: Place | None) -> None:
    """Refuse a polynomial with so many terms, whose coefficients have so many bits."""
    if bits > _MAX_BITS:
        raise refusal(f"the numbers in {what} would be past the limit of {MAX_DIGITS:,} digits", place)
    if terms > MAX_TERMS:
        exponent = len(str(fmpz(terms))) - 1
        raise refusal(f"{what} would have over 10^{exponent} terms, past the limit of {MAX_TERMS:,}", place)
    # FLINT keeps a byte for each variable, and a word or a long number for the coefficient.
    check_bytes(terms * (len(ring.names) + (8 if bits < 62 else 48 + bits // 8)), what, place)


def check_degree(degree: int, place: Place | None) -> None:
    if degree > MAX_EXPANDED_DEGREE:
        raise refusal(
            f"multiplied out, this is past the limit of {MAX_EXPANDED_DEGREE:,} on the degree", place
        )


def _monomials(factors: Sequence[_NumeratorPower]) -> int:
    """Count the monomials that the degrees of a product allow, in all and in each variable."""
    tops: Counter[int] = Counter()
    for polys, power in factors:
        for variable, degrees in enumerate(zip(*(poly.degrees() for poly in polys), strict=True)):
            tops[variable] += power * max(int(max(degrees)), 0)
    used, degree = list((+tops).values()), _degree(factors)
    return min(math.prod(top + 1 for top in used), math.comb(degree + len(used), degree))


def _degree(factors: Iterable[_NumeratorPower]) -> int:
    return sum(power * max(int(poly.total_degree()) for poly in polys) for polys, power in factors)


def _check(ring: Ring, factors: Sequence[_NumeratorPower], place: Place | None) -> None:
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


def _powers_of_square(vectors: int, power: int) -> int:
    """Count the terms of ((v_1 + ... + v_n)^2)^(power/2)."""
    return math.comb(power // 2 + math.comb(vectors + 1, 2) - 1, power // 2) if vectors else 1


def _chains(tensor: Tensor) -> list[Atom]:
    return [atom for atom in tensor.all_atoms() if is_chain(atom)]


def _check_matrices(ring: Ring, factors: Sequence[Tensor], place: Place | None) -> None:
    """A chain of n different gamma matrices has more than (n - 1)!! terms."""
    count, labels, repeats = 0, set[str](), Counter[int]()
    for factor in factors:
        if not (chains := _chains(factor)):
            continue
        own = {slot for atom in chains for slot in atom.slots}
        count, labels = count + max(len(atom.slots) for atom in chains), labels | own
        if min(count, len(labels)) > MAX_MATRICES:
            raise refusal(f"a chain is past the limit of {MAX_MATRICES} different gamma matrices", place)
        if count > MAX_CHAIN:
            raise refusal(f"a chain is past the limit of {MAX_CHAIN} gamma matrices", place)
        repeats[id(factor)] += 1
        check_terms(ring, _powers_of_square(len(own), repeats[id(factor)]), 0, "this chain", place)
        if all(atom.head.right != OPEN for atom in chains):
            count, labels = 0, set()


def _check_contractions(
    ring: Ring, factors: Sequence[Tensor], loops: Sequence[str], place: Place | None
) -> None:
    """Refuse a chain whose contractions are too many: 2 k matrices that stand once have (2 k - 1)!!."""
    chain: list[set[str]] = []
    for n, factor in enumerate(factors, 1):
        if chains := _chains(factor):
            chain.append({slot for atom in chains for slot in atom.slots}.difference(loops))
        if n == len(factors) or (chains and all(atom.head.right != OPEN for atom in chains)):
            uses = Counter(label for labels in chain for label in labels)
            single = sum(any(uses[label] == 1 for label in labels) for labels in chain)
            check_terms(ring, math.prod(range(1, single, 2)), 0, "this chain of gamma matrices", place)
            chain = []


def check_inverse(matrix: Tensor, place: Place | None) -> None:
    chains = _chains(matrix)
    labels = {slot for atom in chains for slot in atom.slots}
    if len(labels) > MAX_INVERTED and any(len(atom.slots) > 1 for atom in chains):
        raise refusal(
            f"an inverse of products of gamma matrices is past the limit of {MAX_INVERTED} different ones",
            place,
        )


def _numerators(factors: Sequence[Tensor], power: int) -> list[_NumeratorPower]:
    distinct = {id(factor): factor for factor in factors if factor}
    counts = Counter(map(id, factors))
    return [_NumeratorPower(list(f.terms.values()), counts[key] * power) for key, f in distinct.items()]


def _denominators(factors: Sequence[Tensor], power: int) -> list[_NumeratorPower]:
    below = {id(f): Tensor.of(f.ring, f.denominator) for f in factors if not f.denominator.is_one()}
    return _numerators([below[id(f)] for f in factors if id(f) in below], power)


def check_product(ring: Ring, factors: Sequence[Tensor], place: Place | None, power: int = 1) -> None:
    """Refuse (product of the factors)^power if it is too large to be multiplied out."""
    few = power == 1 and len(set(map(id, factors))) == len(factors) <= _FEW_FACTORS
    if few and math.prod(len(factor) * len(factor.denominator) for factor in factors) <= _FEW // 10:
        return
    if len(factors) * power > 1:
        _check_matrices(ring, factors, place)
        _check_contractions(ring, factors, (), place)
        _check(ring, _numerators(factors, power), place)
        _check(ring, _denominators(factors, power), place)


def check_sum(ring: Ring, terms: Sequence[Tensor], place: Place | None) -> None:
    """Refuse a sum whose common denominator is too large."""
    common = ring.one
    for below in {str(t.denominator): t.denominator for t in terms if not t.denominator.is_one()}.values():
        new = below / common.gcd(below)
        if len(common) * len(new) > _FEW:
            # Each term is multiplied by nearly all of it.
            size = min(
                len(common) * len(new), _monomials([_NumeratorPower([common], 1), _NumeratorPower([new], 1)])
            )
            check_terms(ring, size * len(terms), 0, "this sum, over its common denominator,", place)
        common *= new


def check_monomials(ring: Ring, count: int, denominators: Iterable[fmpz], place: Place | None) -> None:
    """Refuse a long sum that FLINT could not hold with one denominator for all its numbers."""
    if count < 100:
        return
    common = fmpz(1)
    for below in set(denominators):
        common = common.lcm(below)
        if common.bit_length() > _MAX_BITS:
            break
    check_terms(ring, count, common.bit_length(), "this sum", place)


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


def _pairings(ring: Ring, factors: Sequence[Tensor], loops: Sequence[str]) -> int:
    """Return a low estimate of the terms that the angular average of a product has.

    (l.q_1)^s_1 ... (l.q_n)^s_n has at least (s_1 + ... + s_n - 1)!!/(s_1! ... s_n!) of them.
    """
    powers, slots, least = Counter[str](), 0, 1
    partners = {n: label for loop in loops for label, n in ring.dot_at[loop].items() if label not in loops}
    repeats = Counter(map(id, factors))
    for key, factor in {id(factor): factor for factor in factors}.items():
        structure, poly = next(iter(factor.terms.items()))
        first, degrees = poly.monomial(0), poly.degrees()
        powers.update({label: int(first[n]) * repeats[key] for n, label in partners.items() if first[n]})
        plain = (slot for atom in structure.atoms if atom.head.symmetry == PLAIN for slot in atom.slots)
        slots += sum(slot in loops for slot in plain) * repeats[key]
        if poly.total_degree() == 1:
            least = max(least, _powers_of_square(sum(degrees[n] > 0 for n in partners), repeats[key]))
    uses = Counter(label for factor in factors for label in factor.indices)
    kept = [power for label, power in powers.items() if uses[label] < 2]
    matchings = math.prod(range(sum(kept) + slots - 1, 0, -2))
    return max(least, matchings // math.prod(map(math.factorial, kept)))


def highest_degree(tensor: Tensor) -> int:
    """Return a bound on the degree in any vectors, which is quick to find."""
    slots = max((sum(len(atom.slots) for atom in structure.atoms) for structure in tensor.terms), default=0)
    return slots + 2 * max((int(poly.total_degree()) for poly in tensor.terms.values()), default=0)


def _check_steps(
    ring: Ring, factors: Sequence[Tensor], series: int, loops: Sequence[str], place: Place | None
) -> None:
    if len(factors) > 1:
        _check_contractions(ring, factors, loops, place)
        _check(ring, _numerators(factors, 1), place)
    check_terms(ring, series, 0, "the expansion of the propagators", place)
    check_terms(ring, _pairings(ring, factors, loops), 0, "the sum over pairings", place)


def check_integrand(ring: Ring, term: Integrand, loops: Sequence[str], place: Place | None) -> None:
    """Refuse an integrand if even the steps that the kernel cannot avoid are too large.

    It multiplies out the leading parts of the factors, expands the propagators, and sums over pairings.
    """
    factors, lines = term.factors, term.denominators
    if not all(factors) or not all(line.value for line in lines):
        return
    _check_matrices(ring, factors, place)
    _check(ring, _denominators(factors, 1), place)
    highest = sum(map(highest_degree, factors))
    check_degree(highest // 2 + sum(line.power for line in lines), place)
    below = [line.value.numerator().graded(loops) for line in lines]
    order = ring.dimension * len(loops) - sum(
        max(x) * line.power for x, line in zip(below, lines, strict=True)
    )
    if order + highest < 0:
        return
    if highest <= MAX_RANK:
        with contextlib.suppress(InputError):  # most pass even without sorting the numerator by degree
            _check_steps(ring, factors, _series_terms(below, order + highest), loops, place)
            return
    graded = {key: factor.numerator().graded(loops) for key, factor in {id(f): f for f in factors}.items()}
    rank = sum(max(graded[id(factor)]) for factor in factors)
    if not 0 <= order + rank <= MAX_DEGREE:
        return  # the kernel gives zero, or refuses the degree
    if rank > MAX_RANK:
        raise refusal(
            f"the degree of the numerator in loop momenta is {rank}, past the limit of {MAX_RANK}", place
        )
    leading = [graded[id(factor)][max(graded[id(factor)])] for factor in factors]
    _check_steps(ring, leading, _series_terms(below, order + rank), loops, place)

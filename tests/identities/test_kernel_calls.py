"""The compiled kernel's two calculations, called on small random polynomials and compared with FLINT.

Whole integrands seldom give it sparse sums, in which some l.q or some product is missing, and a small sum is
always cut down to single terms. Here the sums are sparse, and each is sliced in several ways.
"""

import functools
import itertools
import math
import random

import pytest
from flint import fmpq, fmpq_mpoly_ctx

from uvpole.algebra.compact import CompactPoly, chunks_of
from uvpole.algebra.ring import index, ring_of
from uvpole.algebra.structure import UNIT
from uvpole.algebra.tensor import Tensor
from uvpole.kernel import is_compiled
from uvpole.kernel.binding import compiled
from uvpole.kernel.integral import KernelFraction, KernelImage, KernelIntegral, KernelPair, KernelPart
from uvpole.loops.pairings import angular_norm, average

pytestmark = pytest.mark.skipif(not is_compiled(), reason="the compiled kernel is not in use")

SMALL = [1, 1, -1, -1, 2, -3]  # so that terms cancel
LARGE = [*SMALL, 2**31, 2**58, -(2**62), 2**63 - 1, -(2**63), 2**64, 2**120, -(2**127), 2**150 + 1]


def polynomial(rng, ring, terms, *choices, numbers=SMALL):
    """Each choice is some variables, with the most factors that a term takes from them."""

    def term():
        chosen = [n for pool, most in choices if pool for n in rng.choices(pool, k=rng.randint(0, most))]
        return math.prod((ring.generators[n] for n in chosen), start=ring.constant(rng.choice(numbers)))

    return ring.sum(term() for _ in range(rng.randint(1, terms)))


def some(rng, things):
    return rng.sample(things, rng.randint(0, len(things)))


def read(ring, written):
    """Return the polynomial of some chunks, and check their order and what is said about them."""
    if not written:
        return ring.zero
    compact = CompactPoly.of(fmpq(1), written)
    poly = compact.converted(ring)
    assert compact.terms == len(poly)
    assert compact.variables == {n for n, degree in enumerate(poly.degrees()) if degree}
    names = ring.context.names()
    text = "".join(compiled.print_terms(chunk, names, [1], [], False, " ") for chunk in compact.chunks)
    in_order = text.replace(" - ", " + -").removeprefix(" + ") == str(poly).replace(" - ", " + -")
    assert in_order
    return poly


class Averages:
    """A random `integral`, with the polynomials from which it is made."""

    def __init__(self, rng):
        vectors = rng.sample(["a", "k", "p", "q", "r", index("mu"), index("nu")], rng.randint(1, 6))
        scalars = [f"m{n}" for n in range(rng.choice([0, 1, 2, 2, 12]))]
        self.rng, self.ring = rng, ring_of(["l", *vectors], scalars, rng.choice([2, 4, 6]))
        ring = self.ring
        vectors = [vector for vector in ring.vectors if vector != "l"]
        self.projections = [ring.dot_at["l"][vector] for vector in vectors]
        places = itertools.combinations_with_replacement(range(len(vectors)), 2)
        products = {ring.dot_at[vectors[i]][vectors[j]]: (i, j) for i, j in places}
        given = some(rng, list(products))[: rng.choice([0, 0, 1, 3])]
        free = [n for n in products if n not in given]
        self.x = some(rng, free) + list(range(len(ring.scalars)))
        self.y = some(rng, self.projections) or self.projections
        self.numbers = rng.choice([SMALL, SMALL, SMALL, LARGE])
        self.values = {
            n: (
                self.constant(2) * rng.randint(0, 2),
                rng.choice([ring.one, ring.constant(3), self.divisor()]),
            )
            for n in given
        }
        pairs = [
            KernelPair(i, j, n, *map(chunks_of, self.values.get(n, ()))) for n, (i, j) in products.items()
        ]
        self.fractions = [self.fraction() for _ in range(rng.randint(1, 2))]
        self.sums = [[self.part() for _ in range(rng.randint(1, 3))] for _ in range(rng.randint(1, 2))]
        fractions = [
            KernelFraction(top, *([list(map(chunks_of, series)) for series in many] for many in rest))
            for top, *rest in self.fractions
        ]
        sums = [[x._replace(multiplier=chunks_of(x.multiplier)) for x in parts] for parts in self.sums]
        self.integral = KernelIntegral(
            ring.dimension, len(ring.names), self.projections, pairs, fractions, sums
        )

    def constant(self, terms):
        return polynomial(self.rng, self.ring, terms, (self.x, 2))

    def divisor(self):
        return self.constant(2) or self.ring.one

    def fraction(self):
        rng, ring, top = self.rng, self.ring, self.rng.choice([0, 0, 1, 2])

        def series(terms, rank, numbers=SMALL):
            orders = range(rng.randint(1, top + 1))
            return [
                polynomial(rng, ring, terms, (self.x, 2), (self.y, rank), numbers=numbers) for _ in orders
            ]

        tails = [[ring.zero, *series(2, 1)] for _ in range(rng.randint(0, top))]
        factors = [series(2, 1) for _ in range(rng.randint(0, 1))]
        numerators = [series(8, 6, self.numbers) for _ in range(rng.randint(1, 2))]
        if rng.random() < 0.3:  # high powers, so that the exponents take more words
            high = math.prod((ring.generators[n] ** rng.choice([1, 15, 300]) for n in self.x[:14]), start=1)
            numerators[0][-1] *= 1 + high
        return top, tails, factors, numerators

    def part(self):
        rng = self.rng
        n = rng.randrange(len(self.fractions))
        derivatives = rng.choices(range(len(self.projections)), k=rng.choice([0, 0, 0, 1, 2]))
        multiplier = rng.choice([self.ring.one, self.constant(2)])
        return KernelPart(
            n, rng.randrange(len(self.fractions[n][3])), derivatives, rng.randint(0, 2), multiplier
        )

    def logarithmic(self, part):
        top, tails, factors, numerators = self.fractions[part.fraction]

        def times(a, b):
            return [self.ring.sum(x * b[n - k] for k, x in enumerate(a[: n + 1])) for n in range(top + 1)]

        series = [self.ring.one] + [self.ring.zero] * top
        for tail in tails:
            powers = itertools.accumulate([tail] * top, lambda b, a: times(a, b), initial=series)
            series = list(map(self.ring.sum, zip(*powers, strict=True)))
        for factor in [*factors, numerators[part.numerator]]:
            series = times(factor, series)
        return functools.reduce(lambda x, i: x.derivative(self.projections[i]), part.derivatives, series[top])

    def expected(self, parts, omega, powers):
        ring, total = self.ring, self.ring.zero

        def weight(paired, more):
            return ring.constant(angular_norm(omega, ring.dimension)) / angular_norm(
                paired + more, ring.dimension
            )

        for part in parts:
            if poly := self.logarithmic(part) * part.multiplier:
                mean = average(Tensor(ring, {UNIT: poly}), "l", functools.partial(weight, part.paired))
                total += mean.terms.get(UNIT, ring.zero)
        for (n, (value, divisor)), power in zip(sorted(self.values.items()), powers, strict=True):
            by_power = ring.powers(total, n) if value else [(0, total.subs({n: 0}))]
            total = ring.sum(x * value**k * divisor ** (power - k) for k, x in by_power)
        return total


@functools.cache
def ballast(variables, terms):
    """Return a polynomial of one odd rank in two more variables."""
    context = fmpq_mpoly_ctx.get(("v", variables + 2), "lex")
    return chunks_of(context.from_dict({(0,) * variables + (n, 2 * terms - 1 - n): 1 for n in range(terms)}))


def beside_ballast(integral, terms):
    """Add a last sum whose average is 0. The longer it is, the sooner the others count as small slices."""
    n = integral.variables
    last = KernelPart(len(integral.fractions), 0, (), 0, [compiled.parse_terms("1", [])])
    return integral._replace(
        variables=n + 2,
        projections=[*integral.projections, n, n + 1],
        fractions=[*integral.fractions, KernelFraction(0, (), (), [[ballast(n, terms)]])],
        sums=[*integral.sums, [last]],
    )


def sliced(integral, threads, shares):
    """Return the scales, and the chunks of each sum in their order."""
    found = [{} for _ in integral.sums]

    def keep(share, number, order, *written):
        assert found[number].setdefault(tuple(order), (share, written)) == (share, written)

    scales = [
        compiled.averages(integral, threads, (k, shares), functools.partial(keep, k)) for k in range(shares)
    ]
    assert scales == [scales[0]] * shares
    return scales[0], [[own[order][1] for order in sorted(own, reverse=True)] for own in found]


def check_averages(seed):
    rng = random.Random(seed)
    case = Averages(rng)
    scales, _ = sliced(case.integral, 1, 1)
    expected = [case.expected(parts, *scale) for parts, scale in zip(case.sums, scales, strict=True)]
    for integral, threads, shares in [
        (case.integral, 1, 1),
        (case.integral, rng.randint(1, 3), rng.randint(2, 5)),  # cut to the end
        (beside_ballast(case.integral, rng.choice([30, 100, 300])), rng.randint(1, 2), rng.randint(1, 2)),
        (beside_ballast(case.integral, 4000), 1, 1),  # not cut, up to 63 terms
    ]:
        own, written = sliced(integral, threads, shares)
        assert own[: len(scales)] == scales, seed
        assert [read(case.ring, chunks) for chunks in written[: len(scales)]] == expected, seed


def check_images(seed):
    rng = random.Random(seed)
    ring = ring_of([], [f"x{n}" for n in range(rng.choice([1, 3, 6, 30]))], 4)
    variables = list(range(len(ring.names)))
    images, expected, numbers = [], ring.zero, rng.choice([SMALL, LARGE])
    for _ in range(rng.randint(0, 4)):
        old = ring_of([], [f"y{n}" for n in range(rng.choice([1, 4, 30]))], 4)
        pool = some(rng, range(len(old.names)))
        terms = polynomial(rng, old, 12, (pool, rng.choice([0, 1, 3, 4, 8])), numbers=numbers)
        renaming = rng.choices(variables, k=len(old.names))
        replacements = [
            (
                rng.choice(renaming + variables),
                polynomial(rng, ring, 3, (variables, 1)) * rng.choice([0, 1, 1, 1]),
            )
            for _ in range(rng.randint(0, 3))
        ]
        multiplier = polynomial(rng, ring, 2, (variables, 3))
        if rng.random() < 0.2:  # so that the exponents take four words
            multiplier *= math.prod(x ** rng.choice([3, 15, 40]) for x in ring.generators)
        poly = terms.compose(*(ring.generators[n] for n in renaming), ctx=ring.context)
        for n, value in replacements:
            poly = poly.compose(*ring.generators[:n], value, *ring.generators[n + 1 :])
        for sign in rng.choice([[1], [1], [1], [1, -1], [1, 1]]):
            values = [(n, chunks_of(value)) for n, value in replacements]
            images.append(KernelImage(chunks_of(terms), renaming, values, chunks_of(sign * multiplier)))
            expected += sign * multiplier * poly
    rng.shuffle(images)
    assert read(ring, compiled.sum_of_images(images, len(variables))) == expected, seed


@pytest.mark.parametrize("check", [check_averages, check_images])
@pytest.mark.seeds(1)
def test_random_calls(check, seed):
    for n in range(150):
        check(f"quick {seed} {n}")


@pytest.mark.slow
@pytest.mark.parametrize("check", [check_averages, check_images])
@pytest.mark.seeds(3)
def test_more_random_calls(check, seed):
    for n in range(400):
        check(f"slow {seed} {n}")


@pytest.mark.slow
@pytest.mark.parametrize("bits", [0, 50, 115])
@pytest.mark.parametrize(("rank", "terms", "others"), [(14, 300, 1), (2, 300, 300)], ids=["pairs", "product"])
@pytest.mark.seeds(1)
def test_long_sums(rank, terms, others, bits, seed):
    """A slice fills several chunks and overflows after the first, or a product is made in blocks."""
    rng = random.Random(seed)
    ring = ring_of(["l", *"abkpqr"], list("mnwxyz"), 4)
    vectors = [vector for vector in ring.vectors if vector != "l"]
    projections = [ring.dot_at["l"][vector] for vector in vectors]
    places = itertools.combinations_with_replacement(range(len(vectors)), 2)
    pairs = [KernelPair(i, j, ring.dot_at[vectors[i]][vectors[j]]) for i, j in places]
    x, y = [*range(6), *(pair.variable for pair in pairs)], rng.sample(projections, 5)

    def term(copies, factors):
        chosen = rng.choices(y, k=copies) + rng.choices(x, k=factors)
        return math.prod((ring.generators[n] for n in chosen), start=rng.choice(SMALL))

    first = ring.sum(term(rank, 1) for _ in range(terms)) + 2**bits * term(rank, 0)
    second = ring.sum(term(0, 3) for _ in range(others))
    mean = average(Tensor(ring, {UNIT: first}), "l", lambda _: ring.one).terms[UNIT] * second
    fraction = KernelFraction(0, (), [[chunks_of(second)]], [[chunks_of(first)]])
    parts = [KernelPart(0, 0, (), 0, chunks_of(ring.one))]
    integral = KernelIntegral(4, len(ring.names), projections, pairs, [fraction], [parts])
    for own, threads, shares in (integral, 3, 1), (integral, 1, 3), (beside_ballast(integral, 30_000), 2, 1):
        same = read(ring, sliced(own, threads, shares)[1][0]) == mean
        assert same  # pytest would take minutes to show a difference
    image = KernelImage(chunks_of(first), range(len(ring.names)), (), chunks_of(second))
    same = read(ring, compiled.sum_of_images([image], len(ring.names))) == first * second
    assert same


def test_pairs_out_of_order_are_refused():
    pairs = [KernelPair(0, 0, 3), KernelPair(0, 1, 2), KernelPair(1, 1, 4)]
    with pytest.raises(ValueError, match="not in order"):
        sliced(KernelIntegral(4, 5, [0, 1], pairs, [], []), 1, 1)

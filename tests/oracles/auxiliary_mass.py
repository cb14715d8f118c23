"""KR' at two loops by an auxiliary mass, modulo a prime.

Every line gets the mass 1, and the integrand is expanded in the true masses and external momenta.
Tensors are reduced by listing their pairings, and the massive vacuum integrals by integration by
parts. Each subgraph's pole is then put into its counterterm graph. A value with L loops is kept as
eps^L times itself, to first order in eps, and without Gamma(1 + eps)^L.
"""

import functools
import math
from collections import defaultdict

from flint import nmod_mpoly_ctx, nmod_poly

from oracles.reading import PRIME, by_power, read, reciprocal

EPS = nmod_poly([0, 1], PRIME)
ONE, ZERO = EPS**0, EPS * 0
LOOPS = ("l1", "l2")
KINDS = ((1, 0), (0, 1), (1, 1))


def _over(above, below):
    return above * (ONE * below).inverse_series_trunc(2) % EPS**2


def _product(factors):
    return math.prod(factors, start=ONE) % EPS**2


@functools.cache
def _tadpole(power, squares, dimension):
    """Integrate (k^2)^squares/(k^2 + 1)^power in Euclidean space."""
    if power <= 0:
        return ZERO
    half = dimension // 2
    rising = _product(half - EPS + k for k in range(squares)) * reciprocal(math.factorial(power - 1))
    n = power - squares - half  # Gamma(n + eps) is left
    if n > 0:
        return _product([rising, *(EPS + k for k in range(n))])
    return _over(rising, _product(EPS - k for k in range(1, 1 - n)))


def _angular_norm(pairs, dimension):
    return _product(dimension - 2 * EPS + 2 * k for k in range(pairs))


def _factorized(a, b, n, dimension):
    """Integrate ((k1 + k2)^2 + 1)^n over the lines k1 and k2 with the powers a and b."""
    total = ZERO
    for j in range(n // 2 + 1):  # (2 k1.k2)^(2 j), and the rest is (k1^2 + 1) + k2^2
        angles = _over(
            math.comb(n, 2 * j) * 4**j * math.prod(range(1, 2 * j, 2)), _angular_norm(j, dimension)
        )
        for k in range(n - 2 * j + 1):
            radii = _tadpole(a - k, j, dimension) * _tadpole(b, n - j - k, dimension)
            total += angles * math.comb(n - 2 * j, k) * radii
    return total % EPS**2


@functools.cache
def _reduced(a, b, c, dimension):
    """Return (x, y) such that the Euclidean vacuum integral is x I(1, 1, 1) + y."""
    a, b, c = sorted((a, b, c), reverse=True)
    if c <= 0:
        return ZERO, _factorized(a, b, -c, dimension)
    if a == 1:
        return ONE, ZERO
    a -= 1
    recurrence = [
        (3 * a - dimension + 2 * EPS, (a, b, c)),
        (2 * c, (a - 1, b, c + 1)),
        (-2 * c, (a, b - 1, c + 1)),
        (-a, (a + 1, b, c - 1)),
        (a, (a + 1, b - 1, c)),
    ]
    return tuple(
        _over(sum(weight * _reduced(*powers, dimension)[part] for weight, powers in recurrence), 3 * a)
        for part in (0, 1)
    )


@functools.cache
def _vacuum(a, b, c, dimension):
    """The Minkowski integral. The poles of I(1, 1, 1) follow since high powers make it finite."""
    x, y = _reduced(dimension, dimension, dimension, dimension)
    own, rest = _reduced(a, b, c, dimension)
    return (rest - own * _over(y, x)) * (-1) ** ((a + b + c) % 2) % EPS**2


@functools.cache
def _with_products(xx, xy, yy, a, b, c, dimension):
    """Put (l1.l1)^xx (l1.l2)^xy (l2.l2)^yy into the vacuum integral."""
    if xx:
        terms = [(2, (xx - 1, xy, yy, a - 1, b, c)), (2, (xx - 1, xy, yy, a, b, c))]
    elif yy:
        terms = [(2, (0, xy, yy - 1, a, b - 1, c)), (2, (0, xy, yy - 1, a, b, c))]
    elif xy:
        lowered = [(1, (a, b, c - 1)), (-1, (a - 1, b, c)), (-1, (a, b - 1, c)), (-1, (a, b, c))]
        terms = [(sign, (0, xy - 1, 0, *powers)) for sign, powers in lowered]
    else:
        return _vacuum(a, b, c, dimension)
    return _over(sum(weight * _with_products(*powers, dimension) for weight, powers in terms), 2)


def _pairings(items):
    if not items:
        yield ()
    for n in range(1, len(items)):
        for rest in _pairings(items[1:n] + items[n + 1 :]):
            yield ((items[0], items[n]), *rest)


def _cycles(first, second):
    loops = [set(pair) for pair in first]
    for pair in second:
        touched = [loop for loop in loops if not loop.isdisjoint(pair)]
        loops = [loop for loop in loops if loop not in touched] + [set().union(*touched)]
    return len(loops)


@functools.cache
def _projectors(first, second, dimension):
    """For l1 in `first` slots and l2 in `second`, return {k: {j: c}}.

    The sum of the pairings that join l1 to l2 k times has the coefficient: sum of c (l1.l2)^j, times squares.
    """
    classes = defaultdict(list)
    for pairing in _pairings(tuple(range(first + second))):
        classes[sum(a < first <= b for a, b in pairing)].append(pairing)
    d, kinds = dimension - 2 * EPS, list(classes)
    rows = [
        [sum(d ** _cycles(classes[j][0], other) for other in classes[k]) for k in kinds]
        + [ONE * int(j == k) for k in kinds]
        for j in kinds
    ]
    for n in range(len(kinds)):  # Gauss and Jordan
        rows[n] = [_over(x, rows[n][n]) for x in rows[n]]
        for m in set(range(len(kinds))) - {n}:
            rows[m] = [x - rows[m][n] * y for x, y in zip(rows[m], rows[n], strict=True)]
    return {k: dict(zip(kinds, row[len(kinds) :], strict=True)) for k, row in zip(kinds, rows, strict=True)}


class TwoLoops:
    """Integrals over l1 and l2. Other names take their values from a `components.Point`."""

    def __init__(self, point, vectors, dimension):
        self.point, self.vectors, self.dimension = point, tuple(vectors), dimension
        self.pairs = [("l1", "l1"), ("l1", "l2"), ("l2", "l2"), *((a, b) for a in LOOPS for b in vectors)]
        # t counts masses and external vectors, and x1, x2, x3 are the three propagators with mass 1.
        self.ring = nmod_mpoly_ctx.get(["t", "d", "x1", "x2", "x3", *map("_".join, self.pairs)], PRIME, "lex")
        self.t, self.d, *rest = self.ring.gens()
        self.propagators, self.zero = rest[:3], self.ring.constant(0)
        self.dots = {(a, b): self._number(f"{a}.{b}") for a in vectors for b in vectors}
        for (a, b), variable in zip(self.pairs, rest[3:], strict=True):
            self.dots[a, b] = self.dots[b, a] = variable
        self._paired = functools.cache(self._paired)

    def _number(self, text):
        (value,) = self.point.value(text).entries.values()
        return self.ring.constant(int(value.leading_coefficient()))

    def _dot(self, left, right):
        return sum(x * y * self.dots[a, b] for a, x in left.items() for b, y in right.items())

    def _value(self, node):
        """Return a polynomial, or a vector as {name: coefficient}."""
        kind, *arguments = node
        if kind == "number":
            return self.ring.constant(arguments[0] % PRIME)
        if kind == "name":
            (name,) = arguments
            if name in (*LOOPS, *self.vectors):
                return {name: 1 if name in LOOPS else self.t}
            return self.d if name == "d" else self._number(name) * self.t
        if kind == "power":
            base, exponent = self._value(arguments[0]), arguments[1]
            return self._dot(base, base) ** (exponent // 2) if isinstance(base, dict) else base**exponent
        values = [self._value(argument) for argument in arguments]
        vectors = [value for value in values if isinstance(value, dict)]
        if kind in ("dot", "indexed"):
            return self._dot(*values)
        if kind == "sum":
            names = {name for vector in vectors for name in vector}
            return {name: sum(v.get(name, 0) for v in vectors) for name in names} if vectors else sum(values)
        scale = math.prod(value for value in values if not isinstance(value, dict))
        return {name: x * scale for name, x in vectors[0].items()} if vectors else scale

    def _square(self, kind):
        momentum = dict(zip(LOOPS, kind, strict=True))
        return self._dot(momentum, momentum)

    def _weight(self, poly):
        """Return the dimension of a polynomial in mass, which must be the same in all terms."""
        (weight,) = {int(m[0] + 2 * sum(m[5:8]) + sum(m[8:])) for m in poly.monoms()}
        return weight

    def _expanded(self, numerator, lines):
        """Return the term of the expansion in t that is logarithmically divergent."""
        order = 2 * self.dimension + self._weight(numerator) - sum(self._weight(line) for _, line in lines)
        if order < 0:
            return self.zero
        result, cut = numerator, self.t ** (order + 1)
        for kind, line in lines:
            half = self._weight(line) // 2
            tail, inverse = self._square(kind) ** half - line, self.propagators[KINDS.index(kind)] ** half
            assert not tail % self.t, "the line does not carry this momentum"
            term = result = result * inverse % cut
            while term := term * tail * inverse % cut:
                result += term
        return by_power(result, self.t).get(order, self.zero)

    def _paired(self, names, first=0):
        """Sum the pairings of vectors, by how often they join one of the `first` to one of the others."""
        sums = defaultdict(lambda: self.zero) if names else {0: self.zero + 1}
        for n in range(1, len(names)):
            rest = self._paired(names[1:n] + names[n + 1 :], max(first - 1 - (n < first), 0))
            for mixed, value in rest.items():
                sums[mixed + (0 < first <= n)] += value * self.dots[names[0], names[n]]
        return sums

    def _slots(self, powers, loop):
        """Return the other vectors that a monomial dots into a loop momentum."""
        counts = ((pair, powers[5 + n]) for n, pair in enumerate(self.pairs) if pair.count(loop) == 1)
        return tuple(pair[pair[0] == loop] for pair, count in counts for _ in range(count))

    def _terms(self, poly):
        for powers, coefficient in poly.terms():
            yield [*map(int, powers)], int(coefficient)

    def _graph(self, integrand):
        total = ZERO
        for powers, coefficient in self._terms(integrand):
            first, second = (tuple(v for v in self._slots(powers, loop) if v not in LOOPS) for loop in LOOPS)
            xx, xy, yy = powers[5:8]
            for k, tensor in self._paired(first + second, len(first)).items():
                for j, weight in _projectors(len(first), len(second), self.dimension)[k].items():
                    products = xx + (len(first) - j) // 2, xy + j, yy + (len(second) - j) // 2
                    scalar = _with_products(*products, *powers[2:5], self.dimension)
                    total += scalar * weight * coefficient * int(sum(tensor.coeffs()))
        return total

    def _one_loop(self, integrand, n):
        """Integrate over the n-th loop momentum, whose only propagator is the n-th. Return two orders."""
        loop, orders = LOOPS[n], [self.zero, self.zero]
        own = {2 + n, *(5 + k for k, pair in enumerate(self.pairs) if loop in pair)}
        for powers, coefficient in self._terms(integrand):
            slots = self._slots(powers, loop)
            if len(slots) % 2 == 0:
                squares, power = powers[5 + 2 * n] + len(slots) // 2, powers[2 + n]
                radial = _tadpole(power, squares, self.dimension) * (-1) ** (power + squares)
                weight = _over(radial, _angular_norm(len(slots) // 2, self.dimension))
                rest = self.ring.term(coefficient, [0 if k in own else x for k, x in enumerate(powers)])
                term = rest * self._paired(slots)[0]
                orders = [total + term * int(weight[k]) for k, total in enumerate(orders)]
        return orders

    def _counterterm_graph(self, integrand, fixed):
        """Route the line `fixed` as l2, and put the pole of the integral over l1 in its place."""
        images, order = [
            ([{"l2": 1}, {"l1": 1}], (1, 0, 2)),
            ([{"l1": 1}, {"l2": 1}], (0, 1, 2)),
            ([{"l1": -1}, {"l1": 1, "l2": 1}], (0, 2, 1)),
        ][fixed]
        image = dict(zip(LOOPS, images, strict=True)) | {v: {v: 1} for v in self.vectors}
        routed = integrand.compose(
            self.t,
            self.d,
            *(self.propagators[k] for k in order),
            *(self.zero + self._dot(image[a], image[b]) for a, b in self.pairs),
        )
        # Now x3 = 1/((l1 + l2)^2 - 1) is expanded in l2, whose powers t counts, as far as l1 diverges.
        x1, _, x3 = self.propagators
        groups = defaultdict(dict)
        for powers, coefficient in self._terms(routed):
            degree = self.dimension + 2 * (powers[5] - powers[2] - powers[4]) + len(self._slots(powers, "l1"))
            if degree >= 0:
                groups[degree, powers[4]][tuple(powers)] = coefficient
        step = -x1 * (2 * self.t * self.dots["l1", "l2"] + self.t**2 * self.dots["l2", "l2"])
        subgraph = self.zero
        for (degree, power), terms in groups.items():
            series = 1 + sum((math.comb(power + k - 1, k) * step**k for k in range(1, degree + 1)), self.zero)
            expansion = (series % self.t ** (degree + 1)).subs({"t": 1})
            subgraph += self.ring.from_dict(terms) / x3**power * x1**power * expansion
        pole, _ = self._one_loop(subgraph, 0)
        return nmod_poly([int(sum(order.coeffs())) for order in self._one_loop(pole, 1)], PRIME)

    def poles(self, numerator, lines):
        """Return (R_1, R_2). Each line is its kind and the text of its denominator, led by a bare square."""
        denominators = [(kind, self._value(read(text))) for kind, text in lines]
        total = ZERO
        for power, part in by_power(self._value(read(numerator)), self.d).items():
            vacuum = self._expanded(part, denominators)
            subtracted = self._graph(vacuum) - sum(self._counterterm_graph(vacuum, n) for n in range(3))
            total += subtracted * (self.dimension - 2 * EPS) ** power
        return int(total[1]), int(total[0])

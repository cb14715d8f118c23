"""The integrand language at explicit components and Dirac matrices, modulo a prime.

No identity of tensor or Dirac algebra is used. The loop momentum l has polynomial components, and
the one-loop pole is the average over the unit sphere of the integrand's term in |l|^-d0.
"""

import functools
import itertools
import math
import operator
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from flint import nmod_mpoly_ctx

from oracles.reading import IMAGINARY, PRIME, by_power, random_numbers, read, reciprocal

VECTOR = ""  # the index of a vector that has been given none
# Constant tensors are known by their names: the sign under an exchange of slots, and whether traces vanish.
TENSORS = {"t": (0, False), "s": (1, False), "f": (-1, False), "tt": (0, True), "st": (1, True)}


def parity(order):
    return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))


def metric(component):
    return -1 if component else 1


@dataclass(frozen=True)
class Array:
    """Nonzero entries {(upper components, row, column): polynomial}, over a product of denominators.

    A row or column is None where that end is closed. Denominators are numbers into `Point.lines`.
    """

    entries: dict
    indices: tuple = ()
    ends: tuple = (False, False)
    below: Counter = field(default_factory=Counter)


def gathered(entries):
    sums = {}
    for key, value in entries:
        sums[key] = sums[key] + value if key in sums else value
    return {key: value for key, value in sums.items() if value}


def times(first, second):
    """Multiply, summing over the shared indices and over the spinor ends that meet."""
    shared = [
        (n, second.indices.index(name)) for n, name in enumerate(first.indices) if name in second.indices
    ]
    left = [n for n, name in enumerate(first.indices) if name not in second.indices]
    right = [n for n, name in enumerate(second.indices) if name not in first.indices]
    meet = first.ends[1] and second.ends[0]
    partners = defaultdict(list)
    for (slots, row, column), value in second.entries.items():
        summed = tuple(slots[n] for _, n in shared)
        signed = value if math.prod(map(metric, summed)) > 0 else -value
        partners[summed, row if meet else None].append((tuple(slots[n] for n in right), row, column, signed))

    def products():
        for (slots, row, column), value in first.entries.items():
            kept = tuple(slots[n] for n in left)
            for more, start, end, other in partners[
                tuple(slots[n] for n, _ in shared), column if meet else None
            ]:
                ends = (row, end) if meet else (row, column) if any(first.ends) else (start, end)
                yield (kept + more, *ends), value * other

    assert meet or not (any(first.ends) and any(second.ends))
    ends = (first.ends[0], second.ends[1]) if meet else max(first.ends, second.ends)
    indices = tuple(first.indices[n] for n in left) + tuple(second.indices[n] for n in right)
    return Array(gathered(products()), indices, ends, first.below + second.below)


def trace(matrix):
    diagonal = (
        ((slots, None, None), x) for (slots, row, column), x in matrix.entries.items() if row == column
    )
    return replace(matrix, entries=gathered(diagonal), ends=(False, False))


class Point:
    """Random values for all names. Free indices are listed among the `vectors`, and stand for vectors."""

    def __init__(self, vectors, dimension=4, seed=0):
        self.dimension, self.seed, self.size = dimension, seed, 2 ** (dimension // 2)
        self.ring = nmod_mpoly_ctx.get([*(f"n{k}" for k in range(dimension)), "radius"], PRIME, "lex")
        *self.direction, self.radius = self.ring.gens()
        self.lines, self.known = [], {}
        self.unit = self.array({((), k, k): 1 for k in range(self.size)}, ends=(True, True))
        self.names = {name: self.vector(self.numbers(name, dimension)) for name in vectors}
        self.names |= {"i": self.scalar(IMAGINARY), "d": self.scalar(dimension), "eps": self.scalar(0)}
        self.names["l"] = self.vector([self.radius * n for n in self.direction])
        self.tensors = {
            ("eta", 2): {((k, k), None, None): metric(k) for k in range(dimension)},
            ("gamma", 1): dict(self._gamma_entries()),
            ("levi", 4): {(order, None, None): -parity(order) for order in itertools.permutations(range(4))},
        }
        if dimension == 4:
            axes = [self.vector([metric(k) * (j == k) for j in range(4)]) for k in range(4)]
            self.names["gamma5"] = functools.reduce(times, map(self.slashed, axes), self.names["i"])
            self.names |= {"PL": self.value("(1 - gamma5)/2"), "PR": self.value("(1 + gamma5)/2")}
        sigma = self.value("i/2*(gamma[_a]*gamma[_b] - gamma[_b]*gamma[_a])")
        self.tensors["sigma", 2] = sigma.entries

    def _gamma_entries(self):
        """Build the matrices from fermionic creation and annihilation operators."""
        for k, state in itertools.product(range(self.dimension), range(self.size)):
            mode, second = divmod(k, 2)
            value = (-1) ** (state % 2**mode).bit_count()
            if second:
                value *= IMAGINARY * (-1) ** (state >> mode & 1)
            yield ((k,), state, state ^ 1 << mode), value * IMAGINARY if k else value

    def numbers(self, name, count):
        return random_numbers((self.seed, name), count)

    def array(self, entries, indices=(), ends=(False, False)):
        zero = self.ring.constant(0)
        return Array(gathered((key, zero + value) for key, value in entries.items()), indices, ends)

    def scalar(self, value):
        return self.array({((), None, None): value})

    def vector(self, components):
        return self.array({((k,), None, None): value for k, value in enumerate(components)}, (VECTOR,))

    def slashed(self, vector):
        return times(self.array(self.tensors["gamma", 1], (VECTOR,), (True, True)), vector)

    def _null_plane(self, label):
        """Return two orthogonal null vectors, turned by random reflections."""
        plane = [(start + [0] * self.dimension)[: self.dimension] for start in ([1, 1], [0, 0, 1, IMAGINARY])]
        for step in range(self.dimension + label[-1] % 2):
            mirror = self.numbers((label, step), self.dimension)
            *along, norm = (sum(metric(k) * x * mirror[k] for k, x in enumerate(v)) for v in (*plane, mirror))
            scales = [2 * x * reciprocal(norm) for x in along]
            plane = [
                [(x - scale * y) % PRIME for x, y in zip(v, mirror, strict=True)]
                for v, scale in zip(plane, scales, strict=True)
            ]
        return plane

    def _constant_tensor(self, name, rank):
        sign, traceless = TENSORS[name.rstrip("0123456789")]
        keys = list(itertools.product(range(self.dimension), repeat=rank))
        plain = dict(zip(keys, self.numbers(name, len(keys)), strict=True))
        if traceless:
            plain = dict.fromkeys(keys, 0)
            for term in range(8):
                first, second = self._null_plane((name, term))
                factors = [
                    [x + mix * y for x, y in zip(first, second, strict=True)]
                    for mix in self.numbers((name, term), rank)
                ]
                for key in keys:
                    plain[key] += math.prod(map(operator.getitem, factors, key))
        orders = list(itertools.permutations(range(rank))) if sign else [range(rank)]
        weights = [parity(order) if sign < 0 else 1 for order in orders]
        return {
            (key, None, None): sum(
                weight * plain[tuple(key[k] for k in order)]
                for order, weight in zip(orders, weights, strict=True)
            )
            % PRIME
            for key in keys
        }

    def value(self, text):
        return self._evaluate(read(text))

    def _evaluate(self, node):
        if node not in self.known:
            self.known[node] = getattr(self, f"_{node[0]}")(*node[1:])
        return self.known[node]

    def _number(self, number):
        return self.scalar(number % PRIME)

    def _name(self, name):
        return self.names[name] if name in self.names else self.scalar(*self.numbers(name, 1))

    def _dot(self, left, right):
        vectors = self._evaluate(left), self._evaluate(right)
        assert all(vector.indices == (VECTOR,) for vector in vectors), (left, right)
        return times(*vectors)

    def _sum(self, *nodes):
        return self.added([self._evaluate(node) for node in nodes])

    def added(self, terms):
        terms = [term for term in terms if term.entries] or terms[:1]
        ends, indices = max(term.ends for term in terms), terms[0].indices
        below = functools.reduce(operator.or_, (term.below for term in terms))

        def entries(term):
            assert sorted(term.indices) == sorted(indices)
            term = term if term.ends == ends else times(term, self.unit)
            order = [term.indices.index(name) for name in indices]
            scale = math.prod(self.lines[line] ** power for line, power in (below - term.below).items())
            for (slots, row, column), value in term.entries.items():
                yield (tuple(slots[n] for n in order), row, column), value * scale

        return Array(gathered(entry for term in terms for entry in entries(term)), indices, ends, below)

    def _product(self, *nodes):
        stack = [self.scalar(1)]  # a barred spinor starts a chain of its own
        for factor in map(self._evaluate, nodes):
            stack.append(factor if factor.ends == (False, True) else times(stack.pop(), factor))
            if len(stack) > 1 and not any(stack[-1].ends):
                stack.append(times(stack.pop(), stack.pop()))
        return functools.reduce(times, stack)

    def _power(self, node, exponent):
        base = self._evaluate(node)
        if base.indices == (VECTOR,):
            assert exponent % 2 == 0
            base, exponent = times(base, base), exponent // 2
        if exponent == -1 and node[0] == "product" and not any(base.ends):
            factors = [self._evaluate(factor) for factor in node[1:]]
            if not any(factor.indices or any(factor.ends) for factor in factors):
                return self._product(*(("power", factor, -1) for factor in node[1:]))
        if exponent == -1 and node[0] == "power" and not self._evaluate(node[1]).indices:
            return self._power(node[1], -node[2])
        if not exponent:
            return self.scalar(1)
        return functools.reduce(times, [base if exponent > 0 else self._inverse(base)] * abs(exponent))

    def _inverse(self, array):
        """Invert a scalar, or a matrix by the method of Faddeev and LeVerrier."""
        assert not array.indices
        matrix, adjugate, last = replace(array, below=Counter()), self.scalar(1), array
        if any(array.ends):
            adjugate = self.unit
            for k in range(1, self.size + 1):
                step = times(matrix, adjugate)
                last = times(trace(step), self.scalar(reciprocal(k)))
                if k < self.size:
                    adjugate = self.added([step, times(last, self.scalar(PRIME - 1))])
        (determinant,) = last.entries.values()
        common = functools.reduce(lambda a, b: a.gcd(b), adjugate.entries.values(), determinant)
        line = determinant / common
        scale = math.prod(self.lines[n] ** power for n, power in array.below.items())
        if line.is_constant():
            scale, below = scale * reciprocal(line.leading_coefficient()), Counter()
        else:
            self.lines.append(line)
            below = Counter([self.lines.index(line)])
        return Array({key: x / common * scale for key, x in adjugate.entries.items()}, (), array.ends, below)

    def _indexed(self, head, *slots):
        name, positions = head[1] if head[0] == "name" else None, tuple(range(len(slots)))
        if len(slots) == 1 and name != "gamma":
            return self._indexed(("name", "eta"), head, *slots)
        if (name, len(slots)) not in self.tensors:
            self.tensors[name, len(slots)] = self._constant_tensor(name, len(slots))
        result = self.array(self.tensors[name, len(slots)], positions, (name in ("gamma", "sigma"),) * 2)
        for position, slot in enumerate(slots):
            if slot[0] == "name" and slot[1] not in self.names:
                filling = self.array(self.tensors["eta", 2], (position, slot[1]))
            else:
                assert self._evaluate(slot).indices == (VECTOR,), slot
                filling = replace(self._evaluate(slot), indices=(position,))
            result = times(result, filling)
        return result

    def _call(self, name, node):
        argument = self._evaluate(node)
        if name == "slash":
            return self.slashed(argument)
        if name == "tr":
            return trace(times(argument, self.unit))
        barred = {"u": False, "v": False, "ubar": True, "vbar": True}[name]
        numbers = self.numbers((name, sorted(argument.entries.items())), self.size)
        entries = {((), None, k) if barred else ((), k, None): x for k, x in enumerate(numbers)}
        return self.array(entries, ends=(not barred, barred))

    def _comparable(self, array):
        """Return the entries of a finished value, with a scalar taken as a multiple of the unit matrix."""
        assert not array.entries or not (array.indices or array.below), "an index or l is left"
        return (array if any(array.ends) else times(array, self.unit)).entries

    def entries(self, text):
        """Return the value of an expression, in a form that == compares."""
        return self._comparable(self.value(text))

    def _average(self, poly):
        """Average over unit vectors n, one monomial in their components at a time."""
        total = 0
        for powers, coefficient in poly.terms():
            if not any(power % 2 for power in powers):
                above = math.prod(
                    metric(k) ** (power // 2) * math.prod(range(1, power, 2))
                    for k, power in enumerate(map(int, powers))
                )
                below = math.prod(range(self.dimension, self.dimension + sum(powers), 2))
                total += int(coefficient) * above * reciprocal(below)
        return total

    def pole(self, text):
        """Return R_1 of the integral over l, in the form of `entries`."""
        integrand, half = self.value(text), self.dimension // 2
        sphere = sum(metric(k) * n**2 for k, n in enumerate(self.direction)) - 1
        lines = [by_power(self.lines[line] % sphere, self.radius) for line in integrand.below.elements()]
        numerators = {key: by_power(poly % sphere, self.radius) for key, poly in integrand.entries.items()}
        logarithmic = sum(map(max, lines)) - self.dimension
        top = max(map(max, numerators.values()), default=0) - logarithmic
        series = [self.ring.constant(int(order == 0)) for order in range(top + 1)]
        for line in lines:
            degree = max(line)
            assert line[degree].is_constant(), "not a propagator"
            for order in range(top + 1):
                lower = sum(line.get(degree - k, 0) * series[order - k] for k in range(1, order + 1))
                series[order] = (
                    (series[order] - lower) * reciprocal(line[degree].leading_coefficient()) % sphere
                )
        area = (-1) ** half * reciprocal(math.factorial(half - 1))
        poles = {}
        for key, parts in numerators.items():
            terms = [part * series[k - logarithmic] for k, part in parts.items() if k >= logarithmic]
            poles[key] = area * self._average(sum(terms, self.ring.constant(0))) % PRIME
        return self._comparable(self.array(poles, integrand.indices, integrand.ends))

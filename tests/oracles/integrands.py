"""Seeded random integrands, as text. The oracles and the package read the same text."""

import random
import re
from dataclasses import dataclass

from oracles.auxiliary_mass import KINDS
from oracles.components import TENSORS

EXTERNAL = ("p", "q", "k")
SHIFTS = ("", "", "+p", "-p", "+q", "+p-q", "-2*k", "+q/2")
COEFFICIENTS = (
    "1",
    "3/7",
    "i",
    "(2 - 3*i)",
    "xi",
    "(1 - xi)/(d + 1)",
    "1/(a + i*b)",
    "p.q/(p^2 - m^2)",
    "(d + eps)",
)
INDICES = ("mu", "nu", "rho", "alpha", "beta", "lam", "tau", "a1", "a2", "mu1", "mu2", "nu1")
SLOT = "@"
DECLARED = {
    "vectors": list(EXTERNAL),
    "symmetric": [name + rank for name, (sign, _) in TENSORS.items() if sign > 0 for rank in "234"],
    "antisymmetric": [name + rank for name, (sign, _) in TENSORS.items() if sign < 0 for rank in "234"],
    "traceless": [name + rank for name, (_, traceless) in TENSORS.items() if traceless for rank in "234"],
}


def renamed(text, names):
    """Replace whole names, all at once."""
    return re.sub(r"\w+", lambda match: names.get(match[0], match[0]), text)


def _momentum(rng):
    return f"(l{rng.choice(SHIFTS)})"


def _denominators(rng, degree, plain=False):
    """Return factors 1/D whose degree in l is `degree`, or one less."""
    factors = []
    while degree > 1:
        u, m = _momentum(rng), rng.choice(("m", "M", "m1"))
        choices = [(2, f"{u}^2"), (2, f"({u}^2 - {m}^2)"), (4, f"({u}^2 - {m}^2)^2")]
        if not plain:
            choices += [
                (2, f"({m}^2 - (2*l - p)^2)"),
                (2, f"((a + 1)*l^2 + l.q - {m}^2)"),
                (2, f"((1 + i*b)*{u}^2 - {m}^2 + i*{m}*w)"),
                (2, f"(p.q*{u}^2 - d*{m}^4)"),
                (2, f"((l + x*p)^2 - {m}^2/(1 + x))"),
                (4, f"({u}^4 - a*{u}^2 + {m}^4)"),
                (4, f"(l^4 + l^2*l.p + l.q^2 - {m}^4)"),
                (6, f"({u}^2*(1 - {u}^2/{m}^2)^2)"),
            ]
        cost, text = rng.choice([choice for choice in choices if choice[0] <= degree])
        factors.append(f"(1/{text})")
        degree -= cost
    return factors


def scalar_terms(rng, dimension):
    """Return a sum of scalar fractions, each as the list of its factors."""
    terms = []
    for _ in range(rng.randint(1, 3 if dimension < 6 else 2)):
        factors, degree = [rng.choice(COEFFICIENTS)], dimension
        for _ in range(rng.randint(0, 4 - dimension // 4)):
            u, w, v = _momentum(rng), _momentum(rng), rng.choice(EXTERNAL)
            cost, text = rng.choice(
                [
                    (1, f"{u}.{v}"),
                    (2, f"{u}.{w}"),
                    (2, f"(l.{v}^2 - i*l^2*m^2 + l.p + 1)"),
                    (1, f"(l.{v} + m)"),
                ]
            )
            factors.append(text)
            degree += cost
        lines = _denominators(rng, max(degree - rng.randint(-1, 3), 2))
        terms.append(factors + lines)
    return terms


def written(terms):
    return " + ".join("*".join(factors) for factors in terms)


class _Spin:
    """Builds a product with empty slots, and counts its degree in l."""

    def __init__(self, rng, dimension):
        self.rng, self.dimension, self.degree, self.fermions = rng, dimension, 0, 0

    def pick(self, choices):
        cost, text = self.rng.choice(choices)
        self.degree += cost
        return text

    def tensor(self):
        rank = self.rng.choice((2, 2, 3, 3, 4) if self.dimension == 4 else (2, 2, 3))
        choices = [f"{self.rng.choice(list(TENSORS))}{rank}[{','.join(SLOT * rank)}]"] * 3
        choices += ["eta[@,@]", *["levi[@,@,@,@]"] * 2 * (self.dimension == 4)]
        return self.pick([(0, text) for text in choices] + [(1, f"{_momentum(self.rng)}[#]")])

    def matrix(self):
        u = _momentum(self.rng)
        choices = [(0, "gamma[@]")] * 5 + [
            (0, "sigma[@,@]"),
            (0, "(slash(q) - M)"),
            (0, "(1/(slash(p) - m))"),
        ]
        choices += [(1, f"(slash({u}) + m)"), (1, "(gamma[#] + l[=]/m)")]
        inverses = [(-1, f"(1/(slash({u}) - m))"), (-1, f"(1/(i*slash({u})))")]
        if self.dimension == 4:
            choices += [(0, "gamma5"), (0, "PL"), (0, "PR"), (0, "(a + b*gamma5)")]
            inverses += [
                (-3, f"(1/(slash({u})*{u}^2 - m^3))"),
                (-2, f"(1/({u}^2 + m*slash({u})))"),
                (-1, f"(1/(slash({u}) - m*PL - M*PR))"),
                (-1, "(1/(slash(l) + slash(k)*gamma5 - m))"),
                (-1, f"(1/(slash({u})*(2 + gamma5) - i*m*gamma5))"),
                (-2, "(1/(l^2 + sigma[p,q]))"),
            ]
        if self.fermions < 2 and self.rng.random() < 0.15:
            self.fermions += 1
            return self.pick(inverses)
        return self.pick(choices)

    def matrices(self, most):
        factors = [self.matrix() for _ in range(self.rng.randint(1, most))]
        if self.rng.random() < 0.15:
            factors.insert(self.rng.randint(0, len(factors)), f"tr({self.matrices(3)})")
        return "*".join(factors)

    def chain(self, n, most):
        left, right = self.rng.choice(("ubar", "vbar")), self.rng.choice(("u", "v"))
        return f"({left}({EXTERNAL[n % 3]})*{self.matrices(most)}*{right}({self.rng.choice(EXTERNAL)}))"

    def filled(self, text):
        """Fill the slots. # takes only an index, and = repeats it. Return the text and the free indices."""
        rng, names = self.rng, self.rng.sample(INDICES, len(INDICES))
        slots = re.findall("[@#]", text)
        order = sorted(range(len(slots)), key=lambda n: (slots[n] == "#", rng.random()))
        fillings, free, pairs = {}, [], 0
        while order:
            n, luck = order.pop(), rng.random()
            if order and luck < 0.5 and pairs < (4 if self.dimension == 4 else 2):
                fillings[n] = fillings[order.pop(rng.randrange(len(order)))] = names.pop()
                pairs += 1
            elif slots[n] == "#" or (luck < 0.65 and len(free) < 3):
                fillings[n] = names.pop()
                free.append(fillings[n])
            else:
                fillings[n] = self.pick([(1, "l"), (1, _momentum(rng)), (0, rng.choice(EXTERNAL))])
        queue = iter(fillings[n] for n in range(len(slots)))
        text = re.sub("[@#]", lambda _: next(queue), text)
        return re.sub(r"gamma\[(\w+)\] \+ l\[=\]", r"gamma[\1] + l[\1]", text), free


def spin_integrand(rng, dimension, kind):
    """Return an integrand of one of the kinds tensors, matrix, traces and chains, with its free indices."""
    spin, most = _Spin(rng, dimension), 5 if dimension == 4 else 4
    factors = [spin.tensor() for _ in range(rng.randint(1, 3) if kind == "tensors" else rng.random() < 0.4)]
    if kind == "matrix":
        factors.append(spin.matrices(most))
    if kind == "traces":
        count = rng.randint(1, 2)
        factors += [f"tr({spin.matrices(most // count + 2)})" for _ in range(count)]
    if kind == "chains":
        count = rng.choice((1, 2, 2, 3))
        factors += [spin.chain(n, most + 1 - count) for n in range(count)]
        factors += [spin.matrices(2)] * (count == 1)
    rng.shuffle(factors)
    text, free = spin.filled("*".join(factors))
    lines = _denominators(rng, dimension + spin.degree - rng.randint(0, 1 + (spin.degree < 4)), plain=True)
    return "*".join([rng.choice(COEFFICIENTS), text, *lines, "(l.l/l^2)"]), free


def _leaf(rng, ends, free):
    u, (a, b) = _momentum(rng), rng.sample(EXTERNAL, 2)
    if len(free) > 1:
        slots = ",".join(rng.sample(free, len(free)))
        name = rng.choice(["t", "s", "f", "st"]) + str(len(free))
        text, degree = _leaf(rng, ends, [])
        return f"{name}[{slots}]*{text}", degree
    slot = free[0] if free else b
    scalars = [(f"{u}[{slot}]", 1), (f"{a}[{slot}]", 0), (f"t2[l,{slot}]", 1), (f"levi[l,p,q,{slot}]", 1)]
    matrices = [(f"gamma[{slot}]", 0), (f"sigma[{slot},l]", 1)]
    if not free:
        lines = [f"{u}^2 - m^2", "l[a]*l[a] - t2[l,p]", "l^2 + levi[l,p,q,k] - s2[a,a]", "tr(slash(l)^2) - i"]
        scalars += [(f"1/({line})", -2) for line in lines] + [("d", 0), ("i", 0), ("0", 0), ("m", 0)]
        scalars += [("1/(1 + m^2/l^2)", 0), ("1/(l^2 - 1/(l^2 - m^2) - 1/(l+p)^2)", -2)]
        matrices += [("PL", 0), (f"slash({u})", 1), (f"1/(slash({u}) - m)", -1)]
        matrices += [("1/(slash(l) - m^2/slash(l))", -1), ("1/(gamma[a]*slash(l)*gamma[a] + m*gamma5)", -1)]
    text, degree = rng.choice(matrices if all(ends) else scalars)
    spinor = {(False, True): f"*ubar({a})", (True, False): f"*u({a})"}.get(ends, "")
    return f"({text}){spinor}", degree


def nested(rng, ends, free, depth):
    """Return a tree of sums, products, powers and traces, with a bound on its degree in l.

    `ends` says which spinor ends are open. Brackets use the same few names for their summed indices.
    """
    step = rng.choice(["sum", "product", "product", "product", "power", "trace"]) if depth else "leaf"
    if step == "sum":
        (a, m), (b, n) = (nested(rng, ends, free, rng.randrange(depth)) for _ in range(2))
        return f"({a} - {b})", max(m, n)
    if step == "power" and not free and ends[0] == ends[1]:
        base, degree = nested(rng, ends, rng.choice([[], ["a"]]), depth - 1)
        return f"({base})^2", 2 * degree
    if step == "trace" and not any(ends):
        matrix, degree = nested(rng, (True, True), free, depth - 1)
        return f"tr({matrix})", degree
    if step == "leaf":
        text, degree = _leaf(rng, ends, free)
        return f"({text})", degree
    summed = [name for name in rng.sample("abc", rng.randint(0, 1)) if name not in free and len(free) < 3]
    left = [name for name in free if rng.random() < 0.5]
    closed, middle = (False, False), any(ends) or rng.random() < 0.7
    shapes = rng.choice([((ends[0], middle), (middle, ends[1]))] * 2 + [(closed, ends), (ends, closed)])
    a, m = nested(rng, shapes[0], left + summed, depth - 1)
    b, n = nested(rng, shapes[1], [name for name in free if name not in left] + summed, rng.randrange(depth))
    return f"({a}*{b})", m + n


def nested_integrand(rng):
    ends, free = (
        rng.choice([(False, False), (True, True), (False, True)]),
        rng.choice([[], ["mu"], ["mu", "nu"]]),
    )
    text, degree = nested(rng, ends, free, 3)
    return "*".join(
        [text, *_denominators(rng, 4 + degree - rng.randint(0, 1), plain=True), "(l.l/l^2)"]
    ), free


@dataclass(frozen=True)
class Graph:
    """A two-loop integrand whose lines carry l1, l2 and l1 + l2."""

    numerator: str
    lines: list
    free: list

    @property
    def text(self):
        return "/".join([f"({self.numerator})", *(f"({text})" for _, text in self.lines)])


def two_loop_graph(rng, dimension):
    def carried(kind):
        return "(" + "+".join(loop for loop, c in zip(("l1", "l2"), kind, strict=True) if c) + "{})"

    def momentum(kind):
        return carried(kind).format(rng.choice(("", "", "+p", "-p", "+q", "-p+2*q")))

    factors, free, degree = [rng.choice(("1", "1", "d", "(d - 2)*(d + 3)", "m^2"))], [], 2 * dimension
    for _ in range(rng.randint(0, 4)):
        u, w = (momentum(rng.choice(KINDS)) for _ in range(2))
        name = INDICES[len(free)]
        cost, text = rng.choice([(1, f"{u}.p"), (1, f"{u}[{name}]"), (2, f"{u}.{w}"), (2, f"({u}^2 + M^2)")])
        free += [name] * ("[" in text)
        factors.append(text)
        degree += cost
    degree -= rng.randint(0, 3 if len(factors) < 4 else 1)
    lines, kinds = [], rng.sample(KINDS, rng.choice((2, 3, 3, 3)))
    while degree > 1 or len(lines) < 2:
        kind = kinds[len(lines)] if len(lines) < len(kinds) else rng.choice(kinds)
        u, m = momentum(kind), rng.choice(("m", "M"))
        choices = [(2, f"{u}^2"), (2, f"{u}^2 - {m}^2")] * 2
        if degree > 3:
            choices += [
                (4, f"{u}^4 - {m}^2*{u}^2"),
                (4, f"{u}^4 + w*{u}^2*M - {m}^4"),
                (4, f"{u}^4 + {u}.p^2"),
            ]
        cost, text = rng.choice(choices)
        lines.append((kind, text))
        degree -= cost
    return Graph("*".join(factors), lines, free)


def rerouted(rng, text):
    """Change the two loop momenta with determinant 1 or -1, and shift them."""
    rows = [(1, 0), (0, 1)]
    for _ in range(rng.randint(1, 4)):
        (a, b), (c, e) = rng.sample(rows, 2)
        step, sign = rng.choice((-1, 1, 2)), rng.choice((-1, 1))
        rows = [(a + step * c, b + step * e), (sign * c, sign * e)]
    images = [f"({a}*l1 + ({b})*l2{rng.choice(SHIFTS[:6])})" for a, b in rows]
    return renamed(text, dict(zip(("l1", "l2"), images, strict=True)))


def generator(*labels):
    return random.Random(str(labels))

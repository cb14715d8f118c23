"""Exact constants, such as sqrt(2) and cos(theta), as scalars of a ring with relations.

A constant's name says what it is, so a ring finds its relations from its scalars alone:

    (x^(1/n))^n = x,    sin(x)^2 = 1 - cos(x)^2,

and of two constants with one base, as cos(x) and cos(x/2), the coarser is a polynomial in the finer. A
fraction has one form: no power that a relation lowers, and no root or sine below the line.
"""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from uvpole.errors import refusal
from uvpole.limits import MAX_MULTIPLE

if TYPE_CHECKING:
    from uvpole.algebra.ring import Ring

ROOT, EXP, LOG, COS, SIN = "root", "exp", "log", "cos", "sin"
ZETA3 = "%zeta"  # zeta(3). FLINT reads no name with brackets
NUMBERS = {"pi": math.pi, ZETA3: 1.2020569031595942}  # the scalars that are numbers, and obey no relation
_PREFIX = "%const"

# A polynomial outside any ring: each term's numerator and denominator, and its scalars with their powers.
Monomials: TypeAlias = tuple[tuple[int, int, tuple[tuple[str, int], ...]], ...]
UNITY: Monomials = ((1, 1, ()),)


class ExactConstant(NamedTuple):
    """function(scale * above/below), or for a root above^scale."""

    function: str
    scale: fmpq
    above: Monomials
    below: Monomials = UNITY

    @property
    def name(self) -> str:
        """Return its name as a scalar, which has only letters that FLINT reads back."""
        import json

        parts = [self.function, int(self.scale.p), int(self.scale.q), self.above, self.below]
        return _PREFIX + json.dumps(parts, separators=(",", ":")).encode().hex()

    @property
    def scalars(self) -> set[str]:
        return {name for *_, powers in self.above + self.below for name, _ in powers}


def is_constant(name: str) -> bool:
    return name.startswith(_PREFIX)


@functools.lru_cache(maxsize=1 << 10)
def constant_named(name: str) -> ExactConstant:
    import json

    function, p, q, *sides = json.loads(bytes.fromhex(name.removeprefix(_PREFIX)))
    above, below = (tuple((a, b, tuple(map(tuple, powers))) for a, b, powers in side) for side in sides)
    return ExactConstant(function, fmpq(p, q), above, below)


def monomials_of(ring: "Ring", poly: fmpq_mpoly) -> Monomials:
    return tuple(
        (int(c.p), int(c.q), tuple((ring.names[n], int(k)) for n, k in enumerate(powers) if k))
        for powers, c in poly.terms()
    )


def polynomial_of(ring: "Ring", monomials: Monomials) -> fmpq_mpoly:
    return ring.sum(
        math.prod((ring.scalar(name) ** k for name, k in powers), start=ring.constant(fmpq(p, q)))
        for p, q, powers in monomials
    )


def plain_scalars(names: Iterable[str]) -> set[str]:
    """Return the names that are no constants, with those of which the constants are functions."""
    own = (plain_scalars(constant_named(x).scalars) if is_constant(x) else {x} for x in names)
    return set[str]().union(*own)


def _finest(names: Iterable[str]) -> dict[str, ExactConstant]:
    """Return for each constant the one of its kind of which all others with its base are multiples."""
    constants = {name: constant_named(name) for name in names if is_constant(name)}
    kinds = {name: (COS if x.function == SIN else x.function, *x[2:]) for name, x in constants.items()}
    units: dict[object, fmpq] = {}
    for name, each in constants.items():
        a, b = units.get(kinds[name], each.scale), each.scale
        units[kinds[name]] = fmpq(a.p.gcd(b.p), a.q.lcm(b.q))
    return {name: each._replace(scale=units[kinds[name]]) for name, each in constants.items()}


def with_relatives(names: frozenset[str]) -> frozenset[str]:
    """Add to some scalars all those that the relations of their constants hold."""
    while True:
        more = set(names)
        for finest in _finest(names).values():
            functions = (COS, SIN) if finest.function in (COS, SIN) else (finest.function,)
            more.update(finest.scalars, (finest._replace(function=x).name for x in functions))
        if more == names:
            return names
        names = frozenset(more)


class Relation(NamedTuple):
    """variable^degree = value, in which only the variables of later relations stand."""

    variable: int
    degree: int
    value: fmpq_mpoly


def _depth(name: str) -> int:
    return 1 + max(map(_depth, constant_named(name).scalars), default=0) if is_constant(name) else 0


def _multiple(ring: "Ring", finest: ExactConstant, count: int) -> fmpq_mpoly:
    """Return the function of `count` times the argument of a constant."""
    if count > MAX_MULTIPLE:
        raise refusal(
            f"two constants have arguments or exponents in a ratio past the limit of {MAX_MULTIPLE}",
            hint="Give one of them a parameter of its own.",
        )
    if finest.function not in (COS, SIN):
        return ring.scalar(finest.name) ** count
    c, s = (ring.scalar(finest._replace(function=x).name) for x in (COS, SIN))
    cosine, sine = c, s
    for _ in range(count - 1):
        cosine, sine = cosine * c - sine * s, sine * c + cosine * s
    return cosine if finest.function == COS else sine


def relations_of(ring: "Ring") -> list[Relation]:
    found = []
    for name, finest in _finest(ring.scalars).items():
        variable, count = ring.scalar_at[name], int(constant_named(name).scale / finest.scale)
        if count > 1:
            found.append(Relation(variable, 1, _multiple(ring, finest, count)))
        elif finest.function == ROOT:
            found.append(Relation(variable, int(finest.scale.q), polynomial_of(ring, finest.above)))
        elif finest.function == SIN:
            found.append(Relation(variable, 2, 1 - ring.scalar(finest._replace(function=COS).name) ** 2))
    return sorted(found, key=lambda x: (-_depth(ring.scalars[x.variable]), x.degree))


def reduced(ring: "Ring", poly: fmpq_mpoly) -> fmpq_mpoly:
    """Lower every power that a relation can. The result is 0 if the polynomial vanishes by them."""
    degrees = poly.degrees()
    for variable, degree, value in ring.relations:
        if degrees[variable] >= degree:
            x, parts = ring.generators[variable], ring.powers(poly, variable)
            poly = ring.sum(part * x ** (k % degree) * value ** (k // degree) for k, part in parts)
            degrees = poly.degrees()
    return poly


def rationalized(ring: "Ring", denominator: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Return a factor that frees a denominator of roots and sines, and their product.

    For each, it is the adjugate by Faddeev and LeVerrier's recursion. A propagator is left as it is.
    """
    factor, below = ring.one, reduced(ring, denominator)
    for variable, degree, _ in () if ring.used([below])[0] else ring.relations:
        if below.degrees()[variable] > 0:
            adjugate = ring.one
            for k in range(1, degree):
                product = reduced(ring, below * adjugate)
                adjugate = product - product.subs({variable: 0}) * fmpq(degree, k)
            factor, below = factor * adjugate, reduced(ring, below * adjugate)
    if not below:
        raise refusal(
            "a denominator vanishes by a relation between exact constants, for one sign of their roots",
            hint="Simplify nested roots, or give a constant a parameter of its own.",
        )
    return factor, below


_FLOATS = {EXP: math.exp, LOG: math.log, COS: math.cos, SIN: math.sin}


def argument_at(constant: ExactConstant, values: Mapping[str, float]) -> float:
    """Return above/below as a float."""
    above, below = (
        sum(p / q * math.prod(float_of(x, values) ** k for x, k in powers) for p, q, powers in side)
        for side in (constant.above, constant.below)
    )
    return above / below if below else math.nan


def float_of(name: str, values: Mapping[str, float]) -> float:
    """Return the value of a scalar, which is not a number where a constant has no real one."""
    if not is_constant(name):
        return NUMBERS[name] if name in NUMBERS else values[name]
    constant = constant_named(name)
    try:
        x, scale = argument_at(constant, values), int(constant.scale.p) / int(constant.scale.q)
        return math.pow(x, scale) if constant.function == ROOT else _FLOATS[constant.function](scale * x)
    except (ArithmeticError, ValueError):
        return math.nan

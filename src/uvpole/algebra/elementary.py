"""The elementary functions of scalars, written in exact constants that are independent of each other.

The addition theorems split an argument into its terms, and a root or a logarithm into irreducible factors.
Each such factor is taken to be positive. Its logarithm joins the ring, as a record of that.
"""

import math
import random
from collections.abc import Iterator

from flint import fmpq, fmpq_mat, fmpz

from uvpole.algebra.constants import (
    COS,
    EXP,
    LOG,
    NUMBERS,
    ROOT,
    SIN,
    UNITY,
    ExactConstant,
    Monomials,
    constant_named,
    float_of,
    is_constant,
    monomials_of,
    plain_scalars,
    polynomial_of,
)
from uvpole.algebra.ring import Number, Poly, Ring, factorization, ring_of
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, total
from uvpole.limits import MAX_EXPONENT, MAX_MULTIPLE

HALF = fmpq(1, 2)
_MOST_BITS = 160  # of a number that is split into primes


class DomainError(Exception):
    """A function has no exact value here. The text says why."""


def _number(like: Tensor, value: Number) -> Tensor:
    return Tensor.of(like.ring, value)


def _scalar(ring: Ring, constant: ExactConstant) -> Tensor:
    ring = ring.extended(scalars=[constant.name])
    return Tensor.of(ring, ring.scalar(constant.name))


def _fraction(ring: Ring, above: Monomials, below: Monomials = UNITY) -> Tensor:
    return Tensor.of(ring, polynomial_of(ring, above)).over(polynomial_of(ring, below))


def _raised(x: Tensor, exponent: int) -> Tensor:
    if abs(exponent) > MAX_EXPONENT:
        raise DomainError(f"a power is past the limit of {MAX_EXPONENT}")
    return ((reciprocal(x) if exponent < 0 else x) ** abs(exponent)).cancelled()


def _lone(monomials: Monomials) -> str:
    """Return the scalar that a polynomial equals, if there is one."""
    match monomials:
        case [(1, 1, [(name, 1)])]:
            return name
    return ""


def _terms(x: Tensor, imaginary: bool) -> Iterator[tuple[fmpq, Monomials, Monomials]]:
    """Write the real or the imaginary part as numbers times monomials over polynomials."""
    ring = x.ring
    part = Tensor.of(ring, x.terms.get(Structure(imaginary), ring.zero)).over(x.denominator).cancelled()
    whole, rest = divmod(part.polynomial() or ring.zero, part.denominator)
    for poly, below in ((whole, ring.one), (rest, part.denominator)):
        for powers, number in poly.terms():
            monomial = ring.context.term(exp_vec=powers)
            common = monomial.gcd(below)
            yield number, monomials_of(ring, monomial / common), monomials_of(ring, below / common)


def _real_exp(x: Tensor) -> Tensor:
    """Return the exponential of the real part."""
    result = _number(x, 1)
    for number, above, below in _terms(x, False):
        name = _lone(above) * (below == UNITY)
        if is_constant(name) and constant_named(name).function == LOG:
            result *= power(_fraction(x.ring, constant_named(name).above), number)
        else:
            result *= _raised(
                _scalar(x.ring, ExactConstant(EXP, abs(number), above, below)), 1 if number > 0 else -1
            )
    return result


def _root_of_unity(like: Tensor, turns: fmpq) -> Tensor:
    """Return exp(i pi turns), from exp(i pi/4) = (1 + i)/sqrt(2) and exp(i pi/3) = (1 + i sqrt(3))/2."""
    if (twelfths := 12 * turns).q != 1:
        raise DomainError("of the rational multiples of pi, only those of pi/12 are known angles")
    one, k = _number(like, 1), int(twelfths)  # 1/12 = 1/3 - 1/4
    thirds, quarters = k % 6, -k % 8
    result = one.times_i(quarters // 2 + 2 * (thirds // 3))
    if quarters % 2:
        result *= (one + one.times_i()) * power(one * 2, -HALF)
    if thirds % 3:
        result *= ((one + power(one * 3, HALF).times_i()) * HALF) ** (thirds % 3)
    return result


def exp(x: Tensor) -> Tensor:
    result, terms = _real_exp(x), list(_terms(x, True))
    if len(terms) > MAX_MULTIPLE // 2:
        raise DomainError(f"an angle is past the limit of {MAX_MULTIPLE // 2} terms")
    for number, above, below in terms:
        if _lone(above) == "pi" and below == UNITY:
            result *= _root_of_unity(x, number)
        else:
            cosine, sine = (_scalar(x.ring, ExactConstant(f, abs(number), above, below)) for f in (COS, SIN))
            result *= cosine + sine.times_i(1 if number > 0 else -1)
    return result.cancelled()


def cosh(x: Tensor) -> Tensor:
    return ((exp(x) + exp(-x)) * HALF).cancelled()


def sinh(x: Tensor) -> Tensor:
    return ((exp(x) - exp(-x)) * HALF).cancelled()


def tanh(x: Tensor) -> Tensor:
    if not (below := cosh(x)):
        raise DomainError("it has a pole there")
    return (sinh(x) * reciprocal(below)).cancelled()


def _primes(number: fmpz) -> list[tuple[fmpz, int]]:
    if number.bit_length() > _MOST_BITS:
        raise DomainError(f"a number under a root or a logarithm is past the limit of {_MOST_BITS} bits")
    return number.factor()


def _sign(ring: Ring, factor: Poly) -> tuple[int, int]:
    """Return the sign that a factor is taken to have, and how doubtful that is. 0 is certain."""
    terms = monomials_of(ring, factor)
    if plain_scalars(ring.used([factor])[1]) <= NUMBERS.keys():
        value = sum(p / q * math.prod(float_of(x, {}) ** k for x, k in powers) for p, q, powers in terms)
        return 1 if value > 0 else -1, 0
    if is_constant(name := _lone(terms)) and constant_named(name).function in (ROOT, EXP):
        return 1, 0
    mixed = len({p > 0 for p, *_ in terms}) > 1
    return 1 if (terms[0] if terms[-1][2] else terms[-1])[0] > 0 else -1, 3 if mixed else 1 + (
        len(terms) == 1
    )


def _positive_factors(x: Tensor) -> list[tuple[Monomials, int]]:
    """Write a scalar as a product of primes and irreducible polynomials, all taken to be positive."""
    ring, above = x.ring, x.polynomial()
    if above is None:
        raise DomainError("a root or a logarithm of a complex number has several values")
    (top, upper), (bottom, lower) = factorization(above), factorization(x.denominator)
    content, factors, doubts = top / bottom, list[tuple[Poly, int]](), list[int]()
    for factor, k in [*upper, *((factor, -k) for factor, k in lower)]:
        sign, doubt = _sign(ring, factor)
        content *= sign ** abs(k)
        factors.append((factor * sign, k))
        doubts.append(doubt * (k % 2))
    if content < 0:
        if not any(doubts):
            raise DomainError("a root or a logarithm of a negative number is not real")
        n = doubts.index(max(doubts))
        factors[n] = -factors[n][0], factors[n][1]
    for side, sign in ((abs(content.p), 1), (content.q, -1)):
        factors += [(ring.constant(fmpq(prime)), sign * int(k)) for prime, k in _primes(side)]
    return [(monomials_of(ring, factor), k) for factor, k in factors]


def _inner(ring: Ring, base: Monomials) -> Tensor | None:
    """Return the logarithm of a factor that is an exponential or a root."""
    if not is_constant(name := _lone(base)) or (own := constant_named(name)).function not in (EXP, ROOT):
        return None
    argument = _fraction(ring, own.above, own.below)
    return (argument if own.function == EXP else log(argument)) * own.scale


def log(x: Tensor) -> Tensor:
    if not x:
        raise DomainError("the logarithm of 0 is infinite")
    parts = (
        (_inner(x.ring, base) or _scalar(x.ring, ExactConstant(LOG, fmpq(1), base))) * k
        for base, k in _positive_factors(x)
    )
    return total(parts, x.ring).cancelled()


def power(x: Tensor, exponent: fmpq) -> Tensor:
    if not x and exponent < 0:
        raise DomainError("the denominator is zero")
    if exponent.q == 1 or not x:
        return _raised(x, int(exponent.ceil()))
    if exponent.q > MAX_MULTIPLE:
        raise DomainError(f"the order of a root is past the limit of {MAX_MULTIPLE}")
    ring, result = x.ring, _number(x, 1)
    for base, k in _positive_factors(x):
        own = exponent * k
        if inner := _inner(ring, base):
            result *= exp((inner * own).cancelled())
            continue
        result *= _raised(_fraction(ring, base), int(own.floor()))
        if own.q > 1:
            result *= _scalar(ring, ExactConstant(ROOT, fmpq(1, own.q), base)) ** int(own.p % own.q)
        elif own.p % 2 != k % 2:
            result = result.to(result.ring.extended(scalars=[ExactConstant(LOG, fmpq(1), base).name]))
    return result.cancelled()


FUNCTIONS = {
    "exp": exp,
    "log": log,
    "sqrt": lambda x: power(x, HALF),
    "sin": lambda x: sinh(x.times_i()).times_i(-1),
    "cos": lambda x: cosh(x.times_i()),
    "tan": lambda x: tanh(x.times_i()).times_i(-1),
    "sinh": sinh,
    "cosh": cosh,
    "tanh": tanh,
}


def taylor_coefficient(name: str, x: Tensor, n: int) -> Tensor:
    """Return f^(n)(x)/n!, for the exponential and the functions that are made of it."""
    if name in ("tan", "tanh"):  # t' = 1 + t^2, or 1 - t^2
        ring = ring_of(scalars=["t"])
        t, variable = ring.scalar("t"), ring.scalar_at["t"]
        poly, tangent = t, FUNCTIONS[name](x)
        for _ in range(n):
            poly = poly.derivative(variable) * (1 + t**2 if name == "tan" else 1 - t**2)
        value = total(tangent**k * part.leading_coefficient() for k, part in ring.powers(poly, variable))
    elif name in ("sin", "cos"):
        quarter = n + (name == "cos")
        value = FUNCTIONS["cos" if quarter % 2 else "sin"](x) * (-1) ** (quarter // 2)
    else:
        value = FUNCTIONS[{"sinh": "cosh", "cosh": "sinh"}.get(name, name) if n % 2 else name](x)
    return (value * fmpq(1, math.factorial(n))).cancelled()


def check_independent(ring: Ring) -> None:
    """Refuse arguments that add up to zero, as 1/a, 1/(a + 1) and 1/(a^2 + a) do, with whole factors."""
    constants, draw = [constant_named(x) for x in ring.scalars if is_constant(x)], random.Random(0).randint
    for function in (EXP, COS):
        bases = {(x.above, x.below) for x in constants if x.function == function}
        if any(len(below) > 1 for _, below in bases):
            points = ([fmpq(draw(1, 1 << 60)) for _ in ring.names] for _ in bases)
            sides = [[polynomial_of(ring, side) for side in base] for base in bases]
            if fmpq_mat([[a(*x) / b(*x) for a, b in sides] for x in points]).rank() < len(bases):
                raise DomainError("its argument is a combination of others, so write it in partial fractions")

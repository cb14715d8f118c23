"""Small results, written to be read: collected by structure, with factored coefficients."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from uvpole.algebra.ring import Poly, Ring, factorization
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.text import BREAK, Notation, Spelt, signed_sum

COLLECTED_TERMS = 300  # the most that are collected and factored
_GAP = "\x02"  # a space between two structures, where a line would best end
_FACTORED_DEGREE = 60  # beyond it, a search for factors can take longer than the calculation
_FACTORED_VARIABLES = 200  # with 2,000 of them, it needs gigabytes


class PrintedTerm(NamedTuple):
    """number * above/below * the factors, with or without i. Both polynomials are primitive."""

    number: fmpq
    above: Poly
    below: Poly
    imaginary: bool = False
    factors: tuple[str, ...] = ()

    def is_sign(self) -> bool:
        """Say whether the coefficient of the factors is 1 or -1."""
        return abs(self.number) == 1 and self.above.is_one() and self.below.is_one() and not self.imaginary


def _content(poly: Poly) -> fmpq:
    """Return the number that leaves coprime integers, the first of them positive."""
    numbers = poly.coeffs()
    content = fmpq(functools.reduce(fmpz.gcd, (c.p for c in numbers), fmpz(0)))
    content /= functools.reduce(fmpz.lcm, (c.q for c in numbers))
    return content if numbers[0] > 0 else -content


def _primitive(poly: Poly) -> Poly:
    return poly / _content(poly)


def _sums(poly: Poly) -> list[tuple[Poly, int]]:
    """Factor a primitive polynomial without a common variable, as far as that makes it shorter."""
    if poly.is_constant():
        return []
    if poly.total_degree() > _FACTORED_DEGREE or sum(n > 0 for n in poly.degrees()) > _FACTORED_VARIABLES:
        return [(poly, 1)]
    kinds: dict[tuple[int, tuple[bool, ...]], list[Poly]] = {}
    for factor, power in factorization(poly)[1]:
        kinds.setdefault((power, tuple(n > 0 for n in factor.degrees())), []).append(_primitive(factor))
    sums = []
    for (power, _), factors in kinds.items():
        whole = math.prod(factors[1:], start=factors[0])  # m^2 - M^2 is better than its two factors
        sums += [(f, power) for f in ([whole] if len(whole) < sum(map(len, factors)) else factors)]
    if sum(len(factor) for factor, _ in sums) > len(poly):
        return [(poly, 1)]
    return sorted(sums, key=lambda item: (len(item[0]), item[1], str(item[0])))


def monomial(notation: Notation, ring: Ring, powers: Sequence[int | fmpz]) -> list[str]:
    return [notation.power(notation.variable(ring, n), int(k)) for n, k in enumerate(powers) if k]


def _bracketed(notation: Notation, terms: list[tuple[bool, str]], space: str = BREAK) -> str:
    return notation.bracket(signed_sum(_positive_first(terms), space))


def _positive_first(terms: list[tuple[bool, str]]) -> list[tuple[bool, str]]:
    n = next((n for n, (negative, _) in enumerate(terms) if not negative), 0)
    return [terms[n], *terms[:n], *terms[n + 1 :]]


def _terms(notation: Notation, ring: Ring, poly: Poly) -> list[tuple[bool, str]]:
    return [(c < 0, notation.fraction(abs(c), monomial(notation, ring, k), [])) for k, c in poly.terms()]


def _factors(notation: Notation, ring: Ring, poly: Poly, negative: bool) -> tuple[bool, list[str]]:
    """Spell a primitive polynomial. A difference takes up the sign, so that -(xi - 1) is (1 - xi)."""
    common = poly.term_content()
    factors = monomial(notation, ring, common.degrees())
    for factor, power in _sums(poly / common):
        turned = negative and power % 2 == 1 and min(factor.coeffs()) < 0
        negative ^= turned
        terms = _terms(notation, ring, -factor if turned else factor)
        factors.append(notation.power(_bracketed(notation, terms), power))
    return negative, factors


def _product(notation: Notation, ring: Ring, part: PrintedTerm) -> tuple[bool, str]:
    negative, above = _factors(notation, ring, part.above, part.number < 0)
    negative, below = _factors(notation, ring, part.below, negative)
    above = [notation.imaginary_unit] * part.imaginary + above + [*part.factors]
    return negative, notation.fraction(abs(part.number), above, below)


def in_order(tensor: Tensor) -> list[Structure]:
    """Return a tensor's structures, the simplest first."""
    return sorted(
        tensor.structures(), key=lambda s: (sum(1 + len(a.slots) for a in s.atoms), s.atoms, s.imaginary)
    )


def spelt(notation: Notation, structure: Structure) -> Spelt:
    """Spell a structure, with the phase 0 or 1."""
    if structure.color:
        raise TypeError("invariant tensors must become constant tensors before they are written")
    factors, phase, number = notation.atoms(structure.atoms)
    half_turns, phase = divmod(phase + structure.imaginary, 2)
    return Spelt(factors, phase, -number if half_turns % 2 else number)


def summands(notation: Notation, tensor: Tensor) -> list[PrintedTerm]:
    """Split a tensor by its atoms, and by the factors that hold its open indices."""
    ring, parts = tensor.ring, []
    indexed = sorted(ring.weights(tensor.indices))
    for structure in in_order(tensor):
        atoms = spelt(notation, structure)
        for powers, poly in sorted(ring.collect(tensor.terms[structure], indexed).items(), reverse=True):
            common = poly.gcd(tensor.denominator)
            above, below = poly / common, tensor.denominator / common
            number = atoms.number * _content(above) / _content(below)
            held = [notation.variable(ring, n) for n, k in zip(indexed, powers, strict=True) if k]
            factors = (*held, *atoms.factors)
            parts.append(
                PrintedTerm(number, _primitive(above), _primitive(below), bool(atoms.phase), factors)
            )
    return parts


def _common(parts: Sequence[PrintedTerm]) -> PrintedTerm:
    """Return what is worth writing once, in front of all the parts."""
    above = _primitive(functools.reduce(Poly.gcd, (part.above for part in parts)))
    below = _primitive(functools.reduce(Poly.gcd, (part.below for part in parts)))
    size = abs(parts[0].number)
    number = size if all(abs(part.number) == size for part in parts) else fmpq(1)
    if all(part.number < 0 for part in parts):
        number = -number
    return PrintedTerm(number, above, below, all(part.imaginary for part in parts))


def _grouped(notation: Notation, ring: Ring, parts: Sequence[PrintedTerm]) -> list[tuple[bool, str]]:
    """Spell the terms of a sum. Structures whose coefficients differ at most in sign share one."""
    groups: dict[object, list[PrintedTerm]] = {}
    for n, part in enumerate(parts):
        key = abs(part.number), str(part.above), str(part.below), part.imaginary
        groups.setdefault(key if part.factors and not part.is_sign() else n, []).append(part)
    terms = []
    for first, *others in groups.values():
        if others:
            members = [(p.number != first.number, notation.times.join(p.factors)) for p in (first, *others)]
            first = first._replace(factors=(_bracketed(notation, members),))
        terms.append(_product(notation, ring, first))
    return terms


def _lone_sum(notation: Notation, ring: Ring, part: PrintedTerm) -> list[tuple[bool, str]]:
    """Return the terms of a part that is a sum and nothing else, and so needs no bracket."""
    poly, plain = part.above, not part.factors and part._replace(above=ring.one).is_sign()
    if plain and poly.term_content().is_one() and _sums(poly) == [(poly, 1)]:
        return _positive_first(_terms(notation, ring, poly * part.number))
    return []


def joined(
    notation: Notation, ring: Ring, parts: Sequence[PrintedTerm], factors: Sequence[str] = ()
) -> PrintedTerm:
    """Return the sum of some parts, times `factors`, with what they share in front of a bracket."""
    if len(parts) == 1:
        return parts[0]._replace(factors=(*parts[0].factors, *factors))
    common = _common(parts)
    inner = [
        PrintedTerm(
            number / common.number, above / common.above, below / common.below, i != common.imaginary, rest
        )
        for number, above, below, i, rest in parts
    ]
    return common._replace(factors=(_bracketed(notation, _grouped(notation, ring, inner), _GAP), *factors))


def sum_of(notation: Notation, ring: Ring, parts: Sequence[PrintedTerm]) -> str:
    """Write some parts in their order. One that needs several lines has them to itself, and indents them."""
    lone = _lone_sum(notation, ring, parts[0])
    terms = [signed_sum(lone)] * bool(lone)
    for negative, text in _grouped(notation, ring, parts[bool(lone) :]):
        terms.append(f"{'-' if negative else '+'} {text}" if terms else "-" * negative + text)
    lines, is_open = list[str](), False
    for term in terms:
        margin = notation.margin if lines else -notation.margin
        first, *others = filled(notation, term, margin, notation.margin).split(notation.new_line)
        room = notation.width + (notation.margin if lines[1:] else -notation.margin)
        if is_open and not others and notation.length(f"{lines[-1]} {first}") <= room:
            lines[-1] += f" {first}"
        else:
            lines += [first, *(notation.indent + line for line in others)]
        is_open = not others
    return notation.new_line.join(lines)


def _written(notation: Notation, tensor: Tensor) -> str:
    ring, parts = tensor.ring, summands(notation, tensor)
    if not parts:
        return "0"
    if len(parts) == 1 and (lone := _lone_sum(notation, ring, parts[0])):
        return signed_sum(lone)
    if len(parts) == 1 or _common(parts).is_sign():
        return signed_sum(_positive_first(_grouped(notation, ring, parts)), _GAP)
    return signed_sum([_product(notation, ring, joined(notation, ring, parts))])


def filled(notation: Notation, text: str, first: int = 0, others: int = 0) -> str:
    """Fill lines. A structure that does not fit on the rest of a line starts a new one.

    The `first` line and the `others` are so much wider than usual.
    """
    lines: list[list[str]] = [[]]
    room = notation.width + first
    for group in text.split(_GAP):
        for n, piece in enumerate(group.split(BREAK)):
            if lines[-1] and notation.length(piece if n else group) > room:
                lines.append([])
                room = notation.width + others
            lines[-1].append(piece)
            room -= notation.length(piece) + 1
    return notation.new_line.join(map(" ".join, lines))


def collected(notation: Notation, tensor: Tensor, *, broken: bool) -> str:
    """Write a small tensor on one line, or `broken` into lines."""
    text = _written(notation, tensor)
    return filled(notation, text) if broken else text.replace(_GAP, " ").replace(BREAK, " ")

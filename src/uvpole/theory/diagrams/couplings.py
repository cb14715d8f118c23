"""The side of a diagram that is not kinematics: parameters, and the invariant tensors of groups.

A coupling is a polynomial in the parameters and i, times a `ColorFactor`: group tensors over a denominator.
Factors are known by their numbers, and each product of them is found once.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import Atom, Atoms, canonical, is_dummy
from uvpole.algebra.color import reduced_group
from uvpole.algebra.flavour import FLAVOUR, size_of, summed_flavours
from uvpole.algebra.projectors import without_units
from uvpole.algebra.ring import DUMMY, INDEX, Poly
from uvpole.algebra.structure import Structure, without_deltas
from uvpole.algebra.tensor import Tensor, gathered, total
from uvpole.theory.model.fields import Field, Model

IMAGINARY = "%i"

ColorFactor: TypeAlias = int
Wiring: TypeAlias = tuple[tuple[int, ...], ...]  # each factor's sockets: new numbers, or negative if summed


class _Content(NamedTuple):
    """For each group a sum of products of its tensors, by number, and then the denominator's number."""

    groups: tuple[int, ...]
    below: int


def group_labels(socket: int, field: Field) -> list[str]:
    """Name a socket's group indices so that fields of one representation share them."""
    groups = [group.name for group, _ in field.representations]
    return [f"{INDEX}{socket}:{name}:{groups[:n].count(name)}" for n, name in enumerate(groups)]


@functools.lru_cache(maxsize=1 << 14)
def _plugged(atoms: Atoms, sockets: tuple[int, ...], position: int) -> Atoms:
    def label(slot: str) -> str:
        if is_dummy(slot):
            return f"{slot}.{position}"
        socket, _, rest = slot[1:].partition(":")
        number = sockets[int(socket)]
        return f"{DUMMY if number < 0 else INDEX}{number}:{rest}"

    return tuple(Atom(head, tuple(map(label, slots))) for head, slots in atoms)


class Couplings:
    """The factors of one model."""

    def __init__(self, model: Model) -> None:
        self.model, self.ring = model, model.ring(scalars=[IMAGINARY])
        self.i = self.ring.scalar(IMAGINARY)
        self._groups = list({group.channel: group for group in model.groups if not group.abelian}.values())
        self._numbers: dict[object, int] = {}
        self._sums: list[Mapping[Atoms, Poly]] = []
        self._denominators: list[Poly] = []
        self._contents: list[_Content] = []
        self._sum({(): self.ring.one})  # has the number 0
        self._denominator(self.ring.one)  # and so has this
        self.joined = functools.cache(self._joined)
        self.reduced = functools.cache(self._reduced)
        self._in_group = functools.cache(self._find_in_group)
        self._normalized = functools.cache(self._find_normalized)
        self._below = functools.cache(self._find_below)
        self._terms = functools.cache(self._find_terms)

    def _sum(self, terms: Mapping[Atoms, Poly]) -> int:
        key = frozenset((atoms, str(poly)) for atoms, poly in terms.items())
        if (number := self._numbers.setdefault(key, len(self._sums))) == len(self._sums):
            self._sums.append(terms)
        return number

    def _denominator(self, poly: Poly) -> int:
        if (number := self._numbers.setdefault(str(poly), len(self._denominators))) == len(
            self._denominators
        ):
            self._denominators.append(poly)
        return number

    def _factor(self, content: _Content) -> ColorFactor:
        if (number := self._numbers.setdefault(content, len(self._contents))) == len(self._contents):
            self._contents.append(content)
        return number

    def factor(self, color: Atoms, denominator: Poly) -> tuple[int, ColorFactor]:
        """Return a sign and the factor of some tensors, whose open indices are `group_labels`."""
        forms = [
            canonical(tuple(x for x in color if x.head.group == group.channel)) for group in self._groups
        ]
        groups = tuple(self._sum({atoms: self.ring.one}) for _, atoms in forms)
        below = self._denominator(self.ring.adopt(denominator))
        return math.prod(sign for sign, _ in forms), self._factor(_Content(groups, below))

    def _find_below(self, numbers: tuple[int, ...]) -> int:
        return self._denominator(math.prod((self._denominators[n] for n in numbers), start=self.ring.one))

    def _find_in_group(
        self, group: int, sums: tuple[int, ...], wiring: Wiring, reduce: bool
    ) -> tuple[Poly, int, int]:
        """Multiply single products of one group's tensors: a polynomial, a sum, and a denominator."""
        network = [
            atom
            for position, (number, sockets) in enumerate(zip(sums, wiring, strict=True))
            for atom in _plugged(next(iter(self._sums[number])), sockets, position)
        ]
        atoms = without_units(without_deltas(network))
        if not reduce or not atoms:
            sign, form = canonical(atoms)
            return self.ring.constant(sign), self._sum({form: self.ring.one}), 0
        if self._groups[group].channel == FLAVOUR:
            sign, sizes, form = summed_flavours(atoms)
            return size_of(self.ring, sizes) * sign, self._sum({form: self.ring.one}), 0
        terms, shifts = reduced_group(atoms)
        return self._normalized(self._groups[group].size, frozenset(terms.items()), shifts)

    def _find_normalized(
        self, size: str, found: frozenset[tuple[tuple[int, int, Atoms], fmpq]], shifts: tuple[int, ...]
    ) -> tuple[Poly, int, int]:
        ring = self.ring
        n = ring.constant(int(size)) if size.isdigit() else ring.scalar(size)
        depth = max([0, *(-power for (_, power, _), _ in found)])
        terms: dict[Atoms, Poly] = {}
        for (phase, power, form), number in found:
            value = self.i ** (phase % 2) * n ** (power + depth) * (-number if phase % 4 > 1 else number)
            terms[form] = terms[form] + value if form in terms else value
        terms = {form: poly for form, poly in sorted(terms.items(), key=lambda term: term[0]) if poly}
        if not terms:
            return ring.zero, 0, 0
        common = functools.reduce(Poly.gcd, terms.values())
        common *= next(iter(terms.values())).leading_coefficient() / common.leading_coefficient()
        unit = self._sum({form: poly / common for form, poly in terms.items()})
        if size.isdigit():
            return common / n**depth, unit, 0
        below = math.prod((n + s for s in shifts), start=n**depth)
        shared = common.gcd(below) if shifts else ring.one
        return common / shared, unit, self._denominator(below / shared)

    def _product(
        self, factors: tuple[ColorFactor, ...], wiring: Wiring, *, reduce: bool
    ) -> tuple[Poly, ColorFactor]:
        contents = [self._contents[factor] for factor in factors]
        scale, groups, below = self.ring.one, [], [content.below for content in contents]
        for group, sums in enumerate(zip(*[content.groups for content in contents], strict=True)):
            if not any(sums):
                groups.append(0)
                continue
            poly, number, denominator = self._in_group(group, sums, wiring, reduce)
            if not poly:
                return poly, 0
            scale = scale * poly
            groups.append(number)
            if denominator:
                below.append(denominator)
        return scale, self._factor(_Content(tuple(groups), self._below(tuple(sorted(below)))))

    def _joined(self, factors: tuple[ColorFactor, ...], wiring: Wiring) -> tuple[Poly, ColorFactor]:
        """Return the product of some factors, as a polynomial times a factor."""
        return self._product(factors, wiring, reduce=False)

    def _reduced(self, factors: tuple[ColorFactor, ...], wiring: Wiring) -> tuple[Poly, ColorFactor]:
        """Like `joined`, with all sums over indices done. The result can be given only to `tensor`."""
        return self._product(factors, wiring, reduce=True)

    def _find_terms(self, groups: tuple[int, ...]) -> list[tuple[Atoms, Poly]]:
        if not groups:
            return [((), self.ring.one)]
        terms = []
        for first, poly in self._terms(groups[:-1]):
            for second, other in self._sums[groups[-1]].items():
                sign, form = canonical(
                    first + tuple(x.renamed({s: s + "'" for s in x.slots if is_dummy(s)}) for x in second)
                )
                terms.append((form, poly * other * sign))
        return terms

    def tensor(self, sums: Mapping[ColorFactor, Poly]) -> Tensor:
        """Return a sum of couplings as a tensor, in which i is a structure again."""
        ring, by_denominator = self.ring, dict[int, list[tuple[Structure, Poly]]]()
        for factor, poly in sums.items():
            groups, below = self._contents[factor]
            terms = by_denominator.setdefault(below, [])
            terms += [(Structure(color=atoms), poly * other) for atoms, other in self._terms(groups)]
        parts = []
        for below, terms in by_denominator.items():
            split: dict[Structure, Poly] = {}
            for structure, poly in gathered(ring, terms).items():
                imaginary, real = divmod(poly % (self.i**2 + 1), self.i)
                split |= {structure: real, structure._replace(imaginary=True): imaginary}
            parts.append(
                Tensor(ring, {s: x for s, x in split.items() if x}, denominator=self._denominators[below])
            )
        return total(parts, ring)

"""The ways in which a new parameter K can multiply an operator X.

Mostly the term is K X. With flavour, a part of K X may be there already, or vanish by the field equations.
K then stands in a sum over orders of its slots that projects on the rest: a Young symmetrizer, or the
Hermitian part. The Lagrangian's universal couplings take a trace out of K.
"""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.atoms import permutation_sign
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.operators.labels import flavour_names

SlotOrder: TypeAlias = tuple[int, ...]
SlotPairs: TypeAlias = tuple[tuple[int, int], ...]  # a product of deltas

_INDEX = re.compile(r"(?<=[\[,])\w+")


class SlotImage(NamedTuple):
    """A sign times K or conj(K), whose n-th slot holds the operator's index order[n]."""

    sign: int
    order: SlotOrder
    conjugated: bool = False


class FlavourTrace(NamedTuple):
    """K loses `deltas` times a sum of its traces over `norm`, or only the real or imaginary part of that."""

    deltas: SlotPairs
    traces: tuple[tuple[int, SlotPairs], ...]
    norm: str
    imaginary: bool | None


class NewTerm(NamedTuple):
    """i^imaginary times the sum of `summands` times `operator`, over a power of the cutoff."""

    operator: str
    indices: tuple[str, ...]
    summands: tuple[SlotImage, ...]
    is_complex: bool = False
    imaginary: bool = False
    plus_hc: bool = False
    dimension: int = 0
    order: int = 0
    trace: FlavourTrace | None = None

    @property
    def _appearance(self) -> list[int]:
        """Return the flavour indices by their places in the operator. Slots and names follow this order."""
        return [self.indices.index(x) for x in _INDEX.findall(self.operator) if x in self.indices]

    def _parameter(self, name: str, indices: Sequence[str], spare: Sequence[str]) -> str:
        def spelt(slots: Sequence[str] | Mapping[int, str]) -> str:
            return f"{name}[{','.join(slots[n] for n in self._appearance)}]" if slots else name

        if not self.trace:
            return spelt(indices)
        deltas, traces, norm, imaginary = self.trace
        trace = _signed_sum(
            [(sign, spelt({x: spare[n] for n, xs in enumerate(pairs) for x in xs})) for sign, pairs in traces]
        )
        if imaginary is not None:
            trace = f"({trace} {'-' if imaginary else '+'} conj({trace}))/2"
        units = "*".join(f"delta[{indices[a]},{indices[b]}]" for a, b in deltas)
        return f"({spelt(indices)} - {units}*{trace}/{norm})"

    def text(self, model: Model, name: str) -> str:
        """Write it in the model language, with its sign, for a parameter of this name."""
        spare = model.flavour_indices[len(self.indices) :]
        new = {self.indices[n]: x for n, x in zip(self._appearance, self.indices, strict=True)}
        parts = [
            (x, self._parameter(name, [new[self.indices[n]] for n in x.order], spare)) for x in self.summands
        ]
        text = _signed_sum([(x.sign, f"conj({own})" if x.conjugated else own) for x, own in parts])
        if model.cutoff and self.order:
            text += f"/{model.cutoff.scale}" + f"^{self.order}" * (self.order > 1)
        if self.operator != "1":
            operator = _INDEX.sub(lambda match: new.get(match[0], match[0]), self.operator)
            text += f" * {'i*' * self.imaginary}" + (f"({operator})" if " " in operator else operator)
        return f"+ plus_hc({text})" if self.plus_hc else f"+ {text}"


def _signed_sum(parts: Sequence[tuple[int, str]]) -> str:
    text = " ".join(f"{'-' if sign < 0 else '+'} {part}" for sign, part in parts).removeprefix("+ ")
    return f"({text})" if len(parts) > 1 or parts[0][0] < 0 else text


def _tableaux(size: int) -> list[list[list[int]]]:
    """Return the standard Young tableaux, by their rows.

    >>> _tableaux(2)
    [[[0, 1]], [[0], [1]]]
    """
    if not size:
        return [[]]
    return [
        [*rows[:n], [*row, size - 1], *rows[n + 1 :]]
        for rows in _tableaux(size - 1)
        for n, row in enumerate([*rows, []])
        if not n or len(row) < len(rows[n - 1])
    ]


def _within(sets: Sequence[Sequence[int]]) -> Iterator[dict[int, int]]:
    for images in itertools.product(*map(itertools.permutations, sets)):
        yield dict(zip(itertools.chain(*sets), itertools.chain(*images), strict=True))


class Exchanges:
    """The permutations of the flavour indices of some legs that exchange whole fields."""

    def __init__(self, model: Model, legs: Legs) -> None:
        self._model, self._legs = model, legs
        position = itertools.count()
        self._slots = [[next(position) for _ in names] for names in flavour_names(model, legs)]
        self.flavours = [group for leg in legs for group in model.fields[leg].flavours]
        self.identity = tuple(range(len(self.flavours)))
        flavoured = dict.fromkeys(leg for leg in legs if model.fields[leg].flavours)
        self._equal = {name: [n for n, leg in enumerate(legs) if leg == name] for name in flavoured}

    def _order(self, image: dict[int, int]) -> SlotOrder:
        return tuple(slot for n in range(len(self._legs)) for slot in self._slots[image.get(n, n)])

    def mirrors(self) -> list[SlotOrder]:
        """Return the involutions that give each field the indices of a conjugate one."""
        if self._legs != self._model.conjugate(self._legs) or not self.flavours:
            return []
        partners = {
            n: other
            for name, own in self._equal.items()
            for n, other in zip(own, self._equal[str(self._model.fields[name].partner)], strict=True)
        }
        images = ({n: x[partners[n]] for n in x} for x in _within(list(self._equal.values())))
        return [self._order(x) for x in images if all(x[x[n]] == n for n in x)]

    def symmetrizers(self) -> list[tuple[SlotImage, ...]]:
        """Return the products of Young symmetrizers of equal fields, the shortest first."""
        sets, found = list(self._equal.values()), []
        for tableaux in itertools.product(*(_tableaux(len(own)) for own in sets)):
            filled = [[[own[n] for n in row] for row in x] for own, x in zip(sets, tableaux, strict=True)]
            columns = [[row[n] for row in x if n < len(row)] for x in filled for n in range(len(x[0]))]
            found.append(
                tuple(
                    SlotImage(
                        permutation_sign([b[n] for n in sorted(b)]), self._order({n: b[a[n]] for n in a})
                    )
                    for a in _within(list(itertools.chain(*filled)))
                    for b in _within(columns)
                )
            )
        return sorted(found, key=len)

    def norm(self, deltas: SlotPairs, traces: Sequence[tuple[int, SlotPairs]]) -> str:
        """Write the value of a sum of traces on a product of deltas."""
        terms: dict[tuple[str, ...], int] = {}
        for sign, pairs in traces:
            loops = [set(pair) for pair in deltas]
            for pair in pairs:
                touched = [loop for loop in loops if not loop.isdisjoint(pair)]
                loops = [loop for loop in loops if loop not in touched] + [set[int]().union(*touched)]
            sizes = sorted(self.flavours[min(loop)].size for loop in loops)
            names = tuple(size for size in sizes if not size.isdigit())
            terms[names] = terms.get(names, 0) + sign * math.prod(int(x) for x in sizes if x.isdigit())
        parts = [
            (number, "*".join([*[str(abs(number))] * (abs(number) != 1 or not names), *names]))
            for names, number in terms.items()
            if number
        ]
        text = _signed_sum(parts) if parts else ""
        return f"({text})" if "*" in text and not text.startswith("(") else text


def with_mirror(summands: Sequence[SlotImage], mirror: SlotOrder, sign: int) -> tuple[SlotImage, ...]:
    """Add the conjugate transpose, or take it away."""
    images = (SlotImage(sign * x.sign, tuple(mirror[n] for n in x.order), True) for x in summands)
    return (*summands, *images)

"""The group algebra of SU(n), SO(n) and O(n), for a number or a symbol n.

Every adjoint index is put on a generator, and summed by
T[a,j,k] T[a,l,m] = (delta[j,m] delta[l,k] - delta[j,k] delta[l,m]/n)/2 in SU(n), and by
T[a,j,k] T[a,l,m] = (delta[j,m] delta[l,k] - delta[j,l] delta[k,m])/2 in SO(n).
What is left are strings and traces of generators whose adjoint indices are open.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Atoms, Head, canonical, is_dummy
from uvpole.algebra.flavour import FLAVOUR, size_of, summed_flavours
from uvpole.algebra.orthogonal import oriented
from uvpole.algebra.projectors import BLOCK, CONJUGATE_EPSILON, denominator, is_multiplet, without_projectors
from uvpole.algebra.ring import DUMMY, INDEX, Ring
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure, without_deltas
from uvpole.algebra.tensor import Tensor, product, structurewise, total

_SYMMETRIES = {
    DELTA: SYMMETRIC,
    ADJOINT_DELTA: SYMMETRIC,
    "T": PLAIN,
    "f": ANTISYMMETRIC,
    "epsilon": ANTISYMMETRIC,
    CONJUGATE_EPSILON: ANTISYMMETRIC,
}

DIRECTION = "%direction"  # a constant real unit vector, in the defining representation

_ColorSum: TypeAlias = dict[tuple[int, int, Atoms], fmpq]  # by the powers of i and of n, and the atoms
_Port: TypeAlias = int | str
_Lines: TypeAlias = tuple[tuple[str, str, int], ...]  # two ends, and whether an epsilon joins them
_FEW_BLOCKS = 8  # two for each projector
_TRACES = (1, 0, -1, 0)  # of the powers of epsilon, over n


def invariant(name: str, group: str, size: str, *slots: str, orthogonal: bool = False) -> Atom:
    """Return a delta, an adjoint delta, T, f or epsilon of a group."""
    orthogonal = orthogonal and name != DELTA
    return Atom(Head(name, _SYMMETRIES[name], group=group, size=size, orthogonal=orthogonal), slots)


def direction(group: str, size: str, slot: str) -> Atom:
    return Atom(Head(DIRECTION, group=group, size=size), (slot,))


class _Network:
    """Invariant tensors as lines of fundamental indices. Generator g has the ports 2 g and 2 g + 1.

    f[a,b,c] = -2 i tr([T[a], T[b]] T[c]), and the adjoint delta is 2 tr(T[a] T[b]). `links` leads from a
    port or an open index, through deltas and epsilons, to the next, with the power of epsilon on the way.
    In SO(n), f[a,b,c] = -2 i tr(T[a] T[b] T[c]), and the adjoint delta is tr(T[a] T[b]).
    """

    def __init__(self, atoms: Atoms) -> None:
        self.adjoints: list[str] = []
        self.commutators: list[int] = []  # the first generator of each f
        self.number, self.orthogonal = 1, any(atom.head.orthogonal for atom in atoms)
        edges: list[tuple[_Port, _Port, int]] = []
        for head, slots in atoms:
            first = 2 * len(self.adjoints)
            if head.name in (DELTA, "epsilon"):
                edges.append((slots[0], slots[1], int(head.name != DELTA)))
            elif head.name == "T":
                self.adjoints.append(slots[0])
                edges += [(slots[1], first, 0), (first + 1, slots[2], 0)]
            else:
                self.commutators += [len(self.adjoints)] * (head.name == "f")
                self.number *= -2 if head.name == "f" else 1 if head.orthogonal else 2
                self.adjoints += slots
                edges += [
                    (first + 2 * n + 1, first + 2 * ((n + 1) % len(slots)), 0) for n in range(len(slots))
                ]
        self.links: dict[_Port, tuple[_Port, int]] = {}
        self.loops = 0
        for a, b, twist in edges:
            self._link(a, b, twist)

    def _link(self, a: _Port, b: _Port, twist: int) -> None:
        links = self.links
        if a == b or (a in links and links[a][0] == b):
            twist -= links.pop(a, (a, 0))[1]
            links.pop(b, None)
            self.number, self.loops = self.number * _TRACES[twist % 4], self.loops + 1
            return
        if a in links:
            a, before = links.pop(a)
            twist -= before
        if b in links:
            b, after = links.pop(b)
            twist += after
        links[a], links[b] = (b, twist), (a, -twist)

    def _followed(self, across: dict[_Port, _Port], ends: dict[_Port, str]) -> tuple[int, int, _Lines]:
        """Follow the lines, which go `across` the summed generators. Returns a sign, loops and open lines."""
        sign, loops, lines, links, done = 1, 0, [], self.links, set[_Port]()
        for start in ends:
            if start not in done:
                port, twist = links[start]
                while port in across:
                    del across[following := across.pop(port)]
                    port, more = links[following]
                    twist += more
                done.add(port)
                lines.append((ends[start], ends[port], twist % 2))
                sign = -sign if twist & 2 else sign  # epsilon squared is -1
        while across:
            last, following = across.popitem()
            del across[following]
            port, twist = links[following]
            while port != last:
                del across[following := across.pop(port)]
                port, more = links[following]
                twist += more
            sign, loops = sign * _TRACES[twist % 4], loops + 1
        return sign, loops, tuple(lines)

    def flows(self) -> dict[tuple[int, _Lines], int]:
        """Sum over the adjoint dummies, less a factor 1/2 each. Returns numbers by power of n and lines."""
        found: dict[tuple[int, _Lines], int] = {}
        commuted = {first + n for first in self.commutators for n in range(3)}
        for swaps in itertools.product((False, True)[: 2 - self.orthogonal], repeat=len(self.commutators)):
            labels = list(self.adjoints)
            for first in itertools.compress(self.commutators, swaps):
                labels[first], labels[first + 1] = labels[first + 1], labels[first]
            ends: dict[_Port, str] = {x: x for x in self.links if isinstance(x, str)}
            options, seen = [], dict[str, int]()
            for g, label in sorted(enumerate(labels), key=lambda item: item[1]):
                if not is_dummy(label):
                    ends |= {2 * g: f"{DUMMY}<{label}", 2 * g + 1: f"{DUMMY}>{label}"}
                elif (h := seen.setdefault(label, g)) != g:
                    options.append([(0, 2 * g, 2 * h + 1, 2 * h, 2 * g + 1)])
                    if self.orthogonal:
                        options[-1].append((1, 2 * g, 2 * h, 2 * g + 1, 2 * h + 1))
                    elif g not in commuted and h not in commuted:  # in a commutator, the trace drops out
                        options[-1].append((1, 2 * g, 2 * g + 1, 2 * h, 2 * h + 1))
            for choice in itertools.product(*options):
                across, traces = dict[_Port, _Port](), 0
                for trace, a, b, c, e in choice:
                    across[a], across[b], across[c], across[e] = b, a, e, c
                    traces += trace
                sign, loops, lines = self._followed(across, ends)
                key = (self.loops + loops - (0 if self.orthogonal else traces), lines)
                found[key] = found.get(key, 0) + (-sign if (traces + sum(swaps)) % 2 else sign)
        return found


@functools.lru_cache(maxsize=1 << 15)
def _of_lines(group: str, size: str, lines: _Lines, orthogonal: bool) -> list[tuple[fmpq, int, Atoms]]:
    """Write lines with tensors. Returns terms: a number, a power of i, and atoms."""
    atoms = [invariant("epsilon" if twisted else DELTA, group, size, a, b) for a, b, twisted in lines]
    rows = (end for line in lines for end in line[:2] if end.startswith(f"{DUMMY}<"))
    atoms += [
        invariant("T", group, size, row[2:], row, f"{DUMMY}>{row[2:]}", orthogonal=orthogonal) for row in rows
    ]
    if orthogonal:
        return oriented(without_deltas(atoms))
    sign, form = canonical(without_deltas(atoms))
    return [(number * sign, phase, rest) for number, phase, rest in _short_traces(form)] if sign else []


def _short_traces(atoms: Atoms) -> Iterator[tuple[fmpq, int, Atoms]]:
    """Write traces of up to three generators with delta and f. Yields a number, a power of i, and atoms."""
    following = {atom.slots[1]: atom for atom in atoms if atom.head.name == "T"}
    for start in following.values():
        cycle = [start]
        while len(cycle) <= 3 and cycle[-1].slots[2] in following and cycle[-1].slots[2] != start.slots[1]:
            cycle.append(following[cycle[-1].slots[2]])
        if len(cycle) > 3 or cycle[-1].slots[2] != start.slots[1]:
            continue
        head, indices = start.head, [atom.slots[0] for atom in cycle]
        others = tuple(atom for atom in atoms if atom not in cycle)
        terms: list[tuple[fmpq, int, Atoms]] = []
        if len(cycle) == 2:
            terms = [(fmpq(1, 2), 0, (invariant(ADJOINT_DELTA, head.group, head.size, *indices),))]
        elif len(cycle) == 3 and head.size == "2":
            terms = [(fmpq(1, 4), 1, (invariant("f", head.group, head.size, *indices),))]
        elif len(cycle) == 3:  # tr(T[a] T[c] T[b]) = tr(T[a] T[b] T[c]) + i/2 f[a,c,b]
            if indices[0] != min(indices) or indices[1] < indices[2]:
                continue
            swap = {indices[1]: indices[2], indices[2]: indices[1]}
            terms = [(fmpq(1), 0, tuple(atom.renamed(swap) for atom in cycle))]
            terms.append((fmpq(1, 2), 1, (invariant("f", head.group, head.size, *indices),)))
        for number, phase, new in terms:
            for more, further, rest in _short_traces(others + new):
                yield number * more, phase + further, rest
        return
    sign, form = canonical(atoms)
    yield fmpq(sign), 0, form


def _reduced_lines(atoms: Atoms) -> _ColorSum:
    """Reduce tensors that are made of lines: all but multiplets."""
    like, network = atoms[0].head, _Network(atoms)
    scale = fmpq(network.number, 2 ** (sum(map(is_dummy, network.adjoints)) // 2))
    result: _ColorSum = {}
    for (power, lines), count in network.flows().items():
        for number, phase, form in (
            _of_lines(like.group, like.size, lines, network.orthogonal) if count else ()
        ):
            key = (len(network.commutators) + phase, power, form)
            result[key] = result.get(key, 0) + scale * count * number
    return result


def _with_lines_reduced(atoms: Atoms) -> Iterator[tuple[int, int, Atoms, fmpq]]:
    """Reduce the lines between multiplets and epsilons. Yields the powers of i and n, atoms and a number."""
    ends = tuple(atom for atom in atoms if is_multiplet(atom.head))
    if not (lines := tuple(atom for atom in atoms if atom not in ends)):
        yield 0, 0, atoms, fmpq(1)
        return
    cut = {slot: INDEX + slot for atom in ends for slot in atom.slots if is_dummy(slot)}
    joined = {label: DUMMY + label for label in cut.values()}
    ends = tuple(atom.renamed(cut).renamed(joined) for atom in ends)
    for (phase, power, form), number in _reduced_lines(tuple(atom.renamed(cut) for atom in lines)).items():
        if number:
            yield phase, power, without_deltas([*(atom.renamed(joined) for atom in form), *ends]), number


@functools.lru_cache(maxsize=1 << 15)
def _between_multiplets(atoms: Atoms) -> _ColorSum:
    """Reduce the lines between multiplets and epsilons, of which no two can be multiplied out."""
    if all(is_multiplet(atom.head) for atom in atoms):
        return {(0, 0, atoms): fmpq(1)}
    result: _ColorSum = {}
    for phase, power, whole, number in _with_lines_reduced(atoms):
        if any(atom.head.orthogonal for atom in whole):
            terms = oriented(whole)
        else:
            sign, form = canonical(whole)
            terms = [(fmpq(sign), 0, form)]
        for factor, further, final in terms:
            key = ((phase + further) % 4, power, final)
            result[key] = result.get(key, 0) + number * factor
    return {key: number for key, number in result.items() if number}


def _with_few_generators(atoms: Atoms) -> Iterable[tuple[int, int, Atoms, fmpq]]:
    """Sum over the adjoint dummies first, if many large projectors stand between the generators.

    Otherwise the projectors would deal the generators out among the slots, in ever more ways.
    """
    blocks = sum(atom.head.name == BLOCK and len(atom.slots) > 3 for atom in atoms)
    return _with_lines_reduced(atoms) if blocks > _FEW_BLOCKS else [(0, 0, atoms, fmpq(1))]


@functools.lru_cache(maxsize=1 << 15)
def _with_directions(atoms: Atoms) -> tuple[_ColorSum, tuple[int, ...]]:
    """Reduce with an open index in the place of each unit vector, and then put them back."""
    like, labels = atoms[0].head, [f"{INDEX}{DIRECTION}{n}" for n in range(len(atoms))]
    opened = (
        invariant(DELTA, like.group, like.size, *atom.slots, label) if atom.head.name == DIRECTION else atom
        for atom, label in zip(atoms, labels, strict=True)
    )
    (terms, below), result = reduced_group(without_deltas(list(opened))), _ColorSum()
    for (phase, power, form), number in terms.items():
        kept = [x for x in form if x.head.name != DELTA or not set(x.slots) <= set(labels)]
        joined = {slot: DUMMY + slot for x in kept for slot in x.slots if slot in labels}
        ends = (direction(like.group, like.size, slot) for slot in joined.values())
        whole = without_deltas([*(x.renamed(joined) for x in kept), *ends])
        sign, whole = canonical(whole)
        for factor, more, final in (
            oriented(whole) if any(x.head.orthogonal for x in whole) else [(1, 0, whole)]
        ):
            key = ((phase + more) % 4, power, final)
            result[key] = result.get(key, 0) + number * factor * sign
    return result, below


def reduced_group(atoms: Atoms) -> tuple[_ColorSum, tuple[int, ...]]:
    """Reduce invariant tensors of one group. Returns a sum, and the s of the factors n + s below it."""
    if any(atom.head.name == DIRECTION for atom in atoms):
        return _with_directions(atoms)
    if not any(is_multiplet(atom.head) for atom in atoms):
        return _reduced_lines(atoms), ()
    polys: dict[tuple[int, int, Atoms], fmpq_poly] = {}
    for first, start, network, weight in _with_few_generators(atoms):
        for (lowered, term), poly in without_projectors(network).items():
            for (phase, power, form), number in _between_multiplets(term).items():
                key = ((first + phase) % 4, start + power - lowered, form)
                polys[key] = polys.get(key, 0) + poly * (number * weight)
    size, below, result = atoms[0].head.size, denominator(atoms), _ColorSum()
    for (phase, power, form), poly in polys.items():
        if size.isdigit():
            numbers = [poly(int(size)) / math.prod(int(size) + s for s in below)]
        else:
            numbers = poly.coeffs()
        for degree, number in enumerate(numbers, power):
            result[phase, degree, form] = result.get((phase, degree, form), 0) + number
    return result, () if size.isdigit() else tuple(sorted(below))


@functools.lru_cache(maxsize=1 << 15)
def _value(ring: Ring, color: Atoms) -> Tensor:
    factors = []
    if flavours := [atom for atom in color if atom.head.group == FLAVOUR]:
        sign, sizes, form = summed_flavours(flavours)
        factors.append(Tensor(ring, {Structure(color=form): size_of(ring, sizes)}) * sign)
    groups = (atom.head for atom in color if atom.head.group != FLAVOUR)
    for group, size in dict.fromkeys((head.group, head.size) for head in groups):
        n = ring.constant(int(size)) if size.isdigit() else ring.scalar(size)
        sign, own = canonical(tuple(atom for atom in color if atom.head.group == group))
        terms, below = reduced_group(own) if sign else ({}, ())
        parts = [
            Tensor(ring, {Structure(color=atoms): n ** max(power, 0) * number})
            .over(n ** max(-power, 0))
            .times_i(phase)
            for (phase, power, atoms), number in terms.items()
            if number
        ]
        factors.append(
            total(parts, ring).over(math.prod((n + s for s in below), start=ring.one)).cancelled() * sign
        )
    return product(ring, factors)


@structurewise
def reduced_color(tensor: Tensor) -> Tensor:
    """Sum over all adjoint dummies and closed loops of group indices."""
    ring, groups = tensor.ring, dict[Atoms, Tensor]()
    for (imaginary, atoms, color), poly in tensor.terms.items():
        groups.setdefault(color, Tensor(ring, {}, tensor.indices)).terms[Structure(imaginary, atoms)] = poly
    parts = (part * _value(ring, color) if color else part for color, part in groups.items())
    return total(parts, ring).over(tensor.denominator)

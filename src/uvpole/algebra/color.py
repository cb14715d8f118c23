"""The group algebra of SU(n) and O(n), for a number or a symbol n.

Every adjoint index is put on a generator, and summed by
T[a,j,k] T[a,l,m] = (delta[j,m] delta[l,k] - delta[j,k] delta[l,m]/n)/2.
What is left are strings and traces of generators whose adjoint indices are open.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Atoms, Head, canonical, is_dummy
from uvpole.algebra.ring import DUMMY, Ring
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure, multiply_color
from uvpole.algebra.tensor import Tensor, product, total

_SYMMETRIES = {
    DELTA: SYMMETRIC,
    ADJOINT_DELTA: SYMMETRIC,
    "T": PLAIN,
    "f": ANTISYMMETRIC,
    "epsilon": ANTISYMMETRIC,
}

_ColorSum: TypeAlias = dict[tuple[int, int, Atoms], fmpq]  # by the powers of i and of n, and the atoms


def invariant(name: str, group: str, size: str, *slots: str) -> Atom:
    """Return a delta, an adjoint delta, T, f or epsilon of a group."""
    return Atom(Head(name, _SYMMETRIES[name], group=group, size=size), slots)


class _GroupMatrix(NamedTuple):
    adjoint: str
    row: str
    column: str
    traceless: bool = True  # in a commutator, the part that makes it so drops out


def _as_generators(atom: Atom, name: str) -> list[tuple[fmpq, int, list[_GroupMatrix]]]:
    """Write T, f or an adjoint delta as terms: a number, a power of i, and generators."""
    x, y, z = (f"{DUMMY}{name}{letter}" for letter in "xyz")
    if atom.head.name == "T":
        return [(fmpq(1), 0, [_GroupMatrix(atom.slots[0], atom.slots[1], atom.slots[2])])]
    if atom.head.name == ADJOINT_DELTA:  # 2 tr(T[a] T[b])
        return [(fmpq(2), 0, [_GroupMatrix(atom.slots[0], x, y), _GroupMatrix(atom.slots[1], y, x)])]
    a, b, c = atom.slots  # f[a,b,c] = -2 i tr([T[a], T[b]] T[c])
    return [
        (
            fmpq(-2 * sign),
            1,
            [_GroupMatrix(p, x, y, False), _GroupMatrix(q, y, z, False), _GroupMatrix(c, z, x, False)],
        )
        for sign, p, q in ((1, a, b), (-1, b, a))
    ]


def _summed(generators: list[_GroupMatrix]) -> Iterator[tuple[fmpq, int, list[tuple[str, str]]]]:
    """Sum over the adjoint dummies. Yields a number, a power of n, and the deltas."""
    options = []
    for first, second in itertools.combinations(generators, 2):
        if first.adjoint == second.adjoint:
            options.append([(fmpq(1, 2), 0, [(first.row, second.column), (second.row, first.column)])])
            if first.traceless and second.traceless:
                options[-1].append(
                    (fmpq(-1, 2), -1, [(first.row, first.column), (second.row, second.column)])
                )
    for choice in itertools.product(*options):
        number = functools.reduce(fmpq.__mul__, (number for number, _, _ in choice), fmpq(1))
        yield number, sum(power for _, power, _ in choice), [pair for _, _, pairs in choice for pair in pairs]


def _joined(like: Head, edges: list[tuple[str, str, bool]], ends: list[Atom]) -> tuple[int, int, Atoms]:
    """Join deltas and epsilons (`True`) end to end. Returns a sign, the number of loops, and the atoms."""
    sign, loops, atoms = 1, 0, list(ends)
    while edges:
        a, b, twisted = edges.pop()
        if a == b:
            sign, loops = sign * (not twisted), loops + 1
            continue
        found = next((edge for edge in edges if {a, b} & {edge[0], edge[1]}), None)
        if found is None:
            atoms.append(invariant("epsilon" if twisted else DELTA, like.group, like.size, a, b))
            continue
        edges.remove(found)
        c, e, other = found
        if b not in (c, e):
            a, b, sign = b, a, -sign if twisted else sign
        if c != b:
            c, e, sign = e, c, -sign if other else sign
        edges.append((a, e, twisted != other))
        sign = -sign if twisted and other else sign  # epsilon squared is -1
    flip, form = multiply_color(tuple(atoms), ())
    return sign * flip, loops, form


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


@functools.lru_cache(maxsize=1 << 15)
def _reduced(atoms: Atoms) -> _ColorSum:
    """Reduce invariant tensors of one group."""
    like = atoms[0].head
    plain = [atom for atom in atoms if atom.head.name in (DELTA, "epsilon")]
    edges = [(atom.slots[0], atom.slots[1], atom.head.name == "epsilon") for atom in plain]
    expansions = [_as_generators(atom, str(n)) for n, atom in enumerate(atoms) if atom not in plain]
    flows: dict[tuple[int, int, Atoms], fmpq] = {}
    for choice in itertools.product(*expansions):
        number = functools.reduce(fmpq.__mul__, (number for number, _, _ in choice), fmpq(1))
        generators = [generator for _, _, part in choice for generator in part]
        # Each open generator gets two dummies of its own, so that the edges can be joined without it.
        ends, links = [], []
        for label, row, column, _ in (
            generator for generator in generators if not is_dummy(generator.adjoint)
        ):
            ends.append(invariant("T", like.group, like.size, label, f"{DUMMY}<{label}", f"{DUMMY}>{label}"))
            links += [(row, ends[-1].slots[1], False), (ends[-1].slots[2], column, False)]
        for factor, power, deltas in _summed(generators):
            sign, loops, form = _joined(like, edges + links + [(a, b, False) for a, b in deltas], ends)
            key = (sum(phase for _, phase, _ in choice), power + loops, form)
            flows[key] = flows.get(key, fmpq(0)) + number * factor * sign
    result: _ColorSum = {}
    for (phase, power, form), number in flows.items():
        for factor, more, rest in _short_traces(form) if number else ():
            key = (phase + more, power, rest)
            result[key] = result.get(key, fmpq(0)) + number * factor
    return result


@functools.lru_cache(maxsize=1 << 15)
def _value(ring: Ring, color: Atoms) -> Tensor:
    factors = []
    for group, size in dict.fromkeys((atom.head.group, atom.head.size) for atom in color):
        n = ring.constant(int(size)) if size.isdigit() else ring.scalar(size)
        sign, own = canonical(tuple(atom for atom in color if atom.head.group == group))
        parts = [
            Tensor(ring, {Structure(color=atoms): n ** max(power, 0) * number})
            .over(n ** max(-power, 0))
            .times_i(phase)
            for (phase, power, atoms), number in _reduced(own).items()
            if number
        ]
        factors.append(total(parts, ring).cancelled() * sign)
    return product(ring, factors)


def reduced_color(tensor: Tensor) -> Tensor:
    """Sum over all adjoint dummies and closed loops of group indices."""
    ring, groups = tensor.ring, dict[Atoms, Tensor]()
    for (imaginary, atoms, color), poly in tensor.terms.items():
        groups.setdefault(color, Tensor(ring, {}, tensor.indices)).terms[Structure(imaginary, atoms)] = poly
    parts = (part * _value(ring, color) if color else part for color, part in groups.items())
    return total(parts, ring).over(tensor.denominator)

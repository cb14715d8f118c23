"""Symmetric and antisymmetric tensors of a group, and products of epsilons.

A multiplet of k slots has one index A, and a Clebsch-Gordan tensor C[A; j1, ..., jk] leads to its slots.
C is two atoms with a dummy x between them: a block [x, j1, ..., jk] that has the symmetry, and a tag [x, A].
So canonical forms see the symmetry, and the k terms of a gauge vertex are one.

A sum over A is the projector, C[A; j...] C[A; l...] = the sum over permutations of the deltas, over k!.
Permutations that differ by a symmetry of the neighbouring tensors are one term. Between gauge vertices that
leaves two terms for any k, and between two projectors one.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_poly

from uvpole.algebra.atoms import (
    ANTISYMMETRIC,
    PLAIN,
    SYMMETRIC,
    Atom,
    Atoms,
    Head,
    canonical,
    dummies,
    dummy,
    is_dummy,
    permutation_sign,
)
from uvpole.algebra.ring import DUMMY
from uvpole.algebra.structure import DELTA, without_deltas

BLOCK, TAG = "block", "tag"
EPSILON, CONJUGATE_EPSILON = "epsilon", "conjugate epsilon"  # in SU(2), both are called EPSILON

_N = fmpq_poly([0, 1])
_Terms: TypeAlias = list[tuple[fmpq_poly, Atoms]]  # with polynomials in the group's n
_Form: TypeAlias = tuple[int, Atoms]  # a power of 1/n, and atoms in canonical form


def clebsch_gordan(block: Head, label: str, slots: Sequence[str]) -> Atoms:
    """Return C[label; slots]. The dummy between its atoms is named after its first slot."""
    inner = f"{DUMMY}{label}/{slots[0]}"
    tag = Head(TAG, PLAIN, group=block.group, size=block.size)
    return Atom(block, (inner, *slots)), Atom(tag, (inner, label))


def without_slots(atom: Atom, labels: Sequence[str]) -> tuple[int, tuple[str, ...]]:
    """Return the sign of moving some slots to the front, and the other slots."""
    rest = tuple(slot for slot in atom.slots if slot not in labels)
    if atom.head.symmetry != ANTISYMMETRIC:
        return 1, rest
    return permutation_sign(atom.slots) * permutation_sign([*labels, *rest]), rest


def is_multiplet(head: Head) -> bool:
    """Say whether an atom is part of a Clebsch-Gordan tensor, or an epsilon of more than two slots."""
    return head.name in (BLOCK, TAG) or (head.name in (EPSILON, CONJUGATE_EPSILON) and head.size != "2")


def without_units(atoms: Atoms) -> Atoms:
    """Use up each C[A; j...] C[B; j...] that holds a dummy. It is the unit of a multiplet's propagator."""
    tags = {atom.slots[0]: atom for atom in atoms if atom.head.name == TAG}
    alone: dict[tuple[Head, tuple[str, ...]], tuple[int, Atom, Atom]] = {}
    names: dict[str, str] = {}
    used = set[Atom]()

    def name(label: str) -> str:
        while label in names:
            label = names[label]
        return label

    for block in (atom for atom in atoms if atom.head.name == BLOCK):
        tag = next(tags[slot] for slot in block.slots if slot in tags)
        sign, slots = without_slots(block, tag.slots[:1])
        sign *= permutation_sign(slots) if block.head.symmetry == ANTISYMMETRIC else 1
        flip, twin, other = alone.setdefault((block.head, tuple(sorted(slots))), (sign, block, tag))
        stays, goes = sorted((name(tag.slots[1]), name(other.slots[1])), key=is_dummy)
        if flip == sign and stays != goes and is_dummy(goes):
            names[goes] = stays
            used |= {block, tag, twin, other}
    labels = {label: name(label) for label in names}
    return tuple(atom.renamed(labels) for atom in atoms if atom not in used) if used else atoms


def double_cosets(sources: Sequence[Hashable], targets: Sequence[Hashable]) -> Iterator[tuple[int, ...]]:
    """Yield the target of each source, up to permutations among equal neighbours on either side.

    >>> list(double_cosets("aab", "ccd"))
    [(0, 1, 2), (0, 2, 1)]
    """

    def grown(chosen: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if (n := len(chosen)) == len(sources):
            yield chosen
            return
        for k in range(chosen[-1] + 1 if n and sources[n] == sources[n - 1] else 0, len(targets)):
            if k not in chosen and (not k or targets[k] != targets[k - 1] or k - 1 in chosen):
                yield from grown((*chosen, k))

    return grown(())


class _Projector(NamedTuple):
    """`number` times the projector between two sets of slots. `atoms` are the positions that it takes up."""

    block: Head
    number: int
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    atoms: tuple[int, ...]


class _Product:
    """Tensors of one group, without deltas that could be used up."""

    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self._holders: dict[str, list[int]] = {}
        for n, atom in enumerate(atoms):
            for slot in atom.slots:
                self._holders.setdefault(slot, []).append(n)

    def _across(self, position: int, slot: str) -> int:
        """Return the position of the atom at the other end of a dummy."""
        return sum(self._holders[slot]) - position

    def projectors(self) -> Iterator[_Projector]:
        atoms = self.atoms
        for n, (head, slots) in enumerate(atoms):
            if head.name == TAG and is_dummy(slots[1]) and n < (twin := self._across(n, slots[1])):
                first, second = (self._across(tag, atoms[tag].slots[0]) for tag in (n, twin))
                sign, rows = without_slots(atoms[first], slots[:1])
                flip, columns = without_slots(atoms[second], atoms[twin].slots[:1])
                yield _Projector(atoms[first].head, sign * flip, rows, columns, (first, second, n, twin))
            elif head.name == CONJUGATE_EPSILON:  # epsilon times its conjugate is the determinant of deltas
                for k in (k for k, atom in enumerate(atoms) if atom.head.name == EPSILON):
                    yield _Projector(head, math.factorial(len(slots)), slots, atoms[k].slots, (n, k))

    def _neighbour(self, projector: _Projector, position: int, slot: str) -> str:
        """Name what a slot leads to. Slots with one name can be exchanged, by their neighbour's symmetry."""
        label, epsilons = slot, 0
        while is_dummy(label) and (position := self._across(position, label)) not in projector.atoms:
            head, slots = self.atoms[position]
            if is_multiplet(head) and head.symmetry == projector.block.symmetry:
                return f"{position} {epsilons % 2}"
            if head.name != EPSILON or head.size != "2":
                break
            label, epsilons = slots[slots[0] == label], epsilons + 1
        return slot

    def sides(self, projector: _Projector) -> list[list[tuple[str, str]]]:
        """Return the rows and the columns that are not traced, each after the name of its neighbour."""
        rows, columns = projector.rows, projector.columns
        return [
            sorted((self._neighbour(projector, position, x), x) for x in own if x not in others)
            for position, own, others in zip(projector.atoms, (rows, columns), (columns, rows), strict=False)
        ]

    def effort(self, projector: _Projector) -> int:
        """Estimate the number of terms."""
        counts = [Counter(name for name, _ in side).values() for side in self.sides(projector)]
        least = min(math.factorial(sum(x)) // math.prod(map(math.factorial, x)) for x in counts)
        return least * (3 if projector.block.traceless and not self._is_traceless(projector) else 1)

    def _is_traceless(self, projector: _Projector) -> bool:
        """Say whether one side of a projector is all on another traceless tensor."""
        for position, side in zip(projector.atoms, (projector.rows, projector.columns), strict=False):
            ends = {self._across(position, slot) if is_dummy(slot) else position for slot in side}
            if (
                len(ends) == 1
                and (end := ends.pop()) not in projector.atoms
                and self.atoms[end].head.traceless
            ):
                return True
        return False

    def expanded(self, projector: _Projector) -> _Terms:
        """Write one projector with deltas or, if it is traceless, with projectors that are not."""
        block, number, rows, columns, taken = projector
        rest = tuple(atom for n, atom in enumerate(self.atoms) if n not in taken)
        if (block.traceless or block.symmetry == ANTISYMMETRIC) and any(
            len(set(side)) < len(side) for side in (rows, columns)
        ):
            return []
        if block.traceless:
            link = self.atoms[taken[2]].slots[1]
            terms = _less_traces(projector, link, 0 if self._is_traceless(projector) else len(rows) // 2)
            return [(weight, rest + atoms) for weight, atoms in terms]
        sources, targets = self.sides(projector)
        traced, rank = [slot for slot in rows if slot in columns], len(sources)
        weight = fmpq_poly([fmpq(number, math.factorial(rank))])
        for k in range(rank, len(rows)):  # the trace over the last slot of the projector of rank k + 1
            weight *= (_N + block.symmetry * k) / (k + 1)
        names = [[name for name, _ in side] for side in (sources, targets)]
        weight *= math.prod(math.factorial(n) for side in names for n in Counter(side).values())
        delta, terms = Head(DELTA, SYMMETRIC, group=block.group, size=block.size), []
        for order in double_cosets(*names):
            first, second = [slot for _, slot in sources], [targets[k][1] for k in order]
            table = Counter(zip(names[0], (names[1][k] for k in order), strict=True))
            factor = fmpq(1, math.prod(map(math.factorial, table.values())))
            if block.symmetry == ANTISYMMETRIC:
                factor *= math.prod(map(permutation_sign, (rows, columns, first + traced, second + traced)))
            deltas = (Atom(delta, pair) for pair in zip(first, second, strict=True))
            terms.append((weight * factor, without_deltas([*rest, *deltas])))
        return terms


def _shifts(rank: int) -> list[int]:
    """Return the s of the factors n + s in the denominator of a traceless symmetric projector."""
    return [2 * (rank - 1 - m) for m in range(1, rank // 2 + 1)]


def _less_traces(projector: _Projector, link: str, most: int) -> _Terms:
    """Subtract up to `most` traces, as for harmonic polynomials. The terms lack the factors of `_shifts`.

    The term with m traces has the weight (-1/2)^m k!/((k - 2 m)! m!) over the first m of those factors.
    """
    block, rank, terms = projector.block._replace(traceless=False), len(projector.rows), []
    for m in range(most + 1):
        weight = fmpq_poly([fmpq(-1, 2) ** m * math.perm(rank, 2 * m) / math.factorial(m)])
        passing = [f"{link}/{n}" for n in range(rank - 2 * m)]
        before, after = ([f"{link}/{side}{n // 2}" for n in range(2 * m)] + passing for side in "<>")
        sides = [projector.rows, *([before, after] if m else []), projector.columns]
        atoms = (clebsch_gordan(block, link + "+" * (n // 2), side) for n, side in enumerate(sides))
        apart = (
            atom.renamed({pair[1].slots[0]: f"{link}/x{n}"}) for n, pair in enumerate(atoms) for atom in pair
        )
        terms.append((math.prod((_N + s for s in _shifts(rank)[m:]), start=weight), tuple(apart)))
    return terms


def denominator(atoms: Atoms) -> list[int]:
    """Return the s of the factors n + s by which `without_projectors` is still to be divided."""
    if not any(atom.head.traceless for atom in atoms):
        return []
    return [s for x in _Product(atoms).projectors() if x.block.traceless for s in _shifts(len(x.rows))]


def _in_fixed_order(atoms: Sequence[Atom]) -> tuple[Atoms, dict[str, str]]:
    """Order some atoms and name their dummies, mostly alike for equal products. Returns the names too."""
    tags = {slots[0]: slots[1] for head, slots in atoms if head.name == TAG}
    ordered = sorted(
        atoms, key=lambda x: (x.head, [tags.get(y, y) for y in x.slots if y in tags or not is_dummy(y)])
    )
    names = {label: dummy(n) for n, label in enumerate(dummies(ordered))}
    return tuple(atom.renamed(names) for atom in ordered), names


@functools.lru_cache(maxsize=1 << 16)
def _joined(atoms: Atoms, delta: Head, pairs: tuple[tuple[str, str], ...]) -> tuple[int, Atoms]:
    return canonical(without_deltas([*atoms, *(Atom(delta, pair) for pair in pairs)]))


class _Junction(NamedTuple):
    """Four slots that are joined in pairs. The `weights` go by the partner of the first."""

    slots: tuple[str, ...]
    weights: tuple[fmpq_poly, fmpq_poly, fmpq_poly]
    atoms: tuple[int, ...]
    lowered: bool = False  # the weights are still to be divided by n


def _junctions(atoms: Atoms, projectors: Sequence[_Projector]) -> Iterator[_Junction]:
    """Yield projectors of two slots, and the completeness relation of each pair of generators."""
    one = fmpq_poly([1])
    for block, number, rows, columns, taken in projectors:
        half = (_N if block.traceless else one) * number / 2
        yield _Junction(rows + columns, (-one * int(block.traceless), half, half * block.symmetry), taken)
    seen: dict[str, int] = {}
    for n, (head, slots) in enumerate(atoms):
        if head.name == "T" and (k := seen.setdefault(slots[0], n)) != n:
            weights = (0 * one, -one / 2, one / 2) if head.orthogonal else (-one / 2, 0 * one, _N / 2)
            yield _Junction(atoms[k].slots[1:] + slots[1:], weights, (k, n), not head.orthogonal)


def _of_rank_two(atoms: Atoms, projectors: Sequence[_Projector]) -> Iterator[tuple[fmpq_poly, _Form]]:
    """Expand projectors of two slots, which have too few terms to be worth a canonical form at each step.

    A state gives the other end of the line at each slot of a junction, and at each slot of another atom.
    """
    junctions = list(_junctions(atoms, projectors))
    taken, lowered = {n for each in junctions for n in each.atoms}, sum(each.lowered for each in junctions)
    rest, names = _in_fixed_order([atom for n, atom in enumerate(atoms) if n not in taken])
    ports = [slot for junction in junctions for slot in junction.slots]
    slots = ports + sorted((slot for slot in ports if ports.count(slot) == 1), key=lambda x: names.get(x, x))
    start, seen = [0] * len(slots), dict[str, int]()
    for n, slot in enumerate(slots):
        k = seen.setdefault(slot, n)
        start[n], start[k] = k, n
    states = {tuple(start): fmpq_poly([1])}
    for n, junction in enumerate(junctions):
        a, b, c, e = range(4 * n, 4 * n + 4)
        pairings = ((a, b), (c, e)), ((a, c), (b, e)), ((a, e), (b, c))
        options = [option for option in zip(junction.weights, pairings, strict=True) if option[0]]
        before, states = states, {}
        for (state, weight), (factor, pairs) in itertools.product(before.items(), options):
            ends, value = list(state), weight * factor
            for first, second in pairs:
                x, y = ends[first], ends[second]
                value = value * _N if x == second else value
                ends[x], ends[y] = y, x
                ends[first] = ends[second] = -1
            key = tuple(ends)
            states[key] = states[key] + value if key in states else value
    labels = [names.get(slot, slot) for slot in slots]
    delta = Head(DELTA, SYMMETRIC, group=atoms[0].head.group, size=atoms[0].head.size)
    for state, weight in states.items():
        sign, form = _joined(rest, delta, tuple((labels[n], labels[k]) for n, k in enumerate(state) if k > n))
        yield weight * sign, (lowered, form)


def _without_epsilon_squared(atoms: Atoms) -> tuple[int, Atoms]:
    """Use epsilon[j,k] epsilon[j,l] = delta[k,l] in SU(2). Returns a sign too."""
    sign, kept, waiting = 1, list[Atom](), dict[str, Atom]()
    for atom in atoms:
        if atom.head.name != EPSILON or atom.head.size != "2":
            kept.append(atom)
        elif shared := next((slot for slot in atom.slots if slot in waiting), None):
            twin = waiting[shared]
            waiting = {slot: each for slot, each in waiting.items() if each is not twin}
            sign *= 1 if atom.slots.index(shared) == twin.slots.index(shared) else -1
            ends = tuple(each.slots[each.slots[0] == shared] for each in (twin, atom))
            kept.append(Atom(atom.head._replace(name=DELTA, symmetry=SYMMETRIC), ends))
        else:
            waiting |= dict.fromkeys(atom.slots, atom)
    left = dict.fromkeys(waiting.values())
    if len(kept) + len(left) == len(atoms):
        return 1, atoms
    flip, atoms = _without_epsilon_squared(without_deltas([*kept, *left]))
    return sign * flip, atoms


def _summed(atoms: Atoms) -> Iterator[tuple[fmpq_poly, _Form]]:
    """Yield terms without projectors, in canonical form. Those that have the fewest terms go first."""
    product = _Product(atoms)
    if not (projectors := list(product.projectors())):
        sign, form = canonical(atoms)
        yield fmpq_poly([sign]), (0, form)
        return
    if not (larger := [each for each in projectors if len(each.rows) > 2]):
        yield from _of_rank_two(atoms, projectors)
        return
    terms = product.expanded(min(larger, key=product.effort))
    for weight, term in terms:
        rest = tuple(x for x in term if x.head.name != DELTA or x.slots[0] != x.slots[1])
        sign, form = canonical(rest) if len(terms) > 1 else (1, rest)
        scale = weight * sign * _N ** (len(term) - len(rest))
        if sign:
            yield from ((scale * poly, each) for each, poly in without_projectors(form).items())


@functools.lru_cache(maxsize=1 << 15)
def without_projectors(atoms: Atoms) -> dict[_Form, fmpq_poly]:
    """Sum over the indices of multiplets, and multiply out each epsilon with a conjugate one."""
    sign, atoms = _without_epsilon_squared(atoms)
    found: dict[_Form, fmpq_poly] = {}
    for poly, form in _summed(atoms):
        found[form] = found[form] + poly if form in found else poly
    return {form: poly * sign for form, poly in found.items() if poly}

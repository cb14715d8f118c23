"""All ways to contract the group indices of some fields.

The slots of a symmetric or antisymmetric tensor are alike, so only the number of lines between two such
tensors tells contractions apart.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from uvpole.algebra.projectors import double_cosets
from uvpole.theory.model.fields import ADJOINT, ANTIFUNDAMENTAL, Field, Group
from uvpole.theory.operators.monomials import TensorFactor

Position: TypeAlias = tuple[int, int]  # a field, and one of its group slots
Tensors: TypeAlias = list[TensorFactor]
_Item = TypeVar("_Item")
_Part: TypeAlias = tuple[dict[Position, str], Tensors]


class Contraction(NamedTuple):
    slots: list[list[str]]  # each field's group indices
    tensors: Tensors


def matchings(items: Sequence[_Item]) -> Iterator[list[tuple[_Item, _Item]]]:
    """Yield the ways to pair some items, each pair in their order."""
    if not items:
        yield []
    for n in range(1, len(items)):
        for rest in matchings([*items[1:n], *items[n + 1 :]]):
            yield [(items[0], items[n]), *rest]


def _between_fields(items: Sequence[Position]) -> Iterator[list[tuple[Position, Position]]]:
    """Pair the slots of different fields, up to permutations within each field."""

    def grown(
        left: Sequence[Position], last: tuple[Position, Position] | None
    ) -> Iterator[list[tuple[Position, Position]]]:
        if not left:
            yield []
        for n in range(1, len(left)):
            pair = left[0], left[n]
            if left[n][0] != left[n - 1][0] and not (last and last[0][0] == pair[0][0] and pair[1] < last[1]):
                for rest in grown([*left[1:n], *left[n + 1 :]], pair):
                    yield [pair, *rest]

    return grown(sorted(items), None)


def _orthogonal(group: Group, vectors: list[Position], adjoints: list[Position], tag: str) -> Iterator[_Part]:
    """An adjoint index is a pair of vector slots, and each string or trace is read in one direction."""
    for matching in _between_fields([*vectors, *adjoints, *adjoints]):
        if not adjoints:
            yield {end: f"a{tag}.{n}" for n, pair in enumerate(matching) for end in pair}, []
            continue
        following: dict[Position, Position] = {}
        for start in [*vectors, *adjoints]:
            end = start
            while pair := next((pair for pair in matching if end in pair), None):
                matching.remove(pair)
                following[end] = pair[pair[0] == end]
                end = following[end]
        if part := _strings(group, following, adjoints, tag):
            yield part


def _strings(
    group: Group, following: dict[Position, Position], adjoints: Sequence[Position], tag: str
) -> _Part | None:
    """Write a string of generators from each conjugate index to a plain one, and traces of the rest."""
    names = {position: f"a{tag}.{position}" for position in adjoints}
    tensors: Tensors = []
    left = dict(following)
    for start in sorted(following, key=lambda position: position in adjoints):
        if start not in left:
            continue
        run = [start]
        while run[-1] in left:
            run.append(left.pop(run[-1]))
        links = [f"j{tag}.{position}" for position in run[:-1]]
        if start not in adjoints:
            names[start], names[run[-1]] = links[0], links[-1]
        elif len(links) == 1:
            return None
        elif len(links) == 2:
            names[run[1]] = names[start]
            continue
        elif len(links) == 3 and run[1] < run[2]:
            tensors.append(TensorFactor("f", tuple(names[position] for position in run[:3]), group))
            continue
        else:
            links.append(links[0])
        tensors += [
            TensorFactor("T", (names[position], *pair), group)
            for position, pair in zip(run[1:], itertools.pairwise(links), strict=False)
        ]
    return names, tensors


def _unitary(
    group: Group, upper: list[Position], lower: list[Position], adjoints: list[Position], tag: str
) -> Iterator[_Part]:
    """Epsilons take up the indices that are in excess. In SU(2), they turn half into the other kind."""
    excess, odd = abs(len(upper) - len(lower)), 0
    if excess:
        excess, odd = divmod(excess, int(group.size)) if group.size.isdigit() else (0, 1)
    if odd:
        return
    many, few = sorted((upper, lower), key=len, reverse=True)
    turned = [many.pop() for _ in range(excess)] if group.size == "2" else []
    epsilons = [[(-1 - n, k) for k in range(int(group.size))] for n in range(excess - len(turned))]
    few.extend(itertools.chain(turned, *epsilons))
    sources, targets = lower + adjoints, upper + adjoints
    for order in double_cosets(*([(x[0], x in turned) for x in side] for side in (sources, targets))):
        following = {source: targets[n] for source, n in zip(sources, order, strict=True)}
        if part := _strings(group, following, adjoints, tag):
            names, tensors = part
            for position in turned:
                tensors.append(TensorFactor("epsilon", (names[position], f"j{tag}.{position}'"), group))
                names[position] = tensors[-1].indices[1]
            tensors += [TensorFactor("epsilon", tuple(map(names.pop, slots)), group) for slots in epsilons]
            yield names, tensors


def group_contractions(fields: Sequence[Field]) -> Iterator[Contraction]:
    """Yield a spanning set of the invariants of the non-abelian groups, the simplest first."""
    slots: dict[Group, list[tuple[Position, str]]] = {}
    for n, field in enumerate(fields):
        for k, (group, kind) in enumerate(field.representations):
            slots.setdefault(group, []).append(((n, k), kind))
    options: list[list[_Part]] = []
    for group, own in slots.items():
        adjoints = [position for position, kind in own if kind == ADJOINT]
        others = [position for position, kind in own if kind != ADJOINT]
        conjugated = {x for x, kind in own if fields[x[0]].barred != (kind == ANTIFUNDAMENTAL)}
        upper, lower = ([x for x in others if (x in conjugated) == side] for side in (False, True))
        tag = str(len(options))
        if group.orthogonal:
            parts = _orthogonal(group, others, adjoints, tag)
        else:
            parts = _unitary(group, upper, lower, adjoints, tag)
        options.append(sorted(parts, key=lambda part: len(part[1])))
    for choice in itertools.product(*options):
        names = {position: name for part in choice for position, name in part[0].items()}
        own_slots = [
            [names[n, k] for k in range(len(field.representations))] for n, field in enumerate(fields)
        ]
        yield _readable(Contraction(own_slots, [tensor for part in choice for tensor in part[1]]))


def _readable(contraction: Contraction) -> Contraction:
    """Name adjoint and vector indices a, b, c, ..., and fundamental ones j, k, m, ..."""
    letters = {"a": "abce", "j": "jkmn"}
    names: dict[str, str] = {}
    for name in itertools.chain(*contraction.slots, *(tensor.indices for tensor in contraction.tensors)):
        turn, n = divmod(sum(old[0] == name[0] for old in names), 4)
        names.setdefault(name, letters[name[0]][n] + (str(turn) if turn else ""))
    return Contraction(
        [[names[name] for name in slots] for slots in contraction.slots],
        [x._replace(indices=tuple(names[name] for name in x.indices)) for x in contraction.tensors],
    )

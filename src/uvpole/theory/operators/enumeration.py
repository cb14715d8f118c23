"""Every local monomial of given fields and derivatives.

Derivatives on one field are taken to commute, since a commutator is a monomial with one more
curvature. The list is complete, the simplest come first, and it may be linearly dependent.
"""

import itertools
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from uvpole.loops.pairings import partitions, shares
from uvpole.theory.model.arguments import bare_fields
from uvpole.theory.model.fields import Field, Legs, Model, Role
from uvpole.theory.model.signatures import own_derivatives
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.operators.contractions import Contraction, group_contractions, matchings
from uvpole.theory.operators.labels import flavour_names
from uvpole.theory.operators.monomials import (
    GAMMA5,
    Factors,
    FieldFactor,
    Monomial,
    TensorFactor,
    any_flavours,
)
from uvpole.theory.operators.orbits import End, Links, Orbits, color_graph

# The ends of links at a block. Its own bundles are 0, 1, ..., and a chain's matrices go with its barred end.
_DERIVATIVES, _MATRICES, _SPINOR = -1, -2, -3  # the spinor index of a chain with gamma5 is -4
_LEVI: End = (-1, 0)


class Block(NamedTuple):
    """A field or a curvature. `bundles` holds the sizes of the sets of its indices that are alike."""

    name: str
    field: Field
    bundles: tuple[int, ...]
    marked: bool = False  # it is left out of the product, so that its indices stay open
    flavours: tuple[str, ...] = ()  # its open indices, which tell it from its equals
    differentiated: bool | None = None  # whether it must be, or must not be, beside an unknown function

    @property
    def scalar(self) -> bool:
        return not self.field.rank and not self.field.spinor and not self.marked

    @property
    def has_traces(self) -> bool:
        """Say whether its indices are symmetric, and their traces are no blocks of their own."""
        return (self.marked or self.field.role is Role.MATTER) and not self.field.antisymmetric


class Chain(NamedTuple):
    """The positions of two fermions, and what stands between them. Either may be a charge conjugate."""

    barred: int
    plain: int
    rank: int
    five: bool


class Candidate(NamedTuple):
    """`indices` are those of the marked block, and `traces` counts what the field equations remove first."""

    monomial: Monomial
    indices: tuple[str, ...]
    traces: int


def _blocks(model: Model, name: str) -> list[Block]:
    field = model.fields[name]
    if field.role is Role.MATTER:
        return [Block(field.name, field, (field.rank,) * bool(field.rank))]
    if field.is_metric:
        return [Block("R", field, ()), Block("Ricci", field, (2,)), Block("Riemann", field, (2, 2))]
    return [Block(group.strength, field, (2,)) for group in model.groups if group.field == name]


def _layouts(
    choices: Sequence[list[Block]], derivatives: int
) -> list[tuple[tuple[Block, ...], tuple[int, ...]]]:
    """Choose the curvatures and deal out the derivatives, those first that leave the fewest scalars bare."""
    found = {}
    for blocks in itertools.product(*choices):
        for counts in shares(
            derivatives, [0 if x.marked or x.differentiated is False else derivatives for x in blocks]
        ):
            pairs = list(zip(blocks, counts, strict=True))
            if any(block.differentiated and not n for block, n in pairs):
                continue
            kinds = tuple(
                sorted((str(block.field), block.name, block.marked, n, block.flavours) for block, n in pairs)
            )
            bare = sum(block.scalar and not n for block, n in pairs)
            slots = sum(sum(block.bundles) for block in blocks)
            found[bare, sum(n * n for n in counts), slots, kinds] = blocks, counts
    return [found[key] for key in sorted(found)]


def _lopsided(blocks: Sequence[Block], counts: Sequence[int]) -> bool:
    """Say whether one block has so many derivatives that moving one, by parts, gives only earlier layouts."""
    most, second, *_ = *sorted(counts, reverse=True), 0, 0
    return most >= second + 2 and not any(block.marked for block in blocks)


def _pairings(blocks: Sequence[Block]) -> Iterator[Sequence[tuple[int, int]]]:
    """Yield the ways to join the fermions into chains, each from its left end to its right one.

    If as many are barred as not, the Fierz identities turn all others into those without charge conjugates.
    """
    fermions = [n for n, block in enumerate(blocks) if block.field.spinor]
    barred, majorana, plain = ([n for n in fermions if blocks[n].field.side == side] for side in (-1, 0, 1))
    if len(barred) == len(plain) and not majorana:
        return (list(zip(barred, order, strict=True)) for order in itertools.permutations(plain))
    return matchings(sorted(fermions, key=lambda n: (not blocks[n].marked, blocks[n].field.side)))


def _chains(blocks: Sequence[Block], dimension: int, parity_odd: bool) -> list[tuple[Chain, ...]]:
    def options(barred: int, plain: int) -> list[Chain]:
        row, column = blocks[barred].field, blocks[plain].field
        left = row.chirality if row.barred else row.turned_chirality
        right = column.turned_chirality if column.barred else column.chirality
        odd = (left == right) != blocks[barred].marked
        ranks = [rank for rank in range(dimension + 1) if not (left and right) or rank % 2 == odd]
        fives = (
            (False, True) if parity_odd and not right and (not left or blocks[barred].marked) else (False,)
        )
        return [Chain(barred, plain, rank, five) for rank in ranks for five in fives]

    found = [x for pairs in _pairings(blocks) for x in itertools.product(*itertools.starmap(options, pairs))]

    def effort(chains: tuple[Chain, ...]) -> tuple[int, ...]:
        """Put currents of one field first, then the fewest matrices."""
        mixed = sum(
            row.name != column.name or (row.field.side == column.field.side != 0 and not row.marked)
            for row, column in ((blocks[chain.barred], blocks[chain.plain]) for chain in chains)
        )
        return mixed, sum(chain.rank for chain in chains), sum(chain.five for chain in chains)

    return sorted(found, key=effort)


def _links(sizes: Mapping[End, int], symmetric: Container[End]) -> list[Links]:
    """Contract bundles of indices in all ways, those with the most traces first.

    Only a `symmetric` bundle has traces. The bundles of one field are not contracted with each other.
    """
    ends = [end for end, size in sizes.items() if size]
    pairs = list(itertools.combinations_with_replacement(ends, 2))
    inner = [n for n, (a, b) in enumerate(pairs) if a != b and a[0] == b[0] and min(a[1], b[1]) >= 0]
    if sum(sizes.values()) % 2:
        return []
    found = (
        tuple(pair for pair, count in zip(pairs, exponents, strict=True) for _ in range(count))
        for exponents in partitions([sizes[end] for end in ends], [end in symmetric for end in ends])
        if not any(exponents[n] for n in inner)
    )
    return sorted(found, key=lambda links: -sum(a == b for a, b in links))


def _matrices(chain: Chain, indices: Sequence[str]) -> list[TensorFactor]:
    gammas = [TensorFactor("gamma", (name,)) for name in indices]
    matrices = [TensorFactor("sigma", tuple(indices))] if chain.rank == 2 else gammas
    return matrices + [TensorFactor(GAMMA5)] * chain.five


def _traces_opened(indices: Sequence[str]) -> tuple[tuple[str, ...], list[TensorFactor]]:
    """Give each index that stands twice two names, and return the eta that joins them."""
    opened, etas = list(indices), list[TensorFactor]()
    for n, name in enumerate(indices):
        if (first := indices.index(name)) < n:
            opened[first], opened[n] = pair = f"x{len(etas) or ''}", f"y{len(etas) or ''}"
            etas.append(TensorFactor("eta", pair))
    return tuple(opened), etas


def _candidate(
    blocks: Sequence[Block], chains: Sequence[Chain], links: Links, color: Contraction
) -> Candidate:
    """Give the indices their names."""
    names = defaultdict[End, tuple[str, ...]](tuple)
    for n, link in enumerate(links):
        for end in link:
            names[end] += (LORENTZ_NAMES[n % 10] + (str(n // 10) if n > 9 else ""),)
    fields, opened, tensors = (
        list[Factors](),
        tuple[str, ...](),
        list[FieldFactor | TensorFactor](color.tensors),
    )
    for n, block in enumerate(blocks):
        indices = (*(name for k in range(len(block.bundles)) for name in names[n, k]),)
        indices += block.field.all_indices(color.slots[n], block.flavours)
        if block.marked:
            opened, etas = _traces_opened(indices)
            tensors += etas
        turned = block.field.spinor and block.field.barred != any(chain.barred == n for chain in chains)
        factor = FieldFactor(block.field, block.name, indices, names[n, _DERIVATIVES], turned)
        fields.append(() if block.marked else (factor,))
    tensors += [TensorFactor("levi", names[_LEVI])] if names[_LEVI] else []
    if any(block.marked for block in blocks):
        tensors += any_flavours([name for block in blocks for name in block.flavours])
    bosons = (own for own, block in zip(fields, blocks, strict=True) if not block.field.spinor)
    lines = tuple(
        (*fields[chain.barred], *_matrices(chain, names[chain.barred, _MATRICES]), *fields[chain.plain])
        for chain in sorted(chains, key=lambda chain: blocks[chain.barred].marked)
    )
    # A derivative is traced with another on its field, with the field's indices, or with its chain.
    partners = {n: {(n, k) for k in range(_DERIVATIVES, len(x.bundles))} for n, x in enumerate(blocks)}
    for chain in chains:
        for n in (chain.barred, chain.plain):
            partners[n].add((chain.barred, _MATRICES))
    # A vector-spinor's index is traced with its chain too.
    traces = sum(
        a == b or (b in partners[a[0]] and (a[1] == _DERIVATIVES or a[1] == 0 > b[1])) for a, b in links
    )
    return Candidate(Monomial((*tensors, *itertools.chain(*bosons)), lines), opened, traces)


def _of_layout(
    blocks: Sequence[Block],
    counts: Sequence[int],
    choices: Iterable[tuple[Sequence[Chain], bool]],
    colors: Sequence[Contraction],
) -> Iterator[Candidate]:
    """Yield the monomials of some differentiated blocks, for each choice of chains and of a levi or none."""
    sizes = {(n, _DERIVATIVES): count for n, count in enumerate(counts)}
    sizes |= {(n, k): size for n, block in enumerate(blocks) for k, size in enumerate(block.bundles)}
    symmetric = {(n, k) for n, k in sizes if k == _DERIVATIVES or blocks[n].has_traces}
    orbits = Orbits(list(zip(blocks, counts, strict=True)))
    color_graphs = [color_graph(color) for color in colors]
    for chains, levi in choices:
        matrices = {(chain.barred, _MATRICES): chain.rank for chain in chains}
        spinors = tuple(((x.barred, _SPINOR - x.five), (x.plain, _SPINOR - x.five)) for x in chains)
        for links in _links(sizes | matrices | {_LEVI: 4 * levi}, symmetric):
            for color, graph in zip(colors, color_graphs, strict=True):
                if orbits.is_new(links + spinors, graph):
                    yield _candidate(blocks, chains, links, color)


def monomials(
    model: Model, legs: Legs, derivatives: int, *, parity_odd: bool, facing: Field | None = None
) -> Iterator[Candidate]:
    """Yield the scalar monomials, up to total derivatives, or those that transform as the field `facing`.

    The flavour indices of a scalar stay open. With `facing`, all flavours meet in the spurion.
    `derivatives` counts those inside curvatures too. levi and gamma5 are used only if `parity_odd`.
    """
    for bare in bare_fields(model, (*legs, str(facing.partner)) if facing else legs):
        yield from _monomials(model, legs, bare, derivatives, parity_odd=parity_odd, facing=facing)


def _monomials(
    model: Model, legs: Legs, bare: Legs, derivatives: int, *, parity_odd: bool, facing: Field | None
) -> Iterator[Candidate]:
    """The `bare` fields have no derivatives, and are not contracted with each other."""
    *names, own = flavour_names(model, [*legs, str(facing)]) if facing else [*flavour_names(model, legs), ()]
    ordered = sorted(
        zip(legs, names, strict=True),
        key=lambda x: (own_derivatives(model, x[0]), model.fields[x[0]].name, not model.fields[x[0]].barred),
    )
    choices = [[x._replace(flavours=flavours) for x in _blocks(model, leg)] for leg, flavours in ordered]
    choices = [
        [x._replace(differentiated=True) if str(x.field) in model.arguments else x for x in y]
        for y in choices
    ]
    choices += [[x._replace(differentiated=False) for x in _blocks(model, leg)] for leg in bare]
    if facing:
        choices.insert(0, [Block(facing.name, facing.partner, (facing.rank,) * bool(facing.rank), True, own)])
    loose = derivatives - sum(own_derivatives(model, leg) for leg in legs)
    colors = list(group_contractions([choice[0].field.without_flavours for choice in choices]))
    if bare:
        indices = ([name for slots in color.slots[-len(bare) :] for name in slots] for color in colors)
        colors = [color for color, own in zip(colors, indices, strict=True) if len(set(own)) == len(own)]
    for blocks, counts in _layouts(choices, loose) if loose >= 0 and colors else ():
        if _lopsided(blocks, counts):
            continue
        # Beside a Dirac chain, levi is gamma5 times more gamma matrices.
        structures = (
            (chains, levi)
            for chains in _chains(blocks, model.dimension, parity_odd)
            for levi in ((False, True) if parity_odd and not chains else (False,))
        )
        yield from _of_layout(blocks, counts, structures, colors)

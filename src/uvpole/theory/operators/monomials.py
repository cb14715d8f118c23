"""Every local monomial of given fields and derivatives, written in the model language.

Derivatives on one field are taken to commute, since a commutator is a monomial with one more
curvature. The list is complete, the simplest come first, and it may be linearly dependent.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uvpole.algebra.atoms import SYMMETRIC, Atom, Head, canonical
from uvpole.algebra.ring import DUMMY
from uvpole.loops.pairings import partitions, shares
from uvpole.theory.model.fields import Field, Legs, Model, Role
from uvpole.theory.model.signatures import own_derivatives
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.operators.contractions import Contraction, group_contractions


class Block(NamedTuple):
    """A field or a curvature. `bundles` holds the sizes of the sets of its indices that are alike."""

    name: str
    field: Field
    bundles: tuple[int, ...]
    marked: bool = False  # it is left out of the text, so that its indices stay open

    @property
    def scalar(self) -> bool:
        return not self.field.rank and not self.field.spinor and not self.marked


class Chain(NamedTuple):
    """The positions of two fermions, and what stands between them."""

    barred: int
    plain: int
    rank: int
    five: bool


@dataclass(frozen=True)
class Monomial:
    """`indices` are those of the marked block, and `traces` counts what the field equations remove first."""

    text: str
    indices: tuple[str, ...]
    traces: int


def _blocks(model: Model, name: str) -> list[Block]:
    field = model.fields[name]
    if field.role is Role.MATTER:
        return [Block(field.name, field, (1,) * field.rank)]
    if field.rank == 2:
        return [Block("R", field, ()), Block("Ricci", field, (2,)), Block("Riemann", field, (2, 2))]
    return [Block(group.strength, field, (2,)) for group in model.groups if group.field == name]


def _layouts(
    choices: Sequence[list[Block]], derivatives: int
) -> list[tuple[tuple[Block, ...], tuple[int, ...]]]:
    """Choose the curvatures and deal out the derivatives, those first that leave the fewest scalars bare."""
    found = {}
    for blocks in itertools.product(*choices):
        for counts in shares(derivatives, [0 if block.marked else derivatives for block in blocks]):
            pairs = list(zip(blocks, counts, strict=True))
            kinds = tuple(sorted((str(block.field), block.name, block.marked, n) for block, n in pairs))
            bare = sum(block.scalar and not n for block, n in pairs)
            slots = sum(sum(block.bundles) for block in blocks)
            found[bare, sum(n * n for n in counts), slots, kinds] = blocks, counts
    return [found[key] for key in sorted(found)]


def _chains(blocks: Sequence[Block], dimension: int, parity_odd: bool) -> list[tuple[Chain, ...]]:
    def options(barred: int, plain: int) -> list[Chain]:
        left, right = blocks[barred].field.chirality, blocks[plain].field.chirality
        odd = (left == right) != blocks[barred].marked
        ranks = [rank for rank in range(dimension + 1) if not (left and right) or rank % 2 == odd]
        fives = (
            (False, True) if parity_odd and not right and (not left or blocks[barred].marked) else (False,)
        )
        return [Chain(barred, plain, rank, five) for rank in ranks for five in fives]

    fermions = [n for n, block in enumerate(blocks) if block.field.spinor]
    barred, plain = ([n for n in fermions if blocks[n].field.barred == side] for side in (True, False))
    pairings = itertools.permutations(plain) if len(barred) == len(plain) else []
    found = [chains for order in pairings for chains in itertools.product(*map(options, barred, order))]

    def effort(chains: tuple[Chain, ...]) -> tuple[int, ...]:
        """Put currents of one field first, then the fewest matrices."""
        mixed = sum(blocks[chain.barred].name != blocks[chain.plain].name for chain in chains)
        return mixed, sum(chain.rank for chain in chains), sum(chain.five for chain in chains)

    return sorted(found, key=effort)


def _wirings(
    sizes: Sequence[int], symmetric: Sequence[bool], apart: Sequence[int]
) -> Iterator[tuple[int, list[list[str]]]]:
    """Contract bundles of indices in all ways. Yields the number of traces, and each bundle's index names.

    Bundles with the same number in `apart` are not contracted with each other.
    """
    pairs = list(itertools.combinations_with_replacement(range(len(sizes)), 2))
    for exponents in partitions(sizes, symmetric) if sum(sizes) % 2 == 0 else ():
        links = [pair for pair, count in zip(pairs, exponents, strict=True) for _ in range(count)]
        if all(a == b or apart[a] != apart[b] for a, b in links):
            names: list[list[str]] = [[] for _ in sizes]
            for n, link in enumerate(links):
                for end in link:
                    names[end].append(LORENTZ_NAMES[n % 10] + (str(n // 10) if n > 9 else ""))
            yield sum(a == b for a, b in links), names


def _differentiated(text: str, indices: Sequence[str], letter: str) -> str:
    boxes = {name for name in indices if indices.count(name) > 1}
    text = "box(" * len(boxes) + text + ")" * len(boxes)
    for name in reversed(indices):
        text = text if name in boxes else f"{letter}[{name}]({text})"
    return text


def _matrices(chain: Chain, indices: Sequence[str]) -> list[str]:
    gammas = [f"sigma[{','.join(indices)}]"] if chain.rank == 2 else [f"gamma[{name}]" for name in indices]
    return gammas + ["gamma5"] * chain.five


@dataclass(frozen=True)
class _Draft:
    """A monomial whose indices have their names."""

    blocks: Sequence[Block]
    chains: Sequence[Chain]
    derivatives: list[list[str]]
    bundles: list[list[list[str]]]
    matrices: list[list[str]]
    levi: list[str]
    color: Contraction

    def shape(self) -> object:
        """Return something that is equal for monomials that differ only by names and order."""
        atoms = [
            Atom(Head(name), tuple(DUMMY + slot for slot in slots)) for name, slots in self.color.tensors
        ]

        def bundle(name: str, *slots: str) -> None:
            atoms.append(Atom(Head(name, SYMMETRIC), tuple(DUMMY + slot for slot in slots)))

        for n, block in enumerate(self.blocks):
            links = [f"{n}.{k}" for k in range(len(block.bundles) + 1)]
            slots = [*links, *[f"{n}"] * block.field.spinor, *self.color.slots[n]]
            atoms.append(
                Atom(Head(f"{block.field} {block.name} {block.marked}"), tuple(DUMMY + x for x in slots))
            )
            for k, (link, names) in enumerate(
                zip(links, [self.derivatives[n], *self.bundles[n]], strict=True)
            ):
                bundle("indices" if k else "derivatives", link, *names)
        for chain, names in zip(self.chains, self.matrices, strict=True):
            bundle(f"chain {chain.five}", str(chain.barred), str(chain.plain), *names)
        bundle("levi", *self.levi)
        return canonical(tuple(atoms))[1]

    def monomial(self, model: Model, boxes: int) -> Monomial:
        texts, opened = list[str](), list[str]()
        factors = [f"{name}[{','.join(slots)}]" for name, slots in self.color.tensors]
        for n, block in enumerate(self.blocks):
            indices = [*itertools.chain(*self.bundles[n]), *self.color.slots[n]]
            if block.marked:
                opened = indices
                if len(set(indices)) < len(indices):
                    opened, factors = ["x", "y"], [*factors, "eta[x,y]"]
            text = block.field.spelt(indices, block.name)
            letter = "D" if model.gravity or block.field.gauged else "d"
            texts.append("" if block.marked else _differentiated(text, self.derivatives[n], letter))
        factors += [f"levi[{','.join(self.levi)}]"] if self.levi else []
        bosons = [
            text for text, block in zip(texts, self.blocks, strict=True) if text and not block.field.spinor
        ]
        for text, run in itertools.groupby(bosons):
            count = len(list(run))
            factors += [f"{text}^{count}"] if count > 1 and "[" not in text else [text] * count
        lines = sorted(
            zip(self.chains, self.matrices, strict=True), key=lambda line: not texts[line[0].barred]
        )
        for chain, names in lines:
            line = "*".join(filter(None, [texts[chain.barred], *_matrices(chain, names), texts[chain.plain]]))
            factors.append(f"({line})" if len(lines) > 1 else line)
        own = [set(itertools.chain(*bundles)) for bundles in self.bundles]
        for chain, names in lines:
            own[chain.barred] = own[chain.plain] = set(names)
        traces = boxes + sum(len(own[n] & set(names)) for n, names in enumerate(self.derivatives))
        return Monomial("*".join(factors) or "1", tuple(opened), traces)


def _drafts(
    blocks: Sequence[Block],
    counts: Sequence[int],
    chains: Sequence[Chain],
    levi: bool,
    colors: list[Contraction],
) -> Iterator[tuple[int, _Draft]]:
    n = len(blocks)
    owners = [k for k, block in enumerate(blocks) for _ in block.bundles]
    rest = [chain.rank for chain in chains] + [4 * levi]
    sizes = [*counts, *(size for block in blocks for size in block.bundles), *rest]
    symmetric = [True] * n + [blocks[k].marked for k in owners] + [False] * len(rest)
    apart = [*range(n), *(n + k for k in owners), *range(2 * n, 2 * n + len(rest))]
    for boxes, names in sorted(_wirings(sizes, symmetric, apart), key=lambda wiring: -wiring[0]):
        bundles = [[names[n + j] for j, owner in enumerate(owners) if owner == k] for k in range(n)]
        for color in colors:
            yield (
                boxes,
                _Draft(blocks, chains, names[:n], bundles, names[n + len(owners) : -1], names[-1], color),
            )


def monomials(
    model: Model, legs: Legs, derivatives: int, *, parity_odd: bool, facing: Field | None = None
) -> Iterator[Monomial]:
    """Yield the scalar monomials, or else those that transform as the field `facing`.

    `derivatives` counts those inside curvatures too. levi and gamma5 are used only if `parity_odd`.
    """
    ordered = sorted(
        legs,
        key=lambda leg: (own_derivatives(model, leg), model.fields[leg].name, not model.fields[leg].barred),
    )
    choices = [_blocks(model, leg) for leg in ordered]
    if facing:
        choices.insert(
            0, [Block(facing.name, facing.partner, (facing.rank,) * bool(facing.rank), marked=True)]
        )
    loose = derivatives - sum(own_derivatives(model, leg) for leg in legs)
    colors = list(group_contractions([choice[0].field for choice in choices]))
    for blocks, counts in _layouts(choices, loose) if loose >= 0 and colors else ():
        seen: set[object] = set()
        for chains in _chains(blocks, model.dimension, parity_odd):
            # Beside a Dirac chain, levi is gamma5 times more gamma matrices.
            for levi in (False, True) if parity_odd and not chains else (False,):
                for boxes, draft in _drafts(blocks, counts, chains, levi, colors):
                    if (shape := draft.shape()) not in seen:
                        seen.add(shape)
                        yield draft.monomial(model, boxes)

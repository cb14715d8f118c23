"""Lorentz structures: what is left of a Feynman rule without its couplings, group tensors and chiralities.

A rule has sockets, numbered from 0. Socket n has the momentum and the polarization of leg n in `waves`, or
on a line the indices `lorentz_labels`. The last momentum is eliminated. Each Dirac chain runs from its lower
socket to its higher one, whichever of them holds the barred field.
"""

import functools
import zlib
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.ring import index, ring_of
from uvpole.algebra.structure import SPINOR_INDEX, chain, is_chain
from uvpole.algebra.substitution import flipped, relabelled, substituted
from uvpole.algebra.tensor import Tensor
from uvpole.theory.rules.polarizations import renumbered
from uvpole.theory.rules.waves import momentum


@dataclass(frozen=True, eq=False, slots=True)
class LorentzStructure:
    """A homogeneous `tensor`, over (p^2)^power for a line. Equal ones are the same object.

    `ranks` counts each socket's Lorentz indices, and `chains` pairs the sockets that Dirac chains join.
    """

    tensor: Tensor
    ranks: tuple[int, ...]
    chains: tuple[tuple[int, int], ...]
    degree: int
    power: int
    with_gamma5: tuple[int, ...]  # the sockets of the chains that hold it
    key: int  # orders them alike in every process


_known: dict[object, LorentzStructure] = {}


def lorentz_labels(socket: int | str, rank: int) -> list[str]:
    return [index(f"{socket}.{n}") for n in range(rank)]


def spinor_label(socket: int | str) -> str:
    return f"{SPINOR_INDEX}{socket}"


def socket_of(label: str) -> int:
    return int(label[1:])


def fingerprint(tensor: Tensor) -> tuple[fmpq, object]:
    """Return a tensor's leading number, and a key that is equal for tensors that differ only by that."""
    terms = sorted(tensor.terms.items(), key=lambda term: term[0])
    lead = terms[0][1].leading_coefficient()
    return lead, (str(tensor.denominator), *((structure, str(poly / lead)) for structure, poly in terms))


def lorentz_structure(
    tensor: Tensor, ranks: tuple[int, ...], degree: int, power: int = 0
) -> tuple[fmpq, LorentzStructure]:
    """Write a tensor that is not zero as a number times a Lorentz structure."""
    lead, text = fingerprint(tensor)
    key = (text, ranks, power, tensor.ring.dimension)
    if key not in _known:
        heads = [atom.head for atom in next(iter(tensor.terms)).atoms if is_chain(atom)]
        chiral = tuple(socket_of(end) for head in heads if head.five for end in (head.left, head.right))
        chains = tuple(sorted((socket_of(head.left), socket_of(head.right)) for head in heads))
        _known[key] = LorentzStructure(
            (tensor * (1 / lead)).tightened(),
            ranks,
            chains,
            degree,
            power,
            chiral,
            zlib.crc32(repr(key).encode()),
        )
    return lead, _known[key]


def downward(sockets: int) -> set[tuple[str, str]]:
    """Return the ends of all chains that run from a higher socket to a lower one."""
    return {(spinor_label(a), spinor_label(b)) for a in range(sockets) for b in range(a)}


def lowest_power(tensor: Tensor, power: int) -> tuple[Tensor, int]:
    """Cancel a line's numerator against (p^2)^power as far as that goes."""
    square = tensor.ring.dot(momentum(0), momentum(0))
    while power and tensor and not any(poly % square for poly in tensor.terms.values()):
        tensor, power = tensor.map(lambda poly: poly / square), power - 1
    return tensor, power


@functools.cache
def permuted(shape: LorentzStructure, order: tuple[int, ...]) -> tuple[fmpq, LorentzStructure]:
    """Give the socket order[n] the number n. Scalars that are left out get no momentum, which may give 0."""
    tensor, last = shape.tensor, len(order) - 1
    if order == tuple(range(len(shape.ranks))):
        return fmpq(1), shape
    vectors: dict[str, dict[str, int]] = {momentum(n): {} for n in range(len(shape.ranks))}
    for new, old in enumerate(order):
        vectors[momentum(old)] = {momentum(new): 1} if new < last else {momentum(n): -1 for n in range(last)}
        labels = (lorentz_labels(x, shape.ranks[old]) for x in (old, new))
        vectors |= {a: {b: 1} for a, b in zip(*labels, strict=True)}
    vectors = {old: image for old, image in vectors.items() if old in tensor.ring.dot_at}
    vectors |= renumbered(tensor.ring, {old: new for new, old in enumerate(order)})
    ring = ring_of(
        (x for image in vectors.values() for x in image), tensor.ring.scalars, tensor.ring.dimension
    )
    tensor = substituted(tensor, vectors, ring)
    if not tensor:
        return fmpq(0), shape
    if shape.chains:
        ends = {spinor_label(old): spinor_label(new) for new, old in enumerate(order)}
        tensor = flipped(relabelled(tensor, ends), downward(len(order)))
    return lorentz_structure(tensor, tuple(shape.ranks[n] for n in order), shape.degree, shape.power)


@functools.cache
def times_gamma5(shape: LorentzStructure, socket: int) -> tuple[fmpq, LorentzStructure]:
    """Put gamma5 at one end of a chain."""
    ring, end, inner = shape.tensor.ring, spinor_label(socket), spinor_label("inner")
    ends = (end, inner) if any(socket == left for left, _ in shape.chains) else (inner, end)
    tensor = relabelled(shape.tensor, {end: inner}) * Tensor.atom(ring, chain((), *ends, five=True))
    return lorentz_structure(tensor, shape.ranks, shape.degree, shape.power)

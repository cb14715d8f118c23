"""Products of couplings with flavour slots, such as Y[p,s] conj(Y[r,s]).

They stand among the invariant tensors of groups, all in the one group `FLAVOUR`, and no index is ever given
a value. Linear algebra works over the reals, so it takes the real and imaginary `FlavourPart` of each product
as independent. `SPURION` is a real tensor without any symmetry, which stands for whatever is put in later.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import SYMMETRIC, Atom, Atoms, Head, canonical, dummies, is_dummy
from uvpole.algebra.conjugates import conjugate_name as conjugate_name
from uvpole.algebra.relations import permuted, spellings
from uvpole.algebra.ring import DUMMY, Number, Poly, Ring
from uvpole.algebra.structure import DELTA, Structure, without_deltas
from uvpole.algebra.tensor import Tensor, gathered

FLAVOUR = "%flavour"
SPURION = Head("%spurion", group=FLAVOUR)
_HALF = fmpq(1, 2)


class FlavourPart(NamedTuple):
    """The real or the imaginary part of a product, which is the lesser of itself and its conjugate."""

    atoms: Atoms = ()
    imaginary: bool = False


ONE = FlavourPart()

ScaledProduct: TypeAlias = tuple[Number, int, Atoms]  # a number, a power of i, and atoms
# Parts with their weights. A weight is a number times the sizes of some flavours, one for each closed loop.
PartSum: TypeAlias = dict[tuple[FlavourPart, tuple[str, ...]], Number]


def flavour_delta(size: str, first: str, second: str) -> Atom:
    return Atom(Head(DELTA, SYMMETRIC, group=FLAVOUR, size=size), (first, second))


def is_coupling(atom: Atom) -> bool:
    return atom.head.group == FLAVOUR and atom.head.name != DELTA


def conjugate_atom(atom: Atom) -> tuple[int, Atom]:
    head = atom.head
    if head == SPURION or head.name == DELTA:
        return 1, atom
    for order, sign, conjugated in head.relations:
        if conjugated:
            return sign, permuted(atom, order)
    return 1, Atom(head._replace(name=conjugate_name(head.name)), atom.slots)


@functools.lru_cache(maxsize=1 << 18)
def normal(atoms: Atoms) -> tuple[int, Atoms]:
    """Return a sign and the one form of a product, under all the relations of one term among its atoms."""
    forms: dict[Atoms, int] = {}
    for own, spelling in spellings(atoms):
        sign, form = canonical(spelling)
        sign *= own
        if not sign or forms.setdefault(form, sign) != sign:
            return 0, ()
    least = min(forms)
    return forms[least], least


def summed_flavours(atoms: Iterable[Atom]) -> tuple[int, tuple[str, ...], Atoms]:
    """Do the sums over deltas. Returns a sign, the sizes of the closed loops, and the normal form."""
    kept, sizes = [], []
    for atom in without_deltas(atoms):
        if atom.head.name == DELTA and is_dummy(atom.slots[0]):
            sizes.append(atom.head.size)
        else:
            kept.append(atom)
    sign, form = normal(tuple(kept))
    return sign, tuple(sorted(sizes)), form


def size_of(ring: Ring, sizes: Iterable[str]) -> Poly:
    return math.prod(
        (ring.constant(int(n)) if n.isdigit() else ring.scalar(n) for n in sizes), start=ring.one
    )


@functools.lru_cache(maxsize=1 << 17)
def separated(color: Atoms) -> tuple[int, Atoms, Atoms]:
    """Return a sign, the invariant tensors of groups, and the product of flavours."""
    own = tuple([atom for atom in color if atom.head.group == FLAVOUR])
    if not own:
        return 1, color, ()
    sign, groups = canonical(tuple([atom for atom in color if atom.head.group != FLAVOUR]))
    flip, form = normal(own)
    return sign * flip, groups, form


@functools.lru_cache(maxsize=1 << 17)
def conjugate_product(atoms: Atoms) -> tuple[int, Atoms]:
    images = [conjugate_atom(atom) for atom in atoms]
    sign, form = normal(tuple([atom for _, atom in images]))
    return sign * math.prod([own for own, _ in images]), form


@functools.lru_cache(maxsize=1 << 17)
def real_parts(atoms: Atoms) -> tuple[tuple[FlavourPart, int], ...]:
    """Write a product in normal form as a sum of parts, each times a power of i."""
    sign, other = conjugate_product(atoms)
    if other == atoms:
        return ((FlavourPart(atoms, sign < 0), int(sign < 0)),)
    if atoms < other:
        return (FlavourPart(atoms), 0), (FlavourPart(atoms, True), 1)
    return (FlavourPart(other), 1 - sign), (FlavourPart(other, True), 4 - sign)


def products_of(part: FlavourPart) -> list[ScaledProduct]:
    """Write a part as (T + conj T)/2 or (T - conj T)/(2 i)."""
    atoms, imaginary = part
    sign, other = conjugate_product(atoms)
    if other == atoms:
        return [(1, -imaginary, atoms)]
    return [(_HALF, -imaginary, atoms), (_HALF * sign, int(imaginary), other)]


def parts_with(atoms: Iterable[Atom]) -> list[FlavourPart]:
    """Return the parts that a product has."""
    sign, form = normal(tuple(atoms))
    return [part for part, _ in real_parts(form)] if sign else []


def real_part(products: Iterable[ScaledProduct]) -> PartSum:
    found: PartSum = {}
    for number, phase, atoms in products:
        sign, sizes, form = summed_flavours(atoms)
        for part, more in real_parts(form) if sign else ():
            if (phase + more) % 2 == 0:
                key = part, sizes
                found[key] = found.get(key, 0) + number * (-sign if (phase + more) % 4 else sign)
    return {key: number for key, number in found.items() if number}


def _put_in(atoms: Atoms, labels: Mapping[str, str]) -> Atoms:
    """Rename open indices, and set the dummies apart from those of any normal form."""
    renaming = {**{label: label + "'" for label in dummies(atoms)}, **labels}
    return tuple([atom.renamed(renaming) for atom in atoms])


@functools.lru_cache(maxsize=1 << 17)
def plugged(generic: FlavourPart, value: FlavourPart, labels: tuple[str, ...]) -> PartSum:
    """Put a value with these open indices for the spurion, or multiply by it if there is no spurion."""
    slots = next((slots for head, slots in generic.atoms if head == SPURION), ())
    rest = tuple([atom for atom in generic.atoms if atom.head != SPURION])
    renaming = dict(zip(labels, slots, strict=False))
    return real_part(
        (number, phase - generic.imaginary, rest + _put_in(atoms, renaming))
        for number, phase, atoms in products_of(value)
    )


def slope_of(part: FlavourPart, name: str, change: Sequence[tuple[Number, int, Sequence[int]]]) -> PartSum:
    """Let a coupling change by a sum of numbers times powers of i times the spurion with permuted slots."""
    atoms, sides = part.atoms, {name: 1, conjugate_name(name): -1}
    return real_part(
        (
            number,
            sides[head.name] * phase - part.imaginary,
            (*atoms[:n], permuted(Atom(SPURION, slots), order), *atoms[n + 1 :]),
        )
        for n, (head, slots) in enumerate(atoms)
        if head.name in sides
        for number, phase, order in change
    )


@functools.lru_cache(maxsize=1 << 16)
def _components(atoms: Atoms) -> Counter[Atoms]:
    """Return the factors that no summed index connects, each in normal form."""
    found: list[list[Atom]] = []
    for atom in atoms:
        own = set(dummies([atom]))
        touching = [each for each in found if not own.isdisjoint(dummies(each))]
        found = [each for each in found if each not in touching] + [[*itertools.chain(*touching), atom]]
    return Counter(normal(tuple(each))[1] for each in found)


def cofactor(generic: FlavourPart) -> Atoms | None:
    """Return what multiplies the spurion, or None if a summed index joins the two."""
    if any(head == SPURION and any(map(is_dummy, slots)) for head, slots in generic.atoms):
        return None
    return tuple([atom for atom in generic.atoms if atom.head != SPURION])


def quotients(target: Atoms, generic: FlavourPart, labels: Sequence[str]) -> Iterator[FlavourPart]:
    """Yield the values that `plugged` turns into a part of the target, given a part that has a `cofactor`."""
    slots = next((slots for head, slots in generic.atoms if head == SPURION), ())
    renaming, rest = dict(zip(slots, labels, strict=False)), cofactor(generic) or ()
    if not rest:
        yield from parts_with(atom.renamed(renaming) for atom in target)
        return
    factors = _components(target)
    for divisor in map(_components, dict.fromkeys([rest, conjugate_product(rest)[1]])):
        if divisor <= factors:
            yield from parts_with(
                atom.renamed({**{x: f"{x}.{n}" for x in dummies(each)}, **renaming})
                for n, each in enumerate((factors - divisor).elements())
                for atom in each
            )


def up_to_exchange(atoms: Atoms, owners: Iterable[tuple[str, Sequence[str]]]) -> Atoms:
    """Return a form that is the same for products that differ by an exchange of owners of one name."""
    ends = [Atom(Head(name), tuple([DUMMY + label for label in labels])) for name, labels in owners]
    closing = {slot[1:]: slot for end in ends for slot in end.slots}
    whole = (*(atom.renamed(closing) for atom in atoms), *ends)
    # Signs play no part, so a product that is odd under an exchange must not vanish.
    return normal(tuple([Atom(_unsigned(head), slots) for head, slots in whole]))[1]


@functools.cache
def _unsigned(head: Head) -> Head:
    relations = tuple([(order, 1, conjugated) for order, _, conjugated in head.relations])
    return head._replace(symmetry=abs(head.symmetry), relations=relations)


def tensor_of(ring: Ring, terms: Iterable[tuple[ScaledProduct, Poly]]) -> Tensor:
    """Return a sum of products times polynomials."""
    found = []
    for (number, phase, atoms), poly in terms:
        sign, form = normal(atoms)
        found.append(
            (Structure(phase % 2 == 1, (), form), poly * (number * (-sign if phase % 4 > 1 else sign)))
        )
    return Tensor(ring, gathered(ring, found))


def times_part(scalar: Tensor, part: FlavourPart) -> Tensor:
    if part == ONE:
        return scalar
    ring = scalar.ring
    return scalar * tensor_of(ring, ((product, ring.one) for product in products_of(part)))


def by_parts(tensor: Tensor) -> dict[FlavourPart, Tensor]:
    """Return the tensors without flavour that multiply each part."""
    if not any(separated(structure.color)[2] for structure in tensor.structures() if structure.color):
        return {ONE: tensor} if tensor else {}
    found: dict[FlavourPart, list[tuple[Structure, Poly]]] = {}
    for (imaginary, atoms, color), poly in tensor.terms.items():
        sign, groups, own = separated(color)
        for part, phase in real_parts(own) if sign else ():
            turns = phase + imaginary + 1 - sign
            term = Structure(turns % 2 == 1, atoms, groups), -poly if turns % 4 > 1 else poly
            found.setdefault(part, []).append(term)
    return {part: each for part, terms in found.items() if (each := tensor.with_terms(terms))}


def conjugated(tensor: Tensor) -> Tensor:
    """Return the conjugate of a tensor of flavours, whose scalars are real."""
    terms = []
    for (imaginary, _, color), poly in tensor.terms.items():
        sign, form = conjugate_product(color)
        terms.append((Structure(imaginary, (), form), poly * (-sign if imaginary else sign)))
    return tensor.with_terms(terms)


def with_flavours(tensor: Tensor, labels: Mapping[str, str]) -> Tensor:
    """Rename the open indices of a tensor of flavours."""
    terms = []
    for (imaginary, _, color), poly in tensor.terms.items():
        sign, form = normal(tuple([atom.renamed(labels) for atom in color]))
        terms.append((Structure(imaginary, (), form), poly * sign))
    return tensor.with_terms(terms)

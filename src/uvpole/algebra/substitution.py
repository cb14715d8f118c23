"""Substitutions in tensors: of vectors by linear combinations, and of variables by values."""

import functools
import itertools
from collections.abc import Callable, Container, Mapping, Sequence
from typing import TypeAlias

from uvpole.algebra.atoms import Atom, Atoms, canonical
from uvpole.algebra.constants import COS, EXP, LOG, SIN, constant_named, plain_scalars, polynomial_of
from uvpole.algebra.ring import DIMENSION, Number, Poly, Ring, is_index
from uvpole.algebra.structure import Structure, chain, multiply_color, transposed, with_ends
from uvpole.algebra.tensor import (
    NewVariables,
    Tensor,
    Terms,
    gathered,
    slopes,
    structurewise,
    total,
    with_atoms,
)
from uvpole.algebra.termwise import Termwise, image_of

Combination: TypeAlias = Mapping[str, Poly | Number]  # of vectors, each with its coefficient


def _refilled(atoms: Atoms, vectors: Mapping[str, Combination]) -> list[tuple[Atoms, Poly | Number]]:
    """Expand atoms, which are linear in each slot."""
    choices = [vectors.get(slot, {slot: 1}).items() for atom in atoms for slot in atom.slots]
    result = []
    for choice in itertools.product(*choices):
        labels = (label for label, _ in choice)
        filled = tuple(Atom(head, tuple(itertools.islice(labels, len(slots)))) for head, slots in atoms)
        factor: Poly | Number = 1
        for _, coefficient in choice:
            factor = factor * coefficient
        result.append((filled, factor))
    return result


def _mapped(
    tensor: Tensor, ring: Ring, image: Callable[[Poly], Poly], vectors: Mapping[str, Combination]
) -> Tensor:
    """Send each polynomial to its image in `ring`, and the vectors in slots to their combinations."""

    def terms() -> Terms:
        for structure, poly in tensor.terms.items():
            moved = image(poly)
            for atoms, factor in _refilled(structure.atoms, vectors):
                yield from with_atoms(structure, atoms, moved * factor)

    opened = (label for combination in vectors.values() for label in combination if is_index(label))
    indices = tensor.indices.difference(vectors).union(opened)
    return Tensor(ring, gathered(ring, terms()), indices, image(tensor.denominator))


def _new_names(tensor: Tensor, ring: Ring, images: Sequence[Poly]) -> tuple[str, ...] | None:
    """Return the name of each variable's image, if those that may be in use are only renamed."""
    source, (vectors, scalars) = tensor.ring, tensor.in_polynomials()
    used = [name in scalars for name in source.scalars] + [vectors.issuperset(x) for x in source.pairs]
    if not all(image in ring.generators for image in itertools.compress(images, used)):
        return None
    pairs = zip(images, used, strict=True)
    return tuple(ring.names[ring.generators.index(image)] if wanted else "" for image, wanted in pairs)


def transformed(
    tensor: Tensor, ring: Ring, images: Sequence[Poly], vectors: Mapping[str, Combination]
) -> Tensor:
    """Send each variable to its image in `ring`, and the vectors in slots to their combinations."""

    def image(poly: Poly) -> Poly:
        return ring.adopt(poly) if poly.is_constant() else poly.compose(*images, ctx=ring.context)

    if tensor.is_compact and (names := _new_names(tensor, ring, images)):
        return tensor.under(lambda part: _mapped(part, ring, image, vectors), NewVariables(names))
    return _mapped(tensor, ring, image, vectors)


def dot_of(ring: Ring, first: Combination, second: Combination) -> Poly:
    terms = [ring.dot(a, b) * (x * y) for a, x in first.items() for b, y in second.items()]
    return sum(terms[1:], terms[0]) if terms else ring.zero


@functools.lru_cache(maxsize=1 << 10)
def _renaming(source: Ring, ring: Ring, names: tuple[tuple[str, str], ...]) -> Termwise[Poly]:
    """Rename the vectors of a monomial. What `ring` lacks becomes zero."""
    new = {a: a for a in ring.vectors} | dict(names)

    def image(variable: int) -> Poly:
        if variable < len(source.scalars):
            name = source.scalars[variable]
            return ring.scalar(name) if name in ring.scalar_at else ring.zero
        a, b = source.pairs[variable - len(source.scalars)]
        return ring.dot(new[a], new[b]) if a in new and b in new else ring.zero

    return Termwise(functools.partial(image_of, ring.one, image))


def substituted(tensor: Tensor, vectors: Mapping[str, Combination], ring: Ring | None = None) -> Tensor:
    """Replace vectors by combinations, all at once, and give the result in `ring`.

    A label that becomes an index must stand once in each term, and no two may become the same index.
    """
    source, ring = tensor.ring, ring or tensor.ring
    names = tuple((a, b) for a, image in vectors.items() for b in image if image == {b: 1})
    if (
        len(names) == len(vectors)
        and not tensor.is_compact
        and len(tensor) <= source.short * len(tensor.terms)
    ):
        renaming = _renaming(source, ring, names)
        return _mapped(tensor, ring, lambda poly: ring.combination(renaming(poly)), vectors)
    filled = {a: vectors.get(a, {a: 1} if a in ring.dot_at else {}) for a in source.vectors}
    images = [ring.scalar(name) if name in ring.scalar_at else ring.zero for name in source.scalars]
    present = tensor.in_polynomials()[0]
    images += [
        dot_of(ring, filled[a], filled[b]) if a in present and b in present else ring.zero
        for a, b in source.pairs
    ]
    return transformed(tensor, ring, images, vectors)


def shifted(tensor: Tensor, vector: str, combination: Combination) -> Tensor:
    """Replace one vector, one scalar product at a time: for large tensors far faster than `substituted`."""
    ring = tensor.ring

    def steps() -> list[tuple[str, int]]:
        # The square goes last, since its image holds the other scalar products.
        return sorted(ring.dot_at[vector].items(), key=lambda item: item[0] == vector)

    def value(other: str) -> Poly:
        return dot_of(ring, combination, combination if other == vector else {other: 1})

    def image(poly: Poly) -> Poly:
        degrees = poly.degrees()
        for other, variable in steps():
            if degrees[variable] > 0:
                poly = ring.replace(poly, variable, value(other))
        return poly

    if tensor.is_compact and all(isinstance(number, int) for number in combination.values()):
        present = tensor.in_polynomials()[0]
        values = tuple((n, value(other)) for other, n in steps() if {other, vector} <= present)
        change = NewVariables(replacements=values)
        return tensor.under(lambda part: _mapped(part, ring, image, {vector: combination}), change)
    return _mapped(tensor, ring, image, {vector: combination})


def polarized(tensor: Tensor, old: str, new: str) -> Tensor:
    """Apply new . d/d(old): put `new` for each occurrence of `old` in turn, and add up.

    Where `old` stands once, this renames it.
    """
    ring = tensor.ring

    def terms() -> Terms:
        for structure, poly in tensor.terms.items():
            for other, slope in slopes(ring, poly, old):
                yield structure, slope * (ring.dot(new, other) * 2 if other == old else ring.dot(new, other))
            for n, (head, slots) in enumerate(structure.atoms):
                for k in (k for k, slot in enumerate(slots) if slot == old):
                    atom = Atom(head, (*slots[:k], new, *slots[k + 1 :]))
                    yield from with_atoms(
                        structure, (*structure.atoms[:n], atom, *structure.atoms[n + 1 :]), poly
                    )

    return tensor.with_terms(terms(), tensor.indices - {old} | ({new} if is_index(new) else set()))


@structurewise
def relabelled(tensor: Tensor, labels: Mapping[str, str]) -> Tensor:
    """Rename group indices and the ends of Dirac chains, all at once and to distinct labels."""
    ends = dict(labels)

    def terms() -> Terms:
        for (imaginary, atoms, color), poly in tensor.terms.items():
            sign, new_atoms = canonical(with_ends(atoms, ends, ends))
            flip, new_color = multiply_color(tuple(atom.renamed(labels) for atom in color), ())
            yield Structure(imaginary, new_atoms, new_color), poly * (sign * flip)

    return tensor.with_terms(terms())


@structurewise
def flipped(tensor: Tensor, ends: Container[tuple[str, str]]) -> Tensor:
    """Read the chains with these left and right ends the other way round."""

    def terms() -> Terms:
        for (imaginary, atoms, color), poly in tensor.terms.items():
            sign, turned = 1, []
            for atom in atoms:
                flip, image = transposed(atom) if (atom.head.left, atom.head.right) in ends else (1, atom)
                sign *= flip
                turned.append(image)
            flip, form = canonical(tuple(turned))
            yield Structure(imaginary, form, color), poly * (sign * flip)

    return tensor.with_terms(terms())


def with_matrix_ends(tensor: Tensor, left: str, right: str) -> Tensor:
    """Put a matrix between two spinors or spinor indices."""
    ring = tensor.ring
    return Tensor.atom(ring, chain(left=left)) * tensor * Tensor.atom(ring, chain(right=right))


def replaced(tensor: Tensor, variable: int, value: Tensor) -> Tensor:
    """Put a scalar of the same ring for a variable. Raises ZeroDivisionError at a singular point."""
    ring = tensor.ring

    def image(part: Tensor) -> Tensor:
        top = int(max((poly.degrees()[variable] for poly in part.terms.values()), default=0))
        if top <= 0:
            return part
        real = value.polynomial()
        if real is not None:
            divisor = None if value.denominator.is_one() else value.denominator
            moved = part.map(lambda poly: ring.replace(poly, variable, real, divisor, top))
            return moved.over(value.denominator**top)
        return total(
            Tensor(ring, {structure: coefficient}, part.indices) * value**power
            for structure, poly in part.terms.items()
            for power, coefficient in ring.powers(poly, variable)
        )

    tensor = tensor.cancelled()
    return image(tensor.numerator()) * reciprocal(image(Tensor.of(ring, tensor.denominator)))


def reciprocal(scalar: Tensor) -> Tensor:
    """Return 1/(a + i b) = (a - i b)/(a^2 + b^2), for a scalar without atoms."""
    ring = scalar.ring
    if not scalar:
        raise ZeroDivisionError
    if any(structure.atoms or structure.color for structure in scalar.terms):
        raise ArithmeticError("only a rational function has a reciprocal")
    real, imaginary = (scalar.terms.get(Structure(part), ring.zero) for part in (False, True))
    above = Tensor.of(ring, scalar.denominator)
    if imaginary:
        conjugate = Tensor.of(ring, real) - Tensor.of(ring, imaginary, imaginary=True)
        return (above * conjugate).over(real**2 + imaginary**2).cancelled()
    return above.over(real).cancelled()


def at_dimension(tensor: Tensor) -> Tensor:
    """Put d = d0. Raises ZeroDivisionError if the tensor is singular there."""
    ring = tensor.ring
    d = ring.scalar_at[DIMENSION]
    if tensor.denominator.derivative(d):
        return replaced(tensor, d, Tensor.of(ring, ring.dimension))
    return tensor.map(lambda poly: poly.subs({d: ring.dimension}) if poly.derivative(d) else poly).cancelled()


def _slope_of_constant(ring: Ring, name: str, scalar: str) -> Tensor:
    own = constant_named(name)
    argument = Tensor.of(ring, polynomial_of(ring, own.above)).over(polynomial_of(ring, own.below))
    slope = differentiated(argument, scalar) * own.scale
    if own.function in (COS, SIN):
        other = ring.extended(
            scalars=[twin := own._replace(function=SIN if own.function == COS else COS).name]
        )
        return slope * Tensor.of(other, other.scalar(twin) * (-1 if own.function == COS else 1))
    slope = slope if own.function == LOG else slope * ring.scalar(name)
    return slope if own.function == EXP else slope * reciprocal(argument)


def differentiated(tensor: Tensor, scalar: str) -> Tensor:
    """Return the derivative by a scalar, with the chain rule through the exact constants."""
    if not tensor.ring.constants:
        return _partial(tensor, scalar)
    inner = [
        x for x in tensor.ring.constants if x in tensor.in_polynomials()[1] and scalar in plain_scalars([x])
    ]
    chained = (_partial(tensor, x) * _slope_of_constant(tensor.ring, x, scalar) for x in inner)
    return total([_partial(tensor, scalar), *chained]).cancelled()


def _partial(tensor: Tensor, scalar: str) -> Tensor:
    variable, below = tensor.ring.scalar_at[scalar], tensor.denominator
    slope = below.derivative(variable)
    if not slope:
        return tensor.map(lambda above: above.derivative(variable))
    return tensor.map(lambda above: above.derivative(variable) * below - above * slope).over(below)

"""The values of colour tensors. They are reduced in each product, and are constant tensors in the kernel."""

from collections.abc import Sequence

from uvpole.algebra.atoms import Atoms, is_dummy
from uvpole.algebra.color import reduced_color
from uvpole.algebra.color_constants import as_constants, as_invariants, color_tensor, has_unclear_trace
from uvpole.algebra.group_marks import (
    FUNDAMENTAL,
    OF_INPUT,
    GroupIndex,
    MarkedGroup,
    color_marks,
    color_sizes,
    group_marks,
    is_group_mark,
    marks_in,
    separated_groups,
)
from uvpole.algebra.ring import Ring, index, ring_of
from uvpole.algebra.structure import is_chain
from uvpole.algebra.tensor import Tensor, product
from uvpole.errors import Place, refusal
from uvpole.language.color_indices import size_after, unset_size
from uvpole.language.sizes import check_product
from uvpole.language.syntax import ColorTensor, Node
from uvpole.language.values import Value, check_repeats
from uvpole.limits import MAX_COLOR_SUMS
from uvpole.loops.integrand import Integrand


def _doublings(atoms: Atoms) -> int:
    summed = [slots[0] for head, slots in atoms if head.name == "T" and is_dummy(slots[0])]
    return sum(atom.head.name == "f" for atom in atoms) + len(summed) - len(set(summed))


def summed_color(tensor: Tensor, place: Place | None) -> Tensor:
    if has_unclear_trace(tensor):
        raise refusal(
            "a trace of deltas is N for fundamental indices and N^2 - 1 for adjoint ones",
            place,
            "Say which, as in 'fundamental j;' or 'adjoint a;'.",
        )
    if any(_doublings(structure.color) > MAX_COLOR_SUMS for structure in tensor.terms):
        raise refusal(f"this product is past the limit of {MAX_COLOR_SUMS} f's and summed pairs of T", place)
    return reduced_color(tensor)


def color_value(ring: Ring, node: ColorTensor) -> Value:
    labels = list(map(index, node.indices))
    check_repeats(labels, node.place)
    tensor = summed_color(color_tensor(ring, node.name, node.size, node.kind, labels), node.place)
    return Value((Integrand((tensor,)),), frozenset(x for x in labels if labels.count(x) == 1))


def with_one_color_factor(ring: Ring, term: Integrand, place: Place) -> Integrand:
    """Multiply the factors that hold colour. If Dirac matrices are among them, so do all to their left."""
    factors = term.factors
    own = [n for n, factor in enumerate(factors) if any(structure.color for structure in factor.terms)]
    if not own:
        return term
    if not all(factors):  # a zero shows no indices, so the others' would stay open
        return Integrand((Tensor(ring, {}),), term.denominators)
    if any(is_chain(atom) for n in own for atom in factors[n].all_atoms()):
        own = list(range(own[-1] + 1))
    check_product(ring, [factors[n] for n in own], place)
    first = as_constants(summed_color(product(ring, (factors[n] for n in own)), place), dsym=True)
    return Integrand((first, *(x for n, x in enumerate(factors) if n not in own)), term.denominators)


# Finished results


def _open_indices(*tensors: Tensor) -> dict[str, GroupIndex]:
    """Return the open colour indices of some results, with the kinds that any of them shows."""
    found: dict[str, GroupIndex] = {}
    for tensor in tensors:
        for label, own in marks_in(tensor.ring):
            if own.group.role == OF_INPUT and label in tensor.indices:
                if found.setdefault(label, own).kind not in ("", own.kind) and own.kind:
                    raise refusal(f"{label[1:]} is adjoint in one expression, and fundamental in the other")
                found[label] = max(found[label], own)
    return separated_groups(
        {atom for x in tensors for atom in x.all_atoms() if atom.head.name == "delta"}, found
    )[2]


def _with_marks(tensor: Tensor, marks: Sequence[str]) -> Tensor:
    ring = tensor.ring
    return tensor.to(
        ring_of(ring.vectors, [*(x for x in ring.scalars if not is_group_mark(x)), *marks], ring.dimension)
    )


def _marked(tensor: Tensor, size: str, indices: dict[str, GroupIndex]) -> Tensor:
    """Give a result the marks of this size and of those among the indices that are open, and no others."""
    kinds = {label: own.kind for label, own in indices.items() if label in tensor.indices}
    return _with_marks(tensor, [*color_marks(size, kinds), *[size] * (not size.isdigit())])


def _shown(tensor: Tensor, size: str, indices: dict[str, GroupIndex]) -> Tensor:
    return _marked(as_constants(summed_color(tensor, None), dsym=True), size, indices)


def with_common_color(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """Give two results the same marks. One without open colour indices takes the other's group."""
    indices = _open_indices(first, second)
    sizes = {own.group.size for tensor in (first, second) for own in _open_indices(tensor).values()}
    size, *others = sorted(sizes or color_sizes(first.ring, second.ring))
    if indices and others:
        raise refusal(f"one expression has the colour group SU({size}), and the other SU({others[0]})")
    return _marked(first, size, indices), _marked(second, size, indices)


def color_product(first: Tensor, second: Tensor) -> Tensor:
    """Multiply two results of one ring, and sum over the colour indices that they share."""
    (size,), indices = color_sizes(first.ring), _open_indices(first, second)
    if indices.keys().isdisjoint(first.indices & second.indices):
        return first * second
    left, right = (as_invariants(tensor, size, indices) for tensor in (first, second))
    if left is None or right is None:
        raise refusal("an index is one of colour in one expression, and not in the other")
    return _shown(left * right, size, indices)


def with_invariants(tensor: Tensor) -> Tensor:
    """Return a result in the form in which `vanishes` knows the identities of its group."""
    (size,) = color_sizes(tensor.ring)
    indices = {
        x: GroupIndex(kind or FUNDAMENTAL, group) for x, (kind, group) in _open_indices(tensor).items()
    }
    result = as_invariants(tensor, size, indices) if indices else None
    return tensor if result is None else summed_color(result, None)


def resized(tensor: Tensor, equations: Sequence[tuple[Node, Node]]) -> Tensor:
    """Give a result the group that some rules make of SU(N), once they have been applied."""
    if not color_sizes(tensor.ring):  # it is a model's
        marks = {
            label: GroupIndex(
                kind, own._replace(size=size_after([own.size], own.size, equations) or own.size)
            )
            for label, (kind, own) in marks_in(tensor.ring)
        }
        return _with_marks(tensor, group_marks(marks))
    (before,), indices = color_sizes(tensor.ring), _open_indices(tensor)
    size = size_after([before], before, equations)
    if size is None and indices:
        raise unset_size(before)
    if size is None or size == before:
        return tensor
    tensor = _marked(tensor, size, indices)
    indices = {label: GroupIndex(own.kind, MarkedGroup(size)) for label, own in indices.items()}
    result = as_invariants(tensor, size, indices)
    return tensor if result is None else _shown(result, size, indices)

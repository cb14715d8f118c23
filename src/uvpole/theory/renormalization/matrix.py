"""The anomalous-dimension matrix: d beta(row)/d column, where all the coefficients of 1/cutoff are 0.

A parameter and its conjugate count as independent. The part of beta(row) that is linear in the coefficients
is the sum of each entry times its column, over all values of the column's indices.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.atoms import SYMMETRIC, Atom, Atoms, Head, is_dummy
from uvpole.algebra.conjugates import conjugate_name, is_conjugate, plain_name
from uvpole.algebra.constants import is_constant, plain_scalars
from uvpole.algebra.ring import index
from uvpole.algebra.structure import DELTA
from uvpole.algebra.tensor import Tensor, Terms, with_atoms
from uvpole.errors import refusal
from uvpole.theory.model.fields import Model
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.renormalization.running import Running


@dataclass(frozen=True)
class MatrixEntry:
    """Its `indices` are those of the row and then those of the column, each with the size of its flavour."""

    row: str
    column: str
    orders: dict[int, Tensor]
    indices: tuple[str, ...]
    sizes: tuple[str, ...]
    real: bool


def _without(atoms: Atoms, at: int, labels: Sequence[str]) -> Atoms:
    """Differentiate by one atom, whose slots get these open indices."""
    slots, renaming, deltas = atoms[at].slots, dict[str, str](), []
    for slot, label in zip(slots, labels, strict=True):
        if is_dummy(slot) and slot not in renaming:
            renaming[slot] = label
        else:
            deltas.append(Atom(Head(DELTA, SYMMETRIC), (renaming.get(slot, slot), label)))
    return (*(atom.renamed(renaming) for n, atom in enumerate(atoms) if n != at), *deltas)


def _exchanges(parameter: Parameter) -> list[tuple[tuple[int, ...], fmpq]]:
    """Return the orders of its slots that change a parameter by a sign at most, with weights for a mean."""
    found = {tuple(range(len(parameter.flavours))): fmpq(1)}
    found |= {x.order: x.real for x in parameter.symmetries if not x.conjugated and not x.imaginary}
    return [(order, sign / len(found)) for order, sign in found.items()]


class _LinearPart:
    """The terms of a beta function that hold at most one coefficient with slots."""

    def __init__(self, name: str, tensor: Tensor, columns: Collection[str]) -> None:
        inside = plain_scalars(filter(is_constant, tensor.in_polynomials()[1]))
        if found := sorted((tensor.ring.used([tensor.denominator])[1] | inside) & set(columns)):
            raise refusal(
                f"beta({name}) is no polynomial in {', '.join(found)}, so it has no linear part",
                hint="Let each coefficient of 1/cutoff stand to the first power in the Lagrangian.",
            )
        self._tensor = tensor
        self._zeros: dict[str | int, int] = {n: 0 for x, n in tensor.ring.scalar_at.items() if x in columns}
        self._terms: dict[str, list[tuple[Tensor, int]]] = {}  # by that coefficient, with its position
        for structure, poly in tensor.terms.items():
            held = [(x.head.name, n) for n, x in enumerate(structure.atoms) if x.head.name in columns]
            if len(held) < 2:
                column, at = held[0] if held else ("", 0)
                self._terms.setdefault(column, []).append((Tensor(tensor.ring, {structure: poly}), at))

    def slope(self, column: str, parameter: Parameter, labels: Sequence[str]) -> Tensor:
        tensor, variable = self._tensor, self._tensor.ring.scalar_at.get(column)

        def terms() -> Terms:
            for term, at in self._terms.get(column if labels else "", ()):
                ((structure, poly),) = term.terms.items()
                if labels:
                    for order, weight in _exchanges(parameter):
                        atoms = _without(structure.atoms, at, [labels[n] for n in order])
                        yield from with_atoms(structure, atoms, poly.subs(self._zeros) * weight)
                elif variable is not None:
                    yield structure, poly.derivative(variable).subs(self._zeros)

        found = tensor.with_terms(terms(), tensor.indices | set(labels))
        return found.to(tensor.ring.extended(labels)).cancelled() if found else found


def matrix_entries(model: Model, running: Running, coefficients: Collection[str]) -> Iterator[MatrixEntry]:
    """Yield whole rows: those of the coefficients, and those of other parameters that are not zero."""
    names = [x for x in (*model.parameters, *model.complex_parameters) if x in coefficients]
    described = {x: running.parameters.get(x, Parameter(x, real=True)) for x in (*names, *running.beta)}
    columns = [x for name in names for x in (name, conjugate_name(name))]
    columns = [x for x in columns if not (is_conjugate(x) and described[plain_name(x)].real)]
    for row, orders in running.beta.items():
        parts = {loops: _LinearPart(row, tensor, set(columns)) for loops, tensor in orders.items()}
        entries = []
        for column in columns:
            first, second = described[row], described[plain_name(column)]
            sizes = tuple(group.size for group in first.flavours + second.flavours)
            indices = model.flavour_indices[: len(sizes)]
            labels = list(map(index, indices[len(first.flavours) :]))
            slopes = {loops: part.slope(column, second, labels) for loops, part in parts.items()}
            entries.append(MatrixEntry(row, column, slopes, indices, sizes, first.real and second.real))
        if row in coefficients or any(any(each.orders.values()) for each in entries):
            yield from entries

"""Beta functions and anomalous dimensions at a point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uvpole.algebra.conjugates import is_conjugate
from uvpole.algebra.structure import is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.flow.points import GivenValue, checked_point, checked_shape
from uvpole.flow.program import Array, Program, Wanted
from uvpole.theory.model.arguments import refuse_unknown
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.running import Running

Numerical: TypeAlias = float | complex | NDArray[np.float64] | NDArray[np.complex128]


@dataclass(frozen=True)
class RunningValues:
    """The tables of a `Running`, as numbers, and the open `indices` of their keys."""

    beta: dict[str, dict[int, Numerical]]
    gamma: dict[str, dict[int, Numerical]]
    indices: dict[str, tuple[str, ...]]


class Quantity(NamedTuple):
    kind: str
    name: str
    orders: Mapping[int, Tensor]
    indices: tuple[str, ...]
    sizes: list[str]
    real: bool


def _chiral_part(tensor: Tensor, sign: int) -> Tensor:
    """Put gamma5 = sign."""
    return tensor.with_terms(
        (
            structure._replace(atoms=tuple(atom for atom in structure.atoms if not is_chain(atom))),
            poly * sign if any(map(is_chain, structure.atoms)) else poly,
        )
        for structure, poly in tensor.terms.items()
    )


def _may_be_complex(tensor: Tensor) -> bool:
    names = [*tensor.used()[1], *(atom.head.name for atom in tensor.all_atoms())]
    return any(structure.imaginary for structure in tensor.terms) or any(map(is_conjugate, names))


def _field_sizes(model: Model, key: str) -> list[str]:
    """Return the sizes of the flavours of an anomalous dimension's row, and then those of its column."""
    names = [name.rpartition("(")[2].removesuffix(")") for name in key.split(",")]
    return [group.size for name in (names[0], names[-1]) for group in model.fields[name].flavours]


def beta_quantities(running: Running) -> Iterator[Quantity]:
    for name, orders in running.beta.items():
        own = running.parameters.get(name)
        sizes = [group.size for group in own.flavours] if own else []
        yield Quantity("beta", name, orders, running.indices.get(name, ()), sizes, not own or own.real)


def gamma_quantities(model: Model, running: Running) -> Iterator[Quantity]:
    complex_model = not all(each.real for each in running.parameters.values())
    for name, orders in running.gamma.items():
        indices = running.indices.get(name, ())
        sizes = _field_sizes(model, name) if indices else []
        # It is Hermitian, so only what lies off the diagonal can be complex.
        real = not (indices or "," in name) or not (
            complex_model or any(map(_may_be_complex, orders.values()))
        )
        chiral = any(is_chain(atom) for tensor in orders.values() for atom in tensor.all_atoms())
        for front, sign in {"PL*": -1, "PR*": 1}.items() if chiral else [("", 1)]:
            parts = {loops: _chiral_part(tensor, sign) for loops, tensor in orders.items()}
            yield Quantity("gamma", front + name, parts, indices, sizes, real)


def finite_value(label: str, array: Array, *, real: bool) -> Numerical:
    if not np.isfinite(array).all():
        raise refusal(f"{label} divides by zero at these values, or is too large for a float")
    value = (array.real if real else array) + 0.0  # which turns -0.0 into 0.0
    return value if array.ndim else value.item()


class CompiledRunning:
    """An anomalous dimension that holds gamma5 is split into those of `PL*psi` and `PR*psi`."""

    def __init__(self, model: Model, running: Running) -> None:
        refuse_unknown(model, "a value at a point")
        self._model, self._parameters = model, running.parameters
        self._quantities = [*beta_quantities(running), *gamma_quantities(model, running)]
        self.program = Program(
            [Wanted(t, x.indices, x.sizes) for x in self._quantities for t in x.orders.values()]
        )
        self.needed = [*running.beta, *self.program.names]

    def at(self, given: Mapping[str, GivenValue]) -> RunningValues:
        point = checked_point(self._model, self._parameters, self.needed, given)
        for each in self._quantities:
            checked_shape(f"{each.kind}({each.name})", each.sizes, point)
        arrays, found = iter(self.program(point)), RunningValues({}, {}, {})
        for kind, name, orders, indices, _, real in self._quantities:
            values = (found.beta if kind == "beta" else found.gamma)[name] = dict[int, Numerical]()
            for loops, array in zip(orders, arrays, strict=False):
                values[loops] = finite_value(f"{kind}({name})", array, real=real)
            if indices:
                found.indices[name] = indices
        return found

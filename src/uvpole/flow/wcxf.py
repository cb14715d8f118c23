"""Coefficients as WCxf lists them: with their units, and each independent entry once.

There the Lagrangian is the sum of c O over the listed entries, plus the conjugate of each O that is not
Hermitian. An entry is listed if its operator is independent of all that come before it, counting as one
does. Our arrays are summed over all flavours, so they are the projection of that sum on their symmetries.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uvpole.errors import Place, refusal
from uvpole.flow.coefficients import cutoff_powers
from uvpole.flow.program import Array
from uvpole.theory.model.exchange import WcxfTable
from uvpole.theory.model.fields import Model
from uvpole.theory.model.parameters import Parameter

EntryIndex: TypeAlias = tuple[int, ...]  # in an array, counted from 0

_NOISE = 1e-14  # relative to the largest entry of a coefficient


class Listed(NamedTuple):
    """The entries of one coefficient in a WCxf file, each with the place of its key."""

    entries: dict[EntryIndex, tuple[complex, Place | None]]


class WcxfName(NamedTuple):
    """Their coefficient is `sign` times ours, over this `power` of the cutoff scale."""

    name: str
    sign: int
    power: int

    def key(self, at: EntryIndex) -> str:
        return self.name + (f"_{''.join(str(n + 1) for n in at)}" if at else "")


def table_of(model: Model) -> WcxfTable:
    if not model.wcxf:
        raise refusal(
            f"WCxf needs a table [wcxf] in the model, and {model.text.name} has none",
            hint="It names the EFT and the basis. The bundled smeft has one.",
        )
    return model.wcxf


def wcxf_names(model: Model) -> dict[str, WcxfName]:
    table, found = table_of(model), {}
    for name, power in cutoff_powers(model).items():
        theirs = dict(table.names).get(name, name.removeprefix(table.prefix) or name)
        found[name] = WcxfName(theirs.removeprefix("-"), -1 if theirs[0] == "-" else 1, power)
    return found


def cutoff_factor(model: Model, point: Mapping[str, Array], power: int) -> float:
    assert model.cutoff
    with np.errstate(all="ignore"):
        factor = float(point[model.cutoff.scale].real ** power)
    if not 0 < abs(factor) < np.inf:
        raise refusal(f"{model.cutoff.scale}^{power} is 0 or too large for a float")
    return factor


class _Block(NamedTuple):
    """The entries with the same indices in any order, which are all that symmetries relate.

    Each real number that WCxf lists is an entry with a phase, 1 or i. Its column is the array that it gives.
    """

    positions: list[EntryIndex]
    listed: list[tuple[EntryIndex, complex]]
    columns: Array


def _stacked(array: Array) -> NDArray[np.float64]:
    return np.concatenate([array.real, array.imag])


def _block(parameter: Parameter, positions: list[EntryIndex], unshared: bool) -> _Block:
    listed, columns = list[tuple[EntryIndex, complex]](), list[Array]()
    for at, phase in itertools.product(positions, (1, 1j)[: 2 - parameter.real]):
        column = np.zeros(len(positions), complex)
        if not parameter.projector:
            column[positions.index(at)] = phase
        for order, conjugated, real, imaginary in parameter.projector:
            moved = tuple(at[n] for n in np.argsort(order)) if at else at
            factor = complex(float(real), float(imaginary))
            column[positions.index(moved)] += factor * (np.conj(phase) if conjugated else phase)
        if np.linalg.matrix_rank(_stacked(np.transpose([*columns, column])), 1e-9) > len(columns):
            listed.append((at, phase))
            columns.append(column)
    # A Hermitian coefficient stands outside plus_hc, so its complex entries must bring their own conjugates.
    hermitian = any(image.conjugated for image in parameter.projector)
    weights = [2 if hermitian and {(at, 1), (at, 1j)} <= {*listed} else 1 for at, _ in listed]
    matrix = np.reshape(columns, (len(listed), len(positions))).T
    if unshared and listed:
        own = np.array([(matrix[positions.index(at)] / phase).real for at, phase in listed])
        return _Block(positions, listed, matrix @ np.linalg.inv(own))
    return _Block(positions, listed, matrix * weights)


def _blocks(model: Model, parameter: Parameter, shape: Sequence[int]) -> Iterator[_Block]:
    if max(shape, default=0) > 9:
        raise refusal(f"WCxf has one digit for each index, and {parameter.name} has more than 9 flavours")
    if parameter.real and parameter.projector:
        raise refusal(
            f"{parameter.name} is real and has a symmetry, which leaves its normalization in WCxf open",
            hint="Declare it complex.",
        )
    related: dict[EntryIndex, list[EntryIndex]] = {}
    for at in np.ndindex(*shape):
        related.setdefault(tuple(sorted(at)) if parameter.projector else at, []).append(at)
    unshared = parameter.name in table_of(model).unshared
    return (_block(parameter, positions, unshared) for positions in related.values())


def from_wcxf(
    model: Model, parameter: Parameter, shape: Sequence[int], given: Listed, point: Mapping[str, Array]
) -> Array:
    """Return our array for the entries of a file. The `point` has the cutoff scale."""
    array = np.zeros(shape, complex)
    if not given.entries:
        return array
    theirs = wcxf_names(model)[parameter.name]
    for at, (_, place) in given.entries.items():
        if len(at) != len(shape) or not all(0 <= n < size for n, size in zip(at, shape, strict=True)):
            hint = f"Its indices go up to {''.join(map(str, shape))}." if shape else "It takes no indices."
            raise refusal(f"{theirs.name} has no such entry in this model", place, hint)
    for positions, listed, columns in _blocks(model, parameter, shape):
        for at in given.entries.keys() & positions:
            value, place = given.entries[at]
            own = {n: (value / phase).real for n, (x, phase) in enumerate(listed) if x == at}
            if not own:
                others = ", ".join(dict.fromkeys(theirs.key(x) for x, _ in listed))
                hint = f"Of the entries with these indices, WCxf lists {others or 'none'}."
                raise refusal(f"{theirs.key(at)} is not an independent entry", place, hint)
            largest = max(abs(x) for x, _ in given.entries.values())
            if abs(value - sum(x * listed[n][1] for n, x in own.items())) > 1e-9 * largest:
                kind = "real" if listed[min(own)][1] == 1 else "imaginary"
                raise refusal(f"{theirs.key(at)} must be {kind}", place)
            for position, number in zip(positions, columns[:, list(own)] @ list(own.values()), strict=True):
                array[position] += number
    return np.asarray(array * theirs.sign * cutoff_factor(model, point, theirs.power))


def to_wcxf(
    model: Model, parameters: Mapping[str, Parameter], point: Mapping[str, Array]
) -> dict[str, complex]:
    """Return the entries that are not 0."""
    found: dict[str, complex] = {}
    for name, theirs in wcxf_names(model).items():
        array = point[name] * theirs.sign / cutoff_factor(model, point, theirs.power)
        if not array.any():
            continue
        entries: dict[EntryIndex, complex] = {}
        floor = _NOISE * np.abs(array).max()
        for positions, listed, columns in _blocks(
            model, parameters.get(name, Parameter(name, True)), array.shape
        ):
            matrix, wanted = _stacked(columns), _stacked(np.array([array[at] for at in positions]))
            numbers = np.linalg.solve(matrix.T @ matrix, matrix.T @ wanted)
            for (at, phase), number in zip(listed, numbers.tolist(), strict=True):
                if abs(number) > floor:
                    entries[at] = entries.get(at, 0j) + phase * number
        found |= {theirs.key(at): entries[at] for at in sorted(entries)}
    return found

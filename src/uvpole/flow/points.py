"""The values that a user gives, checked against a model and made arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from uvpole.algebra.constants import LOG, NUMBERS, ROOT, argument_at, constant_named, plain_scalars
from uvpole.errors import InputError, Place, refusal, suggestion
from uvpole.flow.coefficients import wilson_coefficients
from uvpole.flow.mass_basis import MassBasis
from uvpole.flow.program import Array, size_of
from uvpole.flow.wcxf import Listed, from_wcxf
from uvpole.theory.model.fields import Model
from uvpole.theory.model.parameters import Image, Parameter

Nested: TypeAlias = "complex | list[Nested]"

TOLERANCE = 1e-9  # of a symmetry, relative to the parameter's largest entry
MAX_ENTRIES = 10**6  # of one parameter or anomalous dimension


class GivenValue(NamedTuple):
    """A number, nested lists of numbers, or WCxf's entries. From a file, it has the `place` of its name."""

    value: "Nested | Listed"
    place: Place | None = None
    scale: float | None = None  # the mu at which it holds, if its file says so


def _image(array: Array, image: Image) -> Array:
    moved = array.transpose(np.argsort(image.order)) if array.ndim else array
    return complex(float(image.real), float(image.imaginary)) * (moved.conj() if image.conjugated else moved)


def _shape(shape: Sequence[int]) -> str:
    if len(shape) < 2:
        return f"a list of {shape[0]}" if shape else "one number"
    return f"{' x '.join(map(str, shape))} numbers"


def _short(number: complex) -> str:
    return f"{number.real:.12g}" + (f"{number.imag:+.12g}*i" if number.imag else "")


def _broken(name: str, array: Array, image: Array) -> tuple[str, complex, complex] | None:
    """Return the entry in which an array differs most from what it should equal, if by too much."""
    gaps = np.abs(array - image)
    if gaps.max() <= TOLERANCE * np.abs(array).max():
        return None
    at = np.unravel_index(gaps.argmax(), array.shape)
    return name + (f"[{','.join(str(n + 1) for n in at)}]" if at else ""), array[at], image[at]


def _array(name: str, given: GivenValue, shape: Sequence[int] | None) -> Array:
    try:
        array = np.array(given.value, complex)
    except ValueError:
        raise refusal(f"the rows of {name} differ in length", given.place) from None
    if shape is not None and array.shape != tuple(shape):
        raise refusal(f"{name} takes {_shape(shape)}, not {_shape(array.shape)}", given.place)
    if not np.isfinite(array).all():
        raise refusal(f"the value of {name} is not finite", given.place)
    return array


def _checked(parameter: Parameter, given: GivenValue, shape: Sequence[int]) -> Array:
    """Return a value with exactly the symmetries of its parameter."""
    name, array = parameter.name, _array(parameter.name, given, shape)
    if parameter.real:
        if found := _broken(name, array, array.real.astype(complex)):
            raise refusal(f"{name} is real, but {found[0]} is given as {_short(found[1])}", given.place)
        array = array.real.astype(complex)
    projected = (
        np.asarray(sum(_image(array, x) for x in parameter.projector)) if parameter.projector else array
    )
    for image in (*(_image(array, x) for x in parameter.symmetries), projected):
        if found := _broken(name, array, image):
            raise refusal(
                f"{name} lacks a symmetry of its operator, by which {found[0]} would be "
                f"{_short(found[2])} and not {_short(found[1])}",
                given.place,
                "The output of beta begins with the symmetries. Give every entry; they count from 1.",
            )
    return projected


def _missing(names: Sequence[str]) -> InputError:
    return refusal(f"there is no value for {', '.join(names)}", hint=f"Give one, as in {names[0]} = 3.")


def checked_point(
    model: Model, parameters: Mapping[str, Parameter], needed: Iterable[str], given: Mapping[str, GivenValue]
) -> dict[str, Array]:
    """Return an array for each parameter, and for each symbol that is `needed` or `given`.

    Coefficients of 1/cutoff are 0 by default.
    """
    known = [*model.scalars, *model.slotted]
    for name, value in given.items():
        if name not in known:
            hint = suggestion(name, known) or f"It has {', '.join(known) or 'none'}."
            raise refusal(f"'{name}' is not a parameter or a symbol of the model", value.place, hint)
    scale = [model.cutoff.scale] if model.cutoff else []
    names = list(dict.fromkeys([*model.parameters, *parameters, *scale, *needed, *given]))
    described = {name: parameters.get(name, Parameter(name, real=True)) for name in names}
    sizes = {group.size for group in model.flavours if not group.size.isdigit()}
    optional = wilson_coefficients(model)
    listed = {name: x.value for name, x in given.items() if isinstance(x.value, Listed)}
    if listed and optional & given.keys() <= listed.keys():  # WCxf's coefficients bring their own units
        given = {scale[0]: GivenValue(1), **given}
    if missing := [
        x for x in dict.fromkeys([*names, *sorted(sizes)]) if x not in given and x not in optional
    ]:
        raise _missing(missing)
    point = {name: _checked(described[name], given[name], ()) for name in sizes}
    for name, size in point.items():
        if size.real % 1 or size.real < 1:
            raise refusal(f"{name} counts flavours, and cannot be {_short(complex(size))}", given[name].place)
    for name, parameter in described.items():
        shape = checked_shape(name, [group.size for group in parameter.flavours], point)
        plain = name in given and name not in listed
        point[name] = _checked(parameter, given[name], shape) if plain else np.zeros(shape, complex)
    for name, entries in listed.items():
        array = from_wcxf(model, described[name], point[name].shape, entries, point)
        point[name] = _checked(described[name], GivenValue(array.tolist()), array.shape)
    _check_positive(model, {name: float(value.real) for name, value in point.items() if not value.ndim})
    return point


def basis_warnings(
    model: Model, parameters: Mapping[str, Parameter], given: Mapping[str, GivenValue]
) -> tuple[str, ...]:
    """Say so if coefficients come from WCxf, and the mass matrices are not in its basis of flavours."""
    if not any(isinstance(x.value, Listed) and any(x.value.entries) for x in given.values()):
        return ()
    return MassBasis(model, checked_point(model, parameters, [], given)).warnings()


def _check_positive(model: Model, values: Mapping[str, float]) -> None:
    """Exact results take each factor under a root or a logarithm to be positive."""
    for constant in map(constant_named, model.constants):
        names = plain_scalars(constant.scalars) - NUMBERS.keys()
        if constant.function in (ROOT, LOG) and names <= values.keys() and argument_at(constant, values) < 0:
            raise refusal(
                f"a factor under a root or a logarithm is negative for this {', '.join(sorted(names))}",
                hint="Each is taken to be positive, as in sqrt(m^2) = m. Change a sign in the model.",
            )


def checked_shape(name: str, sizes: Sequence[str], point: Mapping[str, Array]) -> list[int]:
    shape = [size_of(size, point) for size in sizes]
    if math.prod(shape) > MAX_ENTRIES:
        raise refusal(f"{name} would have more entries than the limit of {MAX_ENTRIES:,}")
    return shape

"""Beta functions at a point. This module is imported on demand, since it needs NumPy."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from uvpole.api.examples import bundled_values
from uvpole.api.expression import SHOWN_TERMS
from uvpole.api.result import Result
from uvpole.errors import Source, refusal, suggestion
from uvpole.flow.beta import Numerical, RunningValues
from uvpole.flow.points import GivenValue
from uvpole.flow.wcxf import Listed
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.documents.values import values_document, values_formula
from uvpole.formats.files.decoding import read_text
from uvpole.formats.files.values_file import at_their_scale, given_values, read_values
from uvpole.formats.files.wcxf_file import is_wcxf, read_wcxf
from uvpole.theory.model.fields import Model


def _from_file(path: str | os.PathLike[str], model: Model) -> dict[str, GivenValue]:
    name = os.fspath(path)
    if isinstance(path, str) and (os.path.isdir(path) or not os.path.exists(path)):
        bundled = bundled_values()
        if path not in bundled and not os.path.dirname(path) and not os.path.exists(path):
            hint = suggestion(path, list(bundled)) or f"The bundled values are: {', '.join(bundled)}."
            raise refusal(f"there is no file '{path}', and no bundled values of that name", hint=hint)
        path = bundled.get(path, path)
    source = Source(read_text(path), name)
    return read_wcxf(source, model) if is_wcxf(source.text) else read_values(source)


def values_in(given: object, model: Model) -> dict[str, GivenValue]:
    """Read a mapping, a path, the name of bundled values, or a list of those, of which the later win."""
    found: dict[str, GivenValue] = {}
    for each in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(each, Mapping | str | os.PathLike):
            raise refusal(
                f"values are a mapping from names or the path of a file, not a {type(each).__name__}"
            )
        read = given_values(each) if isinstance(each, Mapping) else _from_file(each, model)
        for name, value in at_their_scale(read, model).items():
            if name not in found or value.value != Listed({}):  # what WCxf does not list is left alone
                found[name] = value
    return found


def _copied(table: Mapping[str, Mapping[int, Numerical]]) -> dict[str, dict[int, Numerical]]:
    return {
        name: {loops: x.copy() if isinstance(x, np.ndarray) else x for loops, x in orders.items()}
        for name, orders in table.items()
    }


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class BetaValues(Result):
    """The coefficients of `BetaFunctions` at a point: floats, complex numbers, and NumPy arrays of them."""

    _asked: Calculation
    _found: RunningValues
    _notes: tuple[str, ...]
    _warnings: tuple[str, ...]

    @property
    def beta(self) -> dict[str, dict[int, Numerical]]:
        """The beta functions, by parameter and by the number of loops, without the powers of 4 pi."""
        return _copied(self._found.beta)

    @property
    def gamma(self) -> dict[str, dict[int, Numerical]]:
        """The anomalous dimensions. One that holds gamma5 has the two keys "PL*psi" and "PR*psi"."""
        return _copied(self._found.gamma)

    @property
    def indices(self) -> dict[str, list[str]]:
        """The open indices of each key whose values are arrays, in the order of their axes."""
        return {name: list(indices) for name, indices in self._found.indices.items()}

    @property
    def warnings(self) -> list[str]:
        """The choices that these values depend on, each with the parameters that it affects."""
        return list(self._warnings)

    def _document(self, format_name: str) -> Iterator[str]:
        return values_document(self._asked, self._found, self._notes, self._warnings, format_name)

    def _summary(self) -> str | None:
        beta, gamma = self._found.beta, self._found.gamma
        count = sum(np.size(x) for orders in (*beta.values(), *gamma.values()) for x in orders.values())
        described = (
            f"{len(beta)} beta functions and {len(gamma)} anomalous dimensions have {count:,} entries.\n"
        )
        return described if count > SHOWN_TERMS else None

    def latex(self) -> str:
        """Return all entries, with their prefactors, for LaTeX's math mode."""
        return values_formula(self._asked, self._found)

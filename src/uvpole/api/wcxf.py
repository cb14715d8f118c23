"""The end of a flow, as a WCxf file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from uvpole.api.result import Result
from uvpole.errors import refusal
from uvpole.flow.integration import Rates, Trajectory
from uvpole.flow.mass_basis import MassBasis
from uvpole.flow.program import Array
from uvpole.flow.wcxf import table_of, to_wcxf
from uvpole.formats.documents.flows import ending
from uvpole.formats.documents.wcxf import wcxf_document
from uvpole.theory.model.exchange import WcxfTable
from uvpole.theory.model.fields import Model

_SAME_GENERATIONS = 0.3  # a greater rotation would exchange generations, and leave their phases open


@dataclass(frozen=True, eq=False, repr=False)
class WcxfFile(Result):
    table: WcxfTable
    scale: float
    values: dict[str, complex]
    notes: tuple[str, ...]
    as_yaml: bool

    @property
    def warnings(self) -> list[str]:
        return list(self.notes)

    def _document(self, format_name: str) -> Iterator[str]:
        return wcxf_document(self.table, self.scale, self.values, self.notes, as_yaml=self.as_yaml)

    def _summary(self) -> None:
        return None


def _check_covariance(rates: Rates, basis: MassBasis, point: Mapping[str, Array]) -> None:
    """A term such as bar(a[p])*b[p] ties two fields together, so that they cannot be turned one by one."""

    def beta(at: Mapping[str, Array]) -> dict[str, Array]:
        return rates.arrays(rates(0, np.concatenate([at[name].ravel() for name in rates.places])))

    expected, noise = basis.turned(beta(point)), rates.arrays(rates.sizes().astype(complex))
    for name, found in beta(basis.turned(point)).items():
        if np.abs(found - expected[name]).max() > 1e-9 * (np.abs(found).max() + np.abs(noise[name]).max()):
            raise refusal(
                f"'diagonal' of [wcxf] turns the flavours of each field, and beta({name}) lacks that symmetry"
            )


def wcxf_file(
    model: Model, flow: Trajectory, warnings: tuple[str, ...], *, as_yaml: bool = False
) -> WcxfFile:
    """A flow that starts in WCxf's basis of flavours is turned back into it. Any other gets a warning."""
    table, first = table_of(model), flow.rates.point
    if flow.stopped:
        raise refusal(f"there are no coefficients to write for mu = {flow.end:g}: it {ending(flow.stopped)}")
    last = first | {name: np.asarray(x[0], complex) for name, x in flow.at(np.array([flow.end])).items()}
    basis = MassBasis(model, last)
    own = MassBasis(model, first).warnings() or basis.warnings(_SAME_GENERATIONS)
    if not own and flow.start != flow.end and any(basis.angles.values()):
        _check_covariance(flow.rates, basis, last)
        last = basis.turned(last)
    values = to_wcxf(model, flow.rates.parameters, last)
    return WcxfFile(table, flow.end, values, tuple(dict.fromkeys(warnings + own)), as_yaml)

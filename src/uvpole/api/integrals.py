"""From a list of integrands to their poles."""

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from uvpole.api.arguments import GivenRules, NameList
from uvpole.api.integral import pole_of, problems_of
from uvpole.api.operands import DEFAULT_DIMENSION
from uvpole.api.pole import Pole
from uvpole.api.result import Result
from uvpole.formats.documents.poles import poles_document
from uvpole.parallel.workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


class LabelledPoles(Result):
    """The command's result for a list."""

    def __init__(self, poles: Sequence[tuple[str, Pole]]) -> None:
        self._poles = poles

    @property
    def warnings(self) -> list[str]:
        return [f"integrand {label}: {warning}" for label, pole in self._poles for warning in pole.warnings]

    def _document(self, format_name: str) -> Iterator[str]:
        return poles_document([(label, pole._series) for label, pole in self._poles], format_name)

    def _summary(self) -> str | None:
        if not any(pole._summary() for _, pole in self._poles):
            return None
        return "".join(f"# integrand {label}\n{pole!r}\n" for label, pole in self._poles)


def integrals(
    integrands: object,
    *,
    loop: NameList = "l",
    dimension: int = DEFAULT_DIMENSION,
    vectors: NameList = (),
    symmetric: NameList = (),
    antisymmetric: NameList = (),
    traceless: NameList = (),
    color: str | int | None = None,
    set: GivenRules = (),
    from_: str | None = None,
    measure: str = "standard",
    explain: bool = False,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    cache: str | os.PathLike[str] | None = None,
) -> list[Pole]:
    """Return a pole for each amplitude of a FeynCalc list, or for each expression of a FORM program.

    The keywords are those of `integral`. One integrand gives a list of one pole.

    >>> poles = integrals("{FAD[{l, m}], 0, FAD[l, l + p]}", from_="feyncalc")
    >>> [pole.coefficient(1) for pole in poles]
    [m^2, 0, 1]
    """
    workers = Workers(jobs, executor, cache)
    declared = {
        "vectors": vectors,
        "symmetric": symmetric,
        "antisymmetric": antisymmetric,
        "traceless": traceless,
        "color": color,
    }
    problems = problems_of(integrands, loop, dimension, set, from_, declared)
    return [pole_of(problem, measure, explain, workers) for _, problem in problems]

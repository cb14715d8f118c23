"""Counterterms and beta functions as results. Their attributes are the keys of their JSON."""

import abc
import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from uvpole.algebra.tensor import Tensor
from uvpole.api.expression import SHOWN_TERMS, Expression
from uvpole.api.result import Result
from uvpole.formats.documents import renormalization
from uvpole.formats.documents.renormalization import Calculation
from uvpole.theory.model.arguments import refuse_unknown
from uvpole.theory.operators.listing import Counterterm
from uvpole.theory.renormalization.running import Running

if TYPE_CHECKING:
    from uvpole.api.matrix import AnomalousMatrix
    from uvpole.api.values import BetaValues
    from uvpole.flow.beta import CompiledRunning
    from uvpole.flow.points import GivenValue

ValuesSource: TypeAlias = Mapping[str, object] | str | os.PathLike[str]


def _expressions(tensors: Mapping[int, Tensor]) -> dict[int, Expression]:
    return {key: Expression(tensors[key]) for key in sorted(tensors)}


@dataclass(frozen=True)
class Operator:
    """An `operator` in the model language, with its coefficient of 1/eps^k in `poles[k]`."""

    name: str
    operator: str
    poles: dict[int, Expression]


@dataclass(frozen=True)
class Generated(Operator):
    """An operator that the Lagrangian lacks, with its counterterm at so many `loops`."""

    loops: int


class _Formula(Result):
    __slots__ = ()

    @abc.abstractmethod
    def latex(self) -> str:
        """Return the whole result, with its prefactors, for LaTeX's math mode."""

    def _repr_latex_(self) -> str | None:
        return None if self._summary() or self.warnings else f"$\\displaystyle {self.latex()}$"


def _terms(tables: Iterable[Mapping[int, Tensor]]) -> int:
    return sum(len(tensor) for table in tables for tensor in table.values())


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Counterterms(_Formula):
    """The Lagrangian to add: 1/(4 pi)^(L d0/2) times the sum over k of `poles[k]`/eps^k."""

    _asked: Calculation
    _found: Sequence[Counterterm]

    @property
    def poles(self) -> dict[int, str]:
        """Each C_k that is not zero, as text that can stand in a model's `lagrangian`."""
        return renormalization.lagrangians(self._found)

    @property
    def operators(self) -> list[Operator]:
        """The same, operator by operator."""
        return [Operator(each.name, each.operator, _expressions(each.poles)) for each in self._found]

    @property
    def warnings(self) -> list[str]:
        """The anomalies of the gauge groups, and any dependence on the gauge that is left on shell."""
        return list(self._asked.warnings)

    def __bool__(self) -> bool:
        return bool(self._found)

    def _document(self, format_name: str) -> Iterator[str]:
        return renormalization.counterterms_document(self._asked, self._found, format_name)

    def _summary(self) -> str | None:
        terms = _terms(each.poles for each in self._found)
        described = f"The counterterms have {len(self._found):,} operators, with {terms:,} terms.\n"
        return described if terms > SHOWN_TERMS else None

    def latex(self) -> str:
        return renormalization.counterterms_formula(self._asked, self._found)


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class BetaFunctions(_Formula):
    """mu dc/dmu is the sum over L of `beta[c][L]`/(4 pi)^(L d0/2), and `gamma` is expanded alike."""

    _asked: Calculation
    _found: Running

    @property
    def beta(self) -> dict[str, dict[int, Expression]]:
        """The beta functions, by parameter and by the number of loops."""
        return {name: _expressions(orders) for name, orders in self._found.beta.items()}

    @property
    def gamma(self) -> dict[str, dict[int, Expression]]:
        """The anomalous dimensions (1/2) d ln Z/d ln mu. Fields that mix have keys such as "a,b"."""
        return {name: _expressions(orders) for name, orders in self._found.gamma.items()}

    @property
    def indices(self) -> dict[str, list[str]]:
        """The open flavour indices, in order, of each key of `beta` and `gamma` that has any."""
        return {name: list(indices) for name, indices in self._found.indices.items()}

    def at(self, values: ValuesSource | Sequence[ValuesSource]) -> "BetaValues":
        """Evaluate at a point: a mapping, a values file, the name of bundled values, or a list of those.

        >>> from uvpole import load
        >>> load("qed").beta().at({"e": 3, "m": 1, "xi": 0}).beta["e"]
        {1: 36.0}
        """
        from uvpole.api.values import values_in  # NumPy takes long to import

        return self._at(values_in(values, self._asked.model))

    def _at(self, given: Mapping[str, "GivenValue"]) -> "BetaValues":
        from uvpole.api.values import BetaValues
        from uvpole.flow.points import basis_warnings

        found = self._found
        note = "operators that the Lagrangian lacks are generated too; beta without values lists them"
        notes = (note,) * any(found.generated.values())
        warnings = found.warnings + basis_warnings(self._asked.model, found.parameters, given)
        return BetaValues(self._asked, _compiled(self).at(given), notes, warnings)

    def matrix(self) -> "AnomalousMatrix":
        """Return the anomalous-dimension matrix: the part that is linear in the coefficients of 1/cutoff."""
        from uvpole.api.matrix import matrix_of

        refuse_unknown(self._asked.model, "the anomalous-dimension matrix")
        return matrix_of(self._asked, self._found)

    @property
    def generated(self) -> list[Generated]:
        """The operators that need a counterterm, and that the Lagrangian lacks."""
        return [
            Generated(each.name, each.operator, _expressions(each.poles), loops)
            for loops, found in self._found.generated.items()
            for each in found
        ]

    @property
    def warnings(self) -> list[str]:
        """The choices that these functions depend on, each with the parameters that it affects."""
        return list(self._found.warnings)

    def _document(self, format_name: str) -> Iterator[str]:
        if format_name == "python":
            refuse_unknown(self._asked.model, "a Python module")
            from uvpole.formats.documents.python_module import python_module

            return python_module(self._asked, self._found)
        return renormalization.running_document(self._asked, self._found, format_name)

    def _summary(self) -> str | None:
        found = self._found
        generated = [each.poles for listed in found.generated.values() for each in listed]
        terms = _terms([*found.beta.values(), *found.gamma.values(), *generated])
        described = (
            f"There are {len(found.beta)} beta functions, {len(found.gamma)} anomalous dimensions "
            f"and {len(generated):,} generated operators, with {terms:,} terms.\n"
        )
        return described if terms > SHOWN_TERMS else None

    def latex(self) -> str:
        return renormalization.running_formula(self._asked, self._found)


@functools.lru_cache(maxsize=4)
def _compiled(functions: BetaFunctions) -> "CompiledRunning":
    from uvpole.flow.beta import CompiledRunning

    return CompiledRunning(functions._asked.model, functions._found)

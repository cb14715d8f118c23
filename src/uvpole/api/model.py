"""From a model file to its vertices, diagrams, divergences, counterterms and beta functions."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from uvpole.algebra.tensor import Tensor
from uvpole.api.arguments import NameList, names_in
from uvpole.api.diagrams import Diagrams
from uvpole.api.examples import examples
from uvpole.api.expression import Expression
from uvpole.api.pole import Pole
from uvpole.api.renormalization import BetaFunctions, Counterterms, ValuesSource
from uvpole.errors import refusal, suggestion
from uvpole.formats.documents.diagrams import Sheet
from uvpole.formats.documents.flavour import marked, marked_counterterms, marked_running, parameter_comments
from uvpole.formats.documents.gauges import loop_conventions
from uvpole.formats.documents.groups import with_group_marks
from uvpole.formats.documents.legs import leg_conventions, leg_flavours
from uvpole.formats.documents.poles import PoleSeries, Prefactor
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.files.decoding import read_text
from uvpole.formats.files.model_file import read_model
from uvpole.formats.printing.symbols import model_symbols
from uvpole.language.resources import rare_collections
from uvpole.limits import MAX_LEGS
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams import functions
from uvpole.theory.diagrams.amplitudes import check_loops
from uvpole.theory.model.anomalies import anomaly_warnings
from uvpole.theory.model.arguments import refuse_unknown
from uvpole.theory.model.fields import Legs
from uvpole.theory.renormalization.closed_counterterms import closed_counterterms
from uvpole.theory.renormalization.closed_running import closed_running
from uvpole.theory.renormalization.counterterms import counterterms
from uvpole.theory.renormalization.running import running
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import check_series_hermitian

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from uvpole.api.fixed_points import FixedPoints
    from uvpole.api.flow import Flow
    from uvpole.flow.points import GivenValue


@contextlib.contextmanager
def _within_stack() -> Iterator[None]:
    """Covariant derivatives and field redefinitions deepen a term by more than reading can foresee."""
    try:
        with rare_collections():
            yield
    except RecursionError:
        raise refusal(
            "the model's derivatives are nested too deeply for Python's limit on recursion"
        ) from None


def _check_max_fields(max_fields: int | None) -> None:
    if max_fields is not None and (type(max_fields) is not int or not 1 <= max_fields <= MAX_LEGS):
        raise refusal(
            f"max-fields must be a whole number from 1 to the limit of {MAX_LEGS}, not {max_fields!r}"
        )


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Model:
    """A checked theory. Get one from `uvpole.load` or `uvpole.loads`. `str` gives the text of its file.

    A leg is a field such as "phi", "conj(H)" or "bar(psi)". Leg j has the incoming momentum kj, and the last
    momentum is eliminated. `jobs` is the most processes to use; an `executor` takes the work instead.
    `cache` is a folder in which finished work is kept, so that a run that was interrupted can go on.
    """

    _rules: Rules

    def _check_lagrangian(self) -> None:
        if not self._rules.model.has_lagrangian:
            raise refusal(
                f"'lagrangian' is missing or empty ({self._rules.model.text.name})",
                hint="'uvpole complete' writes the most general one.",
            )

    def _legs(self, given: tuple[str, ...]) -> Legs:
        self._check_lagrangian()
        refuse_unknown(self._rules.model, "a vertex, a diagram or a divergence of given legs")
        for leg in given:
            if not isinstance(leg, str):
                raise refusal(
                    f"a leg is text, not {leg!r}", hint="Give each by itself, as in ('phi', 'phi')."
                )
        return functions.read_legs(self._rules.model, given)

    def _conventions(self, legs: tuple[str, ...], results: Iterable[Tensor]) -> tuple[str, ...]:
        relations = parameter_comments(self._rules.parameters, results)
        return (*leg_conventions(self._rules.model, self._legs(legs)), *relations)

    def _symbols(self) -> dict[str, str]:
        return model_symbols(self._rules.model)

    def _marked(self, tensor: Tensor, legs: tuple[str, ...]) -> Tensor:
        model = self._rules.model
        tensor = marked(tensor, model, self._rules.parameters, leg_flavours(model, self._legs(legs)))
        return with_group_marks(tensor, model, self._legs(legs))

    def _checked_values(self, values: object) -> dict[str, "GivenValue"]:
        """Read values, and refuse what is wrong with them before the long work."""
        from uvpole.api.values import values_in
        from uvpole.flow.points import checked_point

        refuse_unknown(self._rules.model, "a value at a point")
        given = values_in(values, self._rules.model)
        checked_point(self._rules.model, self._rules.parameters, [], given)
        return given

    def _calculation(self, loops: int, max_fields: int | None, *, on_shell: bool = False) -> Calculation:
        check_loops(self._rules.model, loops)
        self._check_lagrangian()
        _check_max_fields(max_fields)
        check_series_hermitian(self._rules, max_fields, loops)
        return Calculation(
            self._rules.model, loops, max_fields, on_shell, tuple(parameter_comments(self._rules.parameters))
        )

    @_within_stack()
    def vertex(self, *legs: str) -> Expression:
        """Return the Feynman rule for some legs, with its factor i.

        >>> load("phi3-six-dimensions").vertex("phi", "phi", "phi")
        -i*g
        """
        return Expression(self._marked(functions.vertex(self._rules, self._legs(legs)), legs))

    @_within_stack()
    def diagrams(self, *legs: str, loops: int = 1) -> Diagrams:
        """Return the one-particle-irreducible diagrams with some legs, as a sequence.

        >>> [str(diagram.weight) for diagram in load("qed").diagrams("A", "A")]
        ['-1']
        """
        checked = self._legs(legs)
        return Diagrams(
            Sheet(self._rules.model, checked, loops, functions.diagrams(self._rules, checked, loops))
        )

    @_within_stack()
    def divergence(
        self,
        *legs: str,
        loops: int = 1,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> Pole:
        """Return the pole of the sum of those diagrams, off shell.

        >>> load("phi3-six-dimensions").divergence("phi", "phi").coefficient(1)
        g^2*k1.k1/12
        """
        workers = Workers(jobs, executor, cache)
        poles = functions.divergence(self._rules, self._legs(legs), loops, workers)
        poles = {order: self._marked(pole, legs) for order, pole in poles.items()}
        notes = (*self._conventions(legs, poles.values()), *loop_conventions(self._rules.model))
        prefactor = Prefactor.of_diagrams(loops, self._rules.model.dimension)
        warnings = anomaly_warnings(self._rules.model)
        return Pole(PoleSeries(poles, prefactor, None, notes, workers.local(), warnings, self._symbols()))

    @_within_stack()
    def counterterms(
        self,
        loops: int = 1,
        *,
        max_fields: int | None = None,
        on_shell: bool = False,
        topological: bool = False,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> Counterterms:
        """Return the Lagrangian to add at exactly so many loops, without total derivatives.

        max_fields: the most fields in an operator. It is required where power counting sets no end.
        on_shell: whether to use the field equations too.
        topological: whether to keep the Euler density of d0 dimensions as an operator.

        >>> load("qed").counterterms().operators[0].poles
        {1: e^2/3}
        """
        asked = replace(self._calculation(loops, max_fields, on_shell=on_shell), topological=topological)
        request = self._rules, loops, max_fields, on_shell, Workers(jobs, executor, cache), topological
        if asked.model.unknown:
            found, warnings = closed_counterterms(*request)
            asked = replace(asked, own_warnings=warnings)
        else:
            found = counterterms(*request)
        return Counterterms(asked, marked_counterterms(found, asked.model, self._rules.parameters))

    @_within_stack()
    def beta(
        self,
        loops: int = 1,
        *,
        max_fields: int | None = None,
        only: NameList | None = None,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> BetaFunctions:
        """Return the beta functions and anomalous dimensions of all orders up to `loops`.

        only: the parameters whose running is wanted. At the highest order, only what they need is computed.

        >>> load("qed").beta().beta["e"]
        {1: 4*e^3/3}
        """
        asked, names = self._calculation(loops, max_fields), None if only is None else names_in(only, "only")
        solve = closed_running if asked.model.unknown else running
        found = solve(self._rules, loops, max_fields, Workers(jobs, executor, cache), names)
        return BetaFunctions(
            replace(asked, topological=found.topological), marked_running(found, asked.model)
        )

    def run(
        self,
        values: ValuesSource | Sequence[ValuesSource],
        start: float | str | None = None,
        end: float | str | None = None,
        *,
        loops: int = 1,
        points: int = 21,
        max_fields: int | None = None,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> "Flow":
        """Run the parameters from their `values` at the scale `start` to `end`, or to a Landau pole.

        start: by default the scale that the values name.
        end: by default 1e19, for a model without a cutoff.
        points: how many scales the result lists.
        """
        from uvpole.api.flow import checked_span, flow_of

        given = self._checked_values(values)
        span = checked_span(self._rules.model, given, start, end, points)
        beta = self.beta(loops, max_fields=max_fields, jobs=jobs, executor=executor, cache=cache)
        return flow_of(beta._asked, beta._found, given, span)

    @_within_stack()
    def fixed_points(
        self,
        loops: int = 1,
        *,
        at: ValuesSource | Sequence[ValuesSource] | None = None,
        max_fields: int | None = None,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> "FixedPoints":
        """Return the fixed points in d = d0 - 2 eps, as series in eps, as a sequence.

        at: values for symbols such as the size of a group.

        >>> load("phi4").fixed_points()[1].couplings["lam"]
        6/(N + 8) * eps
        """
        from uvpole.api.fixed_points import fixed_points_of

        self._calculation(loops, max_fields)
        refuse_unknown(self._rules.model, "fixed points")
        return fixed_points_of(
            self._rules,
            at,
            lambda: self.beta(loops, max_fields=max_fields, jobs=jobs, executor=executor, cache=cache),
        )

    @_within_stack()
    def complete(self, *, max_fields: int | None = None) -> "Model":
        """Return the model with every operator that its symmetries allow. `str` gives its file.

        max_fields: the most fields in a new operator. It is required where a field has no positive dimension.
        """
        from uvpole.api.completion import completed

        refuse_unknown(self._rules.model, "a completion")
        _check_max_fields(max_fields)
        return _checked(completed(self._rules, max_fields), self._rules.model.text.name)

    def __str__(self) -> str:
        return self._rules.model.text.text

    def __repr__(self) -> str:
        return f"<Model {self._rules.model.text.name}>"


@_within_stack()
def _checked(text: str, name: str) -> Model:
    return Model(functions.checked_rules(read_model(text, name)))


def load(model: str | os.PathLike[str]) -> Model:
    """Read the model file at a path or, if there is none, the bundled model of that name.

    Raises `InputError` if it cannot be read, or does not describe a theory.
    """
    if not isinstance(model, str | os.PathLike):
        raise refusal(f"a model is a path or the name of a bundled model, not a {type(model).__name__}")
    if isinstance(model, str) and (os.path.isdir(model) or not os.path.exists(model)):
        if model in examples():
            return _checked(examples(model), model)
        if "\n" in model:
            raise refusal("this is the text of a model, not a path", hint="Read it with uvpole.loads.")
        if not os.path.dirname(model) and not os.path.exists(model):
            hint = f"{suggestion(model, examples())} 'uvpole examples' lists the bundled models."
            raise refusal(f"there is no file '{model}', and no bundled model of that name", hint=hint.strip())
    return _checked(read_text(model), os.fspath(model))


def loads(text: str) -> Model:
    """Read a model from the text of a model file."""
    if not isinstance(text, str):
        raise refusal(f"the text of a model is a str, not a {type(text).__name__}")
    return _checked(text, "<model>")

"""Counterterms and beta functions, as whole outputs in each format."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from uvpole.algebra.tensor import Tensor
from uvpole.formats.documents.gauges import background_conventions, gauge_conventions
from uvpole.formats.documents.poles import Prefactor, inverse_eps, over_eps, weighted_sum
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.latex import Latex
from uvpole.formats.notation.text import Equation, Notation, signed_sum
from uvpole.formats.printing.by_cutoff import ByCutoff
from uvpole.formats.printing.collected import filled
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.operators import Typesetter, as_factor
from uvpole.formats.printing.rows import ShownRow, shown_rows
from uvpole.formats.printing.sums import scaled, symbols_for, times, with_flavours
from uvpole.formats.printing.symbols import model_symbols
from uvpole.formats.printing.writing import written
from uvpole.theory.model.anomalies import anomaly_warnings
from uvpole.theory.model.fields import Model
from uvpole.theory.model.gauge_dependence import gauge_warnings
from uvpole.theory.operators.listing import Counterterm
from uvpole.theory.renormalization.running import Running


@dataclass(frozen=True)
class Calculation:
    """What was asked for."""

    model: Model
    loops: int
    max_fields: int | None
    on_shell: bool
    relations: tuple[str, ...] = ()  # the symmetries of the parameters
    topological: bool = False
    own_warnings: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that follow from the model alone."""
        return anomaly_warnings(self.model) + gauge_warnings(self.model) * self.on_shell + self.own_warnings

    def prefactor(self, loops: int, notation: Notation) -> str:
        dimension = self.model.dimension
        return Prefactor(loops, dimension, loop_power=loops * dimension // 2).spelt(notation)

    def conventions(self) -> list[str]:
        model, lines = self.model, [f"d = {self.model.dimension} - 2*eps, in the MS-bar scheme"]
        lines += gauge_conventions(model) + background_conventions(model)
        if model.cutoff:
            lines.append(f"up to the order 1/{model.cutoff.scale}^{model.cutoff.order}")
        if self.max_fields is not None:
            lines.append(f"only operators of at most {self.max_fields} fields are taken into account")
        return [*lines, *self.relations]

    def euler_density(self) -> list[str]:
        """Name the Euler density where it could stand among the operators. It has d0/2 curvatures."""
        dimension = self.model.dimension
        if not self.model.gravity or (self.max_fields is not None and 2 * self.max_fields < dimension):
            return []
        spelt = {2: " R", 4: " Riemann^2 - 4*Ricci^2 + R^2"}.get(dimension, "")
        fate = "but is kept" if self.topological else "and is left out"
        return [f"the Euler density{spelt} is a total derivative in {dimension} dimensions, {fate}"]


def _orders(found: Iterable[Counterterm]) -> list[int]:
    return sorted({order for each in found for order in each.poles})


def lagrangians(found: Sequence[Counterterm]) -> dict[int, str]:
    """Return the coefficient of each 1/eps^k, on one line in the model language."""
    return {
        order: signed_sum(
            (
                scaled(
                    Notation([each.poles[order]]), each.poles[order], as_factor(each.operator), broken=False
                )
                for each in found
                if order in each.poles
            ),
            " ",
        )
        for order in _orders(found)
    }


class _Writer:
    """Writes results and sums of operators for FORM and FeynCalc, where a comment defines each operator."""

    def __init__(
        self, format_name: str, model: Model, found: Sequence[Counterterm], tensors: list[Tensor]
    ) -> None:
        names = {each.operator: each.name for each in found}
        symbols = symbols_for(names.values(), [*model.scalars, *model.slotted])
        opened = {each.operator: pole.indices for each in found for pole in each.poles.values()}
        own = [with_flavours(x, opened.get(name, ())) for name, x in zip(names, symbols, strict=True)]
        self.notation = notation_for(format_name, [*tensors, *own])
        self._factors = {name: "".join(written(self.notation, x)) for name, x in zip(names, own, strict=True)}
        self.definitions = [f"{symbol} = {operator}" for operator, symbol in self._factors.items()]

    def result(self, notation: Notation, tensor: Tensor) -> Iterable[str]:
        return written(notation, tensor, broken=True)

    def lagrangian(self, found: Sequence[Counterterm], order: int, *, bracketed: bool = True) -> list[str]:
        terms = (
            scaled(self.notation, each.poles[order], self._factors[each.operator], broken=True)
            for each in found
            if order in each.poles
        )
        return [signed_sum(terms, self.notation.new_line)]


class _Display:
    """Writes the same for a reader, in text or LaTeX."""

    definitions: Sequence[str] = ()

    def __init__(self, format_name: str, model: Model, tensors: list[Tensor]) -> None:
        self._model, self._by_cutoff = model, ByCutoff(model)
        self.notation = notation_for(format_name, tensors, model_symbols(model))

    def result(self, notation: Notation, tensor: Tensor) -> Iterable[str]:
        return [self._by_cutoff.written(notation, tensor)]

    def _row(self, row: ShownRow, order: int) -> tuple[bool, str]:
        notation, line = self.notation, self.notation.new_line
        if isinstance(notation, Latex):
            factor = filled(notation, Typesetter(self._model, notation).factor(row.operator))
        else:
            factor = as_factor(row.operator)
        coefficient = self._by_cutoff.written(notation, row.poles[order])
        indented = (x.replace(line, line + notation.indent) for x in (coefficient, factor))
        negative, text = times(notation, *indented, broken=True)
        return negative, notation.plus_hc(text) if row.plus_hc else text

    def lagrangian(self, found: Sequence[Counterterm], order: int, *, bracketed: bool = True) -> list[str]:
        """In text, each row ends in a comment with its name, so a closing bracket needs a line of its own."""
        notation, terms = self.notation, []
        for row in shown_rows(self._model, found):
            if row.poles.get(order):
                negative, text = self._row(row, order)
                terms.append((negative, text + f"  # {', '.join(row.names)}" * (not notation.typeset)))
        ending = notation.new_line * (bracketed and not notation.typeset)
        return [ending + signed_sum(terms, notation.new_line) + ending]


def _writer(
    format_name: str, model: Model, found: Sequence[Counterterm], tensors: Iterable[Tensor] = ()
) -> _Writer | _Display:
    tensors = [*tensors, *(pole for each in found for pole in each.poles.values())]
    if format_name in ("text", "latex"):
        return _Display(format_name, model, tensors)
    return _Writer(format_name, model, found, tensors)


def _operator_data(counterterm: Counterterm) -> dict[str, Data]:
    poles = {str(order): counterterm.poles[order] for order in sorted(counterterm.poles)}
    return {"name": counterterm.name, "operator": counterterm.operator, "poles": poles}


def _whole(
    asked: Calculation, writer: _Writer | _Display, found: Mapping[int, Sequence[Counterterm]]
) -> Iterator[str]:
    """Yield the counterterms of some numbers of loops, with their prefactors."""
    notation = writer.notation
    return weighted_sum(
        [
            (
                asked.prefactor(loops, notation) + notation.times + inverse_eps(order, notation),
                writer.lagrangian(listed, order),
            )
            for loops, listed in found.items()
            for order in reversed(_orders(listed))
        ],
        notation,
    )


def counterterms_formula(asked: Calculation, found: Sequence[Counterterm]) -> str:
    writer = _writer("latex", asked.model, found)
    return Latex([]).formula(_whole(asked, writer, {asked.loops: found}))


def counterterms_document(
    asked: Calculation, found: Sequence[Counterterm], format_name: str
) -> Iterator[str]:
    """Yield counterterms as a file. At one loop, its one expression is C_1; at two, the sum of C_k/eps^k."""
    if format_name == "json":
        poles = {str(order): text for order, text in lagrangians(found).items()}
        operators = list(map(_operator_data, found))
        return json_document({"poles": poles, "operators": operators, **warning_data(asked.warnings)})
    writer = _writer(format_name, asked.model, found)
    notation, removed = writer.notation, "total derivatives" + " and the field equations" * asked.on_shell
    comments = [*asked.conventions(), f"{'on' if asked.on_shell else 'off'} shell: up to {removed}"]
    comments += asked.euler_density() + warning_lines(asked.warnings)
    if notation.typeset:
        body = _whole(asked, writer, {asked.loops: found})
        return notation.document([*comments, "the Lagrangian to add"], body)
    below = "(the expression below)" + f"/{notation.scalar('eps')}" * (asked.loops == 1)
    comments += [f"the Lagrangian to add = {asked.prefactor(asked.loops, notation)} * {below}"]
    return notation.document(
        [*comments, *writer.definitions],
        writer.lagrangian(found, 1, bracketed=False)
        if asked.loops == 1
        else over_eps({k: writer.lagrangian(found, k) for k in _orders(found)}, notation),
    )


def _running_writer(asked: Calculation, running: Running, format_name: str) -> _Writer | _Display:
    tables = [*running.beta.values(), *running.gamma.values()]
    found = [each for listed in running.generated.values() for each in listed]
    return _writer(format_name, asked.model, found, (x for table in tables for x in table.values()))


def _equations(asked: Calculation, running: Running, writer: _Writer | _Display) -> Iterator[Equation]:
    for kind, table in (("beta", running.beta), ("gamma", running.gamma)):
        for name, orders in table.items():
            indices = running.indices.get(name, ())
            notation, shown = writer.notation.for_equation(indices, orders.values())
            terms = [
                (asked.prefactor(loops, notation), writer.result(notation, tensor))
                for loops, tensor in orders.items()
                if tensor
            ]
            yield Equation(kind, tuple(name.split(",")), weighted_sum(terms, notation), indices * shown)
    if any(running.generated.values()):
        yield Equation("generated", (), _whole(asked, writer, running.generated))


def running_formula(asked: Calculation, running: Running) -> str:
    writer = _running_writer(asked, running, "latex")
    return Latex([]).formula(writer.notation.equations(_equations(asked, running, writer)))


def _by_loops(table: Mapping[str, Mapping[int, Tensor]]) -> Data:
    return {name: {str(loops): x for loops, x in orders.items()} for name, orders in table.items()}


def running_comments(asked: Calculation) -> list[str]:
    return [
        *asked.conventions(),
        f"beta(c) = mu dc/dmu, at {'one loop' if asked.loops == 1 else f'up to {asked.loops} loops'}",
        "gamma(field) = (1/2) d ln Z/d ln mu, where bare field = sqrt(Z)*field",
    ]


def running_document(asked: Calculation, running: Running, format_name: str) -> Iterator[str]:
    """Yield beta functions, anomalous dimensions and generated operators as a file."""
    if format_name == "json":
        generated = [
            {**_operator_data(each), "loops": loops}
            for loops, listed in running.generated.items()
            for each in listed
        ]
        tables = {"beta": _by_loops(running.beta), "gamma": _by_loops(running.gamma)}
        tables |= {"indices": running.indices} if running.indices else {}
        return json_document({**tables, "generated": generated, **warning_data(running.warnings)})
    writer = _running_writer(asked, running, format_name)
    comments = running_comments(asked)
    if any(running.generated.values()):
        comments.append("generated = the counterterms to add, of operators that the Lagrangian lacks")
    if any(running.generated.values()) and not asked.model.unknown:
        comments.append("'uvpole complete' gives a model with every operator that the symmetries allow")
    if any(running.generated.values()) or asked.topological:
        comments += asked.euler_density()
    comments += warning_lines(running.warnings)
    return writer.notation.listing([*comments, *writer.definitions], _equations(asked, running, writer))

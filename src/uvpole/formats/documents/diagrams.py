"""Lists of diagrams, as data and as whole outputs in each format."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from uvpole.formats.documents.tables import columns
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import BREAK, Equation, Notation, signed_sum
from uvpole.formats.printing.collected import filled
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.sums import as_tensors
from uvpole.formats.printing.symbols import model_symbols
from uvpole.theory.diagrams.listed import Diagram as FoundDiagram
from uvpole.theory.model.fields import Field, Legs, Model


@dataclass(frozen=True)
class Sheet:
    """All diagrams with some legs and so many loops."""

    model: Model
    legs: Legs
    loops: int
    diagrams: Sequence[FoundDiagram]


@dataclass(frozen=True)
class Vertex:
    """The numbers of the external `legs` that end here, and its `order` in the inverse cutoff scale."""

    legs: tuple[int, ...]
    order: int


@dataclass(frozen=True)
class Line:
    """A propagator that joins `fields[0]` in the vertex `vertices[0]` to `fields[1]` in `vertices[1]`."""

    vertices: tuple[int, int]
    fields: tuple[str, str]


@dataclass(frozen=True)
class Diagram:
    """`weight` is the sign times the symmetry factor. Legs and vertices are numbered from 1."""

    weight: Fraction
    vertices: tuple[Vertex, ...]
    lines: tuple[Line, ...]


def numbered(found: FoundDiagram) -> Diagram:
    graph, lines = found.graph, itertools.chain(*found.graph.lines())
    return Diagram(
        Fraction(int(found.weight.p), int(found.weight.q)),
        tuple(Vertex(tuple(sorted(n + 1 for _, n in each.legs)), each.order) for each in graph.vertices),
        tuple(Line((start + 1, end + 1), (a, b)) for start, a, end, b in lines),
    )


def _data(diagram: Diagram) -> Data:
    return {
        "weight": str(diagram.weight),
        "vertices": list(map(vars, diagram.vertices)),
        "lines": list(map(vars, diagram.lines)),
    }


def diagrams_heading(sheet: Sheet) -> str:
    count, legs = len(sheet.diagrams), ", ".join(f"{n} = {leg}" for n, leg in enumerate(sheet.legs, 1))
    loops = "one loop" if sheet.loops == 1 else f"{sheet.loops} loops"
    return f"{count:,} diagram{'s' * (count != 1)} (1PI, {loops}) with the legs {legs}"


def _inverse_cutoff(model: Model, vertex: Vertex, notation: Notation) -> list[str]:
    return (
        [notation.power(notation.scalar(model.cutoff.scale), vertex.order)]
        if model.cutoff and vertex.order
        else []
    )


def _described(model: Model, diagram: Diagram) -> str:
    vertices = (
        "/".join([f"v{n}({','.join(map(str, vertex.legs))})", *_inverse_cutoff(model, vertex, Notation([]))])
        for n, vertex in enumerate(diagram.vertices, 1)
    )
    lines = (f"<v{x.vertices[0]} {x.fields[0]}, v{x.vertices[1]} {x.fields[1]}>" for x in diagram.lines)
    return " ".join([*vertices, *lines])


def _typeset_field(field: Field, notation: Notation) -> str:
    kind, _, name = field.name.rpartition(" ")
    symbol = notation.name(name.removesuffix("'")) + "'" * name.endswith("'")
    symbol = {"": symbol, "ghost": f"c_{{{symbol}}}", "weight": f"b_{{{symbol}}}"}[kind]
    return symbol if not field.barred else rf"\bar{{{symbol}}}" if field.odd else f"{symbol}^{{*}}"


def _typeset(model: Model, diagram: Diagram, notation: Notation) -> str:
    factors = []
    for n, vertex in enumerate(diagram.vertices, 1):
        below = _inverse_cutoff(model, vertex, notation)
        factors.append("/".join([f"v_{{{n}}}({','.join(map(str, vertex.legs))})", *below]))
    for line in diagram.lines:
        ends = zip(line.vertices, line.fields, strict=True)
        fields = (f"{_typeset_field(model.fields[name], notation)}(v_{{{n}}})" for n, name in ends)
        factors.append(rf"\langle {notation.times.join(fields)}\rangle")
    return filled(notation, _weighted(diagram, [BREAK.join(factors)], notation, signed=True))


def _weighted(diagram: Diagram, factors: Sequence[str], notation: Notation, *, signed: bool) -> str:
    size = fmpq(abs(diagram.weight.numerator), diagram.weight.denominator)
    return "-" * (signed and diagram.weight < 0) + notation.fraction(size, factors, [])


def diagrams_document(sheet: Sheet, format_name: str) -> Iterator[str]:
    """Yield diagrams as a table or, for FORM and FeynCalc, as the weighted sum of a symbol for each."""
    model, diagrams = sheet.model, {n: numbered(each) for n, each in enumerate(sheet.diagrams, 1)}
    if format_name == "json":
        return json_document({"diagrams": list(map(_data, diagrams.values()))})
    comments = [
        diagrams_heading(sheet),
        "weight = sign * symmetry factor; v1(1,2) is a vertex with its legs, and <...> is a propagator",
    ]
    if format_name == "text":
        table = columns([["n", "weight"], *([n, each.weight] for n, each in diagrams.items())])
        described = ["diagram", *(_described(model, each) for each in diagrams.values())]
        rows = map("  ".join, zip(table, described, strict=True))
        return (f"{line}\n" for line in itertools.chain((f"# {x}" for x in comments), rows))
    if format_name == "latex":
        notation = notation_for(format_name, [], model_symbols(model))
        equations = (
            Equation("diagram", (str(n),), [_typeset(model, each, notation)]) for n, each in diagrams.items()
        )
        return notation.listing(comments, equations)
    notation = notation_for(format_name, as_tensors(f"diagram{n}" for n in diagrams))
    comments += [f"diagram{n} = {_described(model, each)}" for n, each in diagrams.items()]
    terms = (
        (each.weight < 0, _weighted(each, [f"diagram{n}"], notation, signed=False))
        for n, each in diagrams.items()
    )
    return notation.document(comments, [signed_sum(terms, notation.new_line)])

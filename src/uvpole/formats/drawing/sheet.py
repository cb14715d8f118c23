"""A sheet of diagrams in SVG. Each is laid out round the origin, and turned so that leg 1 is on the left."""

import cmath
import html
import math
from collections.abc import Iterator

from uvpole.errors import refusal
from uvpole.formats.documents.diagrams import Sheet, diagrams_heading
from uvpole.formats.drawing.frames import Site, Track, frame
from uvpole.formats.drawing.lines import Curve, coordinates, stroke
from uvpole.limits import MAX_DRAWN
from uvpole.theory.diagrams.graphs import Graph, Vertex
from uvpole.theory.diagrams.skeletons import EIGHT
from uvpole.theory.model.fields import Field, Model

_CELL, _COLUMNS, _HEADING = 264, 4, 36


def _layout(graph: Graph, turn: complex) -> tuple[list[Site], list[Track]]:
    """Return the places of all vertices, in their order, and of the paths."""
    sites, tracks = frame(graph, turn)
    for path, track in zip(graph.paths, tracks, strict=True):
        stops = (n / len(path.lines) for n in range(1, len(path.lines)))
        sites += [Site(track.curve.at(t), track.outwards(t), track.reach) for t in stops]
    return sites, tracks


def _label(text: str, point: complex, away: complex, attributes: str = "") -> str:
    """Put text beside a point, in a direction."""
    anchor = "start" if away.real > 0.35 else "end" if away.real < -0.35 else "middle"
    x, y = coordinates(point + 4j + 4j * away.imag).split(",")
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{attributes}>{html.escape(text)}</text>'


def _beside(text: str, point: complex, away: complex) -> str:
    """Name a line. The box of the text is moved off it, however long that is and however the line runs."""
    half = complex(2.6 * len(text), 5)
    distance = 6 + abs(away.real) * half.real + abs(away.imag) * half.imag
    return _label(text, point + distance * away - 1j, 0, ' font-size="10" fill="#666"')


def _short(field: Field) -> str:
    """Ghosts are c and b, as in LaTeX, with their gauge field."""
    kind, _, name = field.name.rpartition(" ")
    return f"{'c' if kind == 'ghost' else 'b'}({name})" if kind else name


def _dot(site: Site, vertex: Vertex) -> str:
    """An insertion is a crossed circle."""
    shape = '<circle r="2.6" fill="black"/>'
    if vertex.order:
        shape = '<circle r="6" fill="white"/><path d="M-4.2,-4.2 4.2,4.2M-4.2,4.2 4.2,-4.2"/>'
    return f'<g transform="translate({coordinates(site.point)})">{shape}</g>'


def _leg_directions(site: Site, count: int) -> list[complex]:
    if site.both_ways:
        one, other = (Site(site.point, sign * site.outwards) for sign in (1, -1))
        return _leg_directions(one, count - count // 2) + _leg_directions(other, count // 2)
    spacing = min(0.8, 2.2 / max(count, 1))
    return [site.outwards * cmath.exp(1j * spacing * (n - (count - 1) / 2)) for n in range(count)]


def _propagator(curve: Curve, first: Field, second: Field) -> str:
    """A line between fields that mix has a half for each."""
    if first.partner == second:
        return stroke(curve, second)
    return stroke(curve.part(0.5, 0), first) + stroke(curve.part(0.5, 1), second)


def _picture(model: Model, graph: Graph) -> str:
    first = next(n for n, vertex in enumerate(graph.vertices) if any(leg == 0 for _, leg in vertex.legs))
    site = _layout(graph, 1)[0][first]
    turn = math.copysign(1, -site.point.real) if graph.skeleton == EIGHT else -1 / site.outwards
    sites, tracks = _layout(graph, turn)
    lines, labels = [], []
    for path, track in zip(graph.paths, tracks, strict=True):
        for n, names in enumerate(path.lines):
            a, b = (model.fields[name] for name in names)
            start, middle, end = ((n + step) / len(path.lines) for step in (0, 0.5, 1))
            lines.append(_propagator(track.curve.part(start, end), a, b))
            away, text = track.outwards(middle), "-".join(dict.fromkeys([_short(a), _short(b)]))
            labels.append(_beside(text, track.curve.at(middle), away))
    for site, vertex in zip(sites, graph.vertices, strict=True):
        legs = sorted(vertex.legs, key=lambda leg: leg[1])
        for (name, number), away in zip(legs, _leg_directions(site, len(legs)), strict=True):
            tip = site.point + site.reach * away
            lines.append(stroke(Curve.segment(tip, site.point), model.fields[name]))
            labels.append(_label(str(number + 1), tip + 6 * away, away))
    dots = map(_dot, sites, graph.vertices)
    return f'<g fill="none" stroke="black" stroke-width="1.2">{"".join([*lines, *dots])}</g>{"".join(labels)}'


def drawing(sheet: Sheet) -> Iterator[str]:
    """Yield an SVG file with every diagram, its number and its weight."""
    count, heading = len(sheet.diagrams), diagrams_heading(sheet)
    if count > MAX_DRAWN:
        raise refusal(f"{count:,} diagrams are past the limit of {MAX_DRAWN:,} on a drawing")
    width = max(_CELL * min(count, _COLUMNS), 8 * len(heading) + 24)
    height = _HEADING + _CELL * math.ceil(count / _COLUMNS)
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" stroke-linejoin="round">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n{_label(heading, 12 + 18j, 1)}\n'
    )
    for n, diagram in enumerate(sheet.diagrams):
        row, column = divmod(n, _COLUMNS)
        centre = _CELL * complex(column + 0.5, row + 0.5) + (_HEADING - 12) * 1j
        caption = _label(f"({n + 1}) weight {diagram.weight}", (_CELL / 2 - 14) * 1j, 0)
        picture = _picture(sheet.model, diagram.graph)
        yield f'<g transform="translate({coordinates(centre)})">{picture}{caption}</g>\n'
    yield "</svg>\n"

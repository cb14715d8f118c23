"""A sheet of diagrams in SVG. Each is laid out round the origin, and turned so that leg 1 is on the left."""

import cmath
import html
import math
from collections.abc import Iterator
from typing import NamedTuple

from uvpole.errors import refusal
from uvpole.formats.documents.diagrams import Sheet, diagrams_heading
from uvpole.formats.drawing.lines import Curve, coordinates, stroke
from uvpole.limits import MAX_DRAWN
from uvpole.theory.diagrams.graphs import Graph, Vertex
from uvpole.theory.diagrams.skeletons import EIGHT, RING
from uvpole.theory.model.fields import Field, Model

_CELL, _COLUMNS, _HEADING = 264, 4, 36
_RADIUS, _LEG = 52, 38


class _Site(NamedTuple):
    """Where a vertex stands, and the direction and length of its legs."""

    point: complex
    outwards: complex
    reach: float = _LEG
    both_ways: bool = False  # whether its legs are shared between that direction and the opposite one


class _Track(NamedTuple):
    """The curve of a path, and its outer side: 1 is on the left of it."""

    curve: Curve
    side: int = 1
    reach: float = _LEG

    def outwards(self, t: float) -> complex:
        return -1j * self.side * self.curve.direction(t)


def _frame(graph: Graph, turn: complex) -> tuple[list[_Site], list[_Track]]:
    """Return the places of a skeleton's nodes and paths."""
    left = -turn
    if graph.skeleton == RING:
        return [_Site(0.85 * _RADIUS * left, left)], [
            _Track(Curve.arc(0, 0.85 * _RADIUS * left, 2 * math.pi))
        ]
    if graph.skeleton == EIGHT:
        loops = [_Track(Curve.arc(0.58 * _RADIUS * side, 0, 2 * math.pi), reach=30) for side in (left, -left)]
        return [_Site(0, 1j * left, 1.6 * _LEG, both_ways=True)], loops
    start = _RADIUS * left
    arcs = [_Track(Curve.arc(0, start, side * math.pi), side) for side in (-1, 1)]
    chord = _Track(Curve.segment(start, -start), reach=0.42 * _RADIUS)
    middle = min((1, 0, 2), key=lambda n: sum(len(vertex.legs) for vertex in graph.paths[n].vertices))
    return [_Site(start, left), _Site(-start, -left)], [
        chord if n == middle else arcs.pop() for n in range(3)
    ]


def _layout(graph: Graph, turn: complex) -> tuple[list[_Site], list[_Track]]:
    """Return the places of all vertices, in their order, and of the paths."""
    sites, tracks = _frame(graph, turn)
    for path, track in zip(graph.paths, tracks, strict=True):
        stops = (n / len(path.lines) for n in range(1, len(path.lines)))
        sites += [_Site(track.curve.at(t), track.outwards(t), track.reach) for t in stops]
    return sites, tracks


def _label(text: str, point: complex, away: complex, attributes: str = "") -> str:
    """Put text beside a point, in a direction."""
    anchor = "start" if away.real > 0.35 else "end" if away.real < -0.35 else "middle"
    x, y = coordinates(point + 4j + 4j * away.imag).split(",")
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{attributes}>{html.escape(text)}</text>'


def _dot(site: _Site, vertex: Vertex) -> str:
    """An insertion is a crossed circle."""
    shape = '<circle r="2.6" fill="black"/>'
    if vertex.order:
        shape = '<circle r="6" fill="white"/><path d="M-4.2,-4.2 4.2,4.2M-4.2,4.2 4.2,-4.2"/>'
    return f'<g transform="translate({coordinates(site.point)})">{shape}</g>'


def _leg_directions(site: _Site, count: int) -> list[complex]:
    if site.both_ways:
        one, other = (_Site(site.point, sign * site.outwards) for sign in (1, -1))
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
            away, text = track.outwards(middle), "-".join(dict.fromkeys([a.name, b.name]))
            labels.append(
                _label(text, track.curve.at(middle) + 11 * away, away, ' font-size="10" fill="#666"')
            )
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

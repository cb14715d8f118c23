"""The lines of Feynman diagrams in SVG. A point is a complex number, with the imaginary axis downwards."""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from uvpole.theory.model.fields import Field, Role

_STEP = 1.0  # between the points of a wavy line


@dataclass(frozen=True)
class Curve:
    """A point for each t from 0 to 1, which moves at a constant speed."""

    at: Callable[[float], complex]
    length: float

    @staticmethod
    def segment(start: complex, end: complex) -> "Curve":
        return Curve(lambda t: start + t * (end - start), abs(end - start))

    @staticmethod
    def arc(centre: complex, start: complex, angle: float) -> "Curve":
        spoke = start - centre
        return Curve(lambda t: centre + spoke * cmath.exp(1j * angle * t), abs(spoke * angle))

    @staticmethod
    def petal(tip: complex, width: float) -> "Curve":
        """Return a loop from the origin to a tip and back: two sides at an angle, and an arc."""
        centre = tip / (1 + math.sin(width))
        start = centre * math.cos(width) * cmath.exp(-1j * width)
        arc = Curve.arc(centre, start, math.pi + 2 * width)
        length = arc.length + 2 * abs(start)

        def at(t: float) -> complex:
            way = t * length - abs(start)
            if way < 0:
                return start * t * length / abs(start)
            return arc.at(way / arc.length) if way < arc.length else arc.at(1) * (1 - t) * length / abs(start)

        return Curve(at, length)

    def part(self, start: float, end: float) -> "Curve":
        return Curve(lambda t: self.at(start + t * (end - start)), self.length * abs(end - start))

    def direction(self, t: float) -> complex:
        step = self.at(t + 1e-4) - self.at(t - 1e-4)
        return step / abs(step)


def coordinates(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _path(points: Iterable[complex], attributes: str = "") -> str:
    return f'<path d="M{" ".join(map(coordinates, points))}"{attributes}/>'


def _traced(curve: Curve, offset: Callable[[float], complex], step: float = _STEP) -> list[complex]:
    """Follow a curve at an offset, whose real part lies along it."""
    count = math.ceil(curve.length / step)
    return [curve.at(t) + offset(t) * curve.direction(t) for t in (n / count for n in range(count + 1))]


def _wavy(curve: Curve, height: float, shift: float = 0) -> str:
    half_waves = 2 * max(round(curve.length / 11), 1)
    return _path(_traced(curve, lambda t: 1j * (shift + height * math.sin(math.pi * half_waves * t))))


def _curly(curve: Curve) -> str:
    turns = max(round(curve.length / 8.5), 2)

    def offset(t: float) -> complex:
        angle = 2 * math.pi * turns * t
        height = 3.8 * min(1, 4 * turns * min(t, 1 - t))  # the ends lie on the curve
        return 3.4 * math.sin(angle) + 1j * height * math.cos(angle)

    return _path(_traced(curve, offset, _STEP / 2))


def _arrow(curve: Curve, *, forwards: bool) -> str:
    along = curve.direction(0.5) * (1 if forwards else -1)
    corners = (curve.at(0.5) + along * corner for corner in (5.5, -4 + 3.6j, -4 - 3.6j))
    return _path(corners, ' fill="black" stroke="none"')


def stroke(curve: Curve, field: Field) -> str:
    """Draw a line whose end is joined to `field`. An arrow follows the particle, which a field absorbs."""
    if field.odd and not field.spinor:
        dots = ' stroke-dasharray="0.1 4.5" stroke-linecap="round" stroke-width="2"'
        line = _path(_traced(curve, lambda t: 0, 4), dots)
    elif field.rank > 1:
        line = _wavy(curve, 2.2, 1.7) + _wavy(curve, 2.2, -1.7)
    elif field.rank and field.spinor:
        line = _wavy(curve, 3) + _path(_traced(curve, lambda t: 0, 4))
    elif field.rank:
        line = _curly(curve) if field.representations and field.role is not Role.MATTER else _wavy(curve, 3)
    else:
        line = _path(_traced(curve, lambda t: 0, 4), "" if field.spinor else ' stroke-dasharray="5 3.5"')
    return line if field.real else line + _arrow(curve, forwards=not field.barred)

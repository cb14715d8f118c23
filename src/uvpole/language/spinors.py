"""How the factors of a product line up into Dirac chains."""

import enum
from collections.abc import Sequence

from uvpole.errors import Place, refusal


class Shape(enum.Enum):
    """What something is in spinor space, told by whether its left and right ends are open."""

    SCALAR = (False, False)
    ROW = (False, True)
    COLUMN = (True, False)
    MATRIX = (True, True)


def line_up(shapes: Sequence[Shape], place: Place | None) -> tuple[list[list[int]], list[int], Shape]:
    """Return the positions in each closed chain or scalar, those in the open chain, and its shape."""
    closed: list[list[int]] = []
    started: list[list[int]] = []
    rest: list[int] = []
    for n, shape in enumerate(shapes):
        if shape is Shape.SCALAR:
            closed.append([n])
        elif shape is Shape.ROW:
            started.append([n])
        elif started:
            started[-1].append(n)
            if shape is Shape.COLUMN:
                closed.append(started.pop())
        else:
            rest.append(n)
    if len(started) + bool(rest) > 1 or any(shapes[n] is Shape.COLUMN for n in rest[:-1]):
        raise refusal(
            "the spinors and matrices of this product do not form chains",
            place,
            "A chain runs from a barred spinor, through matrices, to a spinor.",
        )
    line = started[0] if started else rest
    return (
        closed,
        line,
        Shape((shapes[line[0]].value[0], shapes[line[-1]].value[1])) if line else Shape.SCALAR,
    )


def common_shape(shapes: set[Shape], place: Place | None) -> Shape:
    """Return the shape of a sum, in which a scalar multiplies the unit matrix."""
    if shapes == {Shape.SCALAR, Shape.MATRIX}:
        return Shape.MATRIX
    if len(shapes) > 1:
        raise refusal("a spinor is added to something that is not the same kind of spinor", place)
    return next(iter(shapes))

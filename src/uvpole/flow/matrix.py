"""The anomalous-dimension matrix at a point."""

from collections.abc import Mapping, Sequence

from uvpole.flow.beta import Numerical, finite_value
from uvpole.flow.points import GivenValue, checked_point, checked_shape
from uvpole.flow.program import Program, Wanted
from uvpole.theory.model.fields import Model
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.renormalization.matrix import MatrixEntry


def matrix_at(
    model: Model,
    parameters: Mapping[str, Parameter],
    entries: Sequence[MatrixEntry],
    given: Mapping[str, GivenValue],
) -> list[dict[int, Numerical]]:
    """Return the value of each entry, by the number of loops."""
    program = Program([Wanted(tensor, x.indices, x.sizes) for x in entries for tensor in x.orders.values()])
    point = checked_point(model, parameters, program.names, given)
    labels = [f"matrix({each.row},{each.column})" for each in entries]
    for label, each in zip(labels, entries, strict=True):
        checked_shape(label, each.sizes, point)
    arrays = iter(program(point) if entries else ())
    return [
        {loops: finite_value(label, next(arrays), real=each.real) for loops in each.orders}
        for label, each in zip(labels, entries, strict=True)
    ]

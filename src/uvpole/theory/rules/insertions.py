"""Which lines arise when masses with flavour slots are inserted into propagators, and how they fall."""

from collections.abc import Mapping

from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, refusal
from uvpole.theory.model.fields import Model
from uvpole.theory.rules.propagators import Propagator
from uvpole.theory.rules.waves import momentum


def too_strong(model: Model, ends: tuple[str, str]) -> InputError:
    names = " and ".join(dict.fromkeys(model.fields[end].name.rstrip("'") for end in ends))
    return refusal(
        f"a parameter with flavour slots stands in the kinetic term of {names}, or in a term that is no "
        "weaker at high momenta",
        hint="Make the kinetic terms canonical. A vector's mass cannot have flavour slots.",
    )


def falloffs(
    model: Model,
    propagators: Mapping[tuple[str, str], Propagator],
    insertions: Mapping[tuple[str, str], Tensor],
) -> dict[tuple[str, str], int]:
    """Return the highest power of the momentum in each line. Refuses insertions that do not lower it."""
    found = {ends: propagator.degree() for ends, propagator in propagators.items()}
    plain = {way: degree for ends, degree in found.items() for way in (ends, ends[::-1])}
    steps = []
    for ends, vertex in insertions.items():
        degree = max(vertex.graded([momentum(0), momentum(1)]))
        if 2 * degree + sum(max(n for (a, _), n in plain.items() if a == end) for end in ends) >= 0:
            raise too_strong(model, ends)
        steps += [
            (b, c, e, degree + n) for b, c in {ends, ends[::-1]} for (x, e), n in plain.items() if x == c
        ]
    todo = list(plain.items())
    for (a, b), degree in todo:
        for end, more in sorted((e, more) for start, _, e, more in steps if start == b):
            key = (end, a) if (end, a) in found else (a, end)
            if key not in found or found[key] < degree + more:
                found[key] = degree + more
                todo += [((a, end), degree + more), ((end, a), degree + more)]
    return found

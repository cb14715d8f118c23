"""What the legs of a vertex or of a sum of diagrams stand for."""

import string
from dataclasses import replace

from uvpole.theory.fields import Legs, Model
from uvpole.theory.waves import momentum


def leg_conventions(model: Model, legs: Legs) -> tuple[str, ...]:
    """Return the comments that tell each leg's momentum and indices."""
    described = []
    for n, leg in enumerate(legs):
        field = model.fields[leg]
        stems = [*("mu", "nu")[: field.rank], *string.ascii_lowercase[: len(field.representations)]]
        indices = f"[{','.join(f'{stem}{n + 1}' for stem in stems)}]" if stems else ""
        described.append(f"{replace(field, name=field.name + indices)} with {momentum(n)}")
    others = " + ".join(map(momentum, range(len(legs) - 1)))
    last = f"-({others})" if len(legs) > 2 else f"-{others}" if others else "0"
    return (
        f"legs: {', '.join(described)}",
        f"all momenta are incoming, and {momentum(len(legs) - 1)} = {last}",
    )

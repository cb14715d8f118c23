"""What the legs of a vertex or of a sum of diagrams stand for."""

from uvpole.algebra.ring import INDEX
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.waves import group_indices, lorentz_indices, momentum


def leg_flavours(model: Model, legs: Legs) -> list[str]:
    """Return the labels of the legs' flavour indices."""
    return [
        label
        for n, field in enumerate(model.fields[leg] for leg in legs)
        for label, (group, _) in zip(group_indices(n, field), field.representations, strict=True)
        if group in field.flavours
    ]


def leg_conventions(model: Model, legs: Legs) -> tuple[str, ...]:
    """Return the comments that tell each leg's momentum and indices."""
    described = []
    for n, leg in enumerate(legs):
        field = model.fields[leg]
        labels = [*lorentz_indices(n, field), *group_indices(n, field)]
        described.append(f"{field.spelt([label.removeprefix(INDEX) for label in labels])} with {momentum(n)}")
    others = " + ".join(map(momentum, range(len(legs) - 1)))
    last = f"-({others})" if len(legs) > 2 else f"-{others}" if others else "0"
    return (
        f"legs: {', '.join(described)}",
        f"all momenta are incoming, and {momentum(len(legs) - 1)} = {last}",
    )

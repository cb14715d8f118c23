"""Backgrounds that break a gauge symmetry of the quantum fields, by not fluctuating along with them."""

from uvpole.theory.model.fields import Model


def breaking_backgrounds(model: Model) -> list[str]:
    """Return those that are charged under a quantum gauge field, or all of them if the metric is quantum."""
    everything = model.gravity and model.gravity.quantum
    fields = (field for field in model.fields.values() if not field.quantum)
    return list(
        dict.fromkeys(x.name for x in fields if everything or any(group.quantum for group in x.gauged))
    )


def gauge_warnings(model: Model) -> tuple[str, ...]:
    if not (names := breaking_backgrounds(model)):
        return ()
    return (
        f"the terms with {', '.join(names)} depend on the gauge, on shell and in their running too: a "
        "background that a quantum gauge field or metric acts on is a source of an operator that is not "
        "gauge invariant.",
    )

"""The comments that name the gauges of a result, and the fields that stay out of its loops."""

from flint import fmpq

from uvpole.theory.model.fields import LANDAU, Model


def _spelt(value: str | fmpq) -> str:
    return "0" if value == LANDAU else str(value)


def gauge_conventions(model: Model) -> list[str]:
    gauges = [f"xi = {_spelt(group.xi)} for {group.field}" for group in model.gauge_groups if group.quantum]
    if (gravity := model.gravity) and gravity.quantum:
        gauges.append(
            f"de Donder for {gravity.field} with xi = {_spelt(gravity.xi)} and zeta = {gravity.zeta}"
        )
    return [f"background-field gauge: {', '.join(gauges)}"] if gauges else []


def background_conventions(model: Model) -> list[str]:
    names = dict.fromkeys(field.name for field in model.fields.values() if not field.quantum)
    return (
        [f"backgrounds, which run in no loop and obey no field equation: {', '.join(names)}"] if names else []
    )


def loop_conventions(model: Model) -> list[str]:
    """Return the comments of a sum of diagrams. It names its gauges where gravitons run."""
    gauges = gauge_conventions(model) if model.gravity and model.gravity.quantum else []
    return gauges + background_conventions(model)

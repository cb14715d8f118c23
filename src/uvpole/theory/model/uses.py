"""How many flavour slots each parameter has, which a model tells only by using it."""

from uvpole.errors import refusal
from uvpole.language.parser import parse
from uvpole.language.syntax import Indexed, Name, walk
from uvpole.limits import MAX_FLAVOUR_SLOTS
from uvpole.theory.model.elaboration import is_own_tensor
from uvpole.theory.model.fields import Model


def slots_of_parameters(model: Model) -> dict[str, int]:
    """Return the number of slots at the first use of each parameter that has any."""
    numbers = {group.size for group in model.groups} | {model.cutoff.scale if model.cutoff else ""}
    numbers |= {group.coupling for group in model.gauge_groups} | set(model.gauge_parameters)
    numbers |= {model.gravity.coupling} if model.gravity else set()
    names = [name for name in (*model.parameters, *model.complex_parameters) if name not in numbers]
    sources = [model.lagrangian, *(each.body for each in model.definitions.values())]
    found: dict[str, int] = {}
    for node in walk(parse(source).body for source in sources):
        match node:
            case Indexed(head=Name(name=name), slots=slots) if name in names:
                if is_own_tensor(model, name, len(slots)):
                    continue
                if name == "delta":
                    raise refusal("a parameter with slots cannot be called delta", node.place)
                if len(slots) > MAX_FLAVOUR_SLOTS:
                    raise refusal(f"{name} is past the limit of {MAX_FLAVOUR_SLOTS} slots", node.place)
                found.setdefault(name, len(slots))
    return {name: found[name] for name in names if name in found}

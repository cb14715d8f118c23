"""Whether an operator is Hermitian, up to total derivatives."""

import math
from collections.abc import Sequence

from uvpole.algebra.components import vanishes
from uvpole.algebra.substitution import at_dimension
from uvpole.errors import Place, refusal
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Name, Node, walk
from uvpole.limits import MAX_LEGS
from uvpole.parallel.progress import tracked
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.signatures import first_sectors
from uvpole.theory.model.terms import Term, minus, plus
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import momentum


def has_ghosts(model: Model, legs: Legs) -> bool:
    return any(model.fields[leg].odd and not model.fields[leg].spinor for leg in legs)


def plainly_real(rules: Rules, node: Node) -> bool:
    """Say whether an expression is its own conjugate as it is written."""
    if isinstance(node, Call) and node.name == "plus_hc":
        return True
    model = rules.model
    fields = (field.name for field in model.matter if field.spinor or not field.real)
    complex_names = {"i", "T", "tr", *model.complex_parameters, *fields}
    used = (model.definitions.get(name) for name in rules.names_in([node]))
    nodes = walk([node, *(parse(definition.body).body for definition in used if definition)])
    return not any(isinstance(part, Name | Call) and part.name in complex_names for part in nodes)


def unbalanced(rules: Rules, nodes: Sequence[Node], most: float = math.inf) -> Legs | None:
    """Return the fields in which a sum differs from its conjugate, if there are any without ghosts."""
    read = rules.elaborator.operator
    differences = [minus(read(node), read(node, True)) for node in nodes if not plainly_real(rules, node)]
    place = nodes[0].place if len(nodes) == 1 else None
    return first_nonzero(rules, plus(*differences), place, most) if differences else None


def first_nonzero(
    rules: Rules, difference: Term, place: Place | None = None, most: float = math.inf
) -> Legs | None:
    """Return the fewest fields, without ghosts, at which a term minus its conjugate has a vertex."""
    model = rules.model
    sectors = first_sectors(model, difference, most)
    if max(map(len, sectors), default=0) > MAX_LEGS:
        raise refusal(
            f"a term with more fields than the limit of {MAX_LEGS} cannot be checked to be Hermitian",
            place,
            "Write it as plus_hc(X), which needs no check.",
        )
    for legs in tracked(sorted(sectors, key=lambda legs: (len(legs), legs)), "Hermiticity"):
        if legs <= model.conjugate(legs) and not has_ghosts(model, legs):
            momenta = [momentum(n) for n in range(len(legs))]
            parts = by_order(model, at_dimension(rules.classical(difference, legs))).values()
            if not all(vanishes(part, momenta) for part in parts):
                return legs
    return None


def check_hermitian(rules: Rules, most: float = math.inf) -> None:
    """A series is tested up to `most` fields."""
    model = rules.model
    legs = unbalanced(rules, rules.statements, most)
    if legs is not None:
        suspects = [
            node
            for node, term in zip(rules.statements, rules.terms, strict=True)
            if first_sectors(model, term, most) & {legs, model.conjugate(legs)}
        ]
        culprit = next(
            (node for node in suspects if unbalanced(rules, [node], most) is not None), suspects[0]
        )
        raise refusal(
            "the Lagrangian is not Hermitian, even up to total derivatives",
            culprit.place,
            "A factor i may be missing or too many; plus_hc(X) adds the conjugate of X.",
        )


def check_series_hermitian(rules: Rules, legs: int | None, loops: int) -> None:
    """Loading tests only the first terms of a series. Test those that a request needs."""
    if rules.has_series and legs is not None:
        check_hermitian(rules, min(legs + 2 * loops, MAX_LEGS))

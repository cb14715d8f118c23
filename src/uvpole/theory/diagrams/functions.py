"""Vertices, diagrams and divergences of given legs, in the names and signs that users see."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from uvpole.algebra.atoms import permutation_sign
from uvpole.algebra.basis import in_basis
from uvpole.algebra.color import reduced_color
from uvpole.algebra.ring import index
from uvpole.algebra.substitution import at_dimension, relabelled, shifted
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal, suggestion
from uvpole.language.words import normal_name
from uvpole.limits import MAX_LEGS
from uvpole.loops.roperation import Poles
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams import amplitudes, listed
from uvpole.theory.model.fields import Field, Legs, Model, Role
from uvpole.theory.model.known_functions import NewConstantsError
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.representations import representations_of, to_slots
from uvpole.theory.rules.fermion_flow import in_pairs, with_antiparticles
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import check_hermitian, check_series_hermitian
from uvpole.theory.rules.polarizations import polarization, with_indices
from uvpole.theory.rules.results import as_result
from uvpole.theory.rules.waves import group_indices, lorentz_indices, momentum


def checked_rules(model: Model) -> Rules:
    """Read all of a model's expressions, and refuse it if it is not a theory."""
    try:
        rules = Rules(model)
        rules.check_unused()
        check_hermitian(rules)
    except NewConstantsError as error:
        names = error.names
    else:
        return rules
    return checked_rules(replace(model, constants=model.constants + names))


def read_legs(model: Model, given: Sequence[str]) -> Legs:
    """Check legs such as phi, conj(H) or bar(psi)."""
    if not 1 <= len(given) <= MAX_LEGS:
        raise refusal(f"there must be at least one leg, and at most the limit of {MAX_LEGS}")
    known = {name: field for name, field in model.fields.items() if field.role is not Role.QUANTUM}
    known |= {
        f"{'bar' if field.spinor else 'conj'}({name})": field for name, field in known.items() if field.real
    }
    legs = []
    for text in given:
        wrapper, bracket, inner = "".join(str(text).split()).partition("(")
        name = f"{wrapper}({normal_name(inner[:-1])}{inner[-1:]}" if bracket else normal_name(wrapper)
        if name not in known:
            listed = ", ".join(name for name, field in known.items() if name == str(field))
            raise refusal(
                f"'{text}' is not a leg", hint=f"{suggestion(name, list(known))} Legs: {listed}.".strip()
            )
        legs.append(str(known[name]))
    for name in (momentum(n) for n in range(len(legs)) if momentum(n) in model.scalars):
        raise refusal(f"the parameter {name} is named like the momentum of a leg", hint="Rename it.")
    return tuple(legs)


def _with_all_slots(tensor: Tensor, leg: int, field: Field) -> Tensor:
    """Write out the slots of a leg that is a symmetric or antisymmetric tensor of a group."""
    labels, summed = group_indices(leg, field), index("multiplet")
    for group, kind, own in representations_of(field):
        if len(own) > 1:
            factor = to_slots(tensor.ring, group, kind, [summed], [labels[n] for n in own])
            tensor = reduced_color(relabelled(tensor, {labels[own[0]]: summed}) * factor)
    return tensor


def _shown(rules: Rules, legs: Legs, tensor: Tensor) -> Tensor:
    """Give each leg its indices. Anticommuting legs count in the order of `in_pairs`."""
    fields = [rules.model.fields[leg] for leg in legs]
    indices = [lorentz_indices(n, field) for n, field in enumerate(fields)]
    tensor = tensor.to(tensor.ring.extended(itertools.chain(*indices)))
    for n, labels in enumerate(indices):
        tensor = _with_all_slots(with_indices(tensor, polarization(n), labels), n, fields[n])
    if any(field.spinor for field in fields):
        tensor = with_antiparticles(tensor, len(fields))
    tensor = as_result(rules, tensor).cancelled()
    return tensor if permutation_sign(in_pairs(fields)) > 0 else -tensor


def vertex(rules: Rules, legs: Legs) -> Tensor:
    """Return the Feynman rule, with its factor i."""
    model, last = rules.model, len(legs) - 1
    check_series_hermitian(rules, len(legs), 0)
    whole = at_dimension(rules.classical(rules.lagrangian, legs))
    kept = total(by_order(model, whole).values(), whole.ring)
    conserved = shifted(kept, momentum(last), {momentum(n): -1 for n in range(last)})
    return _shown(rules, legs, in_basis(conserved).times_i())


def divergence(rules: Rules, legs: Legs, loops: int, workers: Workers) -> Poles:
    """Return the poles of the sum of the 1PI diagrams, without the prefactor i/(4 pi)^(L d0/2)."""
    amplitudes.check_loops(rules.model, loops)
    check_series_hermitian(rules, len(legs), loops)
    poles = amplitudes.divergences(rules, [legs], loops, workers)[legs]
    return {order: _shown(rules, legs, pole) for order, pole in poles.items()}


def diagrams(rules: Rules, legs: Legs, loops: int) -> list[listed.Diagram]:
    amplitudes.check_loops(rules.model, loops)
    return listed.diagrams(rules, legs, loops)

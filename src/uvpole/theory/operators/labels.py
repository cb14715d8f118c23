"""Operators with open flavour indices.

Every flavour slot of the sorted legs has its own open index, so equal fields are told apart. The coefficient
K of an operator O is read from the vertex K * (the part of O's vertex in which each index sits on its own
leg). So each functional has one set of coefficients, in which all exchanges of equal fields take part.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from uvpole.algebra.atoms import Atom
from uvpole.algebra.flavour import SPURION, separated
from uvpole.algebra.ring import index
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import relabelled
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model import terms
from uvpole.theory.model.fields import FLAVOURED, Legs, Model
from uvpole.theory.model.slots import Slot
from uvpole.theory.model.terms import Constant, Term
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import group_indices


def flavour_names(model: Model, legs: Iterable[str]) -> list[tuple[str, ...]]:
    """Return the open indices of each of some fields."""
    names = iter(model.flavour_indices)
    return [tuple(next(names) for _ in model.fields[leg].flavours) for leg in legs]


def open_labels(model: Model) -> tuple[str, ...]:
    return tuple(map(index, model.flavour_indices))


def _leg_labels(model: Model, legs: Legs) -> tuple[str, ...]:
    fields = (model.fields[leg] for leg in legs)
    return tuple(
        label
        for n, field in enumerate(fields)
        for label, (_, kind) in zip(group_indices(n, field), field.representations, strict=True)
        if kind == FLAVOURED
    )


def with_open_labels(model: Model, legs: Legs, vertex: Tensor) -> Tensor:
    """Give a vertex the flavour indices of its operators, which background legs do not change."""
    own = _leg_labels(model, legs)
    return relabelled(vertex, dict(zip(own, open_labels(model), strict=False))) if own else vertex


def spurion(model: Model, slots: Mapping[str, Slot]) -> Term:
    return Constant(slots, Tensor.atom(model.ring(), Atom(SPURION, tuple(map(index, slots)))))


def closed(model: Model, term: Term, names: Iterable[str] = ()) -> Term:
    """Contract a term's open indices with the spurion, in the order of `names` or else of the model's."""
    if not term.free:
        return term
    order = names or model.flavour_indices[: len(term.free)]
    return terms.times(spurion(model, {name: term.free[name] for name in order}), term)


def labelled_vertex(rules: Rules, term: Term, legs: Legs) -> Tensor:
    """Return the part of an operator's vertex in which each open index sits on its own leg."""
    vertex = rules.classical(closed(rules.model, term), legs)
    if not term.free:
        return vertex
    wanted, found = (Atom(SPURION, _leg_labels(rules.model, legs)),), []
    for (imaginary, atoms, color), poly in vertex.terms.items():
        sign, groups, own = separated(color)
        if own == wanted:
            found.append((Structure(imaginary, atoms, groups), poly * sign))
    return vertex.with_terms(found)


def exchanges(model: Model, legs: Legs) -> int:
    """Count the orders of equal fields with flavour."""
    return math.prod(math.factorial(n) for leg, n in Counter(legs).items() if model.fields[leg].flavours)


def holds_its_conjugates(model: Model, legs: Legs) -> bool:
    """Say whether an operator's conjugate has the same fields, but with the indices on other ones."""
    return legs == model.conjugate(legs) and any(
        model.fields[leg].flavours and not model.fields[leg].real for leg in legs
    )

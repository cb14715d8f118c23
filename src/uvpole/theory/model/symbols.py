"""The terms for which the names of the model language stand, with their indices named by position."""

from uvpole.algebra.ring import index, ring_of
from uvpole.errors import Place
from uvpole.language.evaluation import check_rank, constant, known_tensor
from uvpole.theory.model import terms
from uvpole.theory.model.conjugation import turned
from uvpole.theory.model.fields import ADJOINT, Field, Group, Model
from uvpole.theory.model.slots import Slot, lorentz_slot
from uvpole.theory.model.terms import NOWHERE, Constant, Term, positional, times

CURVATURES = {"R": 0, "Ricci": 2, "Riemann": 4}
_CONJUGATES = {"PL": "PR", "PR": "PL"}


def constant_term(model: Model, name: str, barred: bool = False, place: Place = NOWHERE) -> Term:
    """Return i, gamma5, PL or PR or, if `barred`, its Dirac conjugate."""
    value, shape = constant(model.ring(), _CONJUGATES.get(name, name) if barred else name, place)
    return Constant({}, -value if barred and name in ("i", "gamma5") else value, shape=shape)


def lorentz_tensor(model: Model, name: str, rank: int, place: Place = NOWHERE) -> Term:
    """Return eta, levi, gamma or sigma."""
    shape = check_rank(name, rank, model.dimension, place)
    free = positional([lorentz_slot()] * rank)
    labels = [index(label) for label in free]
    return Constant(free, known_tensor(ring_of(labels, (), model.dimension), name, labels), shape=shape)


def field_term(model: Model, field: Field, barred: bool = False) -> Term:
    """Return a field or, if `barred`, its conjugate, with its projector if it is chiral."""
    if barred:
        return turned(field_term(model, field)) if field.majorana else field_term(model, field.partner)
    term = terms.wave(field)
    if not field.chirality:
        return term
    projector = constant_term(model, field.chirality, field.barred, Place(model.text, 0, 0))
    return times(term, projector) if field.barred else times(projector, term)


def strength_term(group: Group) -> Term:
    slots = [lorentz_slot(), lorentz_slot(), *([] if group.abelian else [Slot.of(ADJOINT, group)])]
    return terms.Strength(positional(slots), group)


def curvature_term(name: str) -> Term:
    """Return R, Ricci or Riemann."""
    return terms.Curvature(positional([lorentz_slot()] * CURVATURES[name]))

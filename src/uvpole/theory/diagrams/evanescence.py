"""Where the identities of d0 dimensions would decide a counterterm beyond one loop."""

from uvpole.algebra.atoms import LEVI
from uvpole.errors import refusal
from uvpole.limits import LOOP_COUNTS
from uvpole.loops.roperation import Poles
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.polarizations import polarizations
from uvpole.theory.rules.waves import momentum


def check_unambiguous(model: Model, legs: Legs, poles: Poles, loops: int) -> None:
    """Refuse a divergence among whose operators the Gram, Schouten or Fierz identities could act."""
    fields, dimension = [model.fields[leg] for leg in legs], model.dimension
    vectors = len(legs) - 1 + sum(len(polarizations(0, field)) for field in fields)
    fermions = sum(field.spinor for field in fields)
    for tensor in poles.values():
        slots = max(tensor.graded(map(momentum, range(len(legs))))) + sum(field.rank for field in fields)
        dual = fermions or any(atom.head.name == LEVI.name for atom in tensor.all_atoms())
        # An identity antisymmetrizes d0 + 1 vectors, against as many others, levi or gamma matrices.
        if fermions > 2 or (vectors > dimension and slots >= (dimension + 1 if dual else 2 * dimension + 2)):
            raise refusal(
                f"the {LOOP_COUNTS[loops]}-loop divergence of {' '.join(legs)} holds operators that only the "
                f"identities of {dimension} dimensions relate, so evanescent operators would matter",
                hint="Use one loop, or a smaller --max-fields.",
            )

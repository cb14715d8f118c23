"""Whether a Lagrangian gives the Euler density of d0 dimensions a parameter of its own."""

from uvpole.theory.model.symbols import CURVATURES
from uvpole.theory.operators.functionals import Functionals
from uvpole.theory.operators.listing import Catalogue
from uvpole.theory.renormalization.absorption import Absorption, columns_of
from uvpole.theory.rules.feynman import Rules


def runs_euler_density(rules: Rules, max_fields: int | None) -> bool:
    """Say whether some change of the parameters adds only that density to the action.

    With Riemann^2, Ricci^2 and R^2 one does. With Weyl^2 and R^2 none does, and the density stays left out.
    """
    model = rules.model
    pure = model.gravity and (model.gravity.field,) * (model.dimension // 2)
    needed = CURVATURES if model.dimension == 2 else ["Riemann"]
    if not any(each.legs == pure for each in rules.signatures) or rules.spelt.keys().isdisjoint(needed):
        return False
    space = Functionals(rules, 1, max_fields, topological=True)
    columns = columns_of(space)
    euler = {x for column in columns.values() for x in column if x[1].level == space.matcher.euler}
    if not euler:
        return False
    system = Absorption(Catalogue(space), columns, [{x: space.number(1)} for x in euler])
    return not all(system.rest({x: space.number(1)}) for x in euler)

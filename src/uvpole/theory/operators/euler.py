"""The Euler densities. That of n curvatures is a total derivative at n legs, and first shows at n + 1.

In 2 n dimensions those vertices vanish too, but only by a Gram identity. A one-loop pole does not use it, so
vectors that span more dimensions read off the coefficient.
"""

from collections.abc import Sequence

from uvpole.algebra.atoms import LEVI
from uvpole.algebra.basis import in_basis
from uvpole.algebra.components import vanishes
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor
from uvpole.errors import CheckError, refusal
from uvpole.theory.model.fields import Gravity
from uvpole.theory.model.signatures import signatures
from uvpole.theory.model.symbols import curvature_term
from uvpole.theory.model.terms import Term, named, number, plus, times
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.rules.feynman import Rules

# By the number of curvatures: each term's coefficient, and the indices of each of its curvatures.
_DENSITIES: Sequence[Sequence[tuple[int, Sequence[str]]]] = (
    [(1, [])],
    [(1, [""])],
    [(1, ["", ""]), (-4, ["01", "01"]), (1, ["0123", "0123"])],
    [
        (1, ["", "", ""]),
        (-12, ["", "01", "01"]),
        (3, ["", "0123", "0123"]),
        (16, ["01", "12", "20"]),
        (24, ["01", "23", "0213"]),
        (-24, ["01", "0234", "1234"]),
        (4, ["0123", "2345", "4501"]),
        (-8, ["0123", "0425", "1435"]),
    ],
)
_CURVATURES = {0: "R", 2: "Ricci", 4: "Riemann"}


def _text(factors: Sequence[str]) -> str:
    """Spell a product of curvatures, with equal ones as a power."""
    powers = []
    for slots in dict.fromkeys(factors):
        indices = f"[{','.join(LORENTZ_NAMES[int(n)] for n in slots)}]" if slots else ""
        count = factors.count(slots)
        powers.append(_CURVATURES[len(slots)] + indices + (f"^{count}" if count > 1 else ""))
    return "*".join(powers) or "1"


def euler_density(curvatures: int) -> tuple[str, Term]:
    """Return the density of so many curvatures that begins with R^n, with its text.

    >>> euler_density(2)[0]
    'R^2 - 4*Ricci[mu,nu]^2 + Riemann[mu,nu,rho,sigma]^2'
    """
    if curvatures >= len(_DENSITIES):
        raise refusal(
            f"the Euler density of {curvatures} curvatures is not known", hint="Use a smaller --max-fields."
        )
    text, parts = "", []
    for weight, factors in _DENSITIES[curvatures]:
        text += f" {'+-'[weight < 0]} {f'{abs(weight)}*' * (abs(weight) > 1)}{_text(factors)}"
        curved = (named(curvature_term(_CURVATURES[len(slots)]), *slots) for slots in factors)
        parts.append(times(number(weight), *curved))
    return text.removeprefix(" + "), plus(*parts)


def _check_no_levi(rules: Rules, gravity: Gravity) -> None:
    """Refuse levi in a loop whose legs are gravitons. Its identities are those that hide the density."""
    model = rules.model
    for node, term in zip(rules.statements, rules.terms, strict=True):
        place = rules.names_in([node]).get(LEVI.name)
        for signature in signatures(model, term) if place else ():
            lines = len(signature.legs) - signature.legs.count(gravity.field)
            if model.sources.isdisjoint(signature.legs) and (lines == 2 or (lines < 2 and gravity.quantum)):
                raise refusal(
                    "with levi in the loop, the coefficient of the Euler density would depend on how levi is "
                    "continued to d dimensions",
                    place,
                    "Leave out theta terms, and write the others with eta or with gamma matrices.",
                )


def check_topological(rules: Rules, loops: int) -> None:
    """Refuse to keep the Euler density of d0 dimensions, where that cannot be done."""
    model = rules.model
    if not model.gravity:
        raise refusal(
            "the Euler density needs a metric, and the model has no 'gravity'",
            hint="Declare it, with quantum = false for a curved background.",
        )
    if model.dimension >= 2 * len(_DENSITIES):
        raise refusal(f"the Euler density is kept in 2, 4 or 6 dimensions, and not in {model.dimension}")
    if loops > 1:
        raise refusal(
            "the coefficient of the Euler density is computed at one loop only: beyond it, evanescent "
            "operators would matter",
            hint="Use one loop, or leave the Euler density out.",
        )
    _check_no_levi(rules, model.gravity)


def _levis(structure: Structure) -> int:
    return sum(atom.head.name == LEVI.name for atom in structure.atoms)


def without_pontryagin(vertex: Tensor, momenta: Sequence[str]) -> Tensor:
    """Return a vertex free of levi, which has no meaning in more dimensions.

    Two of them are a determinant. The terms with one are the Pontryagin density, which is left out.
    """
    if any(_levis(structure) > 2 for structure in vertex.terms):
        raise refusal("the Euler density cannot be read from a term with more than two levi")
    vertex = in_basis(vertex)
    odd = {structure: poly for structure, poly in vertex.terms.items() if _levis(structure)}
    if not vanishes(vertex.with_terms(odd.items()), momenta):
        raise CheckError("a vertex of gravitons with levi is not that of any invariant operator")
    return vertex.with_terms(x for x in vertex.terms.items() if x[0] not in odd)

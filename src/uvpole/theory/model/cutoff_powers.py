"""Positive powers of the cutoff scale in a coefficient, such as (C[p,r] + m*Lambda^2*Y[p,r])/Lambda^2.

Every constant of a finished term is a polynomial in 1/Lambda. Numbers and parameters without slots are
multiplied out, but those with slots stay a tree, from which the positive powers have to be pulled.
"""

from dataclasses import replace

from uvpole.algebra.ring import Ring
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model import terms
from uvpole.theory.model.terms import Constant, Term


def excess(term: Term, scale: str) -> int:
    """Return a power of the scale, 0 or more, that bounds a term without fields."""
    if isinstance(term, Constant):
        value = term.value
        if (variable := value.ring.scalar_at.get(scale)) is None:
            return 0
        top = max((poly.degrees()[variable] for poly in value.terms.values()), default=0)
        return max(0, int(top - value.denominator.degrees()[variable]))
    inner = [excess(part, scale) for part in terms.parts(term)]
    return sum(inner) if isinstance(term, terms.Multiplication) else max(inner, default=0)


def lowered(term: Term, ring: Ring, scale: str, power: int) -> Term:
    """Divide a term without fields by a power of the scale, at least its `excess`, inside its constants."""
    inverse = Tensor.of(ring, 1).over(ring.scalar(scale) ** power)
    match term:
        case _ if not power:
            return term
        case Constant():
            return replace(term, value=(term.value * inverse).cancelled())
        case terms.Addition():
            return replace(term, terms=[lowered(part, ring, scale, power) for part in term.terms])
        case terms.Renamed():
            return replace(term, inner=lowered(term.inner, ring, scale, power))
        case terms.Multiplication():
            share = excess(term.right, scale)
            left = lowered(term.left, ring, scale, power - share)
            return replace(term, left=left, right=lowered(term.right, ring, scale, share))
    return terms.times(Constant({}, inverse), term)

"""A model's results, ordered by powers of the cutoff and collected by the coefficients of operators."""

from collections import defaultdict
from typing import NamedTuple

from uvpole.algebra.atoms import Atoms, is_dummy
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.ring import Poly, Powers
from uvpole.algebra.structure import Structure, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.flow.coefficients import wilson_coefficients
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.collected import COLLECTED_TERMS, PrintedTerm, joined, monomial, sum_of, summands
from uvpole.formats.printing.writing import written
from uvpole.theory.model.fields import Model

_MOST_TERMS = 20 * COLLECTED_TERMS


class _Multiple(NamedTuple):
    """What some terms share. They are written in the order of these."""

    coefficients: tuple[int, ...]  # the places in the model of all those that they hold
    contracted: bool  # whether one of them has a summed index
    powers: Powers  # of those without indices
    tensors: Atoms  # those whose indices are all open


class ByCutoff:
    """Writes a sum over powers of 1/cutoff, in which each coefficient stands behind what multiplies it."""

    def __init__(self, model: Model) -> None:
        self._scale = model.cutoff.scale if model.cutoff else None
        coefficients = wilson_coefficients(model)
        declared = (*model.parameters, *model.complex_parameters)
        self._places = {name: n for n, name in enumerate(declared) if name in coefficients}

    def _split(
        self, tensor: Tensor, scale: list[int], scalars: list[int]
    ) -> dict[int, dict[_Multiple, dict[Structure, Poly]]]:
        """Sort the numerator's terms by their power of the cutoff, and by what they are a multiple of."""
        ring = tensor.ring
        found: dict[int, dict[_Multiple, dict[Structure, Poly]]] = defaultdict(lambda: defaultdict(dict))
        for structure, whole in tensor.terms.items():
            atoms = structure.atoms
            tensors = tuple(x for x in atoms if not is_chain(x) and not any(map(is_dummy, x.slots)))
            rest = tuple(x for x in atoms if x not in tensors)
            contracted = any(plain_name(x.head.name) in self._places for x in rest)
            for key, poly in ring.collect(whole, [*scale, *scalars]).items():
                powers = key[len(scale) :]
                names = [ring.scalars[n] for n, k in zip(scalars, powers, strict=True) for _ in range(k)]
                names = [plain_name(name) for name in (*names, *(x.head.name for x in atoms))]
                places = tuple(sorted(self._places[name] for name in names if name in self._places))
                multiple = _Multiple(places, contracted, powers, tensors)
                found[sum(key[: len(scale)])][multiple][structure._replace(atoms=rest)] = poly
        return found

    def written(self, notation: Notation, tensor: Tensor) -> str:
        """Write a tensor, broken into lines."""
        ring = tensor.ring
        scale = [n for n, name in enumerate(ring.scalars) if name == self._scale]
        scalars = [n for n, name in enumerate(ring.scalars) if plain_name(name) in self._places]
        (lowest, denominator), *others = ring.collect(tensor.denominator, scale).items()
        orders = {} if others or len(tensor) > _MOST_TERMS else self._split(tensor, scale, scalars)
        multiples = [multiple for order in orders.values() for multiple in order]
        if len(orders) < 2 and not any(x.coefficients or x.tensors for x in multiples):
            return "".join(written(notation, tensor, broken=True))
        parts: list[PrintedTerm] = []
        for power, order in sorted(orders.items(), reverse=True):
            own: list[PrintedTerm] = []
            for multiple in sorted(order, key=lambda x: (len(x.coefficients), x)):
                exponents = dict(zip(scalars, multiple.powers, strict=True))
                factors = monomial(notation, ring, [exponents.get(n, 0) for n in range(len(ring.scalars))])
                factors += notation.atoms(multiple.tensors).factors
                inner = summands(notation, Tensor(ring, order[multiple], tensor.indices, denominator))
                own += [joined(notation, ring, inner, factors)] if factors else inner
            if excess := power - sum(lowest):
                whole, cutoff = joined(notation, ring, own), ring.context.gen(scale[0]) ** abs(excess)
                above, below = (cutoff, ring.one) if excess > 0 else (ring.one, cutoff)
                own = [whole._replace(above=whole.above * above, below=whole.below * below)]
            parts += own
        return sum_of(notation, ring, parts)

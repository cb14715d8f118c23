"""What the shifts of lower loop orders add to the counterterms C of a higher one.

Let V_l be the shift of l loops, a sum over its poles, which acts on functionals as a derivative. Then

    S + C = U S + U' G,    U_L = sum over l of (l/L) V_l U_(L-l),    U_0 = 1.

G holds the operators that no shift absorbs, and U' is built from the parts V' of V that act on those.
With this U, the pole equations say that the multiple poles of V change no parameter.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.linear import combination
from uvpole.algebra.tensor import Tensor
from uvpole.theory.operators.functionals import Functional, Functionals

ByPole: TypeAlias = dict[int, Functional]
Derivation: TypeAlias = Callable[[Functional], Functional]


class Step(NamedTuple):
    """One pole of one loop order: V S and G, and then V and V'."""

    absorbed: Functional
    generated: Functional
    on_action: Derivation
    on_generated: Derivation


class HigherOrders:
    def __init__(self, space: Functionals) -> None:
        self._space = space
        self._steps: dict[int, dict[int, Step]] = {}
        self._image = functools.cache(self._find_image)

    def _products(self, source: int, loops: int) -> Iterator[tuple[int, Functional, Tensor]]:
        """Yield the terms of U_L S but V_L S or, given the loop order of a G as `source`, those of U'_L G."""
        for own in range(1, loops + bool(source)):
            for pole, step in self._steps[own].items():
                for more, functional in self._image(source, loops - own).items():
                    change = (
                        (step.on_generated if source else step.on_action)(functional) if functional else {}
                    )
                    yield pole + more, change, self._space.number(fmpq(own, loops))

    def _find_image(self, source: int, loops: int) -> ByPole:
        if not loops:
            return {pole: step.generated for pole, step in self._steps[source].items()}
        linear = (
            [] if source else [(k, x.absorbed, self._space.number(1)) for k, x in self._steps[loops].items()]
        )
        return _by_pole([*linear, *self._products(source, loops)])

    def without_lower(self, loops: int, c: ByPole) -> ByPole:
        """Return V_L S + G_L, from the C of L loops. All lower orders must have been added."""
        lower = _by_pole([term for source in range(loops) for term in self._products(source, loops - source)])
        return {pole: self._space.plus(functional, lower.get(pole, {}), -1) for pole, functional in c.items()}

    def add(self, loops: int, steps: dict[int, Step]) -> None:
        self._steps[loops] = steps


def _by_pole(terms: list[tuple[int, Functional, Tensor]]) -> ByPole:
    poles = {pole for pole, _, _ in terms}
    return {pole: combination((x, weight) for own, x, weight in terms if own == pole) for pole in poles}

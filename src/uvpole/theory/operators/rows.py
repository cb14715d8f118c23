"""The rows of a list of counterterms, from the real coefficients of Hermitian operators.

Where coefficients are complex, a plus_hc(X) + b plus_hc(i X) is the row X with a + i b, and the row conj(X).
If conj(X) is X with its flavour indices in another order, the one row X holds both.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.atoms import Atom
from uvpole.algebra.flavour import SPURION, FlavourPart, conjugated, with_flavours
from uvpole.algebra.ring import index
from uvpole.algebra.tensor import Tensor, total
from uvpole.loops.roperation import Poles
from uvpole.theory.operators.bases import Coefficients, Operator
from uvpole.theory.operators.functionals import Functionals
from uvpole.theory.operators.labels import exchanges, holds_its_conjugates
from uvpole.theory.operators.preferred import Preferred
from uvpole.theory.rules.results import as_result


@dataclass(frozen=True)
class Counterterm:
    """An operator in the model language, with its coefficients of 1/eps^k."""

    name: str
    operator: str
    poles: Poles


class Rows:
    def __init__(self, space: Functionals, preferred: Mapping[Preferred, Coefficients]) -> None:
        self._space, self._preferred = space, preferred
        self._sums: dict[Preferred | str, dict[int, list[Tensor]]] = {each: {} for each in preferred}
        self._with_conjugates: set[str] = set()

    def add_preferred(self, operator: Preferred, pole: int, value: Tensor) -> None:
        sums = self._sums[operator.real_twin or operator]
        sums.setdefault(pole, []).append(value.times_i() if operator.real_twin else value)

    def add_operator(self, operator: Operator, pole: int, value: Tensor) -> None:
        model, text = self._space.model, operator.text
        if model.has_phases and operator.monomial:
            text, value = operator.monomial, value.times_i(operator.parities[1])
            if not holds_its_conjugates(model, operator.content):
                self._with_conjugates.add(text)
        value *= fmpq(1, exchanges(model, operator.content))
        self._sums.setdefault(text, {}).setdefault(pole, []).append(value)

    def _relations(self, operator: Preferred) -> Iterator[tuple[dict[str, str], int, bool]]:
        """Yield the renamings of its indices that turn X into a sign times itself, or times conj(X)."""
        space, labels = self._space, self._space.labels[: len(operator.indices)]
        own = [space.of(x) for each, x in self._preferred.items() if operator in (each, each.real_twin)]
        for order in itertools.permutations(labels):
            value = FlavourPart((Atom(SPURION, order),) if order else ())
            images = [space.member(generic, value) for generic in own]
            for sign, mirrored in itertools.product((1, -1), (False, True)[: len(own)]):
                signs = (sign, -sign if mirrored else sign)
                if not any(space.plus(a, b, -s) for a, b, s in zip(images, own, signs, strict=False)):
                    yield dict(zip(labels, order, strict=True)), sign, mirrored

    def _of_preferred(self, operator: Preferred, poles: Poles) -> tuple[Poles, bool]:
        """Give the coefficients the symmetries and the indices of X. Says whether conj(X) needs a row."""
        if not operator.is_complex and not operator.indices:
            return poles, False
        relations = list(self._relations(operator))
        weight = fmpq(1, sum(not mirrored for _, _, mirrored in relations))
        names = dict(zip(self._space.labels, map(index, operator.indices), strict=False))

        def symmetric(value: Tensor) -> Tensor:
            images = (
                with_flavours(conjugated(value) if bar else value, x) * sign for x, sign, bar in relations
            )
            return with_flavours(total(images) * weight, names)

        alone = any(mirrored for _, _, mirrored in relations)
        return {pole: symmetric(value) for pole, value in poles.items()}, operator.is_complex and not alone

    def counterterms(self, names: Mapping[str, str]) -> Iterator[Counterterm]:
        """`names` names the operators that the user has not named, by their text."""

        def shown(poles: Poles) -> Poles:
            return {pole: as_result(self._space.rules, x.cancelled()) for pole, x in poles.items() if x}

        for key, sums in self._sums.items():
            poles = {pole: total(parts) for pole, parts in sums.items()}
            if isinstance(key, str):
                name, text, twice = "", key, key in self._with_conjugates
            elif poles:
                name, text, (poles, twice) = key.name, key.text, self._of_preferred(key, poles)
            if any(poles.values()):
                name = name or names[text]
                yield Counterterm(name, text, shown(poles))
                if twice:
                    conjugates = {pole: conjugated(value) for pole, value in poles.items()}
                    yield Counterterm(f"conj({name})", f"conj({text})", shown(conjugates))

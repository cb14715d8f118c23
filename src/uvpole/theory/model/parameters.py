"""Parameters that are complex or have flavour slots.

One with slots is an atom of `algebra.flavour`. A complex one without slots is a + i b for two real variables,
so that it can be divided by. Results have it and its conjugate in their place.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Head, permutation_sign
from uvpole.algebra.flavour import FLAVOUR, conjugate_atom, conjugate_name
from uvpole.algebra.ring import Ring, index
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import replaced
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model.fields import Group, Model, real_variables


class Image(NamedTuple):
    """(real + i imaginary) times a parameter, or its conjugate, whose n-th slot holds the index order[n]."""

    order: tuple[int, ...]
    conjugated: bool
    real: fmpq
    imaginary: fmpq


@dataclass(frozen=True)
class Parameter:
    """`real` is how it was declared, and `flavours` has the range of each slot.

    It equals each of its `symmetries`, which are all the relations of one term, without the identity.
    It also equals the sum of its `projector`, which says it all. That is empty if it has no symmetry.
    """

    name: str
    real: bool
    flavours: tuple[Group, ...] = ()
    symmetries: tuple[Image, ...] = ()
    projector: tuple[Image, ...] = ()

    def head(self, slots: int) -> Head:
        relations = [(order, int(sign), conjugated) for order, conjugated, sign, _ in self.symmetries]
        conjugations = [(tuple(range(slots)), 1, True)] if self.real else [x for x in relations if x[2]]
        exchanges = [x for x in relations if not x[2]]
        symmetry = PLAIN
        if slots > 1 and len(exchanges) == math.factorial(slots) - 1:
            odd = any(sign < 0 and permutation_sign(order) < 0 for order, sign, _ in exchanges)
            symmetry, exchanges = ANTISYMMETRIC if odd else SYMMETRIC, []
        return Head(self.name, symmetry, group=FLAVOUR, relations=(*exchanges, *sorted(conjugations)[:1]))

    @property
    def phases(self) -> tuple[bool, ...]:
        """For its real and its imaginary part, as far as it has them, whether it is the imaginary one."""
        if self.real:
            return (False,)
        return (self.symmetries[0].real < 0,) if self.symmetries and not self.flavours else (False, True)

    def projected(self, imaginary: bool) -> list[tuple[fmpq, int, tuple[int, ...]]]:
        """Project a real tensor, or i times it. Returns numbers, powers of i, and orders of its slots."""
        identity = Image(tuple(range(len(self.flavours))), False, fmpq(1), fmpq(0))
        return [
            (number, phase + (-1) ** conjugated * imaginary, order)
            for order, conjugated, *parts in self.projector or [identity]
            for phase, number in enumerate(parts)
            if number
        ]

    def value(self, ring: Ring, slots: int, barred: bool) -> Tensor:
        """Return it or its conjugate, with indices that are named by position."""
        if slots:
            atom = Atom(self.head(slots), tuple(index(str(n)) for n in range(slots)))
            sign, atom = conjugate_atom(atom) if barred else (1, atom)
            return Tensor.atom(ring, atom) * sign
        parts = [ring.scalar(name) for name in real_variables(self.name)]
        return Tensor(ring, {Structure(x): -parts[x] if x and barred else parts[x] for x in self.phases})


def with_conjugates(model: Model, parameters: Mapping[str, Parameter], tensor: Tensor) -> Tensor:
    """Write the real variables of complex numbers as (y + conj(y))/2 and (y - conj(y))/(2 i)."""
    used = tensor.in_polynomials()[1] if model.complex_numbers else set()
    names = [name for name in model.complex_numbers if not used.isdisjoint(real_variables(name))]
    if not names:
        return tensor
    ring = tensor.ring.extended(scalars=[*names, *map(conjugate_name, names), *model.variables])
    tensor = tensor.to(ring)
    for name in names:
        own, phases = ring.scalar(name), parameters[name].phases
        other = ring.scalar(conjugate_name(name)) if len(phases) > 1 else -own if phases[0] else own
        values = Tensor.of(ring, (own + other) / 2), Tensor.of(ring, (other - own) / 2, imaginary=True)
        for variable, value in zip(real_variables(name), values, strict=True):
            tensor = replaced(tensor, ring.scalar_at[variable], value)
    return tensor.cancelled().tightened()

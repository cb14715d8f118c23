"""Exact results, compiled once into steps that NumPy can repeat at many points.

A register holds a parameter, or the `einsum` of earlier registers. Equal contractions are made once. The
registers without indices are the variables of one table of monomials, and each result is a sum of
registers, weighted by polynomials in those, over one more polynomial.
"""

import itertools
import math
import string
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uvpole.algebra.atoms import Atoms, is_dummy
from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.constants import NUMBERS, float_of, is_constant, plain_scalars
from uvpole.algebra.ring import Poly, Ring, index
from uvpole.algebra.structure import DELTA
from uvpole.algebra.tensor import Tensor

Array: TypeAlias = NDArray[np.complex128]

ONE = 0  # the register of the number 1


class Wanted(NamedTuple):
    """A tensor, with its open indices in order, and the size of each as digits or as a name."""

    tensor: Tensor
    indices: Sequence[str]
    sizes: Sequence[str]


class Load(NamedTuple):
    """A parameter, a symbol, or the conjugate of one."""

    name: str
    conjugated: bool


class UnitMatrix(NamedTuple):
    size: str


class Einsum(NamedTuple):
    subscripts: str
    operands: tuple[int, ...]


class WeightedSum(NamedTuple):
    """The sum of `registers` times the polynomials from number `first` on, over the one after those."""

    registers: tuple[int, ...]
    first: int
    sizes: tuple[str, ...]


class _Operand(NamedTuple):
    register: int
    slots: tuple[str, ...]


def size_of(size: str, values: Mapping[str, Array]) -> int:
    return int(size) if size.isdigit() else int(values[size].real)


class Program:
    """Called with a value for each of its `names`, it returns an array for each wanted tensor."""

    def __init__(self, wanted: Sequence[Wanted]) -> None:
        self._registers: dict[Load | UnitMatrix | Einsum, int] = {}
        self._variables: dict[int, int] = {ONE: 0}  # the registers that monomials hold, with their positions
        self._monomials: dict[tuple[int, ...], int] = {}
        self._terms: list[tuple[int, int, complex]] = []  # a polynomial, a monomial and its number
        self._polynomials = 0
        self.sums = [self._sum(each) for each in wanted]
        self.steps = list(self._registers)  # step n fills the register n + 1
        self.variables = list(self._variables)
        # Each row lists the positions of a monomial's variables, and is filled up with that of 1.
        degree = max(map(len, self._monomials), default=0)
        rows = [[*monomial, *[0] * (degree - len(monomial))] for monomial in self._monomials]
        self.monomials = np.array(rows, np.intp).reshape(len(rows), degree)
        self._terms.sort(key=lambda term: term[0])
        self.starts = np.searchsorted([term[0] for term in self._terms], np.arange(self._polynomials))
        self.columns = np.array([term[1] for term in self._terms], np.intp)
        self.numbers = np.array([term[2] for term in self._terms], complex)

    @property
    def names(self) -> list[str]:
        loaded = [step.name for step in self.steps if isinstance(step, Load) and step.name not in NUMBERS]
        loaded = [x for name in loaded for x in sorted(plain_scalars([name]) - NUMBERS.keys())]
        sizes = [size for each in self.sums for size in each.sizes if not size.isdigit()]
        return list(dict.fromkeys(loaded + sizes))

    def _register(self, step: Load | UnitMatrix | Einsum) -> int:
        return self._registers.setdefault(step, len(self._registers) + 1)

    def _loaded(self, name: str) -> int:
        return self._register(Load(plain_name(name), is_conjugate(name)))

    def _einsum(self, factors: Sequence[_Operand], order: Sequence[str] | None = None) -> _Operand:
        """Multiply factors, and sum over the indices that stand twice. The others come in their `order`."""
        factors = sorted(factors, key=lambda factor: factor.register)
        counts = Counter(slot for factor in factors for slot in factor.slots)
        slots = tuple(order or (slot for slot, count in counts.items() if count == 1))
        if len(factors) == 1 and slots == factors[0].slots:
            return factors[0]
        letter = dict(zip(counts, string.ascii_letters, strict=False))
        *left, right = ("".join(letter[x] for x in each) for each in (*(f.slots for f in factors), slots))
        step = Einsum(f"{','.join(left)}->{right}", tuple(factor.register for factor in factors))
        return _Operand(self._register(step), slots)

    def _contracted(self, atoms: Atoms, sizes: Mapping[str, str]) -> list[_Operand]:
        """Sum over the dummies pair by pair, each time where the fewest indices are left."""
        factors = []
        for head, slots in atoms:
            register = (
                self._register(UnitMatrix(sizes[slots[0]])) if head.name == DELTA else self._loaded(head.name)
            )
            factors.append(self._einsum([_Operand(register, slots)]))
        while any(is_dummy(slot) for factor in factors for slot in factor.slots):
            pairs = (
                pair for pair in itertools.combinations(factors, 2) if {*pair[0].slots} & {*pair[1].slots}
            )
            pair = min(
                pairs, key=lambda x: (len({*x[0].slots} ^ {*x[1].slots}), sorted(f.register for f in x))
            )
            factors = [*(factor for factor in factors if factor not in pair), self._einsum(pair)]
        return factors

    def _add(self, polynomial: int, ring: Ring, poly: Poly, unit: complex, traces: Sequence[int]) -> None:
        used = [(n, self._loaded(ring.names[n])) for n, degree in enumerate(poly.degrees()) if degree > 0]
        for powers, number in poly.terms():
            registers = [*traces, *(register for n, register in used for _ in range(powers[n]))]
            key = tuple(sorted(self._variables.setdefault(x, len(self._variables)) for x in registers))
            monomial = self._monomials.setdefault(key, len(self._monomials))
            self._terms.append((polynomial, monomial, unit * (int(number.p) / int(number.q))))

    def _sum(self, wanted: Wanted) -> WeightedSum:
        tensor, labels = wanted.tensor.tightened(), list(map(index, wanted.indices))
        first, positions = self._polynomials, dict[int, int]()
        for (imaginary, atoms, _), poly in tensor.terms.items():
            factors = self._contracted(atoms, dict(zip(labels, wanted.sizes, strict=True)))
            register = self._einsum([x for x in factors if x.slots], labels).register if labels else ONE
            polynomial = first + positions.setdefault(register, len(positions))
            traces = [factor.register for factor in factors if not factor.slots]
            self._add(polynomial, tensor.ring, poly, 1j if imaginary else 1, traces)
        self._add(first + len(positions), tensor.ring, tensor.denominator, 1, [])
        self._polynomials += len(positions) + 1
        return WeightedSum(tuple(positions), first, tuple(wanted.sizes))

    def __call__(self, values: Mapping[str, Array]) -> list[Array]:
        """Where a denominator vanishes or a number overflows, entries are not finite."""
        registers: list[Array] = [np.ones((), complex)]
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, Einsum):
                    registers.append(np.einsum(step.subscripts, *[registers[n] for n in step.operands]))
                elif isinstance(step, Load) and is_constant(step.name):
                    reals = {name: float(x.real) for name, x in values.items() if not np.ndim(x)}
                    registers.append(np.asarray(float_of(step.name, reals), complex))
                elif isinstance(step, Load):
                    value = np.asarray(NUMBERS.get(step.name) or values[step.name], complex)
                    registers.append(value.conj() if step.conjugated else value)
                else:
                    registers.append(np.eye(size_of(step.size, values), dtype=complex))
            monomials = np.array([registers[n] for n in self.variables])[self.monomials].prod(axis=1)
            weights = np.add.reduceat(self.numbers * monomials[self.columns], self.starts)
            results = []
            for summed, first, sizes in self.sums:
                shape, last = [size_of(size, values) for size in sizes], first + len(summed)
                terms = np.array([registers[n] for n in summed], complex).reshape(
                    len(summed), math.prod(shape)
                )
                below = weights[last] if np.isfinite(weights[last]) else np.nan
                total = np.einsum("n,nk->k", weights[first:last], terms)  # @ would wake the threads of BLAS
                results.append((total / below).reshape(shape))
        return results

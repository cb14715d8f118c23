"""mu dc/dmu = beta(c), solved for t = ln(mu/start) by SciPy's Runge-Kutta method of order 8."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import DOP853, OdeSolution

from uvpole.errors import refusal
from uvpole.flow.beta import beta_quantities
from uvpole.flow.points import GivenValue, checked_point
from uvpole.flow.program import Array, Program, Wanted
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.running import Running

RELATIVE = 1e-11  # the error of a step, relative to each entry
ABSOLUTE = 1e-14  # and to the size of its whole parameter
SHORTEST_STEP = 1e-10  # in t. Steps shrink with the distance to a singularity, so this says that one is near
_DIVERGENT = 1e5  # d ln|c|/dt of a parameter that diverges so near by
MAX_STEPS = 20_000


class Singularity(NamedTuple):
    """Where a flow ends. It is a Landau pole if some parameters are `divergent` there."""

    scale: float
    divergent: tuple[str, ...]


class Rates:
    """dc/dt with its powers of 4 pi, on one vector of the entries of all parameters that run."""

    def __init__(self, model: Model, running: Running, given: Mapping[str, GivenValue]) -> None:
        self._quantities = list(beta_quantities(running))
        self._program = Program(
            [Wanted(t, x.indices, x.sizes) for x in self._quantities for t in x.orders.values()]
        )
        self._loop = (4 * math.pi) ** -(model.dimension // 2)
        self.needed, self.parameters = self._program.names, running.parameters
        self.point = checked_point(model, running.parameters, [*running.beta, *self.needed], given)
        self.real = {x.name for x in self._quantities if x.real}
        ends = np.cumsum([0, *(self.point[name].size for name in running.beta)])
        self.places = {name: slice(ends[n], ends[n + 1]) for n, name in enumerate(running.beta)}
        self.initial: Array = np.concatenate([self.point[name].ravel() for name in running.beta])

    def arrays(self, vectors: Array) -> dict[str, Array]:
        """Cut the last axis into the parameters."""
        return {
            name: vectors[..., place].reshape(vectors.shape[:-1] + self.point[name].shape)
            for name, place in self.places.items()
        }

    def __call__(self, _: float, vector: Array) -> Array:
        arrays, rates = iter(self._program(self.point | self.arrays(vector))), np.empty_like(vector)
        for each in self._quantities:
            rate = np.ravel(sum(next(arrays) * self._loop**loops for loops in each.orders))
            rates[self.places[each.name]] = rate.real if each.real else rate
        return rates

    def _largest(self, vector: Array) -> NDArray[np.float64]:
        """Put the modulus of each parameter's largest entry in the place of all its entries."""
        moduli = np.abs(vector)
        for place in self.places.values():
            moduli[place] = moduli[place].max()
        return moduli

    def sizes(self) -> NDArray[np.float64]:
        """Return the size that each parameter has or soon gets.

        Rates are probed beside the initial point, where no terms cancel. So the rounding errors of a
        parameter that stays 0 are small beside its size, and do not shorten the steps.
        """
        factors = np.random.default_rng(0).uniform(0.5, 1, len(self.initial))
        probe, sizes = self.initial * factors, self._largest(self.initial)
        while True:
            reached = self._largest(np.nan_to_num(self(0, probe), nan=0, posinf=0, neginf=0))
            new = (sizes == 0) & (reached > 0)
            if not new.any():
                return np.maximum(np.maximum(sizes, np.minimum(reached, 1e6 * sizes)), 1e-150)
            probe, sizes = np.where(new, reached * factors, probe), np.where(new, reached, sizes)


def _singularity(rates: Rates, vector: Array, scale: float, direction: float) -> Singularity:
    growth, norm = direction * (vector.conj() * rates(0, vector)).real, np.abs(vector) ** 2
    names = (x for x, at in rates.places.items() if growth[at].sum() > _DIVERGENT * norm[at].sum())
    return Singularity(scale, tuple(names))


@dataclass(frozen=True)
class Trajectory:
    """The parameters from `start` to `end`, or to the singularity at which they `stopped`."""

    start: float
    end: float
    stopped: Singularity | None
    rates: Rates
    _solution: OdeSolution | None

    def scales(self, points: int) -> NDArray[np.float64]:
        """Return scales that are evenly spaced in ln mu from start to end, as far as the flow gets."""
        scales = np.geomspace(self.start, self.end, points if self.start != self.end else 1)
        if not self.stopped:
            return scales
        reach = abs(math.log(self.stopped.scale) - math.log(self.start))
        return scales[: np.count_nonzero(np.abs(np.log(scales) - np.log(scales[0])) <= reach)]

    def at(self, scales: NDArray[np.float64]) -> dict[str, NDArray[np.float64] | Array]:
        """Return the parameters that run. The first axis of each goes over the scales."""
        vectors = np.tile(self.rates.initial, (len(scales), 1))
        if self._solution is not None and (moved := scales != self.start).any():
            vectors[moved] = self._solution(np.log(scales[moved]) - math.log(self.start)).T
        arrays = self.rates.arrays(vectors + 0.0)  # which turns -0.0 into 0.0
        return {name: x.real if name in self.rates.real else x for name, x in arrays.items()}


def integrated(rates: Rates, start: float, end: float) -> Trajectory:
    with np.errstate(all="ignore"):
        first = rates(0, rates.initial)
        for name, place in rates.places.items():
            if not np.isfinite(first[place]).all():
                raise refusal(f"beta({name}) divides by zero at these values, or is too large for a float")
        length = math.log(end) - math.log(start)
        if not length:
            return Trajectory(start, end, None, rates, None)
        solver = DOP853(
            rates,
            0,
            rates.initial,
            length,
            rtol=RELATIVE,
            atol=ABSOLUTE * rates.sizes(),
            first_step=min(abs(length), 0.1),
        )
        times, pieces, stopped, last = [0.0], list[object](), None, 0.0
        while solver.status == "running" and not stopped:
            if len(pieces) >= MAX_STEPS:
                raise refusal(
                    f"the flow is past the limit of {MAX_STEPS:,} steps at mu = "
                    f"{math.exp(math.log(start) + solver.t):.6g}",
                    hint="The couplings are too strong there for perturbation theory.",
                )
            solver.step()
            if solver.status != "failed":
                times.append(solver.t)
                pieces.append(solver.dense_output())
            short = solver.status == "running" and solver.step_size < min(SHORTEST_STEP, last)
            if short or solver.status == "failed":
                stopped = _singularity(rates, solver.y, math.exp(math.log(start) + solver.t), np.sign(length))
            last = solver.step_size
    return Trajectory(start, end, stopped, rates, OdeSolution(times, pieces) if pieces else None)

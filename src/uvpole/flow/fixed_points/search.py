"""All fixed points that tend to the Gaussian one with eps, or a warning that says which may be missing.

1. `equations.py` scales each coupling by its power of eps.
2. `leading.py` finds every solution at one loop, exactly.
3. Of the solutions that differ by a symmetry of signs, one is kept.
4. `expansion.py` carries each to higher orders, exactly or else in floats.

A simple one-loop solution belongs to exactly one fixed point. There are no others unless the one-loop terms
alone vanish somewhere away from the origin, which is a solution at infinity in the scaled couplings.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import ctx, fmpq

from uvpole.algebra.tensor import Tensor
from uvpole.errors import Source, refusal, suggestion
from uvpole.flow.fixed_points.equations import FlowEquations
from uvpole.flow.fixed_points.expansion import CriticalPoint, PointSeries
from uvpole.flow.fixed_points.leading import Branch, branches
from uvpole.flow.fixed_points.scalars import BITS, ApproximateScalar, ExactScalar, InexactError, Scalar
from uvpole.flow.points import GivenValue
from uvpole.flow.wcxf import Listed
from uvpole.language.parser import parse
from uvpole.language.syntax import operands
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.running import Running


@dataclass(frozen=True)
class CriticalPoints:
    equations: FlowEquations
    points: list[CriticalPoint]
    warnings: tuple[str, ...]


def check_parameters(model: Model) -> None:
    if model.unknown:
        raise refusal(
            "fixed points are not found for unknown functions",
            hint="Write each as a polynomial with parameters.",
        )
    for names, kind, hint in (
        (model.slotted, "flavour slots", "Write out the entries that you want, or use a symmetry group."),
        (model.complex_parameters, "complex values", "Declare it real, or write it as a + i*b."),
    ):
        if names:
            raise refusal(
                f"fixed points are not found for parameters with {kind}, such as {next(iter(names))}: "
                "a change of the fields' basis turns each into a continuous family",
                hint=hint,
            )


def exact_values(model: Model, running: Sequence[str], given: Mapping[str, GivenValue]) -> dict[str, fmpq]:
    """Return the values of the symbols, as fractions. Those of the parameters that run play no part."""
    found = {}
    for name, (value, place, _) in given.items():
        if isinstance(value, Listed):  # WCxf holds only coefficients that run
            continue
        if name not in model.scalars:
            hint = suggestion(name, model.scalars) or f"It has {', '.join(model.scalars) or 'none'}."
            raise refusal(f"'{name}' is not a parameter or a symbol of the model", place, hint)
        if isinstance(value, list) or value.imag or not abs(value.real) < float("inf"):
            raise refusal(f"{name} takes one real number", place)
        if name not in running and not (model.cutoff and name == model.cutoff.scale):
            short = Fraction(value.real).limit_denominator(10**6)
            found[name] = fmpq(
                *(short if float(short) == value.real else Fraction(repr(value.real))).as_integer_ratio()
            )
    return found


def _unlisted(model: Model, running: Running, equations: FlowEquations) -> Iterator[str]:
    """Refuse a generated operator of quantum fields, unless it vanishes with the dimensionful parameters.

    If it is linear in them, it mixes with their operators, and gets a warning.
    """
    quantum = {x.name for x in model.quantum_matter} | {x.strength for x in model.gauge_groups if x.quantum}
    mixed = set[str]()
    for each in (each for listed in running.generated.values() for each in listed):
        names = {x.name for x in operands(parse(Source(each.operator, each.name)).body, heads=True)}
        if not (names & (quantum | model.definitions.keys()) or (model.gravity and model.gravity.quantum)):
            continue
        for powers in (x for pole in each.poles.values() for x in equations.polynomial(each.name, pole)):
            held = {n: k for n, k in enumerate(powers) if n >= equations.count and k > 0}
            if not held:
                raise refusal(
                    f"the couplings generate {each.operator}, which the Lagrangian lacks, so the zeros of "
                    "its beta functions are no fixed points",
                    hint="'uvpole complete' gives a model with every operator that the symmetries allow.",
                )
            mixed |= {equations.names[n] for n in held if sum(held.values()) == 1}
    if mixed:
        yield (
            f"the exponents of {', '.join(sorted(mixed))} leave out the mixing with operators that the "
            "Lagrangian lacks. 'uvpole complete' adds those."
        )


def _mask(flags: Sequence[object]) -> int:
    return sum(bool(flag) << n for n, flag in enumerate(flags))


def _distinct(equations: FlowEquations, solutions: Sequence[list[Scalar]]) -> list[list[Scalar]]:
    """Keep one of the solutions that a symmetry relates, with the first couplings positive."""
    plain, kept = ~_mask(equations.squared), list[list[Scalar]]()

    def related(first: Sequence[Scalar], second: Sequence[Scalar]) -> bool:
        flipped, held = _mask([x - y for x, y in zip(first, second, strict=True)]), _mask(first) & plain
        return any(mask & held == flipped for mask in equations.sign_changes) and not any(
            x + y for n, (x, y) in enumerate(zip(first, second, strict=True)) if flipped >> n & 1
        )

    for solution in sorted(solutions, key=lambda own: [(-x.real, -x.imag) for x in map(complex, own)]):
        kept += [] if any(related(solution, other) for other in kept) else [solution]
    return kept


def _expanded(
    equations: FlowEquations, unknowns: Sequence[Scalar], one: Scalar, loops: int
) -> list[CriticalPoint]:
    """Return a fixed point for each choice of the roots' signs that no symmetry relates to another."""
    roots = [x.sqrt() if x and s else x for x, s in zip(unknowns, equations.squared, strict=False)]
    free, fixed = _mask(roots) & _mask(equations.squared), _mask(roots) & ~_mask(equations.squared)
    changes, found = {mask & free for mask in equations.sign_changes if not mask & fixed}, []
    for signs in range(free + 1):
        if signs & free == signs and all(signs <= signs ^ mask for mask in changes):
            leading = [x * x.number(-1) if signs >> n & 1 else x for n, x in enumerate(roots)]
            expansion = PointSeries(equations, leading, one)
            expansion.lift(loops, gaussian=False)
            found.append(expansion.point())
    return found


def _gaussian(equations: FlowEquations, loops: int) -> CriticalPoint:
    """A dimensionless parameter that counts no loops is free there."""
    one, leading = equations.one, []
    for name, scaling in zip(equations.names[: equations.count], equations.scalings, strict=False):
        ring = one.tensor.ring.extended(scalars=[name])
        leading.append(one.number(0) if scaling.weight else ExactScalar(Tensor.of(ring, ring.scalar(name))))
    expansion = PointSeries(equations, leading, one)
    expansion.lift(loops, gaussian=True)
    return expansion.point()


def _interacting(
    equations: FlowEquations, found: Sequence[Branch], loops: int
) -> tuple[list[CriticalPoint], bool]:
    """Return the fixed points, and whether some are left out since their symbols have no values."""
    exact, approximate, lost = list[list[ExactScalar]](), list[list[ApproximateScalar]](), False
    for each in (each for branch in found for each in branch.points or ()):
        if any(
            any(x) and scaling.weight for x, scaling in zip(each.couplings, equations.scalings, strict=False)
        ):
            try:
                exact += each.exact()
            except InexactError:
                try:
                    approximate += each.approximate()
                except InexactError:
                    lost = True
    points, one = [], equations.one
    rest: list[Sequence[ExactScalar | ApproximateScalar]] = [*_distinct(equations, approximate)]
    for solution in _distinct(equations, exact):
        try:
            points += _expanded(equations, solution, one, loops)
        except InexactError:
            rest.append(solution)
    for own in rest:
        try:
            points += _expanded(equations, [x.approximate() for x in own], one.approximate(), loops)
        except InexactError:
            lost = True
    return points, lost


def _families(equations: FlowEquations, found: Sequence[Branch]) -> str:
    """Name the couplings that do not vanish along each continuous family of solutions."""
    supports = (
        x.nonzero for x in found if x.points is None and any(equations.scalings[n].weight for n in x.nonzero)
    )
    return " or ".join(f"({', '.join(equations.names[n] for n in sorted(own))})" for own in supports)


def _omissions(equations: FlowEquations, found: Sequence[Branch], lost: bool) -> Iterator[str]:
    if lost:
        yield (
            "some fixed points are not listed, since they have no closed form in "
            f"{', '.join(equations.symbols)}. Give values with --at, for numerical ones."
        )
    if families := _families(equations, found):
        yield (
            "the one-loop equations have a continuous family of solutions, which higher loops may keep or "
            f"break into points. No fixed point is listed whose nonzero couplings are {families}."
        )
    at_infinity = branches(equations.one_loop(with_eps=False), equations.one, solved=False)
    if directions := _families(equations, at_infinity):
        yield (
            "the one-loop equations are degenerate: their terms without eps vanish along a direction in "
            f"{directions}. There may be more fixed points with lower powers of eps, such as sqrt(eps) "
            "for a quartic coupling, and those are not listed."
        )


def _simplicity(point: CriticalPoint) -> tuple[object, ...]:
    values = list(map(complex, point.leading))
    held = [bool(x) for x in point.leading]
    return any(x.imag for x in values), sum(held), held[::-1], [(-x.real, -x.imag) for x in values]


def critical_points(model: Model, running: Running, equations: FlowEquations, loops: int) -> CriticalPoints:
    """The Gaussian fixed point comes first, and those with complex couplings last."""
    warnings = (*running.warnings, *_unlisted(model, running, equations))
    with ctx.workprec(BITS):
        found = branches(equations.one_loop(with_eps=True), equations.one, solved=True)
        points, lost = _interacting(equations, found, loops)
        points = [_gaussian(equations, loops), *sorted(points, key=_simplicity)]
    caveats = (f"fixed point {n} {x}." for n, point in enumerate(points, 1) for x in point.caveats)
    return CriticalPoints(equations, points, (*warnings, *_omissions(equations, found, lost), *caveats))

"""The residue of a sum of one-loop integrals, as structures times polynomials that the kernel computes."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

from uvpole.algebra.basis import in_basis
from uvpole.algebra.compact import chunks_of, compact_tensor, content_of
from uvpole.algebra.ring import DIMENSION, Poly, Ring, is_index
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor
from uvpole.kernel.integral import KernelIntegral, KernelPair, KernelPart
from uvpole.kernel.spool import Spool
from uvpole.loops.compiled.fractions import UnsuitableError, WholeFraction, real_polynomial, whole_fraction
from uvpole.loops.compiled.slots import slot_pairings
from uvpole.loops.compiled.sums import kernel_sums
from uvpole.loops.expansion import expansion_of, power_count
from uvpole.loops.integrand import Integrand
from uvpole.loops.one_loop import radial_pole
from uvpole.loops.pairings import angular_norm
from uvpole.parallel.workers import Workers


def _pairs(
    ring: Ring, vectors: Sequence[str], values: Mapping[int, Poly]
) -> tuple[list[KernelPair], list[int]]:
    """Return the scalar products that pairings make, and the divisors of those that are set."""
    pairs, divisors = [], []
    for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(vectors), 2):
        variable = ring.dot_at[a][b]
        if variable in values:
            divisors.append(int(content_of([values[variable]]).q))
            value, divisor = values[variable] * divisors[-1], ring.constant(divisors[-1])
            pairs.append(KernelPair(i, j, variable, chunks_of(value), chunks_of(divisor)))
        else:
            pairs.append(KernelPair(i, j, variable))
    return pairs, divisors


def _parts(
    fractions: Sequence[WholeFraction],
    loop: str,
    below: Poly,
    reduced: Callable[[Structure], Tensor],
    ring: Ring,
) -> dict[Structure, list[tuple[KernelPart, Poly]]]:
    """Return, for each structure of the residue, the parts of its polynomial with their multipliers."""
    vectors = [vector for vector in ring.vectors if vector != loop]
    parts: dict[Structure, list[tuple[KernelPart, Poly]]] = {}
    for f, fraction in enumerate(fractions):
        front = below / fraction.below * fraction.number
        degrees = {q: fraction.degrees[ring.dot_at[loop][q]] for q in vectors}
        most = {q: min(degree, 1) if is_index(q) else degree for q, degree in degrees.items()}
        for n, structure in enumerate(fraction.structures):
            for (filled, derivatives, paired), number in slot_pairings(structure, loop, most):
                part = KernelPart(f, n, list(map(vectors.index, derivatives)), paired, ())
                for final, factor in reduced(filled).terms.items():
                    parts.setdefault(final, []).append((part, front * factor * number))
    return parts


def _residue(
    ring: Ring,
    integrands: Sequence[Integrand],
    loop: str,
    workers: Workers,
    values: Mapping[int, Poly],
    basis: bool,
    spool: Spool | None,
) -> Tensor:
    def imposed(tensor: Tensor) -> Tensor:
        for variable, value in values.items():
            tensor = tensor.map(functools.partial(ring.replace, variable=variable, value=value))
        return tensor

    @functools.cache
    def reduced(structure: Structure) -> Tensor:
        tensor = Tensor(ring, {structure: ring.one})
        return imposed(in_basis(tensor)) if basis else tensor

    counts = [power_count(ring, integrand, [loop]) for integrand in integrands]
    expansions = (expansion_of(counted) for counted in counts if counted.degree >= 0)
    fractions = [whole_fraction(ring, each, lambda x: imposed(at_dimension(x))) for each in expansions]
    below = functools.reduce(lambda a, b: a * (b / a.gcd(b)), (each.below for each in fractions), ring.one)
    parts = _parts(fractions, loop, below, reduced, ring)
    contents = [content_of(poly for _, poly in own) for own in parts.values()]
    vectors = [vector for vector in ring.vectors if vector != loop]
    pairs, divisors = _pairs(ring, vectors, values)
    integral = KernelIntegral(
        ring.dimension,
        len(ring.names),
        [ring.dot_at[loop][vector] for vector in vectors],
        pairs,
        [each.fraction for each in fractions],
        [
            [part._replace(multiplier=chunks_of(poly / content)) for part, poly in own]
            for own, content in zip(parts.values(), contents, strict=True)
        ],
    )
    polys, sums = {}, kernel_sums(integral, workers, spool) if parts else []
    for structure, content, (poly, omega, powers) in zip(parts, contents, sums, strict=True):
        if poly is not None:
            norm = angular_norm(omega, ring.dimension) * math.prod(map(pow, divisors, powers))
            polys[structure] = poly.times(content * radial_pole(ring.dimension) / norm)
    indices = next((each.indices for each in fractions if each.structures), frozenset[str]())
    return compact_tensor(ring, polys, indices, below)


def compiled_residue(
    ring: Ring,
    integrands: Sequence[Integrand],
    loop: str,
    workers: Workers,
    *,
    values: Mapping[int, Tensor] | None = None,
    basis: bool = False,
    spool: Spool | None = None,
) -> Tensor | None:
    """Return the sum of the R_1 that `overall_divergence` gives, or None where only that can find it.

    With `basis`, the identities of d0 dimensions are applied, as by `finished`. Some variables may be set to
    `values`, if none of those stands in a value or in the integrands. With a `spool`, a large residue waits
    there.
    """
    singular = (
        not x.denominator.subs({DIMENSION: ring.dimension}) for each in integrands for x in each.factors
    )
    if any(singular) or any(not set(name).isdisjoint(" *^+-/()") for name in ring.names):
        return None
    try:
        polys = {variable: real_polynomial(value) for variable, value in (values or {}).items()}
        return _residue(ring, integrands, loop, workers, polys, basis, spool)
    except (UnsuitableError, OverflowError):
        return None

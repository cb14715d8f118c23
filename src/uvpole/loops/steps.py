"""The steps of the method for one integral, as tables that a reader can check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.ring import Powers, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.limits import MAX_EXPLAINED, MAX_LISTED
from uvpole.loops.expansion import inverse_square, logarithmic_part, power_count
from uvpole.loops.integrand import Integrand
from uvpole.loops.lines import LINES, rerouted, spelt_momentum, with_new_loops
from uvpole.loops.listing import Pairing, listed_pairings
from uvpole.loops.one_loop import radial_pole
from uvpole.loops.pairings import angular_norm
from uvpole.loops.routing import flats, routing_around


class VacuumIntegral(NamedTuple):
    """coefficient * outside * the integral of numerator over each line's square to the power in `lines`.

    At one loop, `powers` holds the power of l.q for each of the partners q, and then a 1 for each
    slot of a tensor or a Dirac chain that holds l.
    """

    coefficient: fmpq
    outside: Tensor
    numerator: Tensor
    lines: Powers
    powers: Powers


@dataclass(frozen=True)
class Steps:
    """`degrees` has a row for each term: its degree of divergence, and then those of its `subgraphs`.

    The `integrals` are to be added, and multiplied by `scale`.
    """

    loops: Sequence[str]
    dimension: int
    degrees: list[Powers]
    integrals: list[VacuumIntegral]
    scale: Tensor
    partners: list[str]
    pairings: dict[Powers, list[Pairing]]

    def norm(self, powers: Powers) -> int:
        """Return the P by which the sum of these powers' pairings is divided."""
        return angular_norm(sum(powers) // 2, self.dimension)

    @property
    def lines(self) -> list[str]:
        """The momenta of the lines."""
        return [self._spelt(line) for line in LINES[len(self.loops)]]

    @property
    def subgraphs(self) -> list[list[str]]:
        """For each subgraph, the momenta that stay fixed in it."""
        return [list(map(self._spelt, flat[:rank])) for rank, flat in flats(LINES[len(self.loops)])]

    def _spelt(self, line: Powers) -> str:
        text = spelt_momentum(line, self.loops, "")
        return text if text in self.loops else f"({text})"

    @property
    def scalar_pole(self) -> fmpq:
        """The residue of the scalar integral that remains at one loop."""
        return radial_pole(self.dimension)


def _subgraph_degrees(ring: Ring, term: Integrand, loops: Sequence[str]) -> Powers:
    """Count powers in the other loop momenta while each flat of `LINES` in turn stays fixed."""
    return tuple(
        power_count(ring, with_new_loops(term, loops, routing_around(flat, rank)), loops[:-rank]).degree
        for rank, flat in flats(LINES[len(loops)])
    )


def _vacuum_integrals(
    tensor: Tensor, loops: Sequence[str], partners: Sequence[str]
) -> Iterator[VacuumIntegral]:
    """Split a logarithmic term into monomials. Each gets back the power of l^2 that makes it logarithmic."""
    ring = tensor.ring
    weights = ring.weights(loops)
    inverses = [ring.scalar_at[inverse_square(line)] for line in LINES[len(loops)][1:]]
    for structure, poly in sorted(tensor.terms.items(), key=lambda item: item[0]):
        slots = sum(slot in loops for atom in structure.atoms for slot in atom.slots)
        inner = Structure(atoms=structure.atoms)
        for monomial, coefficient in poly.terms():
            exponents = [int(k) for k in monomial]
            inside = [k if n in weights else 0 for n, k in enumerate(exponents)]
            outside = [0 if n in weights or n in inverses else k for n, k in enumerate(exponents)]
            others = [exponents[n] for n in inverses]
            rank = slots + sum(exponents[n] * weight for n, weight in weights.items())
            powers = [exponents[ring.dot_at[loops[0]][partner]] for partner in partners]
            yield VacuumIntegral(
                coefficient,
                Tensor.of(ring, ring.context.term(1, outside), structure.imaginary),
                Tensor(ring, {inner: ring.context.term(1, inside)}),
                ((rank + len(loops) * ring.dimension) // 2 - sum(others), *others),
                (*powers, *[1] * slots) if len(loops) == 1 else (),
            )


def steps_of(ring: Ring, terms: Sequence[Integrand], loops: Sequence[str]) -> Steps:
    routed = [rerouted(term, loops) for term in terms]
    counts = [power_count(ring, term, loops) for term in routed]
    degrees = [
        (c.degree, *_subgraph_degrees(ring, term, loops)) for c, term in zip(counts, routed, strict=True)
    ]
    logarithmic = total(map(logarithmic_part, counts), ring).cancelled()
    if len(logarithmic) > MAX_EXPLAINED:
        raise refusal(
            f"{len(logarithmic):,} vacuum integrals to explain are past the limit of {MAX_EXPLAINED:,}",
            hint="The pole itself needs no such list: leave out --explain.",
        )
    dots = ring.dot_at[loops[0]] if len(loops) == 1 else {}
    highest = [poly.degrees() for poly in logarithmic.terms.values()]
    partners = [
        vector for vector in ring.vectors if vector in dots and any(k[dots[vector]] > 0 for k in highest)
    ]
    integrals = sorted(
        _vacuum_integrals(logarithmic, loops, partners), key=lambda row: (row.lines, row.powers)
    )[::-1]
    pairings, room = {}, MAX_LISTED
    for powers in dict.fromkeys(row.powers for row in integrals if any(row.powers)):
        pairings[powers] = listed_pairings(powers, room)
        room -= len(pairings[powers])
    return Steps(
        loops,
        ring.dimension,
        degrees,
        integrals,
        Tensor.of(ring, 1).over(logarithmic.denominator),
        partners,
        pairings,
    )

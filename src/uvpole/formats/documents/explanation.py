"""The steps of the method for one integral, as lines of text and as JSON."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from uvpole.algebra.ring import INDEX, Powers, spell_dot
from uvpole.formats.documents.tables import columns, pairing_data
from uvpole.formats.printing.json_text import Data
from uvpole.formats.printing.writing import plain
from uvpole.loops.steps import Steps, VacuumIntegral


def _integrand(steps: Steps, row: VacuumIntegral) -> str:
    lines = (f"/{line}^{2 * power}" for line, power in zip(steps.lines, row.lines, strict=True) if power)
    return plain(row.numerator) + "".join(lines)


def _listed(numbers: Powers) -> str:
    return f"({','.join(map(str, numbers))})"


def _power_counting(steps: Steps) -> Iterator[str]:
    yield f"Step 1. Power counting. The degree of divergence is {max(row[0] for row in steps.degrees)}."
    if len(steps.loops) > 1:
        yield (
            "The loop momenta are changed where needed, so that the lines carry "
            + ", ".join(steps.lines)
            + "."
        )
    if len(steps.loops) == 2:
        yield "A subgraph is what one loop runs through while one line is held fixed."
    fixed = [", ".join(momenta) for momenta in steps.subgraphs]
    if len(steps.loops) > 2:
        yield "A subgraph is what the other loops run through while one or two lines are held fixed."
        rows = (
            [n, lines, degree]
            for n, row in enumerate(steps.degrees, 1)
            for lines, degree in zip(["nothing", *fixed], row, strict=True)
        )
        yield from columns([["term", "fixed", "degree"], *rows])
    elif len(steps.loops) > 1 or len(steps.degrees) > 1:
        subgraphs = [f"with {lines} fixed" for lines in fixed]
        yield from columns(
            [["term", "degree", *subgraphs], *([n, *row] for n, row in enumerate(steps.degrees, 1))]
        )


def _expansion(steps: Steps) -> Iterator[str]:
    count = len(steps.integrals)
    yield (
        f"Step 2. Expanding in masses and external momenta gives {count or 'no'} "
        f"logarithmically divergent vacuum integral{'s' * (count != 1)}."
    )
    if not count:
        return
    if not steps.scale.denominator.is_one():
        yield f"Their sum is to be multiplied by {plain(steps.scale)}."
    header = ["n", "coefficient", "factor", "integrand"]
    rows = [
        [n, r.coefficient, plain(r.outside), _integrand(steps, r)] for n, r in enumerate(steps.integrals, 1)
    ]
    if steps.pairings:
        header.append("powers")
        rows = [[*cells, _listed(row.powers)] for cells, row in zip(rows, steps.integrals, strict=True)]
    yield from columns([header, *rows])


def _pairings(steps: Steps) -> Iterator[str]:
    if len(steps.loops) > 1:
        first, second, *more = steps.loops
        if more:
            yield f"Step 3. In d dimensions, pairings average over all rotations of {', '.join(steps.loops)}."
        else:
            yield f"Step 3. In d dimensions, pairings average {second} around {first}, and then {first}."
        yield "The scalar integrals that remain have their subdivergences minimally subtracted."
        return
    (loop,), slots = steps.loops, any(len(powers) > len(steps.partners) for powers in steps.pairings)
    scalar = f"1/{loop}^{steps.dimension}, whose pole is {steps.scalar_pole}/eps times the prefactor."
    if not steps.pairings:
        yield f"Step 3. Nothing is left to pair. Each integral is that of {scalar}"
        return
    places = [spell_dot(loop, partner) for partner in steps.partners] + [
        f"each slot that holds {loop}"
    ] * slots
    yield f"Step 3. Pairings. The powers are those of {', '.join(places)}."
    yield f"An average is the sum over its pairings, over P = d (d + 2) ... at d = {steps.dimension}."
    if not slots:
        pairs = itertools.combinations_with_replacement(steps.partners, 2)
        yield f"The exponents are those of {', '.join(itertools.starmap(spell_dot, pairs))}."
    else:
        yield "The exponents count the pairs among these, in the order 11, 12, ..., 22, ..."
    yield from columns(
        [
            ["powers", "P", "exponents", "weight"],
            *(
                [_listed(powers), steps.norm(powers), _listed(exponents), weight]
                for powers, rows in steps.pairings.items()
                for exponents, weight in rows
            ),
        ]
    )
    yield f"What remains of each integral is that of {scalar}"


@dataclass(frozen=True)
class Explanation:
    steps: Steps

    def lines(self) -> list[str]:
        steps = self.steps
        return [
            *_power_counting(steps),
            "",
            *_expansion(steps),
            "",
            *([*_pairings(steps), ""] if steps.integrals else []),
        ]

    def data(self) -> dict[str, Data]:
        """Each integral is complete in itself here: its `factor` holds the common scale."""
        steps = self.steps
        return {
            "degree": max(row[0] for row in steps.degrees),
            "partners": [partner.removeprefix(INDEX) for partner in steps.partners],
            "integrals": [
                {
                    "coefficient": str(row.coefficient),
                    "factor": row.outside.over(steps.scale.denominator),
                    "integrand": _integrand(steps, row),
                    "powers": row.powers,
                }
                for row in steps.integrals
            ],
            "averages": [
                {
                    "powers": powers,
                    "norm": steps.norm(powers),
                    "pairings": pairing_data(rows),
                }
                for powers, rows in steps.pairings.items()
            ],
        }

"""A large one-loop pole straight to text: each worker computes slices of it and prints them.

The slices come back largest first, and wait until they can be written in their order.
What is written is what `writing` gives for the same pole, so it does not depend on how it was sliced.
"""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from uvpole.algebra.ring import Poly, Powers, is_index
from uvpole.algebra.structure import UNIT
from uvpole.algebra.tensor import Tensor, total
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.packed_text import PackedText
from uvpole.formats.printing.printed import Printed, Text
from uvpole.formats.printing.spool import Spool, Stored
from uvpole.formats.printing.writing import COLLECTED_TERMS
from uvpole.language.problem import Problem
from uvpole.loops.packed_part import packed_part
from uvpole.loops.slices import LEAST_WORK, SlicedPole
from uvpole.parallel.workers import Workers, can_fork

_SPAWN_WORK = 4 * LEAST_WORK  # a process that is not a fork must start, and repeat the preparation


class _Slice(NamedTuple):
    """A slice: its terms, their number, and variables that are known to stand in the pole.

    A short slice also comes as a polynomial, since a short pole is written in another way.
    """

    chunks: list[bytes | Stored]
    terms: int
    variables: set[int]
    short: Tensor | None


class _Plan(NamedTuple):
    pole: SlicedPole
    printer: PackedText
    notation: type[Notation]


def _as_tensor(pole: SlicedPole, poly: Poly) -> Tensor:
    """Return some terms with the factor outside them. Each term of a pole has all its open indices."""
    ring = pole.packing.ring
    indices = frozenset(filter(is_index, ring.used([poly])[0]))
    return Tensor(ring, {UNIT: poly} if poly else {}, indices) * pole.outside


def _outline(pole: SlicedPole, variables: Iterable[int]) -> Tensor:
    ring = pole.packing.ring
    return _as_tensor(pole, math.prod((ring.generators[n] for n in variables), start=ring.one))


@dataclass
class _Job:
    """What the workers share. A fork inherits the plan, and any other worker makes it again."""

    problem: Problem
    format_name: str
    spool: Spool | None = None  # given only to workers that can write to it themselves

    def __reduce__(self) -> tuple[object, ...]:
        return _Job, (self.problem, self.format_name)

    @functools.cached_property
    def plan(self) -> _Plan | None:
        ring = self.problem.ring
        part = packed_part(ring, self.problem.terms, self.problem.loops[0])
        if part is None:
            return None
        pole = SlicedPole(part)
        outline, one_line = [_outline(pole, pole.variables)], self.format_name == "json"
        notation = Notation(outline) if one_line else notation_for(self.format_name, outline)
        spellings = {n: notation.base(notation.variable(ring, n)) for n in pole.variables}
        printer = PackedText(pole.packing, spellings, " " if one_line else notation.new_line)
        return _Plan(pole, printer, type(notation))


def _print_slice(job: _Job, prefix: Powers) -> _Slice:
    assert job.plan
    pole, printer, _ = job.plan
    scale, poly = pole.evaluated(prefix)
    texts = map(str.encode, printer.printed(scale, prefix, poly) if poly else ())
    chunks, short = [job.spool.add(text) if job.spool else text for text in texts], None
    if len(poly) < COLLECTED_TERMS:
        short = _as_tensor(pole, pole.packing.unpacked(prefix, poly) * scale)
    return _Slice(chunks, len(poly), set(printer.variables), short)


def _in_order(spool: Spool | None, slices: dict[Powers, list[bytes | Stored]]) -> Iterator[str]:
    """Yield the texts from the highest prefix down, without the space and the plus that would lead."""

    def text(chunk: bytes | Stored) -> str:
        if isinstance(chunk, Stored):
            assert spool
            chunk = spool.read(chunk)
        return chunk.decode()

    chunks = (text(chunk) for prefix in sorted(slices, reverse=True) for chunk in slices[prefix])
    sign, _, rest = next(chunks).lstrip().partition(" ")
    yield sign.strip("+") + rest
    yield from chunks


def _whole(job: _Job, workers: Workers) -> Tensor:
    return total(job.problem.poles(workers).values(), job.problem.ring)


def printed_pole(problem: Problem, only_for: str | None, workers: Workers) -> Tensor | None:
    """Return R_1, or None if it cannot be sliced. The problem must have one loop and no rules.

    The text of a pole that is `only_for` writing in one format, which must not be typeset, waits in a
    temporary file. Any other stays in memory, and is sliced only if that repays the workers.
    """
    job = _Job(problem, only_for or "text")
    if job.plan is None:
        return None
    slices = job.plan.pole.prefixes(workers.count)
    large = sum(slices.values()) > (LEAST_WORK if workers.executor or can_fork() else _SPAWN_WORK)
    if only_for is None and not large:
        return None
    count, variables, shorts, stored = 0, set[int](), [], {}
    spool = None if only_for is None else Spool()
    job.spool = spool if workers.executor is None else None
    texts = workers.map(_print_slice, job, list(slices), "slices of the pole", large=large)
    for prefix, text in zip(slices, texts, strict=True):
        stored[prefix] = [spool.add(x) if spool and isinstance(x, bytes) else x for x in text.chunks]
        count += text.terms
        variables |= text.variables
        shorts += [text.short] if text.short else []
    if count < COLLECTED_TERMS:
        return total(shorts, problem.ring)
    pole, printer, notation = job.plan
    whole = Text(count, notation, printer.space, functools.partial(_in_order, spool, stored))
    if only_for is None:  # otherwise the process is about to end, and freeing the plan would only take time
        del job.plan
    return Printed(_outline(pole, variables), whole, functools.partial(_whole, job, workers.local()))

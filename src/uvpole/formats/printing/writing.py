"""A tensor to chunks of text, in any notation. FLINT or the compiled kernel prints a large one."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from flint import fmpq, fmpq_mpoly_ctx

from uvpole.algebra.ring import INDEX, Poly, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.text import BREAK, Notation
from uvpole.formats.printing.collected import COLLECTED_TERMS, collected, in_order, spelt
from uvpole.language.spelling import is_spelling_mark
from uvpole.parallel.workers import Workers

_PIECE_TERMS = 100_000  # the most that FLINT prints at once

_printers = ContextVar("printers", default=Workers(jobs=1))  # noqa: B039 (it is frozen)


@contextlib.contextmanager
def printing_on(workers: Workers) -> Iterator[None]:
    """Let some workers help to print large polynomials. Otherwise, writing starts no process."""
    token = _printers.set(workers)
    try:
        yield
    finally:
        _printers.reset(token)


def _pieces(poly: Poly) -> list[Poly]:
    """Cut a polynomial into runs of its terms, by the first variable whose power varies."""
    pieces, todo = [], [poly]
    while todo:
        part = todo.pop()
        if len(part) <= _PIECE_TERMS:
            pieces.append(part)
            continue
        first, middle, last = (part.monomial(n) for n in (0, len(part) // 2, len(part) - 1))
        variable = next(n for n, power in enumerate(first) if power != last[n])
        divisor = part.context().gen(variable) ** max(middle[variable], last[variable] + 1)
        upper, lower = divmod(part, divisor)
        todo += [lower, upper * divisor]
    return pieces


def _print_piece(shared: tuple[Callable[[Poly], str], str], piece: Poly) -> str:
    printed, space = shared
    text = printed(piece)
    return f"{space}- {text[1:]}" if text[0] == "-" else f"{space}+ {text}"


def _in_pieces(printed: Callable[[Poly], str], space: str, poly: Poly) -> Iterator[str]:
    first, *others = _pieces(poly)
    yield printed(first)
    if others:
        workers = _printers.get().sharing_memory()
        yield from workers.map(_print_piece, (printed, space), others, "pieces of the output", large=True)


def _escaped(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def _spellings(notation: Notation, tensor: Tensor) -> list[str]:
    """Spell the variables of a tensor's ring. Those that the notation does not know keep their names."""
    ring = tensor.ring
    present = {label.removeprefix(INDEX) for label in ring.vectors} & notation.inventory.names
    spellings = [f"%{n}" if is_spelling_mark(name) else name for n, name in enumerate(ring.names)]
    for n, labels in enumerate([*((name,) for name in ring.scalars), *ring.pairs]):
        known = notation.inventory.scalars if n < len(ring.scalars) else present
        if labels[0] in ring.constants or all(label.removeprefix(INDEX) in known for label in labels):
            spellings[n] = notation.base(notation.variable(ring, n))
    return spellings


def _printer(notation: Notation, ring: Ring, spellings: list[str], *, broken: bool) -> Callable[[Poly], str]:
    """Return the function that has FLINT print a ring's polynomials under the notation's names."""
    context = fmpq_mpoly_ctx.get(tuple(map(_escaped, spellings)), "lex")
    same: dict[str | int, str | int] = {n: n for n in range(len(spellings))}
    letters = {letter for spelling in spellings for letter in spelling if not letter.isascii()}

    def printed(poly: Poly) -> str:
        text = str(poly if context is ring.context else poly.project_to_context(context, same))
        for letter in letters:
            text = text.replace(_escaped(letter), letter)
        return notation.expanded(text, broken=broken)

    return printed


def _compact(
    notation: Notation, tensor: Tensor, structure: Structure, number: fmpq, spellings: list[str], broken: bool
) -> Iterator[str] | None:
    """Return the text of a number times one polynomial of a tensor, if the compiled kernel can print it."""
    if not tensor.is_compact:
        return None
    from uvpole.algebra.compact import CompactTensor
    from uvpole.formats.printing.compact import compact_text

    assert isinstance(tensor, CompactTensor)
    poly, threads = tensor.polys[structure].times(number), _printers.get().local().count
    return compact_text(poly, spellings, notation, threads, broken=broken)


def expanded(notation: Notation, tensor: Tensor, *, broken: bool) -> Iterator[str]:
    """Write a tensor that is not zero as a sum of structures times expanded polynomials."""
    spellings, space = _spellings(notation, tensor), notation.new_line if broken else " "
    printed = _printer(notation, tensor.ring, spellings, broken=broken)
    opening, closing = notation.outer_brackets
    divided = not tensor.denominator.is_one()
    yield opening * divided
    for n, structure in enumerate(in_order(tensor)):
        factors, phase, number = spelt(notation, structure)
        front = notation.times.join([*[notation.imaginary_unit] * phase, *factors, ""]).replace(BREAK, " ")
        bracketed = bool(front or n)
        yield f"{space}+ " * bool(n) + front + opening * bracketed
        if (text := _compact(notation, tensor, structure, number, spellings, broken)) is None:
            poly = tensor.terms[structure]
            text = _in_pieces(printed, space, poly if number == 1 else poly * number)
        yield from text
        yield closing * bracketed
    if divided:
        yield f"{closing}/{opening}{printed(tensor.denominator)}{closing}"


def written(notation: Notation, tensor: Tensor, *, broken: bool = False) -> Iterator[str]:
    """Yield a tensor without declarations, on one line or `broken` into lines."""
    if len(tensor) + len(tensor.denominator) > COLLECTED_TERMS:
        yield from expanded(notation, tensor, broken=broken)
    else:
        yield collected(notation, tensor, broken=broken)


def plain(tensor: Tensor) -> str:
    """Write a tensor on one line in the integrand language, without declarations."""
    return "".join(written(Notation([tensor]), tensor))

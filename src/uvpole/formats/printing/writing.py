"""A tensor to chunks of text, in any notation. A large one is printed by FLINT, with no loop over terms."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from flint import fmpq_mpoly_ctx

from uvpole.algebra.ring import INDEX, Poly
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.text import BREAK, Notation
from uvpole.formats.printing.collected import collected, in_order, spelt
from uvpole.formats.printing.printed import Printed
from uvpole.parallel.workers import Workers

COLLECTED_TERMS = 300  # the most that are collected and factored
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


def _printer(notation: Notation, tensor: Tensor, *, broken: bool) -> Callable[[Poly], str]:
    """Return the function that has FLINT print a tensor's polynomials under the notation's names."""
    ring = tensor.ring
    present = {label.removeprefix(INDEX) for label in ring.vectors} & notation.inventory.names
    spellings = list(ring.names)
    for n, labels in enumerate([*((name,) for name in ring.scalars), *ring.pairs]):
        known = notation.inventory.scalars if n < len(ring.scalars) else present
        if all(label.removeprefix(INDEX) in known for label in labels):
            spellings[n] = notation.base(notation.variable(ring, n))
    context = fmpq_mpoly_ctx.get(tuple(map(_escaped, spellings)), "lex")
    same: dict[str | int, str | int] = {n: n for n in range(len(spellings))}
    letters = {letter for spelling in spellings for letter in spelling if not letter.isascii()}

    def printed(poly: Poly) -> str:
        text = str(poly if context is ring.context else poly.project_to_context(context, same))
        for letter in letters:
            text = text.replace(_escaped(letter), letter)
        return notation.expanded(text, broken=broken)

    return printed


def expanded(
    notation: Notation, tensor: Tensor, *, broken: bool, text: Iterator[str] | None = None
) -> Iterator[str]:
    """Write a tensor that is not zero as a sum of structures times expanded polynomials.

    If a `text` is given, it stands in place of the tensor's one polynomial.
    """
    printed, space = _printer(notation, tensor, broken=broken), notation.new_line if broken else " "
    opening, closing = notation.outer_brackets
    divided = not tensor.denominator.is_one()
    yield opening * divided
    for n, structure in enumerate(in_order(tensor)):
        factors, phase, number = spelt(notation, structure)
        poly = tensor.terms[structure] if number == 1 else tensor.terms[structure] * number
        front = notation.times.join([*[notation.imaginary_unit] * phase, *factors, ""]).replace(BREAK, " ")
        bracketed = bool(front or n)
        yield f"{space}+ " * bool(n) + front + opening * bracketed
        yield from text or _in_pieces(printed, space, poly)
        yield closing * bracketed
    if divided:
        yield f"{closing}/{opening}{printed(tensor.denominator)}{closing}"


def written(notation: Notation, tensor: Tensor, *, broken: bool = False) -> Iterator[str]:
    """Yield a tensor without declarations, on one line or `broken` into lines."""
    space = notation.new_line if broken else " "
    if isinstance(tensor, Printed) and (chunks := tensor.chunks(notation, space)):
        yield from expanded(notation, tensor.outline, broken=broken, text=chunks)
    elif len(tensor) + len(tensor.denominator) > COLLECTED_TERMS:
        yield from expanded(notation, tensor, broken=broken)
    else:
        yield collected(notation, tensor, broken=broken)


def plain(tensor: Tensor) -> str:
    """Write a tensor on one line in the integrand language, without declarations."""
    return "".join(written(Notation([tensor]), tensor))

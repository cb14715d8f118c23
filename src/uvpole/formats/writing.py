"""A tensor to chunks of text, in any notation. A large one is printed by FLINT, with no loop over terms."""

from collections.abc import Callable, Iterator

from flint import fmpq_mpoly_ctx

from uvpole.algebra.ring import INDEX, Poly
from uvpole.algebra.tensor import Tensor
from uvpole.formats.collected import collected, in_order, spelt
from uvpole.formats.notation import BREAK, Notation

COLLECTED_TERMS = 300  # the most that are collected and factored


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


def expanded(notation: Notation, tensor: Tensor, *, broken: bool) -> Iterator[str]:
    """Write a tensor that is not zero as a sum of structures times expanded polynomials."""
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
        yield printed(poly)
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

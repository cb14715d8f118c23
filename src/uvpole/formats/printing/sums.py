"""Sums of coefficients times things that are not tensors: operators and diagrams."""

import itertools
import re
from collections.abc import Iterable

from uvpole.algebra.atoms import Atom, Head
from uvpole.algebra.ring import natural_order, ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.writing import written
from uvpole.language.flavour import flavour_marks

_RESERVED = ("i", "I", "d", "eps", "pi")
_BRACKET_OR_SIGN = re.compile(r"[()\[\]{}]|(?<=[\s&])[-+] ")


def symbols_for(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Give each name a symbol that any notation can spell, and that is not taken.

    >>> symbols_for(["O1", "O1", "lam", "R^2", "2"], ["lam"])
    ['O1', 'O1_2', 'lam_2', 'R_2', 'O2']
    """
    used, symbols = {*taken, *_RESERVED}, []
    for name in names:
        stem = re.sub(r"^(?=[\d_]|$)", "O", re.sub(r"\W", "_", name, flags=re.ASCII))
        candidates = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        symbols.append(next(symbol for symbol in candidates if symbol not in used))
        used.add(symbols[-1])
    return symbols


def as_tensors(symbols: Iterable[str]) -> list[Tensor]:
    """Return symbols in the form in which a notation takes note of names."""
    rings = {symbol: ring_of(scalars=[symbol]) for symbol in symbols}
    return [Tensor.of(ring, ring.scalar(symbol)) for symbol, ring in rings.items()]


def with_flavours(symbol: str, labels: Iterable[str]) -> Tensor:
    """Return a symbol as a tensor with some open flavour indices, in their natural order."""
    slots = tuple(sorted(labels, key=natural_order))
    if not slots:
        return as_tensors([symbol])[0]
    return Tensor.atom(ring_of(slots, flavour_marks([symbol])), Atom(Head(symbol), slots))


def _is_sum(text: str) -> bool:
    depth = 0
    for match in _BRACKET_OR_SIGN.finditer(text):
        if not depth and match[0][0] in "+-":
            return True
        depth += (match[0] in "([{") - (match[0] in ")]}")
    return False


def scaled(notation: Notation, coefficient: Tensor, factor: str, *, broken: bool) -> tuple[bool, str]:
    """Spell a coefficient times a factor that is not a sum, and say whether a minus sign goes before it."""
    return times(notation, "".join(written(notation, coefficient, broken=broken)), factor, broken=broken)


def times(notation: Notation, text: str, factor: str, *, broken: bool) -> tuple[bool, str]:
    """The same, for a coefficient that has been written."""
    if _is_sum(text):
        text = notation.bracket(text)
    negative, text = text.startswith("-"), text.removeprefix("-")
    factors = [each for each in (text, factor) if each != "1"] or ["1"]
    if broken and notation.length(text.rpartition(notation.new_line)[2] + factor) > notation.width:
        return negative, notation.continued_product.join(factors)
    return negative, notation.wide_times.join(factors)

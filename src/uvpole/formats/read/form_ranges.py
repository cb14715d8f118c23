"""The ranges of FORM's indices, from `Dimension` statements and from declarations such as `Index a=N`."""

import copy
from collections.abc import Iterable

from uvpole.errors import InputError, Place, refusal
from uvpole.language.syntax import Name, Node, Unregulated

_USUAL = frozenset({"d", "D", "dim", "Dim", "DIM"})  # symbols that can only be the dimension of spacetime


class Ranges:
    """A range is a symbol, digits, or empty where the input gives none."""

    def __init__(self, dimension: str) -> None:
        self._symbol = dimension
        self._default: tuple[str, Place] | None = None
        self._declared: dict[str, tuple[str, Place]] = {}
        self._automatic: dict[str, tuple[str, Place]] = {}
        self._used: dict[Node, tuple[str, Place]] = {}
        self._spacetime: set[str] = set()
        self._shifted: dict[str, str] = {}  # n4 to n, for the range n:n4

    def unused(self, dimension: str) -> "Ranges":
        """Return the same declarations for one expression, with the dimension that it may imply."""
        own = copy.copy(self)
        own._symbol, own._used, own._spacetime = self._symbol or dimension, {}, set()
        return own

    @property
    def dimension(self) -> str:
        return self._symbol or "d"

    @property
    def less_four(self) -> set[str]:
        """Return the symbols that stand for the dimension minus 4."""
        return {name for name, symbol in self._shifted.items() if symbol == self.dimension}

    def _range(self, text: str) -> str:
        given, _, shifted = (part.strip() for part in text.partition(":"))
        if shifted:
            self._shifted[shifted] = given
        return given

    def set_default(self, text: str, place: Place) -> None:
        given = self._range(text)
        if not given.isdecimal():
            if self._symbol not in ("", given):
                raise refusal(f"both {self._symbol} and {given} are given as the dimension", place)
            self._symbol = given
        for declared in (self._declared, self._automatic):  # those before it keep FORM's own default
            declared.update({name: ("4", at) for name, (own, at) in declared.items() if not own})
        self._default = given, place

    def declare(self, spelling: str, text: str | None, place: Place, *, automatic: bool) -> None:
        given = (self._range(text), place) if text else self._default or ("", place)
        (self._automatic if automatic else self._declared)[spelling] = given

    def use(self, spelling: str, node: Name) -> None:
        start = max((x for x in self._automatic if spelling.startswith(x)), key=len, default="")
        if given := self._declared.get(spelling) or self._automatic.get(start) or self._default:
            self._used[node] = given

    def forget(self, node: Node) -> None:
        """Take back a use: the index numbers a spin line."""
        self._used.pop(node, None)

    def in_spacetime(self, slots: Iterable[Node]) -> None:
        """Note the slots of a momentum or a Dirac matrix."""
        self._spacetime.update(self._used[slot][0] for slot in slots if slot in self._used)

    def implied_dimension(self) -> str:
        """Return the symbol that only the ranges show to be the dimension, if there is one."""
        symbols = {given for given, _ in self._used.values() if given and not given.isdecimal()}
        if self._symbol or len(symbols) != 1 or symbols == {"d"}:
            return ""
        return min(symbols & (self._spacetime | _USUAL), default="")

    def fixed(self) -> list[Unregulated]:
        """Return what has a number as its range."""
        found = []
        if self._default and self._default[0].isdecimal() and not self._symbol:
            found.append(Unregulated(self._default[1], (), int(self._default[0][:9])))
        for node, (given, _) in self._used.items():
            if given.isdecimal():
                found.append(Unregulated(node.place, (node,), int(given[:9])))
        return found

    def foreign(self) -> dict[Node, InputError]:
        """Return the indices whose range is a symbol but the dimension, each with its refusal."""
        return {
            node: refusal(
                f"{node.place.text} has the range {given}, and only Lorentz indices can be read",
                node.place,
                f"Let FORM sum over it first, or give --color if it is one of colour. "
                f"If {given} is the dimension, write 'Dimension {given};'.",
            )
            for node, (given, _) in self._used.items()
            if not given.isdecimal() and given not in ("", self.dimension)
        }

"""Which of FeynCalc's objects lie in four dimensions, and which symbol stands for the dimension."""

from uvpole.errors import Place, refusal
from uvpole.formats.read.feyncalc_options import is_call, option_of
from uvpole.language.prescriptions import mentions
from uvpole.language.syntax import (
    Call,
    Caveats,
    Dot,
    Indexed,
    Name,
    Node,
    Product,
    Sum,
    Unregulated,
    children,
    walk,
)

_IN_FOUR = frozenset(
    {"SP", "FV", "MT", "LC", "GA", "GS", "ScalarProduct", "FourVector", "MetricTensor"}
    | {"DiracMatrix", "DiracSlash"}
)


def _dimension(node: Node) -> list[Node]:
    """Return the dimension that an object is given, which is none for the default."""
    if not isinstance(node, Call):
        return []
    if node.name in ("Momentum", "LorentzIndex", "DiracGamma", "ChangeDimension"):
        return node.arguments[1:2]
    return option_of(node, "Dimension")


def _is_four(node: Node) -> bool:
    """Say whether a slot of an internal form, or a part of it, lies in four dimensions."""
    if isinstance(node, Sum | Product):
        return any(map(_is_four, node.terms if isinstance(node, Sum) else node.factors))
    return is_call(node, "Momentum", "LorentzIndex") and not any(
        isinstance(x, Name) for x in _dimension(node)
    )


class GivenDimensions:
    def __init__(self, caveats: Caveats) -> None:
        self.symbols: dict[str, Place] = {}  # those other than D that are given as dimensions
        self.in_d = False  # inside ChangeDimension[..., D]
        self._of_momenta = set[str]()
        self._caveats = caveats

    def note(self, node: Call) -> None:
        for symbol in _dimension(node):
            if isinstance(symbol, Name) and symbol.name != "D" and not self.in_d:
                self.symbols.setdefault(symbol.name, symbol.place)
                if node.name not in ("LorentzIndex", "MetricTensor"):
                    self._of_momenta.add(symbol.name)

    def check(self, body: Node) -> None:
        """A symbol other than D is the dimension if momenta have it, and it stands for nothing else."""
        for symbol, place in self.symbols.items():
            if len(self.symbols) > 1 or symbol not in self._of_momenta or mentions(body, [symbol]):
                raise refusal(
                    f"it is not clear that {symbol} is the dimension of spacetime",
                    place,
                    "If it is, write D. Sum over other indices first.",
                )

    def note_four(self, node: Call, found: Node) -> None:
        """Note the objects in four dimensions that a call makes."""
        head, given = node.name, _dimension(node)
        if head in ("Momentum", "DiracGamma") or not (given or head in _IN_FOUR):
            four = head != "Momentum" and any(map(_is_four, node.arguments))
        else:
            four = not any(isinstance(dimension, Name) for dimension in given)
        for part in walk([found]) if four else ():
            if isinstance(part, Dot | Indexed) or is_call(part, "slash"):
                slots = part.slots if isinstance(part, Indexed) else children(part)
                linear = (
                    len(slots) > 2
                )  # one external vector does not keep the other slots in four dimensions
                for some in ([slot] for slot in slots) if linear else [slots]:
                    self._caveats.unregulated.append(Unregulated(node.place, tuple(some)))

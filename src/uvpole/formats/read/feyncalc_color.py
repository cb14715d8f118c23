"""FeynCalc's colour objects, as the tensors of `color SUNN;`.

SUNT[a] is a matrix whose indices are not shown. It gets them once its whole chain is known.
"""

import itertools
from collections.abc import Callable, Sequence

from uvpole.algebra.group_marks import ADJOINT, FUNDAMENTAL
from uvpole.errors import Place, refusal
from uvpole.formats.notation.foreign_names import COLOR_COLUMN, COLOR_ROW, GROUP_HEADS
from uvpole.formats.read.translation import negated, number, tensor, times
from uvpole.language.syntax import (
    FEYNCALC_SIZE,
    Call,
    ColorTensor,
    Declarations,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    children,
    walk,
)

_HEADS = frozenset({"SUNT", "SUNTF", "SUNF", "SUND", "SUNDelta", "SD", "SUNFDelta", "SDF", "SUNTrace"})
_WRAPPERS = {ADJOINT: "SUNIndex", FUNDAMENTAL: "SUNFIndex"}
_OPTIONS = frozenset({"Explicit", "SUNTraceEvaluate", "SUNNToCACF", "SUNJacobi", "FCI", "FCE"})
_OF_OTHER_GROUPS = {head: name for (name, _), head in GROUP_HEADS.items()}


def _is_option(node: Node) -> bool:
    match node:
        case Call(name="Rule", arguments=[Name(name=option), _]):
            return option in _OPTIONS
    return False


def _tensor(name: str, indices: Sequence[str], place: Place) -> Node:
    return Indexed(place, ColorTensor(place, name, tuple(indices), FEYNCALC_SIZE), [])


class ColorReader:
    """`value` translates any part of the `body`, and `index` names an index."""

    def __init__(
        self, body: Node, declared: Declarations, value: Callable[[Node], Node], index: Callable[[Node], Name]
    ) -> None:
        self._value, self._name, self._declared = value, index, bool(declared.color)
        self._met = any(isinstance(node, Call) and node.name in _HEADS for node in walk([body]))
        self._indices: dict[str, set[str]] = {ADJOINT: set(), FUNDAMENTAL: set()}
        self._others: dict[str, set[str]] = {}  # the indices on each tensor of another group
        self._generators: dict[Node, str] = {}  # each with its adjoint index
        self._matrices: dict[Node, bool] = {}
        self._numbers = itertools.count()
        self.chains: set[Node] = set()  # the products whose order counts

    def casimir(self, name: str, place: Place) -> Node | None:
        """Return CA or CF in terms of SUNN, if there are colour tensors."""
        if not self._met or name not in ("CA", "CF"):
            return None
        n = self._value(Name(place, FEYNCALC_SIZE))
        difference = Sum(place, [n, negated(Power(place, n, -1))])
        return n if name == "CA" else times([difference, Power(place, number(2, place), -1)], place)

    def _index(self, node: Node, kind: str) -> str:
        if isinstance(node, Call) and node.name in _WRAPPERS.values() and len(node.arguments) == 1:
            if node.name != _WRAPPERS[kind]:
                raise refusal(f"{_WRAPPERS[kind]} is needed here", node.place)
            node = node.arguments[0]
        if isinstance(node, Literal) or (isinstance(node, Call) and node.name.startswith("ExplicitSUN")):
            raise refusal("a colour index is needed here, not the number of a component", node.place)
        name = self._name(node).name
        if name in (COLOR_ROW, COLOR_COLUMN):
            raise refusal(f"{name} is kept for an open chain of SUNT", node.place, "Rename it.")
        self._indices[kind].add(name)
        return name

    def _summed(self, kind: str) -> str:
        self._indices[kind].add(name := f"%{next(self._numbers)}")
        return name

    def _chain(self, adjoints: Sequence[Node], place: Place) -> Node:
        factors: list[Node] = [Call(place, "SUNT", []) for _ in adjoints]
        self._generators.update(zip(factors, [self._index(x, ADJOINT) for x in adjoints], strict=True))
        self.chains.add(chain := times(factors, place))
        return chain

    def call(self, node: Call) -> Node | None:
        """Translate a call, if it is one of colour."""
        if node.name not in _HEADS and node.name not in _OF_OTHER_GROUPS:
            return None
        place, arguments = node.place, [x for x in node.arguments if not _is_option(x)]
        match node.name, arguments:
            case "SUNT", [_, *_]:
                return self._chain(arguments, place)
            case "SUNTF", [adjoints, row, column]:
                given = adjoints.arguments if isinstance(adjoints, Call) and adjoints.name == "List" else None
                ends = self._index(row, FUNDAMENTAL), self._index(column, FUNDAMENTAL)
                return self._between(self._chain([adjoints] if given is None else given, place), *ends)
            case "SUNF" | "SUND", [_, _, _]:
                name = "f" if node.name == "SUNF" else "dsym"
                return _tensor(name, [self._index(x, ADJOINT) for x in arguments], place)
            case "SUNF", [_, _, _, _]:
                (a, b, c, e), link = (self._index(x, ADJOINT) for x in arguments), self._summed(ADJOINT)
                return times([_tensor("f", (a, b, link), place), _tensor("f", (link, c, e), place)], place)
            case "SUNDelta" | "SD" | "SUNFDelta" | "SDF", [_, _]:
                kind = FUNDAMENTAL if "F" in node.name else ADJOINT
                return _tensor("delta", [self._index(x, kind) for x in arguments], place)
            case "SUNTrace", [matrix]:
                end = self._summed(FUNDAMENTAL)
                return self._between(self._value(matrix), end, end)
            case head, [Name(name=group), *slots] if head in _OF_OTHER_GROUPS and group.startswith('"'):
                name, indices = _OF_OTHER_GROUPS[head], list(map(self._name, slots))
                self._others.setdefault(name, set()).update(index.name for index in indices)
                if len(indices) > 1:
                    return tensor(name, indices, place)
        raise refusal(f"{node.name} does not take these arguments", place)

    def _is_matrix(self, node: Node) -> bool:
        if node not in self._matrices:
            self._matrices[node] = node in self._generators or any(map(self._is_matrix, children(node)))
        return self._matrices[node]

    def _between(self, node: Node, row: str, column: str, *, traced: bool = True) -> Node:
        """Return an entry of a colour matrix. What has no colour is a multiple of the unit matrix."""
        place = node.place
        if not self._is_matrix(node):
            return times([_tensor("delta", (row, column), place), node], place)
        match node:
            case Call(name="SUNT"):
                return _tensor("T", (self._generators[node], row, column), place)
            case Sum():
                return Sum(place, [self._between(term, row, column, traced=traced) for term in node.terms])
            case Product():
                own = [n for n, factor in enumerate(node.factors) if self._is_matrix(factor)]
                if len(own) > 1 and node not in self.chains:
                    hint = "Join them with a dot, as in SUNT[a].SUNT[b], or show their indices with SUNTF."
                    raise refusal("colour matrices stand in a product that has no order", place, hint)
                ends = itertools.pairwise([row, *(self._summed(FUNDAMENTAL) for _ in own[1:]), column])
                factors = list(node.factors)
                for n, (left, right) in zip(own, ends, strict=True):
                    factors[n] = self._between(factors[n], left, right, traced=traced)
                return Product(place, factors)
            case Call(name="tr", arguments=[matrix]):
                if not traced:
                    hint = "Put SUNTrace round it, or take the matrices out."
                    raise refusal("it is not clear whether this trace is over colour too", place, hint)
                return Call(place, "tr", [self._between(matrix, row, column)])
        raise refusal("a colour matrix cannot stand here", place, "Write a power with dots.")

    def finished(self, body: Node) -> tuple[Node, Declarations]:
        """Return the translated body with the indices of its open chain, and what must be declared."""
        if self._generators and self._is_matrix(body):
            self._indices[FUNDAMENTAL] |= {COLOR_ROW, COLOR_COLUMN}
            body = self._between(body, COLOR_ROW, COLOR_COLUMN, traced=False)
        return body, Declarations(
            symmetric=frozenset(self._others.keys() & {"delta"}),
            antisymmetric=frozenset(self._others.keys() & {"f", "epsilon"}),
            tensors=frozenset(self._others),
            indices=frozenset().union(*self._others.values()),
            color=frozenset([FEYNCALC_SIZE] if self._met or self._declared else []),
            adjoint=frozenset(self._indices[ADJOINT]),
            fundamental=frozenset(self._indices[FUNDAMENTAL]),
        )

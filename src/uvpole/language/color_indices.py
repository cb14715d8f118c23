"""The declaration `color N;`: which tensors of a tree are those of SU(N), and the kinds of their indices.

Each becomes a `ColorTensor` in place, which holds its indices as text. So a colour index may be named like
a vector or a scalar, and nothing that looks for those meets it.
"""

import functools
import operator
from collections.abc import Iterable, Sequence

from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.group_marks import ADJOINT, COLOR_SYMMETRIES, FUNDAMENTAL, SLOT_KINDS
from uvpole.algebra.ring import index
from uvpole.errors import InputError, Place, refusal
from uvpole.language.inference import CONSTANTS
from uvpole.language.syntax import (
    FEYNCALC_SIZE,
    Caveats,
    ColorTensor,
    Declarations,
    Document,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Sum,
    children,
    operands,
    walk,
)


def _checked_size(size: str) -> str:
    if size.isascii() and size.isdigit() and len(size) < 100 and int(size) >= 2:
        return str(int(size))
    if not size.isidentifier() or size in CONSTANTS:
        raise refusal(f"the N of SU(N) must be a free name or a whole number from 2 on, not '{size}'")
    return size


def declared_size(declared: Declarations) -> str:
    first, *others = sorted(declared.color - {FEYNCALC_SIZE} or declared.color)
    if others:
        raise refusal(f"there is one colour group, but both SU({first}) and SU({others[0]}) are declared")
    return _checked_size(first)


def size_after(sizes: Iterable[str], size: str, equations: Sequence[tuple[Node, Node]]) -> str | None:
    """Return the name or number that some rules make of N, if they do. All `sizes` are names for N."""
    names, left = set(sizes), list(equations)
    while touching := [x for x in left if any(name.name in names for name in operands(x[0]))]:
        match touching:
            case [(Name(), Name(name=size))]:
                names = {size}
            case [(Name(), Literal(value=value))] if value.q == 1 and value >= 2:
                return str(value)
            case _:
                return None
        left.remove(touching[0])
    return size if size not in CONSTANTS else None


def unset_size(size: str) -> InputError:
    return refusal(
        f"beside open colour indices, {size} can only be set to a name or a whole number from 2 on"
    )


def _name(node: Indexed) -> str:
    return plain_name(node.head.name) if isinstance(node.head, Name | ColorTensor) else ""


def _slots(node: Indexed) -> tuple[str, ...]:
    """Return the names in a tensor's slots, with an empty one for anything else."""
    if isinstance(node.head, ColorTensor):
        return node.head.indices
    return tuple(slot.name if isinstance(slot, Name) else "" for slot in node.slots)


def _rank(name: str) -> int:
    return len(SLOT_KINDS[name]) if name in SLOT_KINDS else 2


def _tensors(nodes: Sequence[Indexed], document: Document) -> list[Indexed]:
    """Return the tensors of SU(N).

    A name may be declared as a tensor too. If colour indices are declared, it is then colour only where it
    holds one. So is a delta beside flavour, and another tool's one symbol for delta and the metric.
    """
    declared = document.declarations
    indices = set(declared.adjoint | declared.fundamental)
    shared = declared.all_tensors if indices else frozenset()
    flavours = {slot for node in nodes if _name(node) in declared.flavoured for slot in _slots(node)}
    found, waiting = list[Indexed](), list[Indexed]()
    for node in nodes:
        name, rank = _name(node), len(_slots(node))
        if isinstance(node.head, ColorTensor):
            found.append(node)
        elif node in document.caveats.deltas and rank == 2:
            waiting.append(node)
        elif name not in COLOR_SYMMETRIES or name in declared.flavoured | declared.vectors or rank == 1:
            continue
        elif rank != _rank(name):
            if name not in declared.all_tensors:
                raise refusal(f"{name} of SU(N) takes {_rank(name)} slots, not {rank}", node.place)
        elif name in shared or (name == "delta" and not flavours.isdisjoint(_slots(node))):
            waiting.append(node)
        else:
            found.append(node)
    while True:
        indices.update(slot for node in found for slot in _slots(node))
        if not (reached := [node for node in waiting if not indices.isdisjoint(_slots(node))]):
            return found
        found, waiting = found + reached, [node for node in waiting if node not in reached]


def _invariant(node: Indexed, size: str) -> ColorTensor:
    for slot in node.slots:
        if not isinstance(slot, Name) or is_conjugate(slot.name):
            raise refusal("a colour index is needed here", slot.place)
    name, slots = _name(node), _slots(node)
    if name == "T" and isinstance(node.head, Name) and is_conjugate(node.head.name):  # T[a] is Hermitian
        slots = (slots[0], slots[2], slots[1])
    return ColorTensor(node.place, name if name in COLOR_SYMMETRIES else "delta", slots, size)


def _kinds(tensors: Sequence[ColorTensor], declared: Declarations) -> dict[str, str]:
    """Return the kind of each index for which T, f, dsym or a declaration says it. Deltas hand it on."""
    kinds = dict.fromkeys(declared.adjoint, ADJOINT)

    def note(name: str, kind: str, place: Place | None) -> None:
        if kinds.setdefault(name, kind) != kind:
            hint = "In T[a,j,k], a is adjoint, and j and k are fundamental."
            raise refusal(f"{name} would be both an adjoint and a fundamental index", place, hint)

    for name in declared.fundamental:
        note(name, FUNDAMENTAL, None)
    for tensor in tensors:
        for name, kind in zip(tensor.indices, SLOT_KINDS.get(tensor.name, ()), strict=False):
            note(name, kind, tensor.place)
    deltas, count = [tensor for tensor in tensors if tensor.name not in SLOT_KINDS], -1
    while count < len(kinds):
        count = len(kinds)
        for delta in deltas:
            for name, other in (delta.indices, delta.indices[::-1]):
                if other in kinds:
                    note(name, kinds[other], delta.place)
    return kinds


def _open(node: Node, known: dict[Node, frozenset[str]]) -> frozenset[str]:
    if node not in known:
        if isinstance(node, ColorTensor):
            known[node] = frozenset(x for x in node.indices if node.indices.count(x) == 1)
        elif isinstance(node, Power) and node.exponent != 1:
            known[node] = frozenset()
        else:
            parts = (_open(child, known) for child in children(node))
            join = operator.or_ if isinstance(node, Sum) else operator.xor
            known[node] = functools.reduce(join, parts, frozenset[str]())
    return known[node]


def _check_symmetries(tensors: Iterable[ColorTensor], declared: Declarations) -> None:
    """Where no colour index is declared, a name has one meaning."""
    for tensor in () if declared.adjoint or declared.fundamental else tensors:
        symmetry = (tensor.name in declared.symmetric) - (tensor.name in declared.antisymmetric)
        if symmetry not in (0, COLOR_SYMMETRIES[tensor.name]) or tensor.name in declared.traceless:
            raise refusal(f"{tensor.name} of SU(N) does not have the declared symmetry", tensor.place)


def _drop_ranges(caveats: Caveats, names: set[str]) -> None:
    """N gives a colour index its range, whatever another tool was told."""

    def is_color(node: Node) -> bool:
        return isinstance(node, Name) and node.name in names

    caveats.ranges = [given for given in caveats.ranges if not any(map(is_color, given.slots))]
    caveats.unless_color = {node: x for node, x in caveats.unless_color.items() if not is_color(node)}


def with_color(document: Document, equations: Sequence[tuple[Node, Node]]) -> tuple[str, dict[str, str]]:
    """Make the `ColorTensor`s of an input and its rules. Returns N, and the kinds of the open labels."""
    declared, sides = document.declarations, [side for pair in equations for side in pair]
    given = declared_size(declared)
    size = size_after(declared.color, given, equations)
    nodes = [node for node in walk([document.body, *sides]) if isinstance(node, Indexed)]
    tensors = []
    for node in _tensors(nodes, document):
        tensors.append(_invariant(node, size or given))
        node.head, node.slots = tensors[-1], []
    _check_symmetries(tensors, declared)
    _drop_ranges(document.caveats, {name for tensor in tensors for name in tensor.indices})
    kinds, known = _kinds(tensors, declared), dict[Node, frozenset[str]]()
    for tensor in tensors:
        tensor.kind = kinds.get(tensor.indices[0], "")
    for side in sides:
        if _open(side, known):
            raise refusal("a rule cannot have open colour indices", side.place)
    opened = _open(document.body, known)
    if opened and size is None:
        raise unset_size(given)
    return size or given, {index(name): kinds.get(name, "") for name in opened}


def color_names(roots: Sequence[Node]) -> set[str]:
    return {name for node in walk(roots) if isinstance(node, ColorTensor) for name in node.indices}


def check_apart(roots: Sequence[Node], indices: set[str], vectors: set[str], sizes: Iterable[str]) -> None:
    """Refuse a colour index among the other `indices`, and an N that is a vector."""
    if clash := vectors.intersection(sizes):
        raise refusal(f"{min(clash)} cannot be both a vector and the N of SU(N)")
    shared = indices & color_names(roots)
    for slot in (
        slot for node in walk(roots if shared else ()) if isinstance(node, Indexed) for slot in node.slots
    ):
        if isinstance(slot, Name) and slot.name in shared:
            hint = "Only T, f, dsym and delta take colour indices."
            raise refusal(f"{slot.name} is a colour index, and cannot stand here", slot.place, hint)

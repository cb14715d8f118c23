"""The names that stand in some results, each with its kind."""

import re
from collections.abc import Iterable, Set

from uvpole.algebra.atoms import ANTISYMMETRIC, LEVI, SYMMETRIC, Atom, Head, is_dummy
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.constants import plain_scalars
from uvpole.algebra.group_marks import (
    ADJOINT,
    COLOR_SYMMETRIES,
    FUNDAMENTAL,
    OF_INPUT,
    GroupIndices,
    color_sizes,
    marks_in,
    may_be_invariant,
)
from uvpole.algebra.ring import INDEX, Ring, is_index
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.language.evaluation import OTHER_NAMES, RANKS
from uvpole.language.flavour import marked_in
from uvpole.language.inference import MOMENTUM
from uvpole.language.syntax import Declarations
from uvpole.records import dataclass

NAME = re.compile(r"[^\W\d]\w*")


def spinor_parts(end: str) -> tuple[str, str]:
    """Split the end of a chain into the kind of spinor and its momentum.

    >>> spinor_parts("ubar(p-2*q)")
    ('ubar', 'p-2*q')
    """
    kind, _, momentum = end.partition("(")
    return kind, momentum[:-1]


def is_constant_tensor(atom: Atom) -> bool:
    return not is_chain(atom) and atom.head.name != LEVI.name


def is_flavoured(atom: Atom, names: Set[str]) -> bool:
    return plain_name(atom.head.name) in names and is_constant_tensor(atom)


@dataclass(frozen=True)
class Inventory:
    scalars: frozenset[str]
    vectors: frozenset[str]
    indices: frozenset[str]  # the open ones
    tensors: frozenset[tuple[Head, int]]  # the constant ones, each with its rank
    chains: frozenset[tuple[str, str]]  # by their ends
    unclear: frozenset[str]  # the vectors that their use does not show to be vectors
    flavoured: frozenset[str]  # the tensors with flavour slots, without their conjugates
    flavour_indices: frozenset[str]  # the open ones
    reserved: frozenset[str]  # the scalars that stand in no term, too
    groups: GroupIndices  # the open indices of groups
    color: frozenset[str]  # the N of the declaration `color N;`
    atoms: frozenset[Atom]  # those of the constant tensors

    @staticmethod
    def of(tensors: Iterable[Tensor]) -> "Inventory":
        scalars, dotted, atoms = set[str](), set[str](), set[Atom]()
        rings = set[Ring]()
        for tensor in tensors:
            rings.add(tensor.ring)
            labels, names = tensor.in_polynomials()
            dotted |= labels
            scalars |= plain_scalars(names) if tensor.ring.constants else names
            atoms.update(tensor.all_atoms())
        chains = {(atom.head.left, atom.head.right) for atom in atoms if is_chain(atom)}
        momenta = (spinor_parts(end)[1] for ends in chains for end in ends if end != OPEN)
        dotted.update(name for momentum in momenta for name in NAME.findall(momentum))
        labels = dotted | {slot for atom in atoms for slot in atom.slots if not is_dummy(slot)}
        vectors = frozenset(label for label in labels if not is_index(label))
        marks = {label for ring in rings for label in marked_in(ring)}
        flavoured = [atom for atom in atoms if is_flavoured(atom, marks)] if marks else []
        indices = labels & marks.union(*(atom.slots for atom in flavoured))
        constants = frozenset(filter(is_constant_tensor, atoms))
        invariant = {slot for atom in constants if may_be_invariant(atom) for slot in atom.slots}
        return Inventory(
            frozenset(scalars),
            vectors,
            frozenset(label.removeprefix(INDEX) for label in labels - vectors),
            frozenset((atom.head, len(atom.slots)) for atom in constants),
            frozenset(chains),
            frozenset(v for v in vectors if v in RANKS or not (v in dotted or MOMENTUM.fullmatch(v))),
            frozenset(plain_name(atom.head.name) for atom in flavoured),
            frozenset(label.removeprefix(INDEX) for label in indices if is_index(label)),
            frozenset(name for ring in rings for name in ring.scalars),
            {label: own for label, own in marks_in(*rings) if label in invariant},
            frozenset(color_sizes(*rings)),
            constants,
        )

    def color_indices(self, role: str = OF_INPUT) -> frozenset[str]:
        return frozenset(
            label.removeprefix(INDEX) for label, x in self.groups.items() if x.group.role == role
        )

    def color_atoms(self, role: str = OF_INPUT) -> set[Atom]:
        labels = {INDEX + name for name in self.color_indices(role)}
        return {x for x in self.atoms if x.head.name in COLOR_SYMMETRIES and not labels.isdisjoint(x.slots)}

    def _color_declarations(self, role: str) -> Declarations:
        """An index is declared if only deltas hold it, or if a name of colour has another meaning too."""
        own = self.color_atoms(role)
        shared = {atom.head.name for atom in self.atoms - own} & COLOR_SYMMETRIES.keys() if own else set()
        shown = set() if shared else {x for atom in own if atom.head.name != "delta" for x in atom.slots}
        indices = {x: self.groups[x] for atom in own for x in atom.slots if x in self.groups}
        adjoint, fundamental = (
            frozenset(x.removeprefix(INDEX) for x in indices.keys() - shown if indices[x].kind == kind)
            for kind in (ADJOINT, FUNDAMENTAL)
        )
        sizes = frozenset(index.group.size for index in indices.values())
        return Declarations(
            tensors=frozenset(shared) - self.flavoured, color=sizes, adjoint=adjoint, fundamental=fundamental
        )

    @property
    def tensor_names(self) -> frozenset[str]:
        return frozenset(plain_name(head.name) for head, _ in self.tensors)

    @property
    def names(self) -> frozenset[str]:
        return self.vectors.union(map(plain_name, self.scalars), self.indices, self.tensor_names)

    def declarations(self, *, every_vector: bool = True, role: str = OF_INPUT) -> Declarations:
        """Return what must be declared to read the results back. The group of this `role` is colour."""
        others = {atom.head for atom in self.atoms - self.color_atoms(role)}
        heads = [head._replace(name=plain_name(head.name)) for head in others]
        return self._color_declarations(role) | Declarations(
            self.vectors if every_vector else self.unclear,
            frozenset(head.name for head in heads if head.symmetry == SYMMETRIC),
            frozenset(head.name for head in heads if head.symmetry == ANTISYMMETRIC),
            frozenset(head.name for head in heads if head.traceless),
            frozenset(h.name for h in heads if h.name in OTHER_NAMES and not (h.symmetry or h.traceless))
            - self.flavoured,
            frozenset(name for name in self.indices - self.color_indices(role) if MOMENTUM.fullmatch(name)),
            self.flavoured,
        )

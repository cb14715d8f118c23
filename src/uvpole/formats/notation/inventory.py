"""The names that stand in some results, each with its kind."""

import re
from collections.abc import Iterable, Set

from uvpole.algebra.atoms import ANTISYMMETRIC, LEVI, SYMMETRIC, Atom, Head, is_dummy
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.constants import plain_scalars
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
        return Inventory(
            frozenset(scalars),
            vectors,
            frozenset(label.removeprefix(INDEX) for label in labels - vectors),
            frozenset((atom.head, len(atom.slots)) for atom in atoms if is_constant_tensor(atom)),
            frozenset(chains),
            frozenset(v for v in vectors if v in RANKS or not (v in dotted or MOMENTUM.fullmatch(v))),
            frozenset(plain_name(atom.head.name) for atom in flavoured),
            frozenset(label.removeprefix(INDEX) for label in indices if is_index(label)),
            frozenset(name for ring in rings for name in ring.scalars),
        )

    @property
    def tensor_names(self) -> frozenset[str]:
        return frozenset(plain_name(head.name) for head, _ in self.tensors)

    @property
    def names(self) -> frozenset[str]:
        return self.vectors.union(map(plain_name, self.scalars), self.indices, self.tensor_names)

    def declarations(self, *, every_vector: bool = True) -> Declarations:
        """Return what must be declared to read the results back."""
        heads = [head._replace(name=plain_name(head.name)) for head, _ in self.tensors]
        return Declarations(
            self.vectors if every_vector else self.unclear,
            frozenset(head.name for head in heads if head.symmetry == SYMMETRIC),
            frozenset(head.name for head in heads if head.symmetry == ANTISYMMETRIC),
            frozenset(head.name for head in heads if head.traceless),
            frozenset(h.name for h in heads if h.name in OTHER_NAMES and not (h.symmetry or h.traceless))
            - self.flavoured,
            frozenset(name for name in self.indices if MOMENTUM.fullmatch(name)),
            self.flavoured,
        )

"""The invariant tensors of groups in FeynCalc and FORM, where their indices must not be Lorentz ones."""

import itertools
from collections.abc import Iterable, Iterator, Mapping

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Atoms, dummies
from uvpole.algebra.group_marks import (
    ADJOINT,
    FUNDAMENTAL,
    OF_INPUT,
    PRINCIPAL,
    SECONDARY,
    GroupIndex,
    MarkedGroup,
    separated_groups,
)
from uvpole.algebra.ring import INDEX, index, natural_order
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.notation.foreign_names import (
    COLOR_COLUMN,
    COLOR_ROW,
    GROUP_HEADS,
    GROUP_INDICES,
    form_group_tensor,
)
from uvpole.formats.notation.inventory import is_constant_tensor
from uvpole.formats.notation.text import Notation
from uvpole.language.syntax import FEYNCALC_SIZE, Declarations

FORM_SYMMETRIES = {PLAIN: "", SYMMETRIC: "(symmetric)", ANTISYMMETRIC: "(antisymmetric)"}
_IMPLICIT = index(COLOR_ROW), index(COLOR_COLUMN)


def _is_color(group: MarkedGroup) -> bool:
    return group.role != SECONDARY


def _label(group: MarkedGroup) -> str:
    """Return a group's name, as it can stand in a string or in FORM's brackets."""
    return "".join(x if x.isascii() and (x.isalnum() or x == "_") else f"_{ord(x)}_" for x in group.name)


def _described(group: MarkedGroup) -> str:
    return f"{_label(group)} is {group.family}({group.size})"


class GroupTensors:
    """The invariant tensors in some results. Each summed index gets a name that only its kind has."""

    def __init__(self, notation: Notation, tensors: Iterable[Tensor]) -> None:
        self._notation, found = notation, notation.inventory
        self._indices = {label.removeprefix(INDEX): own for label, own in found.groups.items()}
        self._summed: dict[GroupIndex, list[str]] = {}
        self._atoms: set[tuple[Atom, GroupIndex]] = set()  # each with its first index
        self.other_atoms = set() if found.groups else set(found.atoms)
        self._parts: dict[Atoms, tuple[list[Atom], Atoms]] = {}
        names = (f"j{n}" for n in itertools.count(1))
        self._free = (name for name in names if name not in found.names | found.reserved)
        for atoms in sorted(
            {x.atoms for tensor in tensors for x in tensor.structures()} if found.groups else ()
        ):
            self._split(atoms)
        self._groups = sorted({own.group for own in self._indices.values()})
        sizes = {group.size for group in self._groups if _is_color(group)} or found.color
        if len(sizes) > 1:
            raise refusal(f"one output cannot have the colour groups SU({min(sizes)}) and SU({max(sizes)})")
        self.size = min(sizes, default="")

    def declarations(self) -> Declarations:
        """Return what is needed to read the results back, with the principal group of a model as colour."""
        found = self._notation.inventory
        return found.declarations(role=OF_INPUT if found.color else PRINCIPAL)

    def _split(self, atoms: Atoms) -> tuple[list[Atom], Atoms]:
        """Return the invariant tensors, whose dummies have names, and the other atoms."""
        if atoms not in self._parts:
            own, others, found = separated_groups(atoms, self._notation.inventory.groups)
            if not set(dummies(own)).isdisjoint(dummies(others)):
                raise refusal("an index of a group is summed with one that is not")
            names, used = dict[str, str](), list[GroupIndex]()
            for label in dummies(own):
                pool, count = self._summed.setdefault(found[label], []), used.count(found[label])
                if count == len(pool):
                    pool.append(next(self._free))
                    self._indices[pool[-1]] = found[label]
                names[label] = index(pool[count])
                used.append(found[label])
            named = [atom.renamed(names) for atom in own]
            self._atoms.update((atom, self._index_of(atom)) for atom in named)
            self.other_atoms.update(filter(is_constant_tensor, others))
            self._parts[atoms] = named, others
        return self._parts[atoms]

    def _index_of(self, atom: Atom) -> GroupIndex:
        own = self._indices[name := atom.slots[0].removeprefix(INDEX)]
        if not own.kind:
            hint = f"Begin with 'adjoint {name};' or 'fundamental {name};'."
            raise refusal(f"this format must know whether {name} is adjoint or fundamental", hint=hint)
        return own

    def _slots(self, labels: Iterable[str]) -> list[str]:
        return [self._notation.index(label.removeprefix(INDEX)) for label in labels]

    def _factors(self, atoms: list[Atom]) -> Iterator[str]:
        raise NotImplementedError

    def spelt(self, atoms: Atoms) -> tuple[tuple[str, ...], Atoms]:
        """Return the factors for the invariant tensors among some atoms, and the other atoms."""
        own, others = self._split(atoms) if self._indices else ([], atoms)
        return tuple(self._factors(own)), others


class FeynCalcGroups(GroupTensors):
    """FeynCalc has one SU(N). The tensors of other groups, and epsilon, have heads that it leaves alone."""

    def declarations(self) -> Declarations:
        """N is written as SUNN, also where no tensor is left."""
        scalars, declared = self._notation.inventory.scalars, super().declarations()
        if self.size == FEYNCALC_SIZE or not (declared.color or self.size in scalars):
            return declared
        if FEYNCALC_SIZE in scalars:
            raise refusal(
                f"{FEYNCALC_SIZE} would mean both a symbol and {self.size}", hint="Rename the symbol."
            )
        return declared | Declarations(color=frozenset([self.size]))

    def _is_known(self, atom: Atom, own: GroupIndex) -> bool:
        return _is_color(own.group) and atom.head.name != "epsilon"

    def _chains(self, generators: list[Atom]) -> Iterator[str]:
        """Multiply the generators along their summed indices."""
        while generators:
            columns = {atom.slots[2] for atom in generators}
            chain = [next((x for x in generators if x.slots[1] not in columns), generators[0])]
            generators.remove(chain[0])
            while following := [atom for atom in generators if atom.slots[1] == chain[-1].slots[2]]:
                chain.append(following[0])
                generators.remove(following[0])
            adjoints, ends = self._slots(x.slots[0] for x in chain), (chain[0].slots[1], chain[-1].slots[2])
            matrix = ".".join(f"SUNT[{a}]" for a in adjoints)
            if ends[0] == ends[1]:
                yield f"SUNTrace[{matrix}]"
            else:
                listed = f"SUNTF[{{{','.join(adjoints)}}},{','.join(self._slots(ends))}]"
                yield matrix if ends == _IMPLICIT else listed

    def _factors(self, atoms: list[Atom]) -> Iterator[str]:
        generators = []
        for atom in atoms:
            name, own, slots = atom.head.name, self._index_of(atom), self._slots(atom.slots)
            if not self._is_known(atom, own):
                yield f'{GROUP_HEADS[name, own.kind]}["{_label(own.group)}",{",".join(slots)}]'
            elif name == "T":
                generators.append(atom)
            elif name != "delta":
                yield f"{'SUNF' if name == 'f' else 'SUND'}[{','.join(slots)}]"
            elif {*atom.slots} != {*_IMPLICIT}:
                stem = "SUN" if own.kind == ADJOINT else "SUNF"
                yield f"{stem}Delta[{','.join(f'{stem}Index[{slot}]' for slot in slots)}]"
        yield from self._chains(generators)

    def comments(self) -> list[str]:
        known = {own.group for atom, own in self._atoms if self._is_known(atom, own)}
        said = [
            f"{_described(group)}, and has the SUN objects with {FEYNCALC_SIZE} = {group.size}"
            for group in known
            if group.size != FEYNCALC_SIZE
        ]
        unknown = [(x.head.name, own) for x, own in self._atoms if not self._is_known(x, own)]
        for group in sorted({own.group for _, own in unknown}):
            heads = sorted({GROUP_HEADS[name, own.kind] for name, own in unknown if own.group == group})
            said.append(f"{_described(group)}. FeynCalc has no rules for its {', '.join(heads)}")
        return said


class FormGroups(GroupTensors):
    """Each index has the range of its representation, so d_ is the delta of any of them."""

    def _head(self, atom: Atom, group: MarkedGroup) -> str:
        name = atom.head.name
        taken = name in self._notation.inventory.scalars | self._notation.inventory.vectors | {self.size}
        if _is_color(group) and not taken and name not in self._notation.inventory.indices:
            return name
        return form_group_tensor(name, _label(group))

    def _factors(self, atoms: list[Atom]) -> Iterator[str]:
        for atom in atoms:
            head = "d_" if atom.head.name == "delta" else self._head(atom, self._index_of(atom).group)
            yield f"{head}({','.join(self._slots(atom.slots))})"

    def _range(self, own: GroupIndex) -> str:
        size, unitary = own.group.size, own.group.family == "SU"
        if size.isdigit():
            n = int(size)
            return str(n if own.kind == FUNDAMENTAL else n * n - 1 if unitary else n * (n - 1) // 2)
        if own.kind == FUNDAMENTAL:
            return self._notation.scalar(size)
        return f"[{size}^2-1]" if unitary else f"[{size}*({size}-1)/2]"

    def declared(self) -> Mapping[str, list[str]]:
        """Return what FORM's declarations must list."""
        ranges = {self._notation.index(name): self._range(own) for name, own in self._indices.items()}
        tensors = ((atom, own.group) for atom, own in self._atoms if atom.head.name != "delta")
        return {
            "Symbols": [size for size in ranges.values() if not size.isdigit()],
            "Indices": [f"{name}={size}" for name, size in ranges.items()],
            "Tensors": [self._head(x, group) + FORM_SYMMETRIES[x.head.symmetry] for x, group in tensors],
        }

    def comments(self) -> list[str]:
        said = []
        for group in self._groups:
            names = sorted((x for x, own in self._indices.items() if own.group == group), key=natural_order)
            said.append(f"{_described(group)}, {GROUP_INDICES} {', '.join(self._slots(names))}")
        return said

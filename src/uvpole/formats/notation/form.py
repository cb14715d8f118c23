"""FORM's notation. An output is one bracket, so it can be included wherever an expression may stand."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from uvpole.algebra.atoms import Atom, Atoms, dummies
from uvpole.algebra.conjugates import conjugate_name
from uvpole.algebra.constants import EXP, ZETA3, constant_named
from uvpole.algebra.ring import DIMENSION, INDEX, natural_order
from uvpole.algebra.structure import OPEN
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import FunctionValue, is_function_value, value_named
from uvpole.formats.notation.foreign_names import (
    FLAVOUR,
    FORM_CONSTANTS,
    FORM_FUNCTIONS,
    FORM_NEEDS,
    FORM_ZETA3,
    form_name,
    line_between,
)
from uvpole.formats.notation.groups import FORM_SYMMETRIES, FormGroups
from uvpole.formats.notation.inventory import is_flavoured, spinor_parts
from uvpole.formats.notation.text import Equation, Notation, Spelt, SpeltSlot, listed
from uvpole.language.syntax import Declarations


class FormNotation(Notation):
    dialect = "form"
    new_line = "\n  "
    imaginary_unit = "i_"

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        tensors = list(tensors)
        super().__init__(tensors)
        flavoured = self.inventory.flavoured
        products = (x.atoms for tensor in tensors for x in tensor.structures()) if flavoured else ()
        summed = (dummies(atom for atom in atoms if is_flavoured(atom, flavoured)) for atoms in products)
        self._most_summed = max(map(len, summed), default=0)
        self._open_lines = all(line_between(*ends) is not None for ends in self.inventory.chains)
        ends = {end for ends in self.inventory.chains for end in ends if not self._open_lines} - {OPEN}
        self._functions = sorted({spinor_parts(end)[0] for end in ends})
        constants = (constant_named(x) for tensor in tensors for x in tensor.ring.constants)
        self._exponentials = any(x.function == EXP for x in constants)
        self._groups = FormGroups(self, tensors)
        self._symbols = self.inventory.scalars | {DIMENSION, "eps", self._groups.size}

    def name(self, name: str) -> str:
        return f"[{name}]" if name in self._functions else self.as_read.get(("", name)) or form_name(name)

    def function_value(self, value: FunctionValue) -> str:
        """FORM's preprocessor takes every prime for its own."""
        orders = f"^({','.join(map(str, value.orders))})" * bool(value.function)
        return f"[{value.function}{orders}({','.join(value.arguments)})]"

    def scalar(self, name: str) -> str:
        if is_function_value(name):
            return self.function_value(value_named(name))
        return "pi_" if name == "pi" else FORM_ZETA3 if name == ZETA3 else self.name(name)

    def index(self, name: str) -> str:
        spelling = self.as_read.get(("index", name))
        if spelling and spelling not in self.inventory.scalars:
            return spelling
        taken = name in self._symbols or name in self.inventory.vectors
        return form_name(name, "index") if taken else self.name(name)

    def flavour_index(self, name: str) -> str:
        return form_name(name, FLAVOUR)

    def function(self, name: str, argument: str) -> str:
        return f"{FORM_FUNCTIONS[name]}({argument})"

    def root(self, order: int, radicand: str) -> str:
        return self.function("sqrt", radicand) if order == 2 else f"root_({order},{radicand})"

    def conjugate_scalar(self, name: str) -> str:
        return self.name(conjugate_name(name))

    def conjugate_tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        return self.tensor(conjugate_name(name), slots)

    def _head(self, name: str) -> str:
        taken = name in self._symbols or name in self.inventory.indices
        return self.as_read.get(("tensor", name)) or (form_name(name, "tensor") if taken else self.name(name))

    def dummy_names(self, *, group: bool) -> Iterator[str]:
        return (f"N{n}_?" for n in itertools.count(1))  # FORM's own, which need no declaration

    def component(self, vector: str, index: str) -> str:
        return f"{vector}({index})"

    def metric(self, a: str, b: str) -> str:
        return f"d_({a},{b})"

    def tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        return f"{self._head(name)}({listed(slots)})"

    def levi(self, slots: Sequence[SpeltSlot]) -> Spelt:
        return Spelt((f"e_({listed(slots)})",), phase=-1)  # e_ = i levi

    def gamma(self, slot: SpeltSlot, line: int) -> str:
        return f"g_({line},{slot.text})"

    def gamma5(self, line: int) -> str:
        return f"g5_({line})"

    def sigma(self, slots: Sequence[SpeltSlot]) -> None:
        return None

    def spinor(self, kind: str, momentum: str, line: int) -> str:
        return f"{kind}({line},{momentum})"

    def _chain(self, atom: Atom, slots: Sequence[SpeltSlot], line: int, *, alone: bool) -> Spelt:
        """Several open spin lines were read as chains between spinors. They get their own numbers back."""
        own = line_between(atom.head.left, atom.head.right)
        if own is None or not self._open_lines:
            return super()._chain(atom, slots, line, alone=alone)
        if not slots and not atom.head.five:
            return Spelt((f"gi_({own})",))
        opened = atom._replace(head=atom.head._replace(left=OPEN, right=OPEN))
        return super()._chain(opened, slots, own, alone=alone)

    def atoms(self, atoms: Atoms) -> Spelt:
        factors, others = self._groups.spelt(atoms)
        spelt = super().atoms(others)
        return spelt._replace(factors=(*factors, *spelt.factors))

    def unit_matrix(self) -> tuple[str, ...]:
        return ("gi_(1)",)

    def decimal(self, text: str) -> str:
        """FORM has only exact numbers."""
        _, digits, exponent = Decimal(text).as_tuple()
        power = f"{'*' if int(exponent) > 0 else '/'}10^{abs(int(exponent))}" if exponent else ""
        return "".join(map(str, digits)) + power

    def comment(self, text: str) -> str:
        return f"* {text}".rstrip() + "\n"

    def _needs(self) -> dict[str, list[str]]:
        """Return the declarations, such as "Symbols x", of what each unknown function holds."""
        found = {name: self.as_read.get((FORM_NEEDS, name)) for name in sorted(self.inventory.scalars)}
        return {name: needs.split("\t") for name, needs in found.items() if needs}

    def declaration_comments(self, declared: Declarations) -> list[str]:
        needs = dict.fromkeys(f"{need};" for own in self._needs().values() for need in own)
        return super().declaration_comments(declared) + [" ".join([FORM_CONSTANTS, *needs])] * bool(needs)

    def _statements(self) -> list[str]:
        """Return the declarations that the including program needs."""
        found = self.inventory
        flavours = [*found.flavour_indices, *self.flavour_dummies(self._most_summed)]
        of_groups = {label.removeprefix(INDEX) for label in found.groups}
        heads = {atom.head for atom in self._groups.other_atoms}
        constants = self._needs()
        kinds = {
            "Symbols": list(map(self.scalar, found.scalars - {"pi", *constants} | {"eps"})),
            "Vectors": list(map(self.name, found.vectors)),
            "Indices": [
                *map(self.index, found.indices - found.flavour_indices - of_groups),
                *(f"{self.flavour_index(name)}=0" for name in flavours),  # so that FORM never sums them
            ],
            "Tensors": [self._head(head.name) + FORM_SYMMETRIES[head.symmetry] for head in heads],
            "Functions": list(self._functions),
            "CFunctions": [FORM_FUNCTIONS[EXP]] * self._exponentials,
        }
        for kind, names in self._groups.declared().items():
            kinds[kind] += set(names) - set(kinds[kind])
        for kind, name in (need.split(" ", 1) for needs in constants.values() for need in needs):
            kinds[kind] += [name] * (name not in kinds[kind])
        return [
            f"{kind} {', '.join(sorted(names, key=natural_order))};" for kind, names in kinds.items() if names
        ]

    def document(self, comments: Iterable[str], body: Iterable[str]) -> Iterator[str]:
        yield "(\n"
        yield from map(
            self.comment,
            [
                *self.declaration_comments(self._groups.declarations()),
                *self._statements(),
                *comments,
                *self._groups.comments(),
                *self.flavour_comments(),
            ],
        )
        yield "  "
        yield from body
        yield "\n)\n"

    def several(self, documents: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
        for label, document in documents:
            yield f"Local [pole({label})] =\n"
            yield from document
            yield ";\n"

    def listing(self, comments: Iterable[str], equations: Iterable[Equation]) -> Iterator[str]:
        """Yield whole statements, since there is no one expression to include."""
        yield from map(self.comment, [*comments, *self.flavour_comments()])
        yield from (f"{statement}\n" for statement in self._statements())
        for equation in equations:
            if equation.indices and not equation.is_entry:
                yield self.comment(equation.indexed_label)
            yield f"Local [{equation.indexed_label if equation.is_entry else equation.label}] = "
            yield from equation.body
            yield ";\n"

"""FeynCalc's notation: its four-dimensional objects in four dimensions, and else those of D."""

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from uvpole.algebra.atoms import Atoms, permutation_sign
from uvpole.algebra.constants import ZETA3
from uvpole.algebra.ring import DIMENSION
from uvpole.algebra.structure import OPEN
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import FunctionValue
from uvpole.formats.notation.foreign_names import FLAVOUR_INDEX, mathematica_name
from uvpole.formats.notation.groups import FeynCalcGroups
from uvpole.formats.notation.text import Equation, Notation, Spelt, SpeltSlot, listed
from uvpole.language.syntax import FEYNCALC_SIZE

_CONSTANTS = {"pi": "Pi", ZETA3: "Zeta[3]", "eps": "Epsilon", DIMENSION: "D"}
_SPINORS = {"u": "SpinorU", "v": "SpinorV", "ubar": "SpinorUBar", "vbar": "SpinorVBar"}


class FeynCalc(Notation):
    dialect = "feyncalc"
    new_line = "\n  "
    matrix_times = "."
    imaginary_unit = "I"

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        tensors = list(tensors)
        super().__init__(tensors)
        self._suffix = "D" if any(tensor.ring.dimension != 4 for tensor in tensors) else ""
        self._groups = FeynCalcGroups(self, tensors)

    def name(self, name: str) -> str:
        return self.as_read.get(("", name)) or mathematica_name(name)

    def index(self, name: str) -> str:
        return self.as_read.get(("index", name)) or mathematica_name(name)

    def function_value(self, value: FunctionValue) -> str:
        """An argument that is no plain name is a variable of its own."""
        arguments = (self.scalar(x) if x.isidentifier() else f'FCGV["{x}"]' for x in value.arguments)
        if not value.function:
            return next(arguments)
        orders = ",".join(map(str, value.orders))
        return f"Derivative[{orders}][{self.name(value.function)}][{','.join(arguments)}]"

    def scalar(self, name: str) -> str:
        if name == self._groups.size:
            return FEYNCALC_SIZE
        return self.as_read.get(("", name)) or _CONSTANTS.get(name) or mathematica_name(name, scalar=True)

    def flavour_index(self, name: str) -> str:
        return f"{FLAVOUR_INDEX}[{self.index(name)}]"

    def function(self, name: str, argument: str) -> str:
        return f"{name.title()}[{argument}]"

    def conjugate(self, text: str) -> str:
        return f"Conjugate[{text}]"

    def dot(self, a: str, b: str) -> str:
        return f"SP{self._suffix}[{a},{b}]"

    def component(self, vector: str, index: str) -> str:
        return f"FV{self._suffix}[{vector},{index}]"

    def metric(self, a: str, b: str) -> str:
        return f"MT{self._suffix}[{a},{b}]"

    def tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        dimension = ",D" if self._suffix else ""
        filled = (
            slot.text
            if slot.flavour
            else f"{'Momentum' if slot.vector else 'LorentzIndex'}[{slot.text}{dimension}]"
            for slot in slots
        )
        head = self.as_read.get(("tensor", name)) or mathematica_name(name)
        return f"{head}[{','.join(filled)}]"

    def levi(self, slots: Sequence[SpeltSlot]) -> Spelt:
        """LC takes its indices before its vectors, and is minus our tensor."""
        indices, vectors = ([slot for slot in slots if slot.vector == kind] for kind in (False, True))
        text = f"LC[{listed(indices)}]" + (f"[{listed(vectors)}]" if vectors else "")
        return Spelt((text,), number=fmpq(-permutation_sign([int(slot.vector) for slot in slots])))

    def gamma(self, slot: SpeltSlot, line: int) -> str:
        return f"{'GS' if slot.vector else 'GA'}{self._suffix}[{slot.text}]"

    def gamma5(self, line: int) -> str:
        return "GA[5]"

    def sigma(self, slots: Sequence[SpeltSlot]) -> str:
        return f"DiracSigma[{','.join(self.gamma(slot, 1) for slot in slots)}]"

    def spinor(self, kind: str, momentum: str, line: int) -> str:
        return f"{_SPINORS[kind]}{self._suffix}[{momentum}]"

    def atoms(self, atoms: Atoms) -> Spelt:
        factors, others = self._groups.spelt(atoms)
        spelt = super().atoms(others)
        return spelt._replace(factors=(*factors, *spelt.factors))

    def decimal(self, text: str) -> str:
        digits, _, exponent = text.partition("e")
        return digits + "." * ("." not in digits) + (f"*^{int(exponent)}" if exponent else "")

    def comment(self, text: str) -> str:
        text = text.replace("(*", "( *").replace("*)", "* )")  # these would open or close a comment
        return f"(* {text} *)\n" if text else "\n"

    def document(self, comments: Iterable[str], body: Iterable[str]) -> Iterator[str]:
        declared = self.declaration_comments(self._groups.declarations())
        yield from map(
            self.comment, [*declared, *comments, *self._groups.comments(), *self.flavour_comments()]
        )
        if any(ends != (OPEN, OPEN) for ends in self.inventory.chains):
            yield self.comment("The spinors have no masses here. Add them before using the Dirac equation.")
        yield "("  # without it, the first line would be a whole expression
        yield from body
        yield ")\n"

    def several(self, documents: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
        for n, (label, document) in enumerate(documents):
            yield (",\n" if n else "{\n") + self.comment(f"integrand {label}")
            yield from document
        yield "}\n"

    def equations(self, equations: Iterable[Equation]) -> Iterator[str]:
        """Yield a list of rules. Their left sides are strings, so that no symbol is taken."""
        yield "{"
        for n, equation in enumerate(equations):
            text = equation.indexed_label if equation.is_entry else equation.label
            label = "".join(letter if letter.isascii() else mathematica_name(letter) for letter in text)
            opened = equation.indices and not equation.is_entry
            yield "," * bool(n) + "\n" + (self.comment(equation.indexed_label) if opened else "")
            yield f'"{label}" -> '
            yield from equation.body
        yield "\n}"

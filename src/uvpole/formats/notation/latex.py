"""LaTeX that needs only amsmath."""

import collections
import copy
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from flint import fmpq

from uvpole.algebra.atoms import SYMMETRIC, Atom, Atoms
from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.ring import index
from uvpole.algebra.structure import DELTA
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import FunctionValue
from uvpole.formats.notation.inventory import is_flavoured
from uvpole.formats.notation.latex_names import distinct_symbols, has_script, marked, word
from uvpole.formats.notation.latex_names import symbol as symbol_of
from uvpole.formats.notation.matrices import FlavourMatrix, MatrixProduct, matrix_products
from uvpole.formats.notation.text import BREAK, Equation, Notation, Spelt, SpeltSlot, listed
from uvpole.language.inference import GROUP_TENSORS

_UNSEEN = re.compile(r"\\(?:big[lr]|mathrm|text|frac|bar|not|!)|[{}^_ ]")
_FIELD = re.compile(r"(conj\()?([^\W\d_]\w*)(?:\[(\w+)\])?(?(1)\))")
_LONGEST_DIVISOR = 30


def _with_flavours(symbol: str, indices: Sequence[str], *, several: bool = False) -> str:
    """Put indices on a symbol, or on a product of `several` matrices."""
    bracketed = several or "_" in symbol or symbol.endswith((r"\dagger}", "^{T}"))
    return (
        rf"\bigl({symbol}\bigr)" if bracketed else symbol
    ) + f"_{{{(',' if indices[0].isdigit() else ' ').join(indices)}}}"


class Latex(Notation):
    width = 52  # in letters; with the prefactor, it fits the page of the class `article`
    new_line = " \\\\\n&"
    margin = 7
    indent = r"\quad "
    times = matrix_times = wide_times = r"\,"
    continued_product = new_line + r"\qquad\times "
    outer_brackets = r"\Bigl[", r"\Bigr]"
    zeta3 = r"\zeta(3)"
    typeset = True

    def __init__(self, tensors: Iterable[Tensor], symbols: Mapping[str, str] | None = None) -> None:
        super().__init__(tensors)
        self._implied: tuple[
            str, ...
        ] = ()  # the labels of the row and the column, in an equation of matrices
        names = self.inventory.names.difference(GROUP_TENSORS).union(map(plain_name, self.inventory.scalars))
        self._symbols = distinct_symbols(names, symbols or {})

    def name(self, name: str) -> str:
        return self._symbols.get(name) or symbol_of(name)

    def _argument(self, text: str) -> str:
        def field(match: re.Match[str]) -> str:
            symbol = self.name(match[2])
            symbol = f"{{{symbol}}}" if "_" in symbol and match[3] else symbol
            return symbol + (f"_{{{self.index(match[3])}}}" if match[3] else "") + r"^{\ast}" * bool(match[1])

        return _FIELD.sub(field, text).replace("*", " ")

    def function_value(self, value: FunctionValue) -> str:
        primes = value.primes
        marks = f"^{{({primes[2:-1]})}}" if "[" in primes else primes
        name = self.name(value.function) if value.function else ""
        return f"{name}{marks}({','.join(map(self._argument, value.arguments))})"

    def dot(self, a: str, b: str) -> str:
        return marked(a, "2") if a == b else rf"({a}\cdot {b})"

    def component(self, vector: str, index: str) -> str:
        return marked(vector, index)

    def metric(self, a: str, b: str) -> str:
        return rf"\eta^{{{a} {b}}}"

    def _indexed(self, symbol: str, slots: Sequence[SpeltSlot]) -> str:
        """Open indices stand above, as do vectors that are contracted with a slot."""
        if all(slot.vector for slot in slots):
            return f"{symbol}({listed(slots)})"
        runs = itertools.groupby(slots, key=lambda slot: "_" if slot.repeated else "^")
        scripts = "{}".join(f"{side}{{{' '.join(slot.text for slot in run)}}}" for side, run in runs)
        clash = has_script(symbol, "^") or ("_" in symbol and any(slot.repeated for slot in slots))
        return symbol + "{}" * clash + scripts

    def tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        if slots[0].flavour:
            return _with_flavours(self.name(name), [slot.text for slot in slots])
        if name in GROUP_TENSORS:
            slots = [slot._replace(repeated=False) for slot in slots]
        return self._indexed(self.name(name), slots)

    def function(self, name: str, argument: str) -> str:
        return self.root(2, argument) if name == "sqrt" else rf"\{name}{self.bracket(argument)}"

    def root(self, order: int, radicand: str) -> str:
        return rf"\sqrt{f'[{order}]' * (order > 2)}{{{radicand.replace(BREAK, ' ')}}}"

    def conjugate(self, text: str) -> str:
        return marked(text, "*")

    def plus_hc(self, text: str) -> str:
        return self.bracket(rf"{text} + \text{{h.c.}}")

    def conjugate_tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        if slots[0].flavour:
            return _with_flavours(self.conjugate(self.name(name)), [slot.text for slot in slots])
        return self.conjugate(self.bracket(self.tensor(name, slots)))

    def _is_matrix(self, atom: Atom) -> bool:
        return len(atom.slots) == 2 and is_flavoured(atom, self.inventory.flavoured)

    def for_equation(self, indices: Sequence[str], tensors: Iterable[Tensor]) -> tuple[Notation, bool]:
        """An equation between products of matrices needs no indices."""
        labels = tuple(map(index, indices))
        if len(labels) != 2:
            return self, True
        for atoms in (structure.atoms for tensor in tensors for structure in tensor.structures()):
            ends = [{*product.ends} for product in matrix_products(list(filter(self._is_matrix, atoms)))]
            if {*labels} not in ends + [{*atom.slots} for atom in atoms if atom.head.name == DELTA]:
                return self, True
        notation = copy.copy(self)
        notation._implied = labels
        return notation, False

    def _flavour_matrix(self, matrix: FlavourMatrix) -> str:
        head = matrix.atom.head
        transposed = matrix.transposed and head.symmetry != SYMMETRIC
        mark = (("", "T"), ("*", r"\dagger"))[is_conjugate(head.name)][transposed]
        text = self.name(plain_name(head.name))
        return marked(text, mark) if mark else text

    def _matrix_product(self, product: MatrixProduct) -> str:
        if product.ends[::-1] == self._implied != ():
            product = product.turned()
        matrices = list(map(self._flavour_matrix, product.matrices))
        text = (self.times if any(x.startswith(r"\mathrm") for x in matrices) else " ").join(matrices)
        return text if product.ends else rf"\mathrm{{tr}}{self.bracket(text)}"

    def atoms(self, atoms: Atoms) -> Spelt:
        """Flavour matrices are multiplied, and the traces come first."""
        if not self.inventory.flavoured and not self._implied:
            return super().atoms(atoms)
        products = sorted(matrix_products(list(filter(self._is_matrix, atoms))), key=lambda x: bool(x.ends))
        rest = [atom for atom in atoms if not self._is_matrix(atom)]
        unit = [atom for atom in rest if {*atom.slots} == {*self._implied} and atom.head.name == DELTA]
        rest = [atom for atom in rest if atom not in unit]
        traces, factors = list[str](), [r"\mathbf{1}"] * len(unit)
        spelt = super().atoms(tuple(rest))
        names = self._slots(
            (*self._in_order(tuple(rest)), *(x.matrices[0].atom._replace(slots=x.ends) for x in products))
        )
        for product, ends in zip(products, names[len(rest) :], strict=True):
            text = self._matrix_product(product)
            if ends and {*product.ends} != {*self._implied}:
                text = _with_flavours(text, [end.text for end in ends], several=len(product.matrices) > 1)
            (factors if ends else traces).append(text)
        traces = [self.power(text, count) for text, count in collections.Counter(traces).items()]
        return spelt._replace(factors=(*traces, *spelt.factors, *factors))

    def levi(self, slots: Sequence[SpeltSlot]) -> Spelt:
        return Spelt((self._indexed(r"\varepsilon", slots),))

    def sigma(self, slots: Sequence[SpeltSlot]) -> str:
        return self._indexed(r"\sigma", slots)

    def gamma(self, slot: SpeltSlot, line: int) -> str:
        return rf"{{\not\!{slot.text}}}" if slot.vector else self._indexed(r"\gamma", [slot])

    def gamma5(self, line: int) -> str:
        return r"\gamma_{5}"

    def spinor(self, kind: str, momentum: str, line: int) -> str:
        letter = rf"\bar{{{kind[0]}}}" if kind.endswith("bar") else kind
        return f"{letter}({momentum.replace('*', ' ')})"

    def bracket(self, text: str) -> str:
        return rf"\bigl({text}\bigr)"  # unlike \left and \right, these may stand on different lines

    def decimal(self, text: str) -> str:
        digits, _, exponent = text.partition("e")
        return rf"{digits}\times 10^{{{int(exponent)}}}" if exponent else digits

    def base(self, variable: str) -> str:
        if variable.endswith(")") and variable.startswith(("(", r"\bigl(", r"\mathrm{tr}")):
            return variable
        return marked(variable, "2").removesuffix("^{2}")

    def power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else f"{self.base(base)}^{{{exponent}}}"

    def fraction(self, number: fmpq, above: Sequence[str], below: Sequence[str]) -> str:
        if self.length("".join(below)) > _LONGEST_DIVISOR:  # no line can end inside \frac
            return self.fraction(number, [*above, self.power(self.bracket(self.times.join(below)), -1)], [])
        if number.q == 1 and not below:
            return super().fraction(number, above, [])
        inside = 1 if self.imaginary_unit in above[:1] else 0
        top = super().fraction(fmpq(number.p), above[:inside], [])
        bottom = super().fraction(fmpq(number.q), below, []).replace(BREAK, " ")
        return self.times.join([rf"\frac{{{top}}}{{{bottom}}}", *above[inside:]])

    def expanded(self, text: str, *, broken: bool) -> str:
        text = re.sub(r"([0-9]+)/([0-9]+)", r"\\tfrac{\1}{\2}", re.sub(r"\^([0-9]{2,})", r"^{\1}", text))
        return super().expanded(text.replace("*", self.times).replace(f"{self.times}}}", "*}"), broken=broken)

    def length(self, text: str) -> int:
        letters = re.sub(r"\\[A-Za-z]+", "x", _UNSEEN.sub(" ", text)).replace(self.times, "").replace(" ", "")
        return len(letters) + letters.count("+") + letters.count("-")

    def comment(self, text: str) -> str:
        return f"% {text}".rstrip() + "\n"

    def document(self, comments: Iterable[str], body: Iterable[str]) -> Iterator[str]:
        yield from map(self.comment, comments)
        yield "{\\allowdisplaybreaks\n\\begin{align*}\n&"
        yield from body
        yield "\n\\end{align*}}\n"

    def _field(self, text: str) -> str:
        """Spell a name, which in an entry of gamma may stand inside conj or cc, and after PL* or PR*."""
        if text.startswith(("PL*", "PR*")):
            return f"P_{{{text[1]}}} {self._field(text[3:])}"
        function, _, name = text.removesuffix(")").rpartition("(")
        if not function:
            return self.name(text)
        return f"{{{self.name(name)}}}^{{{'c' if function == 'cc' else '*'}}}"

    def equations(self, equations: Iterable[Equation]) -> Iterator[str]:
        for n, (kind, names, body, indices) in enumerate(equations):
            left = word(kind) + (f"_{{{','.join(map(self._field, names))}}}" if names else "")
            left = (
                _with_flavours(left, [x if x.isdigit() else self.flavour_index(x) for x in indices])
                if indices
                else left
            )
            yield self.new_line * bool(n) + f"{left} = "
            yield from (chunk.replace(self.new_line, self.new_line + r"\quad ") for chunk in body)

    def formula(self, body: Iterable[str]) -> str:
        """Return something that can stand wherever mathematics can."""
        text = "".join(body)
        return f"\\begin{{aligned}}\n&{text}\n\\end{{aligned}}" if self.new_line in text else text

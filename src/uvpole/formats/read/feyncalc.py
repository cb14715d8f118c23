"""FeynCalc's objects, in their external and internal forms, to the integrand language.

Objects in four and in D dimensions give the same tree. The caveats say which were in four.
"""

import math
import re
from collections.abc import Sequence

from uvpole.algebra.constants import ZETA3
from uvpole.algebra.unknown import FunctionValue
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.formats.notation.foreign_names import (
    FLAVOUR_INDEX,
    mathematica_letters,
    mathematica_name,
    polarization_name,
)
from uvpole.formats.read.constants import exact_name, not_constant
from uvpole.formats.read.feyncalc_color import ColorReader
from uvpole.formats.read.feyncalc_dimensions import GivenDimensions
from uvpole.formats.read.feyncalc_names import (
    OUT_OF_SCOPE,
    constant_label,
    label_of,
    mentioned,
    spelling_of,
)
from uvpole.formats.read.feyncalc_options import arguments_of, check_dimension, is_call, items_of, option_of
from uvpole.formats.read.feyncalc_propagators import PropagatorReader
from uvpole.formats.read.mathematica import SYMBOL, Mathematica
from uvpole.formats.read.translation import Shapes, Spellings, declared_in, negated, number, tensor, times
from uvpole.language.conjugation import conjugated
from uvpole.language.exponents import any_power, factorial, numeric
from uvpole.language.prescriptions import mentions
from uvpole.language.spinors import Shape
from uvpole.language.syntax import (
    ELEMENTARY,
    RATIONAL_POWER,
    SYMBOLIC_POWER,
    Call,
    Caveats,
    Declarations,
    Document,
    Dot,
    Literal,
    Name,
    Node,
    Opaque,
    Power,
    Product,
    Run,
    Sum,
    children,
    walk,
)
from uvpole.language.unknown import norm_in, value_spelt
from uvpole.language.words import normal_name

_CONSTANTS = {
    "I": "i",
    "Pi": "pi",
    "π": "pi",
    "D": "d",
    "Epsilon": "eps",
    "EpsilonUV": "eps",
    "GA5": "gamma5",
}
_CHIRAL = {5: "gamma5", 6: "PR", 7: "PL"}
_SPINOR = re.compile("Spinor([UV](?:Bar)?)D?")
_SAME_VALUE = frozenset(
    {"FCI", "FCE", "FeynCalcInternal", "FeynCalcExternal", "Contract", "ExpandScalarProduct", "SmallVariable"}
    | {"DiracBasis", "StandardMatrixElement", "Hold", "HoldForm", "InputForm"}
)
_OWN_TENSORS = frozenset({"Pair", "Eps", "LC", "LCD", "MT", "MTD", "FV", "FVD", "SP", "SPD"})


def _is_negative(node: Node) -> bool:
    """Say whether a momentum is written with a minus before each of its terms."""
    if isinstance(node, Sum):
        return all(map(_is_negative, node.terms))
    if isinstance(node, Product):
        return math.prod(-1 if _is_negative(factor) else 1 for factor in node.factors) < 0
    return isinstance(node, Literal) and node.value < 0


def _may_be_complex(node: Node) -> bool:
    """The language takes a function of symbols to be real, and Mathematica does not."""
    elementary = isinstance(node, Call) and node.name.lower() in (*ELEMENTARY, RATIONAL_POWER)
    return elementary and any(isinstance(x, Name) for x in walk([node]))


class _Translator:
    def __init__(self) -> None:
        self.vectors, self.indices, self.tensors = set[str](), set[str](), set[str]()
        self.flavoured = set[str]()
        self.spellings, self.shapes = Spellings(), Shapes()
        self._values: dict[tuple[Node, bool], Node] = {}
        self._calls: dict[str, Node] = {}  # by their text, so that equal ones are evaluated once
        self.caveats = Caveats()
        self.dimensions = GivenDimensions(self.caveats)
        self._propagators = PropagatorReader(self.value, self._vector, self.caveats)
        self._constants: dict[Call, frozenset[str]] = {}  # the unknown objects, with the names in them
        self._written: dict[tuple[str, str], str] = {}  # how names are to be written, by their kind
        self._color: ColorReader | None = None

    def with_color(self, body: Node, declared: Declarations) -> tuple[Node, Declarations]:
        """Translate a whole expression that may hold colour. Returns it with the declarations for that."""
        self._color = ColorReader(body, declared, self.value, lambda node: self._name(node, "index"))
        return self._color.finished(self.value(body))

    def value(self, node: Node) -> Node:
        key = node, self.dimensions.in_d
        if key not in self._values:
            self._values[key] = self._translate(node)
        return self._values[key]

    def _translate(self, node: Node) -> Node:
        match node:
            case Product():
                return self._times(node.factors, node.place)
            case Sum():
                return Sum(node.place, [x for part in node.parts for x in self._terms(part)])
            case Power():
                return Power(node.place, self.value(node.base), node.exponent)
            case Name(name=name) if self._color and (casimir := self._color.casimir(name, node.place)):
                return casimir
            case Name(name=name):
                if name == "EpsilonUV":
                    self._written["", "eps"] = name
                return Name(node.place, _CONSTANTS[name]) if name in _CONSTANTS else self._name(node)
            case Call(name="Derivative" | "FCGV") if value := self._function_value(node):
                return Name(node.place, value.name)
            case Call():
                key = f"{node.name} {self.dimensions.in_d} {node.place.text}"
                return self._calls.get(key) or self._calls.setdefault(key, self._call(node))
        return node

    def _function_value(self, node: Call) -> FunctionValue | None:
        """Read an unknown function, or an invariant, as we write them."""

        def spelt(node: Node) -> str:
            match node:
                case Call(name="FCGV", arguments=[Name(name=name)]):
                    return name.strip('"')
                case Literal():
                    return str(node.value)
            return label_of(node) or "?"

        match node:
            case Call(name="Derivative", arguments=[Call(name="List", arguments=orders), head, *arguments]):
                inside = (",".join(map(spelt, x)) for x in (orders, arguments))
                return value_spelt("{}'[{}]({})".format(spelt(head), *inside))
        return norm_in(f"({spelt(node)})")

    def _terms(self, part: Node) -> list[Node]:
        """Translate a part of a sum. A run stays one, unless the order of its factors must be checked."""
        if not isinstance(part, Run):
            return [self.value(part)]
        halves = {half: tuple(map(self.value, half)) for half in {x for row in part.rows for x in row[4:]}}
        if any(self.shapes.of(x) is not Shape.SCALAR for half in halves.values() for x in half):
            return list(map(self.value, part.products()))
        rows = [(a, b, above, below, halves[x], halves[y]) for a, b, above, below, x, y in part.rows]
        return [Run(part.place, rows, part.text)]

    def _times(self, given: Sequence[Node], place: Place) -> Node:
        factors = [self.value(factor) for factor in given]
        self.shapes.check_commuting(factors, place, "Join them with a dot, as in GA[mu].GS[p].")
        return times(factors, place)

    def _name(self, node: Node, kind: str = "") -> Name:
        label = label_of(node)
        if label is None or not label.isidentifier():
            if isinstance(node, Call):
                return self._constant(node, kind)
            raise refusal(f"{'an index' if kind else 'a symbol'} is needed here", node.place)
        if isinstance(node, Call) and node.name not in ("SMP", "FCGV") and not kind:
            numbered = all(isinstance(x, Literal) for x in node.arguments[node.name == "Subscript" :])
            parts = () if numbered else filter(None, map(label_of, walk(node.arguments)))
            self.caveats.opaque.append(Opaque(node.place, frozenset(map(normal_name, parts))))
        return self._spelt(label, node, kind)

    def _spelt(self, label: str, node: Node, kind: str) -> Name:
        """Return the name for a node, and remember its spelling."""
        written = spelling_of(node)
        if isinstance(node, Name):  # which may be the head of a tensor, and stand for all of it
            symbol = SYMBOL.search(written.rpartition("`")[2] if "[" not in written else written)
            same = symbol and mathematica_letters(symbol[0], node.place) == node.name
            spelling, written = node.name, symbol[0] if symbol and same else mathematica_name(label)
        else:
            written = f"({written})" if is_call(node, SYMBOLIC_POWER, RATIONAL_POWER) else written
            spelling = mathematica_letters(written, node.place)
        name = self.spellings.name(label, spelling, node.place, kind)
        self._written.setdefault(("tensor" if kind == "flavoured" else kind, name.name), written)
        return name

    def _constant(self, node: Call, kind: str = "") -> Name:
        """Read an object that is unknown to us."""
        label = constant_label(node, index=kind == "index")
        self._constants[node] = names = mentioned(node)
        if not kind:
            self.caveats.opaque.append(Opaque(node.place, names))
        return self._spelt(label, node, kind)

    def check_constants(self) -> None:
        for node, names in self._constants.items():
            inside = names - {label_of(node)}
            if found := inside & {name for kind, name in self._written if kind == "index"}:
                raise not_constant(node.name, f"the index {min(found)}", node.place)
            if found := inside & self.dimensions.symbols.keys():
                raise not_constant(node.name, f"the dimension {min(found)}", node.place)

    def keep_spellings(self) -> None:
        """Hand on those that are not ours anyway."""
        for (kind, name), written in self._written.items():
            if written != mathematica_name(name, scalar=not kind and name not in self.vectors):
                self.caveats.spellings["feyncalc", kind, name] = written

    def _elementary(self, node: Call, head: str, argument: Node, *exponent: Node) -> Node:
        """Read an exact constant. One that the language lacks, or would rewrite, is an unknown one."""
        try:
            call = Call(node.place, head, [self.value(argument), *exponent])
        except InputError:
            return self._constant(node)
        if (name := exact_name(call)) is None:
            return self._constant(node)
        if name and node.name != RATIONAL_POWER:
            self._written.setdefault(("", name), spelling_of(node))
        return call

    def _power(self, node: Call, base: Node, exponent: Node) -> Node:
        """A power with D or Epsilon in its exponent may belong to the measure. Any other is a constant."""
        if not (in_d := mentions(exponent, ("D", "Epsilon", "EpsilonUV"))) and numeric(exponent) is None:
            if mentions(base, ("Pi", "π")):
                raise refusal("powers must be integers for Pi", node.place, "Write the dimension as D.")
            return self._constant(node)
        if in_d:
            self.caveats.powers.append(node.place)
        elif (value := numeric(exponent)) is not None and value.q > 1:
            return self._elementary(node, RATIONAL_POWER, base, number(value, node.place))
        return any_power(self.value(base), self.value(exponent), node.place)

    def _function(self, node: Call) -> Node | None:
        match node.name, node.arguments:
            case head, [base, exponent] if head in ("Power", RATIONAL_POWER, SYMBOLIC_POWER):
                return self._power(node, base, exponent)
            case head, [argument] if head.istitle() and head.lower() in ELEMENTARY:
                return self._elementary(node, head.lower(), argument)
            case "Conjugate", [inner] if any(map(_may_be_complex, walk([inner]))):
                return self._constant(node)
            case "Factorial", [argument] if numeric(argument) is not None:
                return factorial(argument, node.place)
        return None

    def _vector(self, node: Node) -> Node:
        vector = self.value(node)
        if isinstance(vector, Name):
            if vector.name == "gamma":
                raise refusal("a vector cannot be named gamma", node.place, "Rename it.")
            self.vectors.add(vector.name)
        return vector

    def _index(self, node: Node) -> Node:
        """Read what stands where FeynCalc expects an index, which may be a momentum in its head."""
        if isinstance(node, Literal):
            raise refusal("a slot takes an index or a vector, not the number of a component", node.place)
        if isinstance(node, Call) and node.name == "LorentzIndex" and node.arguments:
            check_dimension(node.arguments[1:])
            self.dimensions.note(node)
            node = node.arguments[0]
        elif isinstance(node, Sum | Product) or is_call(node, "Momentum"):
            return self._vector(node)
        index = self._name(node, "index")
        self.indices.add(index.name)
        return index

    def _slot(self, node: Node) -> Node:
        """Read a slot of an internal form: LorentzIndex[mu], or a sum of Momentum[p]."""
        if isinstance(node, Name):
            raise refusal("LorentzIndex[...] or Momentum[...] is needed here", node.place)
        return self._index(node) if is_call(node, "LorentzIndex") else self._vector(node)

    def _gamma(self, node: Node, *, internal: bool = False) -> Node:
        if isinstance(node, Literal) and node.value.q == 1 and int(node.value.p) in _CHIRAL:
            return Name(node.place, _CHIRAL[int(node.value.p)])
        return tensor("gamma", [self._slot(node) if internal else self._index(node)], node.place)

    def _sigma(self, arguments: Sequence[Node], place: Place) -> Node:
        """DiracSigma[a, b] = i/2 (a.b - b.a), also as DiracSigma[a.b] and DiracSigma[GA[mu, nu]]."""
        pair = [self.value(argument) for argument in arguments]
        pair = pair[0].factors if len(pair) == 1 and isinstance(pair[0], Product) else pair
        if len(pair) != 2 or any(self.shapes.of(node) is not Shape.MATRIX for node in pair):
            raise refusal("DiracSigma takes two Dirac matrices", place)
        commutator = Sum(place, [times(pair, place), negated(times(pair[::-1], place))])
        return times([Name(place, "i"), Power(place, number(2, place), -1), commutator], place)

    def _chain(self, items: Sequence[Node], place: Place) -> Node:
        """A Spinor is barred where it begins a chain. With minus a momentum, it is v."""
        factors, begun = [], False
        for n, item in enumerate(items):
            if isinstance(item, Call) and item.name == "Spinor" and 1 <= len(item.arguments) <= 3:
                kind = "u" if begun or n == len(items) - 1 else "ubar"
                factors.append(self._spinor(kind, item.arguments, item.place, signed=True))
            else:
                factors.append(self.value(item))
            shape = self.shapes.of(factors[-1])
            begun = begun if shape is Shape.SCALAR else shape is not Shape.COLUMN
        chain = times(factors, place)
        if self._color and len(factors) > 1:
            self._color.chains.add(chain)
        return chain

    def _spinor(self, kind: str, arguments: Sequence[Node], place: Place, *, signed: bool = False) -> Node:
        if len(arguments) == 3 and numeric(arguments[2]) != 1:
            raise refusal("a spinor with a third argument other than 1 cannot be read", place)
        momentum = self._vector(arguments[0])
        if signed and _is_negative(momentum):
            kind, momentum = kind.replace("u", "v"), negated(momentum)
        return Call(place, kind, [momentum])

    def _polarization(
        self, momentum: Node, sign: Sequence[Node], place: Place, conjugate: bool = False
    ) -> Node:
        spelt = "".join(sign[0].place.text.split()) if sign else "I"
        if spelt not in ("I", "Complex[0,1]", "Complex[0,-1]"):
            raise refusal("the second argument of Polarization must be I or -I", place)
        negative = bool(sign) and (isinstance(sign[0], Product) or "-" in spelt)
        own = self._name(momentum).name
        name = polarization_name(own, negative != conjugate)
        option = re.search(r",Transversality->\w+", spelling_of(Node(place)))
        arguments = f"{self._written['', own]},{'-' * (negative != conjugate)}I{option[0] if option else ''}"
        self._written.setdefault(("", name), f"Polarization[{arguments}]")
        self.vectors.add(name)
        return self.spellings.constant(name, f"the polarization {name}", place)

    def _call(self, node: Call) -> Node:
        if self._color and (colored := self._color.call(node)):
            return colored
        arguments = arguments_of(node)
        self.dimensions.note(node)
        found = self._function(node)
        if node.name in ("FAD", "SFAD", "GFAD"):
            eta = option_of(node, "EtaSign")
            found = times(
                [self._propagators.line(node.name, items_of(x), x.place, eta) for x in arguments], node.place
            )
        for read in (self._lorentz, self._dirac, self._full_form):
            found = found or read(node.name, arguments, node.place)
        if found and not self.dimensions.in_d:
            self.dimensions.note_four(node, found)
        return found or self._name(node)

    def _lorentz(self, head: str, arguments: list[Node], place: Place) -> Node | None:
        match head, arguments:
            case "SP" | "SPD" | "ScalarProduct", [_] | [_, _]:
                return Dot(place, self._vector(arguments[0]), self._vector(arguments[-1]))
            case "FV" | "FVD" | "FourVector", [vector, index]:
                return tensor("eta", [self._vector(vector), self._index(index)], place)
            case "MT" | "MTD" | "MetricTensor", [first, second]:
                return tensor("eta", [self._index(first), self._index(second)], place)
            case "Pair", [first, second]:
                return tensor("eta", [self._slot(first), self._slot(second)], place)
            case "LC" | "LCD" | "Eps", [_, _, _, _]:
                slots = list(map(self._slot if head == "Eps" else self._index, arguments))
                return negated(tensor("levi", slots, place))
            case "Momentum", [vector, *dimension]:
                check_dimension(dimension)
                return self._vector(vector)
            case "Polarization", [momentum, *sign] if len(sign) <= 1:
                return self._polarization(momentum, sign, place)
            case "PolarizationVector", [momentum, index]:
                return tensor("eta", [self._polarization(momentum, [], place), self._index(index)], place)
            case "Conjugate" | "ComplexConjugate", [Call(name="PolarizationVector", arguments=[k, mu, *_])]:
                return tensor("eta", [self._polarization(k, [], place, True), self._index(mu)], place)
            case "Conjugate" | "ComplexConjugate", [Call(name="Polarization") as e] if arguments_of(e):
                return self._polarization(arguments_of(e)[0], arguments_of(e)[1:], place, True)
            case "FeynAmpDenominator", _:
                lines = [self._propagators.denominator(line) for line in arguments]
                for given, line in zip(arguments, lines, strict=True):
                    if isinstance(given, Call) and not self.dimensions.in_d:
                        self.dimensions.note_four(given, line)
                return times(lines, place)
        return None

    def _dirac(self, head: str, arguments: list[Node], place: Place) -> Node | None:
        match head, arguments:
            case "GA" | "GAD" | "DiracMatrix", [_, *_]:
                return times([self._gamma(index) for index in arguments], place)
            case "GS" | "GSD" | "DiracSlash", [_, *_]:
                return times([Call(place, "slash", [self._vector(vector)]) for vector in arguments], place)
            case "DiracGamma", [slot, *dimension]:
                check_dimension(dimension)
                return self._gamma(slot, internal=True)
            case "ChiralityProjector", [sign] if numeric(sign) in (1, -1):
                return Name(place, "PR" if numeric(sign) == 1 else "PL")
            case "DiracSigma", _:
                return self._sigma(arguments, place)
            case "DiracTrace" | "TR" | "Tr", [matrix]:
                return Call(place, "tr", [self.value(matrix)])
            case "Dot" | "DOT", _:
                return self._chain(arguments, place)
            case "Spinor", _:
                raise refusal("Spinor must begin or end a chain of dots, to show if it is barred", place)
        if (spinor := _SPINOR.fullmatch(head)) and 1 <= len(arguments) <= 3:
            return self._spinor(spinor[1].lower(), arguments, place)
        return None

    def _full_form(self, head: str, arguments: list[Node], place: Place) -> Node | None:
        match head, arguments:
            case _, [same] if head in _SAME_VALUE:
                return self.value(same)
            case "ChangeDimension", [same, dimension]:
                check_dimension([dimension])
                outer = self.dimensions.in_d
                self.dimensions.in_d = True  # what stands inside loses its own dimension
                changed, self.dimensions.in_d = self.value(same), outer
                return changed
            case "Plus", [_, *_]:
                return Sum(place, [self.value(term) for term in arguments])
            case "Times", _:
                return self._times(arguments, place)
            case "Rational", [above, below]:
                return times([self.value(above), Power(place, self.value(below), -1)], place)
            case "Complex", [real, imaginary]:
                return Sum(place, [self.value(real), times([Name(place, "i"), self.value(imaginary)], place)])
            case "Zeta", [argument] if numeric(argument) == 3:
                return Name(place, ZETA3)
            case "Conjugate", [inner]:
                return conjugated(self.value(inner))
            case _, [_, *_] if all(
                is_call(slot, FLAVOUR_INDEX) and len(children(slot)) == 1 for slot in arguments
            ):
                name = self._name(Name(place, head), "flavoured").name
                (self.tensors if name == "delta" else self.flavoured).add(name)
                return tensor(name, [self._index(children(slot)[0]) for slot in arguments], place)
            case _, [_, _, *_] if all(is_call(slot, "LorentzIndex", "Momentum") for slot in arguments):
                if head in _OWN_TENSORS or any(re.fullmatch(heads, head) for heads in OUT_OF_SCOPE):
                    return None
                name = self._name(Name(place, head), "tensor").name
                self.tensors.add(name)
                return tensor(name, [self._slot(slot) for slot in arguments], place)
        return None


def _document(amplitude: Node, declared: Declarations, label: str, colored: bool) -> Document:
    translator = _Translator()
    if colored:
        body, of_color = translator.with_color(amplitude, declared)
        declared |= of_color
    else:
        body = translator.value(amplitude)
    translator.dimensions.check(body)
    translator.check_constants()
    translator.keep_spellings()
    found = Declarations(
        frozenset(translator.vectors),
        tensors=frozenset(translator.tensors),
        indices=frozenset(translator.indices),
        flavoured=frozenset(translator.flavoured),
    )
    return Document(body, declared | found, translator.caveats, label)


def read_feyncalc(source: Source) -> list[Document]:
    """Read one amplitude, or a list of them."""
    parser, declared = Mathematica(source, runs=True), Declarations()
    for comment in parser.without_comments():
        declared |= declared_in(comment)
    whole, colored = parser.body(), any(word in parser.text for word in ("SUN", "SD", "Group"))
    if not is_call(whole, "List"):
        return [_document(whole, declared, "", colored)]
    if not items_of(whole):
        raise refusal("the list is empty", whole.place)
    return [_document(amplitude, declared, str(n), colored) for n, amplitude in enumerate(items_of(whole), 1)]

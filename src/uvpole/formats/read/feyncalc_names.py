"""Mathematica's symbols, and whatever stands for one, as names. Each remembers how it was spelt."""

import re

from uvpole.errors import InputError, refusal
from uvpole.formats.notation.foreign_names import ESCAPED_LETTER, from_mathematica, mathematica_letters
from uvpole.formats.read.constants import LOOP_FUNCTION, REGULATOR, constant_name, loop_function, not_constant
from uvpole.language.syntax import RATIONAL_POWER, SYMBOLIC_POWER, Call, Literal, Name, Node, children, walk
from uvpole.language.words import TYPESET, normal_name

OUT_OF_SCOPE = {
    "(Gluon|Ghost|Quark).*(Propagator|Vertex)|PolarizationSum|G[PV]|G[HG][PV]|Q(P|GV)": (
        "is a function of its momenta",
        "Apply Explicit first.",
    ),
    "C(FAD|SP|V|GA|GS|LC)[DE]?|KD[DE]?|TC|TGA|Cartesian.*|Temporal.*|Explicit.*|LightCone.*"
    "|(SP|FV|MT|GA|GS)L[PNR]D?": ("is not Lorentz covariant", ""),
    "(SP|FV|MT|GA|GS)E": ("lives in D - 4 dimensions, which uvpole does not keep apart", ""),
    "SUN.*|SDF?": ("is not one of the colour tensors, or cannot stand here", ""),
    "DCHN|DiracChain|DiracIndex.*|DIDelta": ("has Dirac indices", "Apply DiracChainJoin first."),
    "[A-E]0|B1|B00|B11|PaVe|GLI": ("is an integral, not an integrand", "Give the amplitude before TID."),
    "C?SIS?[DE]?|Pauli.*|PCHN|PIDelta|QuantumField|FieldStrength|CovariantD|.*(PartialD|NablaD)2?": (
        "does not commute, and is no Dirac matrix",
        "",
    ),
    "FeynAmp(List)?|FermionChain|MatrixTrace|NonCommutative|FourMomentum|SumOver|IndexSum|FA[A-Z][a-z].*": (
        "belongs to FeynArts",
        "Apply FCFAConvert first, with DropSumOver -> True.",
    ),
}
_HOLDS = {
    "an index": "(Lorentz|Flavour|Group)?Index|(FV|MT|LC)D?|FourVector|MetricTensor|PolarizationVector",
    "a Dirac matrix": "GA5|G[AS]D?|Dirac.*|ChiralityProjector|Spinor.*|T[Rr]",
    "a propagator": "[SG]?FAD|PD|.*Denominator",
}
_OF_VECTORS = "SPD?|ScalarProduct|Pair|Momentum|Polarization|Eps"  # these may stand inside a constant
_ARITHMETIC = "Plus|Times|Dot|DOT|List|Rule|Rational|Complex|ChangeDimension"
_LIKE_AN_INDEX = re.compile("(mu|nu|rho|sigma|[μνρσ]|Lor)[0-9]*")
_OF_NUMBERS = re.compile("(Arc)?(Sin|Cos|Tan|Cot)h?|(Poly)?Log|Exp|Sqrt|Abs|Re|Im|Power|\\^+")
_POWERS = (RATIONAL_POWER, SYMBOLIC_POWER)
_TOKEN = re.compile(rf'"[^"\n]*+"|(?:[\w$`]|{ESCAPED_LETTER})++|\S')


def spelling_of(node: Node) -> str:
    """Return the text of a node without the spaces that mean nothing."""
    text = re.sub(r"(?<=[0-9])\\\r?\n[ \t]*+(?=[0-9])", "", node.place.text.translate(TYPESET))
    pieces = [""]
    for token in _TOKEN.findall(re.sub(r"\\\r?\n|\\\[IndentingNewLine\]|\(\*(?s:.*?)\*\)", " ", text)):
        pair = pieces[-1][-1:] + token[0]
        pieces.append(" " * bool(re.fullmatch(r'[\w$\]"][\w$\\"]|[-+]{2}', pair)) + token)
    return "".join(pieces)


def unknown(node: Call) -> InputError:
    for heads, (cause, hint) in OUT_OF_SCOPE.items():
        if re.fullmatch(heads, node.name):
            return refusal(f"{node.name} {cause}", node.place, hint)
    if node.name == "List":
        return refusal("a list cannot stand here", node.place, "Only the whole input can be a list.")
    return refusal(
        f"{node.name} is not a known function, or does not take these arguments",
        node.place,
        "A constant tensor is written as in h[LorentzIndex[mu], Momentum[p]].",
    )


def label_of(node: Node) -> str | None:
    """Spell a symbol, or something that stands for one, such as SMP["m_e"] or m[1], as a name."""
    match node:
        case Name(name=name) if not name.startswith('"'):
            return from_mathematica(name)
        case Call(name="SMP" | "FCGV", arguments=[Name(name=name)]) if re.fullmatch(r'"\w+"', name):
            return name[1:-1]
        case Call(name=head, arguments=[_, *_] as arguments):
            numbered = all(isinstance(argument, Literal) for argument in arguments)
            if head in ("Subscript", "GaugeXi", "Lor") or (numbered and head[0].islower()):
                parts = [_subscript(argument) for argument in arguments]
                words = [from_mathematica(head)] * (head != "Subscript") + parts
                return "_".join(words) if all(words) and words[0][0].isalpha() else None
    return None


def _subscript(node: Node) -> str:
    if isinstance(node, Literal):
        return str(node.value) if node.value.q == 1 and node.value >= 0 else ""
    if isinstance(node, Call) and len(node.arguments) == 1 and node.name in ("S", "F", "V", "U"):
        return node.name + _subscript(node.arguments[0])  # a field of FeynArts
    return label_of(node) or ""


def _check_constant(node: Call) -> None:
    """Refuse an unknown object that may hide a pole, or that is no scalar."""
    head = "Power" if node.name in _POWERS else node.name
    if re.fullmatch("|".join([_OF_VECTORS, _ARITHMETIC, *_HOLDS.values()]), node.name):
        raise unknown(node)
    for part in walk([node]):
        name = part.name if isinstance(part, Call | Name) else ""
        if isinstance(part, Call):
            if any(re.fullmatch(heads, name) for heads in OUT_OF_SCOPE):
                raise unknown(part)
            if LOOP_FUNCTION.fullmatch(name):
                raise loop_function(name, part.place)
        for holds, heads in _HOLDS.items() if isinstance(part, Call) or name == "GA5" else ():
            if re.fullmatch(heads, name):
                raise not_constant(head, holds, node.place)
    for part in walk([node]):
        if isinstance(part, Call):  # a lone d is a label, as in CKM[u, d]
            inner = part.arguments[:1] if part.name == "Momentum" else part.arguments
            lone = part.name not in _POWERS
        else:
            inner, lone = children(part), False
        for name in (x.name for x in inner if isinstance(x, Name)):
            if REGULATOR.fullmatch(name) or (name == "d" and not lone):
                raise not_constant(head, f"{name}, which may hide a pole", node.place)
            if (
                isinstance(part, Call)
                and _LIKE_AN_INDEX.fullmatch(name)
                and not _OF_NUMBERS.fullmatch(part.name)
            ):
                raise unknown(part)


def constant_label(node: Call, *, index: bool = False) -> str:
    """Name any other object, such as CKM[1,2] or x^n, unless it is no constant."""
    if not (index and node.name == "Index"):  # as FeynArts writes one
        _check_constant(node)
    text = mathematica_letters(spelling_of(node), node.place)
    if node.name in _POWERS:
        return constant_name("Power", text)
    return constant_name(from_mathematica(node.name), text.partition("[")[2])


def mentioned(node: Call) -> frozenset[str]:
    """Return the names that an object holds, its heads among them."""
    parts = list(walk([node]))
    heads = (from_mathematica(part.name) for part in parts if isinstance(part, Call))
    return frozenset(map(normal_name, [*heads, *filter(None, map(label_of, parts))]))

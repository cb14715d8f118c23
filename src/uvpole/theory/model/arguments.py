"""The arguments of unknown functions, as a model file spells them, and the functions of those alone."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.ring import ring_of
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.errors import InputError, Place, refusal
from uvpole.language.parser import parse
from uvpole.language.sizes import check_product
from uvpole.language.syntax import Call, Indexed, Literal, Name, Node, Power, Product, Sum, walk
from uvpole.language.unknown import derivative_in, spelling
from uvpole.limits import MAX_ARGUMENTS, MAX_NESTING
from uvpole.theory.model.fields import (
    ADJOINT,
    ANTIFUNDAMENTAL,
    FUNDAMENTAL,
    VECTOR,
    Definition,
    Field,
    Legs,
    Model,
)
from uvpole.theory.model.unknown import Derivative, UnknownFunction, UnknownFunctions, value_of_field

_ARGUMENTS = (
    "An argument is a real scalar field without indices, or an invariant without derivatives or parameters, "
    "such as phi[a]*phi[a] or conj(H[j])*H[j]."
)
_FIRST_ORDERS = 4  # of the derivatives beyond those in the file, with which the model is checked


class CoefficientReader:
    """Evaluates trees that are functions of the parameters and of undifferentiated scalars alone."""

    def __init__(self, model: Model) -> None:
        self._model, self._depth = model, 0
        self._scalars = {x.name: x for x in model.matter if not (x.rank or x.odd or x.spinor)}
        self._defined: dict[str, Tensor | None] = {}
        self.fields: dict[str, str] = {}  # those that were met, each with the spelling of its norm

    def _factor(self, node: Node) -> tuple[Field, bool, tuple[str, ...]] | None:
        """Return a scalar that is complex or has indices, whether it is conjugated, and its indices."""
        if isinstance(node, Call) and node.name == "conj" and len(node.arguments) == 1:
            inner = self._factor(node.arguments[0])
            return inner and (inner[0], not inner[1], inner[2])
        head, slots = (node.head, node.slots) if isinstance(node, Indexed) else (node, [])
        field = self._scalars.get(head.name) if isinstance(head, Name) else None
        indices = tuple(slot.name for slot in slots if isinstance(slot, Name))
        if field and (slots or not field.real) and len(indices) == len(slots) == len(field.representations):
            return field, False, indices
        return None

    def _field(self, field: Field, norm: str = "") -> Tensor | None:
        if self._model.unknown and field.name not in self._model.unknown.fields:
            return None
        self.fields.setdefault(field.name, norm)
        ring = ring_of(scalars=[value_of_field(field.name)], dimension=self._model.dimension)
        return Tensor.of(ring, ring.scalar(value_of_field(field.name)) ** (1 + bool(norm)))

    def _factors(self, nodes: Sequence[Node]) -> Iterator[Tensor | None]:
        left = list(nodes)
        while left:
            if not (own := self._factor(node := left.pop(0))):
                yield self.value(node)
                continue
            field, barred, indices = own
            partners = {(field, x, indices) for x in ((False, True) if field.real else (not barred,))}
            partner = next((x for x in left if self._factor(x) in partners), None)
            if partner is None or len(set(indices)) < len(indices):
                yield None
                return
            left.remove(partner)
            yield self._field(field, f"{spelling(node)}*{spelling(partner)}")

    def value(self, node: Node) -> Tensor | None:
        """Return None for anything else."""
        self._depth += 1
        try:
            return self._value(node) if self._depth <= MAX_NESTING else None
        finally:
            self._depth -= 1

    def _value(self, node: Node) -> Tensor | None:
        model, ring = self._model, self._model.ring()
        match node:
            case Literal():
                return Tensor.of(ring, node.value)
            case Name(name=name) if name in model.definitions:
                if name not in self._defined:
                    self._defined[name] = None
                    self._defined[name] = self.value(parse(model.definitions[name].body).body)
                return self._defined[name]
            case Name(name=name) if (field := self._scalars.get(name)) and field.real:
                return None if field.representations else self._field(field)
            case Name(name=name) if name in ring.scalar_at and name in (*model.scalars, "pi"):
                return Tensor.of(ring, ring.scalar(name))
            case Sum() | Product():
                given = list(
                    map(self.value, node.terms) if isinstance(node, Sum) else self._factors(node.factors)
                )
                if len(parts := [x for x in given if x is not None]) < len(given):
                    return None
                if isinstance(node, Sum):
                    return total(parts).cancelled()
                check_product(parts[0].ring, parts, node.place)
                return product(ring, parts).cancelled()
            case Power(base=base, exponent=2) if (own := self._factor(base)) and own[0].real:
                return next(self._factors([base, base]))
            case Power(exponent=exponent) if (inner := self.value(node.base)) is not None:
                if exponent < 0 and not inner:
                    raise refusal("the denominator is zero", node.place)
                check_product(inner.ring, [inner], node.place, abs(exponent))
                return (reciprocal(inner) if exponent < 0 else inner) ** abs(exponent)
            case Call() if model.unknown and derivative_in(node)[0] in model.unknown.functions:
                return Tensor.of(ring, ring.scalar(Derivative(*derivative_in(node)).variable))
        return None

    def argument(self, node: Node) -> Tensor:
        value = self.value(node)
        used = set() if value is None else value.in_polynomials()[1]
        if value is None or not used or not used <= set(map(value_of_field, self.fields)):
            raise self._no_argument(node)
        if not value.denominator.is_constant():
            raise self._no_argument(node)
        return value.cancelled().tightened()

    def _no_argument(self, node: Node) -> InputError:
        roots = [node, *(parse(x.body).body for x in _definitions_in(self._model, node))]
        if any(isinstance(x, Call) and x.name in ("d", "D", "box") for x in walk(roots)):
            return refusal("an unknown function cannot depend on derivatives", node.place, _ARGUMENTS)
        return refusal("this cannot be the argument of an unknown function", node.place, _ARGUMENTS)


def _definitions_in(model: Model, root: Node) -> list[Definition]:
    return [
        model.definitions[x.name] for x in walk([root]) if isinstance(x, Name) and x.name in model.definitions
    ]


def _multiplet(model: Model, norms: dict[str, str], place: Place) -> str:
    """Return the field whose norm is an argument. Its symmetry must make all its directions alike."""
    names = [name for name, norm in norms.items() if norm]
    if len(names) > 1:
        raise refusal(
            f"unknown functions can depend on one multiplet, and not on both {' and '.join(names[:2])}",
            place,
        )
    for name in names:
        field = model.fields[name]
        kinds = [kind for _, kind in field.representations]
        if kinds not in ([], [FUNDAMENTAL], [ANTIFUNDAMENTAL], [VECTOR] * field.real):
            raise refusal(
                f"{name} has other invariants than {norms[name]}, on which its counterterms can depend",
                place,
                "The multiplet in an argument is a complex singlet, a real vector of O(n) or SO(n), or a "
                "fundamental of SU(n), and has no other index.",
            )
    return "".join(names)


def with_functions(model: Model, names: Sequence[str]) -> Model:
    """Find the arguments of the declared functions, wherever the file uses them."""
    sources = [model.lagrangian, *(x.body for x in model.definitions.values()), *model.operators.values()]
    coefficients, found, given = CoefficientReader(model), dict[str, UnknownFunction](), 0
    multiplet = ""
    for node in walk(parse(source).body for source in sources):
        if not isinstance(node, Call) or (name := derivative_in(node)[0]) not in names:
            continue
        if len(node.arguments) > MAX_ARGUMENTS:
            raise refusal(f"this function is past the limit of {MAX_ARGUMENTS} arguments", node.place)
        own = tuple(map(coefficients.argument, node.arguments))
        used = [name for value in own for name in value.in_polynomials()[1]]
        if len(set(used)) < len(used):
            raise refusal(f"two arguments of {name} hold the same field", node.place)
        first = found.setdefault(name, UnknownFunction(tuple(map(spelling, node.arguments)), own))
        if len(first.arguments) != len(own) or any(a - b for a, b in zip(first.arguments, own, strict=True)):
            raise refusal(
                f"{name} has other arguments here than in {name}({', '.join(first.spelt)})",
                node.place,
                "Declare one function for each.",
            )
        given = max(given, sum(derivative_in(node)[1]))
        multiplet = _multiplet(model, coefficients.fields, node.place)
    if model.flavours and found:
        raise refusal(
            f"unknown functions cannot stand in a model with a flavour ({model.text.name})",
            hint="Give each flavour a field of its own.",
        )
    for name in (name for name in names if name not in found):
        raise refusal(f"the function {name} is declared, but stands nowhere ({model.text.name})")
    fields, norm = tuple(coefficients.fields), coefficients.fields.get(multiplet, "")
    unknown = UnknownFunctions(
        {x: found[x] for x in names}, fields, multiplet, norm, given, given + _FIRST_ORDERS
    )
    return replace(model, unknown=unknown) if names else model


def refuse_unknown(model: Model, wanted: str) -> None:
    """Refuse something that needs the functions themselves."""
    if model.unknown:
        raise refusal(
            f"{wanted} cannot be given with unknown functions ({', '.join(model.unknown.functions)})",
            hint="Write the functions out. Only 'counterterms' and the formulas of 'beta' take unknown ones.",
        )


def bare_fields(model: Model, legs: Legs) -> Iterator[Legs]:
    """Yield the undifferentiated copies of the multiplet that may make some fields invariant, fewest first.

    None of them is contracted with another, since that belongs to the coefficient.
    """
    if not model.unknown or not model.unknown.multiplet:
        yield ()
        return
    own, fields = model.fields[model.unknown.multiplet], [model.fields[leg] for leg in legs]

    def charges(field: Field) -> dict[object, fmpq]:
        """A complex singlet's number is conserved even if no group says so."""
        number = fmpq((-1) ** field.barred * (field.name == own.name))
        return dict[object, fmpq](field.charges) | (
            {} if own.representations or own.charges else {"": number}
        )

    def summed(some: Sequence[Field]) -> dict[object, fmpq]:
        each = list(map(charges, some))
        return {
            group: sum((x.get(group, fmpq(0)) for x in each), fmpq(0)) for group in itertools.chain(*each)
        }

    if own.representations:
        ((group, _),) = own.representations
        most = sum(
            1 + (kind == ADJOINT) for x in fields for other, kind in x.representations if other == group
        )
    else:
        most = max(
            int(abs(summed(fields).get(group, fmpq(0)) / q).ceil()) for group, q in charges(own).items()
        )
    for count in range(most + 1):
        for bare in itertools.combinations_with_replacement(dict.fromkeys([own.partner, own]), count):
            paired = not own.representations and len(set(bare)) > 1
            if not paired and not any(summed([*fields, *bare]).values()):
                yield tuple(map(str, bare))

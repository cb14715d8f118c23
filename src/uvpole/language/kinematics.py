"""Rules such as `p.p = m^2` and `q = -p`, and their application to tensors."""

from collections.abc import Mapping, Sequence
from dataclasses import field

from uvpole.algebra.constants import plain_scalars
from uvpole.algebra.ring import DIMENSION, Poly, Ring
from uvpole.algebra.substitution import dot_of, reciprocal, replaced, substituted
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import is_function_value, value_named
from uvpole.errors import Place, refusal
from uvpole.language import values
from uvpole.language.evaluation import Evaluator
from uvpole.language.sizes import check_product
from uvpole.language.syntax import Indexed, Name, Node
from uvpole.language.unknown import words_in
from uvpole.records import dataclass


def _degree(tensor: Tensor, weights: Mapping[int, int]) -> int:
    """Return the highest power of any of some variables, times its weight."""
    degrees = (poly.degrees() for poly in [*tensor.terms.values(), tensor.denominator])
    return max(int(own[variable]) * weight for own in degrees for variable, weight in weights.items())


def _check_outside_constants(tensor: Tensor, name: str) -> None:
    used = tensor.in_polynomials()[1].intersection(tensor.ring.constants) if tensor.ring.constants else set()
    values = filter(is_function_value, tensor.ring.scalars)
    inside = [x for x in values if name in words_in(value_named(x)) and x in tensor.in_polynomials()[1]]
    if inside or name in plain_scalars(used):
        raise refusal(
            f"{name} stands inside a function, where it cannot be set",
            hint="Write its value in the input, or set it in the result.",
        )


@dataclass
class Kinematics:
    """Vectors and variables with their values, in which none of them stands any more."""

    ring: Ring
    vectors: dict[str, dict[str, Poly]] = field(default_factory=dict)
    variables: dict[int, Tensor] = field(default_factory=dict)

    def __call__(self, tensor: Tensor) -> Tensor:
        for vector, combination in self.vectors.items():
            if vector in tensor.used()[0]:
                square = Tensor.of(self.ring, dot_of(self.ring, combination, combination))
                weights = self.ring.weights([vector])
                check_product(self.ring, [square], None, _degree(tensor, weights) // 2)
                tensor = substituted(tensor, {vector: combination})
        try:
            if not tensor.denominator:
                raise ZeroDivisionError
            for variable, value in self.variables.items():
                _check_outside_constants(tensor, self.ring.names[variable])
                check_product(self.ring, [value], None, _degree(tensor, {variable: 1}))
                tensor = replaced(tensor, variable, value)
        except ZeroDivisionError:
            raise refusal("a denominator is zero for the values that are set") from None
        return tensor


def _set_vector(rules: Kinematics, evaluator: Evaluator, left: Node, right: Node) -> None:
    ring = evaluator.ring
    if not isinstance(left, Name):
        raise refusal("the left side must be one vector", left.place)
    combination: dict[str, Poly] = {}
    for label, scale in evaluator.vector(right):
        tensor = values.coefficient(ring, scale, right.place)
        poly = tensor.polynomial() if tensor is not None and tensor.denominator.is_one() else None
        if tensor is None or poly is None or tensor.used()[0]:
            raise refusal(
                "the coefficients of these vectors must be real polynomials in scalars", right.place
            )
        for vector, factor in rules.vectors.get(label, {label: ring.one}).items():
            combination[vector] = combination.get(vector, ring.zero) + poly * factor
    if not {left.name, *combination}.isdisjoint(evaluator.loops):
        raise refusal("a loop momentum cannot be set, or stand in a value", left.place)
    if left.name in rules.vectors or left.name in combination:
        raise refusal(f"{left.name} is set twice, or in terms of itself", left.place)
    rules.vectors[left.name] = combination


def _unknown(equation: Tensor, left: Tensor, place: Place) -> int:
    """Pick the variable to solve for: one of the left side that stands linearly, with a number before it."""
    ring, poly = equation.ring, left.polynomial()
    first = len(ring.scalars)
    for variable in sorted(
        range(len(ring.names)), key=lambda n: (n >= first and len(set(ring.pairs[n - first])), n)
    )[::-1]:
        slope = poly.derivative(variable) if poly is not None and left.denominator.is_one() else None
        if slope and slope.is_constant() and ring.names[variable] not in (DIMENSION, *ring.constants):
            others = equation - left
            if all(part.degrees()[variable] <= 0 for part in [*others.terms.values(), others.denominator]):
                return variable
    raise refusal(
        "this rule cannot be solved",
        place,
        "Its left side must be linear in a scalar or scalar product that is neither set nor on the right.",
    )


def _set_variable(rules: Kinematics, evaluator: Evaluator, left: Node, right: Node) -> None:
    ring = evaluator.ring
    if isinstance(left, Indexed):
        raise refusal("the left side must be a scalar or a scalar product, as in p.q", left.place)
    sides = [evaluator.tensor(left), evaluator.tensor(right)]
    if any(side.indices or any(side.all_atoms()) or side.used()[0] & set(evaluator.loops) for side in sides):
        raise refusal("both sides must be scalars without loop momenta, tensors or spinors", left.place)
    if evaluator.loops and any(DIMENSION in side.used()[1] for side in sides):
        raise refusal("d and eps cannot stand in a rule", left.place, "Write them in the integrand itself.")
    known, value = (rules(side).cancelled() for side in sides)
    equation = (known - value).cancelled()
    if not equation:
        return
    variable = _unknown(equation, known, left.place)
    slope = known.map(lambda poly: poly.derivative(variable))
    rules.variables[variable] = (
        Tensor.of(ring, ring.generators[variable]) - equation * reciprocal(slope)
    ).cancelled()


def kinematics(evaluator: Evaluator, equations: Sequence[tuple[Node, Node]]) -> Kinematics:
    """Solve the rules one after another, those for vectors first."""
    rules = Kinematics(evaluator.ring)
    for left, right in sorted(equations, key=lambda sides: not evaluator.names.is_vector(sides[0])):
        (_set_vector if evaluator.names.is_vector(left) else _set_variable)(rules, evaluator, left, right)
    return rules

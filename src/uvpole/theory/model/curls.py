"""Exterior derivatives, such as d[mu](V[nu]) - d[nu](V[mu]) and the cyclic sum H = dB.

They are the same in any metric, and see only the transverse part of a propagator.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from uvpole.algebra.atoms import permutation_sign
from uvpole.language.syntax import Call, Indexed, Literal, Name, Node, Product, Sum
from uvpole.theory.model.fields import Field


def _gradient(fields: Mapping[str, Field], node: Node) -> tuple[list[str], list[str]] | None:
    """Read the derivative of a form without gauge charges: its Lorentz indices, and its other names."""
    match node:
        case Call(name="d" | "D", slots=[first], arguments=[Indexed(head=Name(name=name), slots=slots)]):
            field, names = fields.get(name), [x.name for x in (first, *slots) if isinstance(x, Name)]
            is_form = field and (field.antisymmetric or field.is_vector) and not field.gauged
            if field and is_form and len(set(names)) == 1 + len(slots) > field.rank:
                return names[: field.rank + 1], [name, *names[field.rank + 1 :]]
    return None


def curl_terms(fields: Mapping[str, Field], node: Sum) -> list[Node]:
    """Return the terms of a sum with D for d, if it is a multiple of an exterior derivative, or else none."""
    covariant, weights, kinds = list[Node](), Counter[str](), set[tuple[str, ...]]()
    for term in node.terms:
        match term:
            case Product(factors=[Literal(value=-1) as minus, Call() as call]):
                sign = -1
                covariant.append(replace(term, factors=[minus, replace(call, name="D")]))
            case Call() as call:
                sign = 1
                covariant.append(replace(call, name="D"))
            case _:
                return []
        if not (found := _gradient(fields, call)):
            return []
        indices, others = found
        ordered = sorted(indices)
        kinds.add((*ordered, *others))
        weights[indices[0]] += sign * permutation_sign([ordered.index(name) for name in indices])
    return covariant if len(kinds) == 1 and len({weights[name] for name in ordered}) == 1 else []

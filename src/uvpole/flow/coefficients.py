"""Which parameters are coefficients of 1/cutoff, as the Lagrangian spells them."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Indexed, Name, Node, Power, Product, Sum
from uvpole.theory.model.fields import Model

_LINEAR = frozenset({"d", "D", "box", "bar", "cc", "conj", "plus_hc", "tr"})


class _Orders(NamedTuple):
    """The lowest power of 1/cutoff in an expression, and the lowest in the terms that hold each name."""

    whole: int
    names: dict[str, int]


def _lowest(parts: list[_Orders], whole: int, *, product: bool) -> _Orders:
    names: dict[str, int] = {}
    for part in parts:
        for name, own in part.names.items():
            order = own + (whole - part.whole) * product
            names[name] = min(order, names.get(name, order))
    return _Orders(whole, names)


def _orders(node: Node, model: Model, known: dict[str, _Orders]) -> _Orders:
    match node:
        case Name(name=name) | Indexed(head=Name(name=name)):
            if name not in known and name in model.definitions:
                known[name] = _orders(parse(model.definitions[name].body).body, model, known)
            return known.get(name, _Orders(0, {name: 0}))
        case Sum(terms=given) | Product(factors=given) | Call(arguments=given):
            parts, product = [_orders(part, model, known) for part in given], isinstance(node, Product)
            lowest = [part.whole for part in parts] + [0] * (
                isinstance(node, Call) and node.name not in _LINEAR
            )
            return _lowest(parts, sum(lowest) if product else min(lowest), product=product)
        case Power(exponent=exponent):
            whole, names = _orders(node.base, model, known)
            if exponent < 0:  # a divisor cannot be 0 by default
                return _Orders(whole * exponent, dict.fromkeys(names, -(1 << 30)))
            return _Orders(whole * exponent, {x: own + whole * (exponent - 1) for x, own in names.items()})
    return _Orders(0, {})


@functools.lru_cache(maxsize=4)
def cutoff_powers(model: Model) -> Mapping[str, int]:
    """Return the parameters that stand only with positive powers of 1/cutoff, each with its lowest."""
    if not model.cutoff:
        return {}
    found = _orders(parse(model.lagrangian).body, model, {model.cutoff.scale: _Orders(-1, {})})
    others = {name for group in model.groups for name in (group.size, group.coupling)}
    others |= set(model.gauge_parameters)
    others |= {model.gravity.coupling} if model.gravity else set()
    names = (name for name in model.parameters + model.complex_parameters if name not in others)
    return {name: found.names[name] for name in names if found.names.get(name, 0) > 0}


def wilson_coefficients(model: Model) -> set[str]:
    return set(cutoff_powers(model))

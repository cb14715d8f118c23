"""The LaTeX of a model's names: from its table `latex`, or else from the names and their use."""

import re
from collections.abc import Set

from uvpole.formats.notation.latex_names import distinct_symbols
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Indexed, Literal, Name, Node, Power, Product, Sum, walk
from uvpole.theory.model.fields import Model

_MASS_SQUARED = re.compile(r"[mMμ](?:\w*[^\W\d_])?2")


def _bosons(model: Model, node: Node, defining: Set[str] = frozenset()) -> int | None:
    """Count the bosons in each term of an expression, if it holds nothing else but numbers."""
    match node:
        case Literal():
            return 0
        case Name(name=name) | Indexed(head=Name(name=name)):
            if name in model.definitions and name not in defining:
                return _bosons(model, parse(model.definitions[name].body).body, defining | {name})
            return 1 if name in model.fields and not model.fields[name].spinor else None
        case Call(name="conj" | "plus_hc", arguments=[inner]):
            return _bosons(model, inner, defining)
        case Power():
            count = _bosons(model, node.base, defining)
            return count and count * node.exponent
        case Sum():
            return _bosons(model, node.terms[0], defining)
        case Product():
            counts = [_bosons(model, factor, defining) for factor in node.factors]
            return None if None in counts else sum(filter(None, counts))
    return None


def _squared_masses(model: Model) -> set[str]:
    """Return the names such as m2 and mH2 that multiply two bosons, and are not one of m1, m2, m3."""
    names = {name for name in model.scalars if _MASS_SQUARED.fullmatch(name)}
    names -= {name[:-1] + "2" for name in model.names if name.endswith(("0", "1", "3"))}
    found = set[str]()
    for node in walk([parse(model.lagrangian).body] if names else []):
        for factor in node.factors if isinstance(node, Product) else ():
            if isinstance(node, Product) and isinstance(factor, Name) and factor.name in names:
                rest = Product(node.place, [other for other in node.factors if other is not factor])
                found |= {factor.name} if _bosons(model, rest) == 2 else set()
    return found


def model_symbols(model: Model) -> dict[str, str]:
    """Return the LaTeX of every name that a model declares. No two look alike."""
    return distinct_symbols(model.names, dict(model.latex), _squared_masses(model))

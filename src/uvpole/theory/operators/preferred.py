"""The operators in which results are written first: the user's, then the Lagrangian's own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from uvpole.errors import Place
from uvpole.language import syntax
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Node, walk
from uvpole.theory.model.signatures import signatures
from uvpole.theory.model.terms import Term
from uvpole.theory.operators.bases import Coefficients
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import unbalanced


@dataclass(frozen=True, eq=False)
class Preferred:
    """A Hermitian operator. Those of the Lagrangian have no name."""

    name: str
    text: str
    term: Term


def _text(place: Place) -> str:
    return " ".join(" ".join(line.partition("#")[0] for line in place.text.splitlines()).split())


def _names(node: Node) -> set[str]:
    """Return the names that stand without indices."""
    return {name.name for name in syntax.operands(node)}


class _Written(NamedTuple):
    """Part of a Lagrangian, with the text in which results show it."""

    text: str
    node: Node


def _without_couplings(rules: Rules, node: Node, *, hidden: bool) -> _Written | None:
    """Leave out the factors that are real numbers or parameters. None stands for 1."""
    if _is_coupling(rules, node, hidden=hidden):
        return None
    if not isinstance(node, syntax.Product):
        return _Written(f"({_text(node.place)})" if isinstance(node, syntax.Sum) else _text(node.place), node)
    text, factors, dots = "", list[Node](), list[int]()
    for n, factor in enumerate(node.factors):
        if kept := _without_couplings(rules, factor, hidden=hidden):
            dotted = n in node.middle_dots and not _is_coupling(rules, node.factors[n - 1], hidden=hidden)
            dots += [len(factors)] * dotted
            text += ("·" if dotted else "*") * bool(text)
            text += f"({kept.text})" if isinstance(factor, syntax.Product) else kept.text
            factors.append(kept.node)
    return _Written(
        text, factors[0] if len(factors) == 1 else syntax.Product(node.place, factors, tuple(dots))
    )


def _is_coupling(rules: Rules, node: Node, *, hidden: bool) -> bool:
    plain = not any(isinstance(part, syntax.Indexed | syntax.Dot | Call) for part in walk([node]))
    names = rules.names_in([node]).keys() - rules.model.definitions if hidden else _names(node)
    return plain and names <= {*rules.model.scalars, "pi"}


def _flattened(node: Node) -> list[Node]:
    return (
        [part for factor in node.factors for part in _flattened(factor)]
        if isinstance(node, syntax.Product)
        else [node]
    )


def _holds_scalars(rules: Rules, node: Node, *, hidden: bool) -> bool:
    """Say whether a parameter or the cutoff stands in a tree or, if `hidden`, in its definitions."""
    names = set(rules.names_in([node])) if hidden else _names(node)
    return not names.isdisjoint(rules.model.scalars)


def _own(rules: Rules, node: Node, *, hidden: bool = False) -> Iterator[_Written]:
    """Split a term into operators without couplings. A sum of like terms with one coupling stays whole.

    If `hidden`, the couplings inside definitions count too.
    """
    model = rules.model
    factors = [factor for factor in _flattened(node) if not _is_coupling(rules, factor, hidden=hidden)]
    match factors:
        case [syntax.Sum() as inner]:
            contents = {each.legs for each in signatures(model, rules.elaborator.operator(inner))}
            if len(contents) > 1 or _holds_scalars(rules, inner, hidden=hidden):
                for term in inner.terms:
                    yield from _own(rules, term, hidden=hidden)
                return
        case [Call(name="plus_hc", arguments=[argument])]:
            yield from _own(rules, argument, hidden=hidden)
            return
        case [syntax.Name(name=name) as inner] if hidden and _holds_scalars(rules, inner, hidden=True):
            yield from _own(rules, parse(model.definitions[name].body).body, hidden=True)
            return
    if any(_holds_scalars(rules, factor, hidden=hidden) for factor in factors):
        return
    if len(factors) == 1:
        yield _Written(_text(factors[0].place), factors[0])
    else:
        yield _without_couplings(rules, node, hidden=hidden) or _Written(
            "1", syntax.Literal(node.place, fmpq(1))
        )


def _hermitian(rules: Rules, name: str, text: str, node: Node) -> Preferred:
    rules.elaborator.operator(node)
    if unbalanced(rules, [node]) is not None:
        text = f"plus_hc({text})"
        node = Call(node.place, "plus_hc", [node])
    return Preferred(name, text, rules.elaborator.operator(node))


def preferred_operators(matcher: Matcher) -> dict[Preferred, Coefficients]:
    """Return the operators, each in the basis.

    A term of the Lagrangian may hide couplings in its definitions. It would then shift the coefficient of a
    user's operator of the same kind, so there it is split as if the couplings were written out.
    """
    rules, found = matcher.rules, dict[Preferred, Coefficients]()
    for name, source in rules.model.operators.items():
        operator = _hermitian(rules, name, _text(Place(source, 0, len(source.text))), parse(source).body)
        found[operator] = matcher.of_term(operator.term)
    named = {x.level for coefficients in found.values() for x in coefficients}
    todo = [(part, False) for node in rules.statements for part in _own(rules, node)][::-1]
    seen: set[str] = set()
    while todo:
        (text, node), split = todo.pop()
        if text not in seen:
            seen.add(text)
            operator = _hermitian(rules, "", text, node)
            coefficients = matcher.of_term(operator.term)
            overlaps = any(x.level in named for x in coefficients)
            if overlaps and not split and _holds_scalars(rules, node, hidden=True):
                todo += [(part, True) for part in _own(rules, node, hidden=True)][::-1]
            else:
                found[operator] = coefficients
    return found

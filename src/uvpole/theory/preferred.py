"""The operators in which results are written first: the user's, then the Lagrangian's own."""

from collections.abc import Iterator
from dataclasses import dataclass

from uvpole.errors import Place
from uvpole.language import syntax
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Node, walk
from uvpole.theory.elaboration import body_of
from uvpole.theory.hermiticity import unbalanced
from uvpole.theory.rules import Rules
from uvpole.theory.signatures import signatures
from uvpole.theory.terms import Term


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


def _spelt(rules: Rules, node: Node) -> str:
    """Write a tree out again, without the factors that are real numbers or parameters."""
    if _is_coupling(rules, node):
        return ""
    if not isinstance(node, syntax.Product):
        return f"({_text(node.place)})" if isinstance(node, syntax.Sum) else _text(node.place)
    spelt = ""
    for n, factor in enumerate(node.factors):
        if text := _spelt(rules, factor):
            dotted = n in node.middle_dots and not _is_coupling(rules, node.factors[n - 1])
            spelt += ("·" if dotted else "*") * bool(spelt)
            spelt += f"({text})" if isinstance(factor, syntax.Product) else text
    return spelt


def _is_coupling(rules: Rules, node: Node) -> bool:
    plain = not any(isinstance(part, syntax.Indexed | syntax.Dot | Call) for part in walk([node]))
    return plain and _names(node) <= {*rules.model.scalars, "pi"}


def _flattened(node: Node) -> list[Node]:
    return (
        [part for factor in node.factors for part in _flattened(factor)]
        if isinstance(node, syntax.Product)
        else [node]
    )


def _own(rules: Rules, node: Node) -> Iterator[str]:
    """Split a term into operators without couplings. A sum of like terms with one coupling stays whole."""
    model = rules.model
    factors = [factor for factor in _flattened(node) if not _is_coupling(rules, factor)]
    match factors:
        case [syntax.Sum() as inner]:
            contents = {each.legs for each in signatures(model, rules.elaborator.operator(inner))}
            if len(contents) > 1 or _names(inner) & set(model.scalars):
                for term in inner.terms:
                    yield from _own(rules, term)
                return
        case [Call(name="plus_hc", arguments=[argument])]:
            yield from _own(rules, argument)
            return
    if not any(_names(factor) & set(model.scalars) for factor in factors):
        yield _text(factors[0].place) if len(factors) == 1 else _spelt(rules, node) or "1"


def _hermitian(rules: Rules, name: str, text: str, node: Node) -> Preferred:
    rules.elaborator.operator(node)
    if unbalanced(rules, [node]) is not None:
        text = f"plus_hc({text})"
        node = Call(node.place, "plus_hc", [node])
    return Preferred(name, text, rules.elaborator.operator(node))


def preferred_operators(rules: Rules) -> list[Preferred]:
    bodies = {name: parse(source).body for name, source in rules.model.operators.items()}
    found = [
        _hermitian(rules, name, _text(Place(b.place.source, 0, len(b.place.source.text))), b)
        for name, b in bodies.items()
    ]
    texts = dict.fromkeys(text for node in rules.statements for text in _own(rules, node))
    return found + [_hermitian(rules, "", text, body_of(text)) for text in texts]

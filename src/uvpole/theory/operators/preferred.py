"""The operators in which results are written first: the user's, then the Lagrangian's own."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.constants import NUMBERS
from uvpole.errors import Place, Source
from uvpole.language import syntax
from uvpole.language.inference import is_elementary
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Node, walk
from uvpole.theory.model.elaboration import is_own_tensor
from uvpole.theory.model.fields import FLAVOURED, Model
from uvpole.theory.model.signatures import signatures
from uvpole.theory.model.terms import Term, minus, number, plus, times
from uvpole.theory.operators.bases import Coefficients
from uvpole.theory.operators.labels import closed
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import first_nonzero, unbalanced

_SLOT = re.compile(r"\w+(?=[\w\s,]*\])")


@dataclass(frozen=True, eq=False)
class Preferred:
    """A Hermitian operator, with the spurion on its open flavour `indices`. The Lagrangian's have no name.

    Where coefficients are complex, an X that is not Hermitian is listed as plus_hc(X), and once more as
    plus_hc(i X), which has the first as its `real_twin`. The text of both is that of X.
    """

    name: str
    text: str
    term: Term
    indices: tuple[str, ...] = ()
    is_complex: bool = False
    real_twin: "Preferred | None" = None


def one_line(place: Place) -> str:
    return " ".join(" ".join(line.partition("#")[0] for line in place.text.splitlines()).split())


def _names(model: Model, node: Node) -> set[str]:
    """Return the names that stand without indices, and the parameters with slots."""
    slotted = (
        x for part in walk([node]) if _is_slotted(model, part) for x in syntax.operands(part, heads=True)
    )
    return {name.name for name in (*syntax.operands(node), *slotted)}


def _is_slotted(model: Model, node: Node) -> bool:
    match node:
        case syntax.Indexed(head=syntax.Name(name=name)):
            return name in model.slotted and not is_own_tensor(model, name, len(node.slots))
    return False


class _Written(NamedTuple):
    """Part of a Lagrangian, with the text in which results show it."""

    text: str
    node: Node


def _without_couplings(rules: Rules, node: Node, *, hidden: bool) -> _Written | None:
    """Leave out the factors that are real numbers or parameters. None stands for 1."""
    if _is_coupling(rules, node, hidden=hidden):
        return None
    if not isinstance(node, syntax.Product):
        return _Written(
            f"({one_line(node.place)})" if isinstance(node, syntax.Sum) else one_line(node.place), node
        )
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
    model = rules.model
    plain = all(
        _is_slotted(model, part)
        or (isinstance(part, Call) and ((part.name == "conj" and model.has_phases) or is_elementary(part)))
        for part in walk([node])
        if isinstance(part, syntax.Indexed | syntax.Dot | Call)
    )
    names = rules.names_in([node]).keys() - model.definitions if hidden else _names(model, node)
    return plain and names <= {*model.scalars, *model.slotted, *NUMBERS}


def _flattened(node: Node) -> list[Node]:
    return (
        [part for factor in node.factors for part in _flattened(factor)]
        if isinstance(node, syntax.Product)
        else [node]
    )


def _holds_scalars(rules: Rules, node: Node, *, hidden: bool) -> bool:
    """Say whether a parameter or the cutoff stands in a tree or, if `hidden`, in its definitions."""
    names = set(rules.names_in([node])) if hidden else _names(rules.model, node)
    return not names.isdisjoint([*rules.model.scalars, *rules.model.slotted])


def _is_series(rules: Rules, node: Node) -> bool:
    """Results are not written in a function that the user has not named: only its first terms are matched."""
    return bool(rules.has_series or rules.model.cutoff) and rules.elaborator.is_series(node)


def _kinds(rules: Rules, node: Node) -> int:
    return len({each.legs for each in signatures(rules.model, rules.elaborator.read(node))})


def _own(rules: Rules, node: Node, *, hidden: bool = False) -> Iterator[_Written]:
    """Split a term into operators without couplings. A sum of like terms with one coupling stays whole.

    If `hidden`, the couplings inside definitions count too.
    """
    model = rules.model
    factors = [factor for factor in _flattened(node) if not _is_coupling(rules, factor, hidden=hidden)]
    match factors:
        case [syntax.Sum() as inner]:
            if (
                _is_series(rules, inner)
                or _kinds(rules, inner) > 1
                or _holds_scalars(rules, inner, hidden=hidden)
            ):
                for term in inner.terms:
                    yield from _own(rules, term, hidden=hidden)
                return
        case [Call(name="plus_hc", arguments=[argument])]:
            yield from _own(rules, argument, hidden=hidden)
            return
        case [syntax.Name(name=name) as inner] if hidden and _holds_scalars(rules, inner, hidden=True):
            yield from _own(rules, parse(model.definitions[name].body).body, hidden=True)
            return
    if any(_holds_scalars(rules, factor, hidden=hidden) or _is_series(rules, factor) for factor in factors):
        return
    if len(factors) == 1:
        yield _Written(one_line(factors[0].place), factors[0])
    else:
        yield _without_couplings(rules, node, hidden=hidden) or _Written(
            "1", syntax.Literal(node.place, fmpq(1))
        )


def _opened(model: Model, written: _Written) -> Iterator[_Written]:
    """Yield a monomial without the sums over flavours that join its fields, as in a kinetic term."""
    text, node = written
    if not model.flavours or any(isinstance(x, syntax.Sum | syntax.Power) for x in walk([node])):
        return
    ends = set[str]()
    for part in walk([node]):
        match part:
            case syntax.Indexed(head=syntax.Name(name=name)) if field := model.fields.get(name):
                pairs = zip(part.slots[field.rank :], field.representations, strict=False)
                ends.update(
                    x.name for x, (_, kind) in pairs if kind == FLAVOURED and isinstance(x, syntax.Name)
                )
    slots = [(x[0], x.span()) for x in _SLOT.finditer(text)]
    counts = Counter(name for name, _ in slots)
    repeated = sorted(span for name, span in dict(slots).items() if name in ends and counts[name] == 2)
    unused = (name for name in model.flavour_indices if name not in counts)
    for (start, end), name in reversed(list(zip(repeated, unused, strict=False))):
        text = text[:start] + name + text[end:]
    if repeated:
        yield _Written(text, parse(Source(text)).body)


def hermitian_forms(matcher: Matcher, name: str, text: str, node: Node) -> list[Preferred]:
    rules, model, most = matcher.rules, matcher.rules.model, matcher.max_fields
    own, conjugate = (rules.elaborator.operator(node, x, open_flavours=True) for x in (False, True))
    indices = tuple(own.free)
    own, conjugate = closed(model, own, indices), closed(model, conjugate, indices)
    if (
        first_nonzero(rules, minus(own, conjugate), most=most) if indices else unbalanced(rules, [node], most)
    ) is None:
        return [Preferred(name, text, own, indices)]
    if not model.has_phases:
        return [Preferred(name, f"plus_hc({text})", plus(own, conjugate))]
    real = Preferred(name, text, plus(own, conjugate), indices, is_complex=True)
    return [real, replace(real, term=times(number(1, True), minus(own, conjugate)), real_twin=real)]


def preferred_operators(matcher: Matcher) -> dict[Preferred, Coefficients]:
    """Return the operators, each in the basis.

    A term of the Lagrangian may hide couplings in its definitions. It would then shift the coefficient of a
    user's operator of the same kind, so there it is split as if the couplings were written out.
    """
    rules, found = matcher.rules, dict[Preferred, Coefficients]()
    for name, source in rules.model.operators.items():
        for operator in hermitian_forms(
            matcher, name, one_line(Place(source, 0, len(source.text))), parse(source).body
        ):
            found[operator] = matcher.of_term(operator.term)
    named = {x.level for coefficients in found.values() for x in coefficients}
    parts = (part for node in rules.statements for part in _own(rules, node))
    todo = [(each, False) for part in parts for each in (part, *_opened(rules.model, part))][::-1]
    seen: set[str] = set()
    while todo:
        (text, node), split = todo.pop()
        if text not in seen:
            seen.add(text)
            own = {each: matcher.of_term(each.term) for each in hermitian_forms(matcher, "", text, node)}
            overlaps = any(x.level in named for coefficients in own.values() for x in coefficients)
            if overlaps and not split and _holds_scalars(rules, node, hidden=True):
                todo += [(part, True) for part in _own(rules, node, hidden=True)][::-1]
            else:
                found |= own
    return found

"""Monomials of the model language, spelt as a person would: with definitions, squares and the first indices.

Only factors that commute change places, and only summed indices change names, so the value stays.
"""

import collections
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Indexed, Name, Node, Power, Product
from uvpole.theory.model.elaboration import body_of, is_own_tensor
from uvpole.theory.model.fields import Definition, Model
from uvpole.theory.model.symbols import CURVATURES
from uvpole.theory.model.vectors import LORENTZ_NAMES, with_all_indices

_ALPHABETS = (LORENTZ_NAMES, tuple("abce"), tuple("jkmn"))  # of Lorentz, adjoint and fundamental indices
_MOST_FACTORS = 24  # beyond it, the search for definitions could take long
_PERMUTED = 4  # the most derivatives whose orders are tried


class _NoMonomialError(Exception):
    """An expression holds something whose place in a product may matter, or that is no single term."""


class _Piece(NamedTuple):
    """A text with {} for each index. A closed Dirac chain is one factor."""

    text: str
    indices: tuple[str, ...] = ()
    fields: int = 0
    spinors: int = 0
    matrix: bool = False

    def renamed(self, names: Mapping[str, str]) -> "_Piece":
        return self._replace(indices=tuple(names.get(x, x) for x in self.indices))

    def shape(self) -> str:
        """Return the text with conj and bar next to the field, where it is the same."""
        return re.sub(r"^(conj|bar)\(((?:[dD]\[\{\}\]\(|box\()+)", r"\2\1(", self.text)

    def orders(self) -> Iterator[tuple[str, ...]]:
        """Yield its indices in each order of its plain derivatives, which commute."""
        count = sum(1 for _ in itertools.takewhile("d[{}]".__eq__, self.shape().split("(")[:-1]))
        count *= count <= _PERMUTED and not self.spinors
        return (head + self.indices[count:] for head in itertools.permutations(self.indices[:count]))


def _indexed(name: str, count: int) -> str:
    return f"{name}[{','.join(['{}'] * count)}]" if count else name


def _product(factors: Sequence[_Piece]) -> _Piece:
    return _Piece(
        "*".join(x.text for x in factors),
        tuple(index for x in factors for index in x.indices),
        sum(x.fields for x in factors),
        sum(x.spinors for x in factors),
    )


def _counts(factors: Sequence[_Piece]) -> collections.Counter[str]:
    return collections.Counter(index for factor in factors for index in factor.indices)


def _names(slots: Sequence[Node]) -> tuple[str, ...]:
    names = tuple(slot.name for slot in slots if isinstance(slot, Name))
    if len(names) != len(slots):
        raise _NoMonomialError
    return names


def _body(model: Model, definition: Definition) -> Node:
    return with_all_indices(model, parse(definition.body).body)


class _MonomialReader:
    """Writes out a product, with the definitions in it, as factors that commute."""

    def __init__(self, model: Model) -> None:
        self._model, self._fresh = model, (f"%{n}" for n in itertools.count())

    def _private(self, factors: list[_Piece], names: Mapping[str, str]) -> list[_Piece]:
        """Give the summed indices names of their own, and the open ones these `names`."""
        counts = _counts(factors)
        if len(factors) > _MOST_FACTORS or any(count > 2 for count in counts.values()):
            raise _NoMonomialError
        summed = {x: next(self._fresh) + "%" + x.rpartition("%")[2] for x, n in counts.items() if n == 2}
        return [factor.renamed({**names, **summed}) for factor in factors]

    def _named(self, name: str, indices: tuple[str, ...]) -> list[_Piece]:
        model, text = self._model, _indexed(name, len(indices))
        if is_own_tensor(model, name, len(indices)) or (name == "epsilon" and name not in model.names):
            return [_Piece(text, indices, matrix=name in ("gamma", "sigma"))]
        if name in ("i", "gamma5", "PL", "PR"):
            return [_Piece(text, matrix=name != "i")]
        if name in CURVATURES and model.gravity:
            return [_Piece(text, indices, 1)]
        if model.slot_counts.get(name) != len(indices):
            raise _NoMonomialError
        if definition := model.definitions.get(name):
            names = dict(zip(definition.indices, indices, strict=True))
            return self._private(self._factors(_body(model, definition)), names)
        field = model.fields.get(name)
        if field and field.odd and not field.spinor:
            raise _NoMonomialError
        return [_Piece(text, indices, 1, int(bool(field and field.spinor)))]

    def _factors(self, node: Node) -> list[_Piece]:
        match node:
            case Name():
                return self._named(node.name, ())
            case Indexed(head=Name(name=name)):
                return self._named(name, _names(node.slots))
            case Product():
                return self._private([x for factor in node.factors for x in self._factors(factor)], {})
            case Power(exponent=exponent) if 0 < exponent <= _MOST_FACTORS:
                copies = [self._private(self._factors(node.base), {}) for _ in range(exponent)]
                return self._private(list(itertools.chain(*copies)), {})
            case Call(name="d" | "D" | "box" | "conj" | "bar" | "cc" as name, arguments=[argument]):
                inner, *others = self._factors(argument)
                if inner.fields == 1 and not others:
                    name = "d" if name == "D" and not self._model.backgrounds else name
                    text = f"{_indexed(name, len(node.slots))}({inner.text})"
                    return [inner._replace(text=text, indices=_names(node.slots) + inner.indices)]
        raise _NoMonomialError

    def read(self, node: Node) -> list[_Piece]:
        factors, chain = list[_Piece](), list[_Piece]()
        for factor in self._private(self._factors(node), {}):
            if factor.matrix and not chain:
                raise _NoMonomialError
            (chain if factor.spinors or factor.matrix else factors).append(factor)
            if factor.spinors and len(chain) > 1:
                factors.append(_product([x._replace(text=x.shape()) for x in chain]))
                chain = []
        if chain:
            raise _NoMonomialError
        return factors


def _conjugates(model: Model, factors: Sequence[_Piece]) -> list[_Piece]:
    """Return the conjugate of a product of complex bosons, and nothing for any other."""
    found = []
    for factor in factors:
        match = re.fullmatch(
            r"((?:[dD]\[\{\}\]\(|box\()*)(conj\()?((\w+)(?:\[[{},]*\])?)(\)*)", factor.shape()
        )
        if not match or (field := model.fields.get(match[4])) is None or field.real or field.spinor:
            return []
        text = match[1] + (match[3] + match[5][1:] if match[2] else f"conj({match[3]}){match[5]}")
        found.append(factor._replace(text=text))
    return found


def _match(
    pattern: Sequence[_Piece], factors: Mapping[int, _Piece], names: Mapping[str, str]
) -> tuple[list[int], Mapping[str, str]] | None:
    """Find some factors that are the pattern under a renaming of its indices, one to one."""
    if not pattern:
        return [], names
    for place, factor in factors.items():
        for indices in factor.orders() if factor.shape() == pattern[0].shape() else ():
            more, pairs = dict(names), zip(pattern[0].indices, indices, strict=True)
            if all(more.setdefault(a, b) == b for a, b in pairs) and len({*more.values()}) == len(more):
                rest = {n: x for n, x in factors.items() if n != place}
                if found := _match(pattern[1:], rest, more):
                    return [place, *found[0]], found[1]
    return None


def _connected(factors: Sequence[_Piece]) -> list[list[_Piece]]:
    """Split a product into the parts that share no index."""
    parts: list[list[int]] = []
    for n, factor in enumerate(factors):
        touched = [x for x in parts if any({*factors[k].indices} & {*factor.indices} for k in x)]
        parts = [x for x in parts if x not in touched] + [sorted([n, *itertools.chain(*touched)])]
    return [[factors[n] for n in part] for part in sorted(parts)]


def _squared(factors: Sequence[_Piece]) -> list[_Piece]:
    if len(factors) == 2 and factors[0] == factors[1] and not factors[0].spinors:
        return [factors[0]._replace(text=f"{factors[0].text}^2")]
    return list(factors)


def _with_powers(factors: Sequence[_Piece]) -> list[_Piece]:
    parts: dict[tuple[_Piece, ...], list[list[_Piece]]] = {}
    for part in _connected(factors):
        numbers = {x: f"%{n}" for n, x in enumerate(_counts(part)) if x.startswith("%")}
        parts.setdefault(tuple(x.renamed(numbers) for x in part), []).append(part)
    found = []
    for first, *others in parts.values():
        if others:
            base = _product(first)
            text = base.text if len(first) == 1 else f"({base.text})"
            found.append(base._replace(text=f"{text}^{1 + len(others)}"))
        else:
            found += _squared(first)
    return found


def _first_indices(factors: Sequence[_Piece], taken: Set[str]) -> dict[str, str]:
    """Name the summed indices in order, each from the alphabet of its old name."""
    names: dict[str, str] = {}
    for index in (x for x in _counts(factors) if x.startswith("%")):
        stem = index.rpartition("%")[2].rstrip("0123456789")
        letters = next((x for x in _ALPHABETS if stem in x), _ALPHABETS[2])
        candidates = (f"{letter}{n or ''}" for n in itertools.count() for letter in letters)
        names[index] = next(x for x in candidates if x not in taken and x not in names.values())
    return names


class Speller:
    def __init__(self, model: Model) -> None:
        self._model, self._reader = model, _MonomialReader(model)
        sources = [model.lagrangian, *model.operators.values()]
        self._typed = ["".join(source.text.split()) for source in sources]
        self._definitions: list[tuple[_Piece, list[_Piece]]] = []
        for name, definition in model.definitions.items():
            try:
                pattern = self._reader.read(_body(model, definition))
            except _NoMonomialError:
                continue
            short = _Piece(_indexed(name, len(definition.indices)), definition.indices)
            if sum(x.fields for x in pattern) > 1:
                self._definitions.append((short, pattern))
                if conjugate := _conjugates(model, pattern):
                    self._definitions.append((short._replace(text=f"conj({short.text})"), conjugate))
        self._definitions.sort(key=lambda x: (-len(x[1]), len(x[0].indices), x[0].text.startswith("conj(")))

    def _with_definitions(self, given: Sequence[_Piece]) -> list[_Piece]:
        factors = dict(enumerate(given))
        for short, pattern in self._definitions:
            while found := _match(pattern, factors, {}):
                places, names = found
                factors = {n: x for n, x in factors.items() if n not in places}
                factors[max(places)] = short.renamed(names)
        return [factors[n] for n in sorted(factors)]

    def spelt(self, operator: str) -> str:
        """Return an operator with the same value. One that stands in the model file is left as it is."""
        if any("".join(operator.split()) in typed for typed in self._typed):
            return operator
        node = with_all_indices(self._model, body_of(operator))
        if isinstance(node, Call) and node.name == "plus_hc" and operator.startswith("plus_hc("):
            return f"plus_hc({self.spelt(operator.removeprefix('plus_hc(').removesuffix(')'))})"
        try:
            factors = self._with_definitions(self._reader.read(node))
        except _NoMonomialError:
            return operator
        factors = [
            x._replace(text=f"({x.text})") if x.spinors and _chains(factors) > 1 else x for x in factors
        ]
        factors = sorted(_with_powers(factors), key=lambda x: x.text != "i")
        whole = _product(factors)
        return whole.text.format(*whole.renamed(_first_indices(factors, {*whole.indices})).indices)


def _chains(factors: Sequence[_Piece]) -> int:
    return sum(bool(x.spinors) for x in factors)

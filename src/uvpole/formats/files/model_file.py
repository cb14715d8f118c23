"""Model files: TOML in, a checked `Model` out."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra.ring import number_of
from uvpole.errors import InputError, Source, refusal, suggestion
from uvpole.formats.files.decoding import normalized
from uvpole.formats.files.latex_table import fault_of_symbol
from uvpole.formats.files.toml_text import KeyPath, TomlEntry, read_toml
from uvpole.formats.files.wcxf_table import read_wcxf_table
from uvpole.language.parser import parse
from uvpole.language.problem import check_dimension, read_expression
from uvpole.language.syntax import Declarations, Indexed, Name, Node
from uvpole.language.words import letters, merged
from uvpole.limits import (
    MAX_CUTOFF_ORDER,
    MAX_DECLARED,
    MAX_GROUP_SLOTS,
    MAX_GROUPS,
    MAX_LORENTZ_RANK,
    MAX_MODEL_LENGTH,
)
from uvpole.theory.model.arguments import with_functions
from uvpole.theory.model.conjugation import missing_conjugation
from uvpole.theory.model.elaboration import CALLS, CONSTANTS, is_own_tensor
from uvpole.theory.model.fields import (
    ADJOINT,
    FLAVOURED,
    GHOST_NUMBER,
    LANDAU,
    Cutoff,
    Definition,
    Field,
    Gravity,
    Group,
    Model,
)
from uvpole.theory.model.representations import declared_slots
from uvpole.theory.model.symbols import CURVATURES
from uvpole.theory.model.uses import slots_of_parameters

Table: TypeAlias = Mapping[str, object]

_VALUES = ("lagrangian", "parameters", "complex_parameters", "functions", "dimension", "cutoff", "gravity")
_TABLES = ("groups", "fields", "define", "operators", "latex")
_KEYS = (*_VALUES, *_TABLES, "wcxf")
_TYPES = {
    "real scalar": Field("", real=True),
    "complex scalar": Field(""),
    "dirac": Field("", spinor=True, odd=True),
    "left": Field("", spinor=True, odd=True, chirality="PL"),
    "right": Field("", spinor=True, odd=True, chirality="PR"),
    "majorana": Field("", real=True, spinor=True, odd=True),
    "real vector": Field("", 1, real=True),
    "complex vector": Field("", 1),
    "symmetric tensor": Field("", 2, real=True),
    "antisymmetric tensor": Field("", 2, real=True, antisymmetric=True),
    "vector-spinor": Field("", 1, spinor=True, odd=True),
    "ghost": Field("", odd=True, charges=((GHOST_NUMBER, fmpq(1)),)),
}
_MOVE = "Move '{}' above the first table: a key belongs to the table that it follows."
_GROUP = re.compile(r"(U|SU|O|SO|FLAVOU?R)\s*\(\s*(\w+)\s*\)", re.IGNORECASE)


def _keyword(text: str) -> str:
    """Return a keyword in the form in which it is looked up."""
    words = " ".join(re.split(r"[\s_-]+", text.strip().lower()))
    return {
        "complex parameters": "complex_parameters",
        "flavor": FLAVOURED,
        "vector spinor": "vector-spinor",
    }.get(words, words)


def _is_empty(expression: object) -> bool:
    return isinstance(expression, str) and not re.search(r"(?m)^[^#\n]*?[^\s#;]", expression)


def _misplaced(table: str, key: str, value: object) -> bool:
    """Say whether an entry is meant as one of the file's own keys. A group may be called gravity."""
    if _keyword(key) in ("lagrangian", "dimension") or not isinstance(value, str | dict):
        return True
    return isinstance(value, dict) and (
        table in ("define", "operators", "latex") or "type" not in map(_keyword, value)
    )


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.toml = source, read_toml(source)
        self.declared: dict[str, str] = {}  # each name, with what it is
        self._declared_at: dict[str, KeyPath] = {}
        self._spelt: dict[str, str] = {}
        self._by_keyword = {(*path[:-1], _keyword(path[-1])): path for path in self.toml.entries}

    def entry(self, path: KeyPath) -> TomlEntry:
        """Return the place of a key, in whichever case it was typed, or else that of its table."""
        found: KeyPath = ()
        for key in path:
            longer = (*found, key)
            found = longer if longer in self.toml.entries else self._by_keyword.get(longer, found)
        return self.toml.entries[found]

    def error(self, message: str, path: KeyPath, hint: str = "") -> InputError:
        if not path:
            return refusal(f"{message} ({self.source.name})", hint=hint)
        return refusal(message, self.entry(path).key, hint)

    def table(
        self, value: object, path: KeyPath, keywords: Sequence[str] = (), names: Sequence[str] = ()
    ) -> Table:
        """Check a table. Given `keywords`, its keys are those in any case, or else `names`."""
        if not isinstance(value, dict):
            raise self.error(f"'{path[-1]}' must be a table", path)
        if not keywords:
            return value
        result, allowed = {}, [*keywords, *names]
        for key, entry in value.items():
            known = key if key in names else _keyword(key)
            if known not in allowed:
                hint = suggestion(key, allowed) or f"The keys here are {', '.join(allowed)}."
                hint = _MOVE.format(key) if known in _KEYS and path else hint
                raise self.error(
                    f"'{key}' is not a known key{' or a group' * bool(names)}", (*path, key), hint
                )
            if known in result:
                raise self.error(f"'{key}' is given twice", (*path, key))
            result[known] = entry
        return result

    def text(self, table: Table, path: KeyPath) -> str:
        value = table.get(path[-1])
        if value is None:
            raise self.error(f"'{path[-1]}' is missing{f' from {path[-2]}' if path[1:] else ''}", path[:-1])
        if not isinstance(value, str):
            raise self.error(f"'{path[-1]}' must be text in quotes", path)
        return value

    def expression(self, table: Table, path: KeyPath) -> Source:
        text, place = self.text(table, path), self.entry(path).value
        if "\n" not in place.text:  # its line ends are escapes, and are not those of the file
            text = " ".join(line.partition("#")[0] for line in text.split("\n"))
        if _is_empty(text):
            raise self.error(f"'{path[-1]}' is empty", path)
        first = 1 + self.source.text.count("\n", 0, place.start) + (place.text[3:4] == "\n")
        source = Source(re.sub(r";\s*\Z", "", text), self.source.name, first)
        if parse(source).declarations != Declarations():
            raise self.error("a model takes no declarations such as 'vectors p;'", path)
        return source

    def integer(self, value: object, path: KeyPath) -> int:
        number = self.number(value, path)
        if number.q != 1:
            raise self.error(f"'{path[-1]}' must be a whole number", path)
        return int(number)

    def number(self, value: object, path: KeyPath) -> fmpq:
        if isinstance(value, int | Decimal | str) and not isinstance(value, bool):
            try:
                tensor = read_expression(parse(Source(str(fmpq(value) if type(value) is int else value))), 4)
            except InputError:
                pass
            else:
                poly = tensor.polynomial()
                if poly is not None and not any(tensor.used()):
                    return number_of(poly)
        raise self.error(f"'{path[-1]}' must be a number, such as -1, 0.5 or \"1/2\"", path)

    def quantum(self, table: Table, path: KeyPath) -> bool:
        quantum = table.get("quantum", True)
        if not isinstance(quantum, bool):
            raise self.error("'quantum' must be true or false", (*path, "quantum"))
        return quantum

    def gauge_parameter(self, table: Table, path: KeyPath) -> str | fmpq:
        given = table.get(path[-1], 1)
        named = isinstance(given, str) and isinstance(self.head(given, path), Name)
        return self.declare(given, "a parameter", path) if named else self.number(given, path)

    def head(self, text: object, path: KeyPath) -> Node:
        try:
            return parse(Source(text if isinstance(text, str) else "")).body
        except InputError:
            raise self.error(f"{text!r} is not a name", path) from None

    def declare(self, text: object, kind: str, path: KeyPath) -> str:
        """Take in a new name. One number may be named in several places."""
        node = self.head(text, path)
        if not isinstance(node, Name):
            raise self.error(f"{text!r} is not a name", path)
        name = node.name
        if name in CONSTANTS or (name in ("d", "eps") and kind.endswith("parameter")):
            raise self.error(f"'{name}' cannot be {kind}: the language defines it", path)
        if len(self.declared) >= MAX_DECLARED:
            raise self.error(f"the model is past the limit of {MAX_DECLARED} names", path)
        first, spelling = self._spelt.setdefault(name, node.place.text), node.place.text
        if letters(first) != letters(spelling):
            raise merged(first, spelling, self.entry(path).key)
        if name in self.declared and not kind == self.declared[name] == "a parameter":
            raise self.error(f"'{name}' is declared twice: as {self.declared[name]} and as {kind}", path)
        self.declared[name], self._declared_at[name] = kind, path
        return name

    def label(self, name: str, path: KeyPath) -> str:
        """Check the name of a group or an operator, which stands in no expression."""
        if not name.strip() or not name.isprintable():
            raise self.error(f"{name!r} cannot be a name", path)
        return name

    def check_tensors(self, model: Model) -> None:
        """Results are written with the language's own tensors, so no name may hide one."""
        for name, count in model.slot_counts.items():
            if is_own_tensor(model, name, count):
                raise self.error(
                    f"'{name}' cannot be {self.declared[name]} with these indices: the language defines it",
                    self._declared_at[name],
                )

    def group(self, name: str, value: object) -> Group:
        path = ("groups", self.label(name, ("groups", name)))
        keys = ("type", "field", "strength", "coupling", "xi", "quantum")
        table = self.table({"type": value} if isinstance(value, str) else value, path, keys)
        match = _GROUP.fullmatch(self.text(table, (*path, "type")).strip())
        if not match or (match[1].upper() == "U" and match[2] != "1"):
            hint = "Give U(n) as two groups." if match else ""
            raise self.error("a group is U(1), SU(n), SO(n), O(n) or flavour(n)", (*path, "type"), hint)
        family, size = FLAVOURED if _keyword(match[1]) == FLAVOURED else match[1].upper(), match[2]
        if not re.fullmatch("[0-9]{1,9}", size):
            size = self.declare(size, "a parameter", path)
        elif (size := str(int(size))) in ("0", "1")[: 1 + (family in ("SU", "SO"))]:
            raise self.error(f"there is no group {family}({size})", path)
        if len(table) == 1:
            return Group(name, family, size)
        if family == FLAVOURED:
            raise self.error("a flavour is no symmetry, and cannot be gauged", path)
        if table.keys() == {"type", "quantum"}:
            hint = "Give it a field, a strength and a coupling."
            raise self.error("'quantum' belongs to a gauged group, and this one is global", path, hint)
        if family == "O":
            raise self.error("only U(1), SU(n) and SO(n) can be gauged", path, f"Write SO({size}).")
        field, strength, coupling = (
            self.declare(self.text(table, (*path, key)), kind, (*path, key))
            for key, kind in (
                ("field", "a gauge field"),
                ("strength", "a field strength"),
                ("coupling", "a parameter"),
            )
        )
        xi = self.gauge_parameter(table, (*path, "xi")) or LANDAU
        return Group(name, family, size, field, strength, coupling, xi, self.quantum(table, path))

    def field(self, name: str, value: object, groups: Iterable[Group], dimension: int) -> Field:
        path, by_name = ("fields", name), {group.name: group for group in groups}
        table = self.table(
            {"type": value} if isinstance(value, str) else value,
            path,
            ["type", "rank", "quantum"],
            list(by_name),
        )
        kind = _keyword(self.text(table, (*path, "type")))
        if kind not in _TYPES:
            hint = f"The types are: {', '.join(_TYPES)}."
            raise self.error(f"'{kind}' is not a type of field", (*path, "type"), hint)
        like = _TYPES[kind]
        if "rank" in table and "rank" not in by_name:
            like = self.of_rank(like, table["rank"], (*path, "rank"))
        if like.chirality and dimension != 4:
            raise self.error("chiral fermions need four dimensions", (*path, "type"))
        if like.majorana and (why := missing_conjugation(dimension)):
            raise self.error(f"Majorana fermions need 2 or 4 dimensions, modulo 8: {why}", (*path, "type"))
        charges, representations = list(like.charges), []
        for key, entry in table.items():
            group = by_name.get(key)
            if group and group.abelian:
                charges += [(group, charge)] if (charge := self.number(entry, (*path, key))) else []
            elif group and group.family == FLAVOURED:
                if (given := _keyword(str(entry))) not in (FLAVOURED, "singlet"):
                    raise self.error(f'under {group}, a field can be "flavour"', (*path, key))
                representations += [(group, FLAVOURED)] * (given == FLAVOURED)
            elif group and (given := _keyword(str(entry))) != "singlet":
                try:
                    representations += declared_slots(group, given)
                except ValueError as error:
                    raise self.error(str(error), (*path, key)) from None
        if len(representations) > MAX_GROUP_SLOTS:
            raise self.error(f"the field is past the limit of {MAX_GROUP_SLOTS} group slots", path)
        of_su = [group for group, kind in representations if group.family == "SU" and kind != ADJOINT]
        if like.real and (charges or of_su):
            if like.majorana:
                raise self.error(
                    "a Majorana field is its own conjugate, so it cannot have a charge, or be in a "
                    "complex or pseudoreal representation",
                    path,
                    "Declare it as left, and write its mass with cc.",
                )
            raise self.error(
                "a real field cannot have a charge, or any representation of SU(n) but the adjoint",
                path,
                "A real multiplet of spin j is symmetric(j) of SO(3)." * any(x.size == "2" for x in of_su),
            )
        name = self.declare(name, "a field", path)
        like = replace(like, quantum="quantum" in by_name or self.quantum(table, path))
        return replace(like, name=name, representations=tuple(representations), charges=tuple(charges))

    def of_rank(self, like: Field, value: object, path: KeyPath) -> Field:
        if like.rank < 2:
            raise self.error("only a symmetric or antisymmetric tensor takes a rank", path)
        if not 1 <= (rank := self.integer(value, path)) <= MAX_LORENTZ_RANK:
            raise self.error(f"a tensor's rank must lie between 1 and the limit of {MAX_LORENTZ_RANK}", path)
        return replace(like, rank=rank, antisymmetric=like.antisymmetric and rank > 1)

    def definition(self, key: str, table: Table) -> tuple[str, Definition]:
        path = ("define", key)
        node = self.head(key, path)
        head, slots = (node.head, node.slots) if isinstance(node, Indexed) else (node, [])
        indices = tuple(slot.name for slot in slots if isinstance(slot, Name))
        if len(set(indices)) != len(slots) or not isinstance(head, Name):
            raise self.error("a definition is a name, with indices that are different names", path)
        name = self.declare(head.place.text, "a definition", path)
        return name, Definition(indices, self.expression(table, path))

    def operator(self, name: str, table: Table) -> tuple[str, Source]:
        path = ("operators", name)
        return self.label(name, path), self.expression(table, path)

    def gravity(self, value: object) -> Gravity:
        path = ("gravity",)
        table = self.table(value, path, ("field", "coupling", "quantum", "xi", "zeta"))
        self.declared |= dict.fromkeys(CURVATURES, "a curvature")
        field = self.declare(self.text(table, (*path, "field")), "the metric's field", path)
        coupling = self.declare(self.text(table, (*path, "coupling")), "a parameter", path)
        xi, zeta = (self.gauge_parameter(table, (*path, key)) for key in ("xi", "zeta"))
        if zeta == 2:
            hint = "The gauge condition is then unchanged when the coordinates gain a gradient."
            raise self.error("zeta = 2 fixes no gauge", (*path, "zeta"), hint)
        return Gravity(field, coupling, self.quantum(table, path), xi or LANDAU, zeta)

    def cutoff(self, value: object) -> Cutoff:
        path = ("cutoff",)
        table = self.table(value, path, ("scale", "order"))
        if "order" not in table:
            raise self.error(
                "'order' is missing from cutoff", path, "With order = 2, results stop at 1/scale^2."
            )
        order = self.integer(table.get("order"), (*path, "order"))
        if not 0 <= order <= MAX_CUTOFF_ORDER:
            raise self.error(
                f"the cutoff's order must lie between 0 and the limit of {MAX_CUTOFF_ORDER}", path
            )
        return Cutoff(self.declare(self.text(table, (*path, "scale")), "a parameter", path), order)

    def latex(self, table: Table) -> tuple[tuple[str, str], ...]:
        """Read the symbols of names, once all are declared."""
        symbols: dict[str, str] = {}
        for key in table:
            path = ("latex", key)
            node, text = self.head(key, path), self.text(table, path)
            if not isinstance(node, Name) or node.name not in self.declared.keys() - CURVATURES:
                hint = suggestion(key, list(self.declared)) or "Give a parameter, a field or a definition."
                raise self.error(f"'{key}' is not a name that the model declares", path, hint)
            if not text.isprintable():
                hint = r"Write it in single quotes, as in '\beta': in double quotes, \b is an escape."
                raise self.error(f"the LaTeX of '{key}' holds a control character", path, hint)
            text = text.strip().strip("$").strip()
            if fault := fault_of_symbol(text, symbols):
                raise self.error(f"the LaTeX of '{key}' {fault}", path)
            symbols[node.name] = text
        return tuple(symbols.items())

    def parameters(self, top: Table, key: str, kind: str) -> tuple[str, ...]:
        listed = top.get(key, [])
        listed = listed.replace(",", " ").split() if isinstance(listed, str) else listed
        if not isinstance(listed, list):
            raise self.error(f"'{key}' must be a list of names", (key,))
        return tuple(dict.fromkeys(self.declare(name, kind, (key,)) for name in listed))

    def model(self) -> Model:
        top = self.table(self.toml.content, (), _KEYS)
        tables = {key: self.table(top.get(key, {}), (key,)) for key in _TABLES}
        for key, table in tables.items():
            for name, value in table.items():
                if _keyword(name) in _VALUES and _keyword(name) not in top and _misplaced(key, name, value):
                    raise self.error(f"'{name}' stands in the table '{key}'", (key, name), _MOVE.format(name))
        if len(tables["groups"]) > MAX_GROUPS:
            raise self.error(f"the model is past the limit of {MAX_GROUPS} groups", ("groups",))
        if len(tables["operators"]) > MAX_DECLARED:
            raise self.error(f"the model is past the limit of {MAX_DECLARED} operators", ("operators",))
        dimension = self.integer(top.get("dimension", 4), ("dimension",))
        try:
            check_dimension(dimension)
        except InputError as error:
            raise self.error(str(error), ("dimension",)) from None
        gravity = self.gravity(top["gravity"]) if "gravity" in top else None
        parameters = self.parameters(top, "parameters", "a parameter")
        complex_parameters = self.parameters(top, "complex_parameters", "a complex parameter")
        functions = self.parameters(top, "functions", "a function")
        for name in (name for name in functions if name in CALLS):
            raise self.error(f"'{name}' cannot be a function: the language defines it", ("functions",))
        groups = tuple(self.group(name, value) for name, value in tables["groups"].items())
        has_fields = tables["fields"] or gravity or any(group.field for group in groups)
        blank = has_fields and _is_empty(top.get("lagrangian", ""))
        model = Model(
            text=self.source,
            lagrangian=Source("0", self.source.name) if blank else self.expression(top, ("lagrangian",)),
            has_lagrangian=not blank,
            dimension=dimension,
            parameters=parameters,
            groups=groups,
            matter=tuple(
                self.field(name, value, groups, dimension) for name, value in tables["fields"].items()
            ),
            definitions=dict(self.definition(key, tables["define"]) for key in tables["define"]),
            operators=dict(self.operator(name, tables["operators"]) for name in tables["operators"]),
            gravity=gravity,
            cutoff=self.cutoff(top["cutoff"]) if "cutoff" in top else None,
            complex_parameters=complex_parameters,
            latex=self.latex(tables["latex"]),
        )
        self.check_tensors(model)
        model = with_functions(model, functions) if functions else model
        model = replace(model, slotted=slots_of_parameters(model)) if model.flavours else model
        return replace(model, wcxf=read_wcxf_table(self, top["wcxf"], model)) if "wcxf" in top else model


def read_model(text: str, name: str) -> Model:
    """Read the text of a model file. `name` is what errors call it."""
    if len(text) > MAX_MODEL_LENGTH:
        raise refusal(f"{name} is past the limit of {MAX_MODEL_LENGTH:,} characters in a model")
    if re.search("[\ud800-\udfff]", text):
        raise refusal(
            f"{name} is damaged: it holds bytes that were not decoded", hint="Save it as UTF-8 text."
        )
    return _Reader(Source(normalized(text), name)).model()

"""A model file's table `wcxf`."""

import re
from typing import TYPE_CHECKING

from uvpole.errors import suggestion
from uvpole.flow.coefficients import cutoff_powers
from uvpole.language.words import normal_name
from uvpole.theory.model.exchange import MassMatrix, WcxfTable
from uvpole.theory.model.fields import Model

if TYPE_CHECKING:
    from uvpole.formats.files.model_file import _Reader


def _names(reader: "_Reader", value: object, model: Model, prefix: str) -> dict[str, str]:
    path, coefficients, names = ("wcxf", "names"), list(cutoff_powers(model)), {}
    table = reader.table(value, path)
    for key in table:
        if normal_name(key) not in coefficients:
            hint = suggestion(key, coefficients)
            raise reader.error(f"'{key}' is not a coefficient of 1/cutoff in this model", (*path, key), hint)
        text = names[normal_name(key)] = reader.text(table, (*path, key)).strip()
        if not re.fullmatch(r"-?[^\s-]+", text):
            raise reader.error(f"{text!r} is not a name, or a minus and a name", (*path, key))
    taken: dict[str, str] = {}
    for name in coefficients:
        theirs = names.get(name, name.removeprefix(prefix) or name).removeprefix("-")
        if taken.setdefault(theirs, name) != name:
            raise reader.error(f"{taken[theirs]} and {name} would both be called {theirs} in WCxf", path)
    return names


def _combination(reader: "_Reader", value: object, model: Model) -> MassMatrix:
    path = ("wcxf", "diagonal")
    table = {value: 1} if isinstance(value, str) else value
    if not isinstance(table, dict) or not table:
        raise reader.error('a mass matrix is a name, or a sum such as { Y = 1, C = "-1/2" }', path)
    for name in table:
        if model.slotted.get(normal_name(name)) != 2 or normal_name(name) not in model.complex_parameters:
            raise reader.error(f"'{name}' is not a complex parameter with two flavour slots", path)
    return tuple((normal_name(name), reader.number(x, (*path, name))) for name, x in table.items())


def read_wcxf_table(reader: "_Reader", value: object, model: Model) -> WcxfTable:
    path = ("wcxf",)
    table = reader.table(value, path, ("eft", "basis", "prefix", "names", "unshared", "diagonal"))
    eft, basis = (reader.text(table, (*path, key)) for key in ("eft", "basis"))
    if not model.cutoff:
        raise reader.error("WCxf holds the coefficients of 1/cutoff, and the model has no cutoff", path)
    prefix = reader.text(table, (*path, "prefix")) if "prefix" in table else ""
    masses = table.get("diagonal", [])
    if not isinstance(masses, list):
        raise reader.error("'diagonal' must be a list of mass matrices", (*path, "diagonal"))
    unshared = table.get("unshared", [])
    if not isinstance(unshared, list) or not all(
        normal_name(str(x)) in cutoff_powers(model) for x in unshared
    ):
        raise reader.error("'unshared' must be a list of coefficients of 1/cutoff", (*path, "unshared"))
    names = _names(reader, table.get("names", {}), model, prefix)
    diagonal = tuple(_combination(reader, x, model) for x in masses)
    return WcxfTable(eft, basis, prefix, tuple(names.items()), diagonal, tuple(map(normal_name, unshared)))

"""A WCxf file, in JSON or YAML, as the values of a model's coefficients."""

import json
import re

from uvpole.errors import Place, Source, refusal, suggestion
from uvpole.flow.points import GivenValue
from uvpole.flow.wcxf import Listed, table_of, wcxf_names
from uvpole.formats.files.values_file import given_values, read_scale
from uvpole.theory.model.fields import Model

_KEYS = ("eft", "basis", "scale", "values")


def is_wcxf(text: str) -> bool:
    """
    >>> is_wcxf('{"eft": "WET", "values": {}}'), is_wcxf("eft: WET\\nvalues:"), is_wcxf("eft = 1 # values: 2")
    (True, True, False)
    """
    bare = re.sub(r"(?m)^[ \t]*#.*", "", text)
    found = set(re.findall(r"""(?m)(?:^|[{,])[ \t]*["']?(eft|basis|values)["']?[ \t]*:""", bare))
    return len(found) > 1


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{key} is given twice")
        found[key] = value
    return found


def _from_yaml(text: str) -> object:
    """Every value stays text, since YAML takes 1e-6 for no number. No tag is followed."""
    import yaml

    def content(node: yaml.Node | None, depth: int) -> object:
        if not isinstance(node, yaml.MappingNode) or not depth:
            return node.value if isinstance(node, yaml.ScalarNode) else None
        pairs = [(str(content(key, 0)), value) for key, value in node.value]
        return _unique([(key, content(x, depth - 1)) for key, x in pairs if depth < 3 or key in _KEYS])

    try:
        return content(yaml.compose(text, yaml.BaseLoader), 3)
    except yaml.MarkedYAMLError as error:
        line = f" in line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{error.problem}{line}") from None
    except yaml.YAMLError as error:
        raise ValueError(str(error).partition("\n")[0]) from None


def _content(source: Source) -> dict[str, object]:
    try:
        try:
            content = json.loads(source.text, object_pairs_hook=_unique)
        except json.JSONDecodeError:
            content = _from_yaml(source.text)
    except (ValueError, RecursionError) as error:
        raise refusal(f"{source.name} is not valid WCxf: {error}") from None
    if missing := [key for key in _KEYS if not isinstance(content, dict) or key not in content]:
        raise refusal(f"the WCxf file {source.name} lacks {', '.join(missing)}")
    return dict(content)


def _places(source: Source) -> dict[str, Place]:
    keys = re.finditer(r"""(?<!\w)\w++(?=["']?\s*:)""", source.text)
    return {key[0]: Place(source, *key.span()) for key in keys}


def read_wcxf(source: Source, model: Model) -> dict[str, GivenValue]:
    """Return every coefficient of the model. One that the file does not list has no entries."""
    table, content, places = table_of(model), _content(source), _places(source)
    if (content["eft"], content["basis"]) != (table.eft, table.basis):
        raise refusal(
            f"{source.name} is for {content['eft']} in the basis {content['basis']}, "
            f"and the model is {table.eft} in the basis {table.basis}"
        )
    scale, values = (
        read_scale(content["scale"], "the scale", places.get("scale")),
        content["values"],
    )
    values = {} if values == "" else values
    if not isinstance(values, dict):
        raise refusal("values must give each coefficient's name and its number", places.get("values"))
    ours = {theirs.name: name for name, theirs in wcxf_names(model).items()}
    found = {name: Listed({}) for name in ours.values()}
    for key, given in values.items():
        place, match = places.get(key), re.fullmatch("(.+)_([0-9]+)", key)
        name, digits = match.groups() if match and key not in ours else (key, "")
        if name not in ours:
            raise refusal(f"the model lacks the coefficient {name}", place, suggestion(name, list(ours)))
        (read,) = given_values({key: given}, places).values()
        if not isinstance(read.value, complex | float | int):
            raise refusal(f"{key} takes one number", place)
        found[ours[name]].entries[tuple(int(digit) - 1 for digit in digits)] = read.value, place
    return {name: GivenValue(listed, None, scale) for name, listed in found.items()}

"""The floor plan: imports point one way, formats compute nothing, and a type's name has one meaning."""

import ast
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
LAYERS = [  # from the bottom; the parts of one layer do not import each other
    {"records"},
    {"errors", "limits"},
    {"kernel"},
    {"parallel", "algebra"},
    {"loops"},
    {"language"},
    {"theory"},
    {"flow"},
    {"formats"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
PACKAGES = {  # inside a layer, each package with those that it may import
    "theory": {
        "model": set(),
        "rules": {"model"},
        "diagrams": {"model", "rules"},
        "operators": {"model", "rules", "diagrams"},
        "renormalization": {"model", "rules", "diagrams", "operators"},
        "completion": {"model", "rules", "operators", "renormalization"},
    },
    "formats": {
        "files": set(),
        "notation": set(),
        "read": {"notation"},
        "printing": {"notation"},
        "documents": {"notation", "printing"},
        "drawing": {"notation", "printing", "documents"},
        "explanation": {"documents"},  # these two are named by the pickles of earlier releases
        "poles": {"documents"},
    },
}
NAMES_OF_LEGS = {"group_indices", "lorentz_indices", "momentum"}  # functions that only spell
PUBLIC_TYPES = {"Diagram", "Line", "Model", "Operator", "Vertex"}  # each may have one inner counterpart
MODULES = sorted(path.relative_to(SOURCE) for path in SOURCE.rglob("*.py"))


def imported_names(path, package):
    """Yield the dotted names below uvpole that a file imports, also inside functions, as lists."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        for top, *rest in (name.split(".") for name in names):
            if top == "uvpole":
                yield rest


def imports_of(module):
    return list(imported_names(SOURCE / module, ".".join(module.parts[:-1])))


def type_names(module):
    """Yield the classes and type aliases that a module defines. Type variables are neither."""
    for node in ast.parse((SOURCE / module).read_text(encoding="utf-8")).body:
        match node:
            case ast.ClassDef(name=name):
                yield name
            case ast.Assign(value=ast.Call(func=ast.Name(id="TypeVar" | "ParamSpec"))):
                pass
            case ast.AnnAssign(target=ast.Name(id=name)) | ast.Assign(targets=[ast.Name(id=name)]):
                if name.lstrip("_")[:1].isupper() and not name.isupper():
                    yield name


@pytest.mark.parametrize("path", MODULES, ids=str)
def test_imports_point_down(path):
    own = path.parts[1].removesuffix(".py")
    assert own in HEIGHT, "give this new part its place in LAYERS"
    others = {name[0] if name and name[0] in HEIGHT else "__init__" for name in imports_of(path)} - {own}
    assert not {part for part in others if HEIGHT[part] >= HEIGHT[own]}


@pytest.mark.parametrize("path", [path for path in MODULES if path.parts[1] in PACKAGES], ids=str)
def test_imports_follow_the_steps_of_a_layer(path):
    layer, own = path.parts[1], path.parts[2].removesuffix(".py")
    assert own in {*PACKAGES[layer], "__init__"}, "put this module in one of the layer's packages"
    others = {name[1] for name in imports_of(path) if name[0] == layer} - {own}
    assert others <= PACKAGES[layer].get(own, set())


@pytest.mark.parametrize("path", [path for path in MODULES if path.parts[1] == "formats"], ids=str)
def test_formats_compute_nothing(path):
    """From the code that computes they take types and constants only, and never the Feynman rules."""
    for name in imports_of(path):
        if name[0] in ("loops", "theory") and name[:2] != ["theory", "model"]:
            assert name[-1][0].isupper() or name[-1] in NAMES_OF_LEGS, ".".join(name)
            assert name[-1] != "Rules"


def test_a_type_name_has_one_meaning():
    homes = defaultdict(list)
    for module in MODULES:
        for name in type_names(module):
            homes[name].append(str(module))
    assert not {name: found for name, found in homes.items() if len(found) > 1 + (name in PUBLIC_TYPES)}


def test_oracles_do_not_import_the_package():
    for path in (ROOT / "tests" / "oracles").glob("*.py"):
        assert not list(imported_names(path, "oracles")), path

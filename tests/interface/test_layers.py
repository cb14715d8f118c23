"""Imports between the layers point down only, and the oracles share no code with the package."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
LAYERS = [  # from the bottom; the parts of one layer do not import each other
    {"errors", "limits"},
    {"parallel", "algebra"},
    {"loops"},
    {"language"},
    {"theory"},
    {"formats"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def imported_parts(path, package):
    """Yield the parts of uvpole that a file imports, also inside functions."""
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
                yield rest[0] if rest and rest[0] in HEIGHT else "__init__"


@pytest.mark.parametrize("path", sorted(path.relative_to(SOURCE) for path in SOURCE.rglob("*.py")), ids=str)
def test_imports_point_down(path):
    own = path.parts[1].removesuffix(".py")
    assert own in HEIGHT, "give this new part its place in LAYERS"
    others = set(imported_parts(SOURCE / path, ".".join(path.parts[:-1]))) - {own}
    assert not {part for part in others if HEIGHT[part] >= HEIGHT[own]}


def test_oracles_do_not_import_the_package():
    for path in (ROOT / "tests" / "oracles").glob("*.py"):
        assert not list(imported_parts(path, "oracles")), path

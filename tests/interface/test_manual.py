"""Every snippet of the manual runs as it stands, and prints what the manual shows."""

import doctest
import json
import os
import re
import shlex
from pathlib import Path

import pytest

import uvpole

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def check_console(command, block):
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(line)
        assert program == "uvpole"
        outcome = command(*arguments)
        assert outcome.status == (2 if shown.startswith("error:") else 0), outcome.err
        assert doctest.OutputChecker().check_output(shown, outcome.out + outcome.err, doctest.ELLIPSIS), (
            outcome
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets(page, command, tmp_path, monkeypatch):
    """A model whose first line names a file is saved there. Of `sh` blocks, only uvpole's own lines run."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, block in BLOCK.findall(page.read_text("utf-8")):
        if kind == "toml" and ("lagrangian" in block or (block.startswith("# ") and "[fields]" in block)):
            uvpole.loads(block)
            if match := re.match(r"# (\S+\.toml)\n", block):
                Path(match[1]).write_text(block, "utf-8")
        elif kind == "console":
            check_console(command, block)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "python":
            exec(block, names)
        elif kind == "sh":
            for line in block.splitlines():
                if line.startswith("uvpole ") and "--scheduler" not in line:
                    assert command(*shlex.split(line, comments=True)[1:]).status == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!https?:)([\w./-]+)[^)]*\)", text)
    assert [target for target in targets if not os.path.exists(page.parent / target)] == []


def test_the_readme_shows_the_bundled_model():
    shown = next(block for kind, block in BLOCK.findall(PAGES[0].read_text("utf-8")) if kind == "toml")
    bundled = uvpole.load("four-derivative-scalar")
    assert uvpole.loads(shown).beta(loops=2).beta["g"] == bundled.beta(loops=2).beta["g"]


def test_notebook_cells_give_their_stored_output():
    names = {}
    cells = json.loads((ROOT / "docs" / "tour.ipynb").read_text("utf-8"))["cells"]
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *statements, last = "".join(cell["source"]).splitlines()
        exec("\n".join(statements), names)
        (output,) = cell["outputs"]
        result = eval(last, names)
        assert repr(result) == "".join(output["data"]["text/plain"])
        assert "image/png" not in output["data"] or result._repr_png_().startswith(b"\x89PNG")

"""Check an installed uvpole as a user meets it. Run this with the Python of its environment."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import uvpole

CHECKOUT = Path(__file__).resolve().parent.parent


def answer(*arguments):
    command = [Path(sys.executable).with_name("uvpole"), *arguments, "--format", "json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def cases(name):
    return tomllib.loads((CHECKOUT / "tests" / "cases" / name).read_text(encoding="utf-8"))


def files(package):
    return {
        path.relative_to(package)
        for pattern in ("*.py", "*.toml", "py.typed")
        for path in package.rglob(pattern)
    }


installed = Path(uvpole.__file__).resolve().parent
assert installed.is_relative_to(Path(sys.prefix).resolve()), f"uvpole comes from {installed}"
missing = files(CHECKOUT / "src" / "uvpole") - files(installed)
assert not missing, f"not installed: {missing}"

triangle = cases("integrals.toml")["galileon-triangle"]
pole = answer("integral", triangle["integrand"])["poles"]["1"]
assert uvpole.expression(pole) == uvpole.expression(triangle["pole"]), pole
print("The paper's triangle is right.")

beta = answer("beta", "qed")["beta"]
for name, (one_loop, _) in cases("models.toml")["qed"]["beta"].items():
    assert uvpole.expression(beta[name]["1"]) == uvpole.expression(one_loop), beta
print("QED's beta functions are right.")

tetrahedron = cases("three-loops.toml")["integrals"]["tetrahedron"]
pole = answer("integral", tetrahedron["integrand"], *tetrahedron["options"])["poles"]["1"]
assert uvpole.expression(pole) == uvpole.expression(tetrahedron["pole"]), pole
print("The three-loop tetrahedron is right.")

flow = answer("run", "standard-model", "--at", "standard-model", "--end", "1e10", "--plot", "flow.png")
assert flow["values"]["g3"][-1] < flow["values"]["g3"][0], flow
assert Path("flow.png").read_bytes().startswith(b"\x89PNG")
print("The Standard Model runs, and is plotted.")

smeft = answer("beta", "smeft")
model = tomllib.loads(uvpole.examples("smeft"))
assert set(smeft["beta"]) == {*model["parameters"], *model["complex_parameters"]}, set(smeft["beta"])
assert not smeft["generated"], smeft["generated"]
print("The SMEFT closes, with a beta function for each parameter.")

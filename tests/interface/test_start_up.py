"""What a small job does not import, and that the short cuts of a quick start change nothing else."""

import dataclasses
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import uvpole
from uvpole import records

BUBBLE = "1/((l^2 - m^2) * (l+p)^2)"
SLOW = """
    concurrent dask decimal fractions json multiprocessing numpy pathlib pickle shutil sympy tempfile
    matplotlib scipy yaml threading tomllib tqdm flint.types.arb flint.types.fmpq_poly flint.types.fmpz_mat
    uvpole.algebra.color uvpole.language.color_indices
    uvpole.api.model uvpole.cli.models uvpole.formats.files uvpole.formats.notation.foreign_names
    uvpole.formats.read.form uvpole.kernel._compiled uvpole.language.runs uvpole.loops.compiled
    uvpole.loops.routing uvpole.loops.two_loops uvpole.theory
"""


def python(*arguments):
    variables = os.environ | {"PYTHONPATH": str(Path(uvpole.__file__).parents[1])}
    return subprocess.run(
        [sys.executable, *arguments], env=variables, capture_output=True, text=True, check=True
    )


def imported(*arguments):
    return {x.rpartition("|")[2].strip() for x in python("-X", "importtime", *arguments).stderr.splitlines()}


def test_a_bubble_imports_nothing_slow():
    modules = imported("-m", "uvpole", "integral", BUBBLE) - imported("-c", "pass")
    assert "uvpole.loops.expansion" in modules and not modules & set(SLOW.split())


def test_the_supervisor_does_not_import_flint():
    assert "flint" not in imported("-c", "import uvpole.cli.supervisor")


@pytest.mark.parametrize("change", ["pass", "x._HOMES['fmpz'] = 'moved'"], ids=["as it is", "another layout"])
def test_the_other_types_of_flint_come_when_asked_for(change):
    program = (
        f"import uvpole.cli.flint_types as x; {change}; x.defer_other_types()\n"
        "from flint import fmpq, fmpq_mat; import flint\n"
        "print(fmpq_mat([[fmpq(2, 3)]]).inv()[0, 0], all(hasattr(flint, name) for name in flint.__all__))\n"
        "print(hasattr(flint, 'nothing'))"
    )
    assert python("-c", program).stdout.split() == ["3/2", "True", "False"]


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("eq", [False, True])
@pytest.mark.parametrize("slots", [False, True])
def test_the_quick_dataclass_is_like_the_standard_one(frozen, eq, slots):
    def behaviour(decorator):
        @decorator(frozen=frozen, eq=eq, slots=slots)
        class Pair:
            first: int
            second: int = 2
            aside: int = dataclasses.field(default=0, compare=False, repr=False)

        pair, restored = Pair(1), Pair(7)
        others = [Pair(1, 2, 3), dataclasses.replace(pair, second=3), (1, 2)]
        state = pickle.loads(pickle.dumps(pair.__getstate__()))
        if frozen and slots:
            restored.__setstate__(state)
        distinct = Pair.__hash__ and len({pair, *others})
        return repr(pair), [pair == x for x in others], distinct, state, repr(restored), Pair.__match_args__

    assert behaviour(records.dataclass) == behaviour(dataclasses.dataclass)

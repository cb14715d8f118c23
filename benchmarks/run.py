#!/usr/bin/env python3
"""Measure uvpole, and check each answer that is timed beside another's. Needs the extra [test].

    run.py                          all parts, saved in results.json beside this file
    run.py form --only rank18-box   one workload beside FORM
    run.py form --stored-form       beside the FORM figures of the saved results, without running FORM
    plot.py                         the plot of the saved results

A part that is run replaces its entry in the file. Each time is the median of `--repeats` runs,
or of fewer where FORM takes long.
"""

import argparse
import itertools
import json
import os
import platform
import random
import shutil
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

from measure import UVPOLE, Cost, cost, form_command, summed_megabytes
from suite import WORKLOADS, high_rank
from values import Point, value_of

import uvpole
from uvpole.kernel import is_compiled

RESULTS = Path(__file__).with_name("results.json")
SMALL = "galileon-triangle"
SUFFIXES = {"text": "out", "json": "json"}
MOST_BRUTE_RANK = 16
ENOUGH_SECONDS = 8  # after which a workload beside FORM is not repeated
VARIANTS = {  # what stands for l.q1^4, and more flags
    "plain": ("l.q1^4", []),
    "l[mu]": ("l.q1^3*l[mu]", []),
    "slash(l)": ("l.q1^3*slash(l)", []),
    "h[l,l]": ("l.q1^2*h[l,l]", []),
    "--set q1.q1=0": ("l.q1^4", ["--set", "q1.q1=0"]),
    "--set q1.q2=s/2": ("l.q1^4", ["--set", "q1.q2=s/2"]),
}
USES = {
    "len": "len(x)",
    "text": "str(pole)",
    "scaling": "-3 * x",
    "subs": "x.subs('q1.q1=2')",
    "sum": "x + 1",
}
TWO_LOOPS = "phi4", "phi3-six-dimensions", "four-derivative-scalar", "yukawa", "scalar-eft", "qed", "qcd"
MODEL_JOBS = [
    *(
        f"beta {name}"
        for name in (*TWO_LOOPS, "lee-wick", "standard-model", "higgs-eft", "quadratic-gravity")
    ),
    *(f"beta {name} --loops 2" for name in (*TWO_LOOPS, "standard-model")),
    *(f"counterterms {name}-in-curved-space" for name in ("scalar", "dirac", "proca")),
    "counterterms einstein",
    "counterterms galileon --max-fields 5",
]

Row = dict[str, object]


def integral(name: str, format_name: str = "text") -> list[str]:
    output = f"{name}.{SUFFIXES[format_name]}"
    return [*UVPOLE, "integral", "--file", f"{name}.txt", "--format", format_name, "--output", output]


def median_seconds(command: Sequence[str], folder: Path, repeats: int) -> float:
    return statistics.median(cost(command, folder).seconds for _ in range(repeats))


def copy_seconds(path: Path) -> float:
    start = time.perf_counter()
    copy = shutil.copyfile(path, path.with_suffix(".copy"))
    seconds = time.perf_counter() - start
    copy.unlink()
    return seconds


def terms_in(path: Path) -> int:
    """Count the terms of a long text output. Each starts a line, but the first."""
    with path.open() as output:
        return 1 + sum(line[0] in "+-" for line in output)


def beside_form(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time FORM on two threads and uvpole on two in turn, from input file to output file."""
    point = Point(random.randrange(1 << 32))
    for name in options.only or [name for name in WORKLOADS if name != SMALL]:
        (folder / f"{name}.txt").write_text(WORKLOADS[name].text())
        (folder / f"{name}.frm").write_text(WORKLOADS[name].form(name))
        ours = {format_name: [*integral(name, format_name), "--jobs", "2"] for format_name in SUFFIXES}
        stored = next((row for row in options.stored if row["workload"] == name), None)
        commands = ours if stored else {"form": [*form_command(), f"{name}.frm"], **ours}
        paths = {tool: folder / f"{name}.{SUFFIXES.get(tool, 'form.out')}" for tool in commands}
        costs: dict[str, list[Cost]] = {tool: [] for tool in commands}
        for _, tool in itertools.product(range(options.repeats), commands):
            if sum(run.seconds for run in costs[tool]) < ENOUGH_SECONDS:
                paths[tool].unlink(missing_ok=True)
                costs[tool].append(cost(commands[tool], folder))
        seconds = {tool: statistics.median(run.seconds for run in costs[tool]) for tool in commands}
        cpu = {tool: statistics.median(run.cpu_seconds for run in costs[tool]) for tool in commands}
        # In other processes, since the peak memory of a child counts that of this one.
        with ProcessPoolExecutor(2) as pool:
            found = pool.map(value_of, paths.values(), itertools.repeat(point))
            values = dict(zip(commands, found, strict=True))
        if stored:
            seconds["form"], cpu["form"] = stored["form seconds"], stored["form cpu"]
            form_megabytes = stored["form MB"]
        else:
            form_megabytes = min(run.megabytes for run in costs["form"])
        for format_name, command in ours.items():
            value = values[format_name]
            if stored and (value.terms, value.residue) != (stored["terms"], values["text"].residue):
                sys.exit(f"{name}: the {format_name} output differs from the text, or from the saved size")
            if not stored and value.residue != values["form"].residue:
                sys.exit(f"{name}: the {format_name} output differs from FORM's at the point {point.seed}")
            output = folder / f"{name}.{SUFFIXES[format_name]}"
            megabytes = summed_megabytes(command, folder)
            yield {
                "workload": name,
                "format": format_name,
                "terms": value.terms,
                "seconds": seconds[format_name],
                "form seconds": seconds["form"],
                "output MB": output.stat().st_size / 1e6,
                "copy seconds": statistics.median(copy_seconds(output) for _ in range(options.repeats)),
                "cpu": cpu[format_name],
                "form cpu": cpu["form"],
                "MB": megabytes,
                "form MB": form_megabytes,
                "speed ratio": seconds["form"] / seconds[format_name],
                "memory ratio": megabytes / form_megabytes,
            }
        for path in folder.glob(f"{name}.*"):
            path.unlink()


def variants(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time rank16-pentagon with an index, a Dirac matrix, a tensor or a rule, from file to file."""
    plain_cost = None
    for name, (replacement, flags) in VARIANTS.items():
        (folder / "variant.txt").write_text(
            WORKLOADS["rank16-pentagon"].text().replace("l.q1^4", replacement)
        )
        runs = [cost([*integral("variant"), "--jobs", "2", *flags], folder) for _ in range(options.repeats)]
        seconds = statistics.median(run.seconds for run in runs)
        cpu = statistics.median(run.cpu_seconds for run in runs)
        terms = terms_in(folder / "variant.out")
        plain_cost = plain_cost or cpu / terms
        yield {
            "job": name,
            "terms": terms,
            "seconds": seconds,
            "cpu": cpu,
            "cpu ratio to plain": cpu / terms / plain_cost,
        }


def library(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time a script that finds a pole in Python, and then uses it once."""
    for name in "rank16-pentagon", "graviton-fermion-hexagon":
        for use, call in USES.items():
            row: Row = {"workload": name, "use": use}
            for jobs in 1, 2:
                pole = f"uvpole.integral({WORKLOADS[name].text()!r}, jobs={jobs})"
                script = f"import uvpole; pole = {pole}; x = pole.coefficient(1); {call}"
                row[f"jobs={jobs}"] = median_seconds([sys.executable, "-c", script], folder, options.repeats)
            yield row


def start_up(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time small jobs from the shell, in turn with Python's and FLINT's own start."""
    (folder / f"{SMALL}.txt").write_text(WORKLOADS[SMALL].text())
    commands = {
        "import flint": [sys.executable, "-c", "import flint"],
        "bubble": [*UVPOLE, "integral", "1/((l^2 - m^2) * (l+p)^2)"],
        SMALL: integral(SMALL),
    }
    rounds = [[cost(x, folder).seconds for x in commands.values()] for _ in range(15 * options.repeats)]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    for name, seconds in zip(commands, medians, strict=True):
        yield {"job": name, "seconds": seconds, "ratio to flint": seconds / medians[0]}


def reading(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time integrals whose numerator is an expanded sum of different terms, and whose pole is as long."""
    for size in 1_000, 10_000, 100_000:
        powers = (zip(("a", "b", "p.p", "p.q", "q.q"), f"{n:05}", strict=True) for n in range(size))
        monomials = ("*".join(f"{name}^{int(digit) + 1}" for name, digit in pairs) for pairs in powers)
        terms = "\n+ ".join(f"{n + 1}/7*{monomial}*l.p^2" for n, monomial in enumerate(monomials))
        (folder / "long.txt").write_text(f"({terms}) / (l^2 - m^2)^3")
        seconds = median_seconds(integral("long"), folder, options.repeats)
        yield {"terms": size, "seconds": seconds, "microseconds per term": 1e6 * seconds / size}


def contractions(slots: tuple[int, ...]) -> Iterator[tuple[tuple[int, int], ...]]:
    """Yield each product of metric tensors in the symmetrized tensor, contracted with sorted vectors."""
    if not slots:
        yield ()
    for n in range(1, len(slots)):
        for rest in contractions(slots[1:n] + slots[n + 1 :]):
            yield ((slots[0], slots[n]), *rest)


def pairings(_folder: Path, _options: argparse.Namespace) -> Iterator[Row]:
    """Time the average of three vectors' powers, by contracting the whole tensor and by counting."""
    for rank in [*range(6, MOST_BRUTE_RANK + 1, 2), 24, 36, 48, 60]:
        powers = tuple((rank + n) // 3 for n in range(3))
        start = time.perf_counter()
        table = dict(uvpole.pairings(powers))
        counting, brute = time.perf_counter() - start, None
        if rank <= MOST_BRUTE_RANK:
            slots = tuple(n for n, power in enumerate(powers) for _ in range(power))
            start = time.perf_counter()
            found = Counter(tuple(sorted(pairs)) for pairs in contractions(slots))
            brute = time.perf_counter() - start
            order = [(i, j) for i in range(3) for j in range(i, 3)]
            if {tuple(map(pairs.count, order)): weight for pairs, weight in found.items()} != table:
                sys.exit(f"the pairings of {powers} differ from the contraction")
        yield {"rank": rank, "terms": len(table), "counting seconds": counting, "contraction seconds": brute}


def scaling(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time the box with four masses as its rank grows, from input file to output file."""
    for power in 4, 5, 6, 7, 8, 9:
        (folder / "box.txt").write_text(high_rank(4, power).text())
        seconds = median_seconds(integral("box"), folder, options.repeats)
        terms = terms_in(folder / "box.out")
        yield {
            "rank": 3 * power,
            "terms": terms,
            "seconds": seconds,
            "microseconds per term": 1e6 * seconds / terms,
        }


def models(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Time each bundled model from the shell. The tests and the gallery check these answers."""
    for job in MODEL_JOBS:
        command = [*UVPOLE, *job.split(), "--output", "model.out"]
        yield {"job": job, "seconds": median_seconds(command, folder, options.repeats)}


def galileon(folder: Path, _options: argparse.Namespace) -> Iterator[Row]:
    """Time the full Galileon's divergence, once each."""
    for legs in 5, 6, 7:
        command = [*UVPOLE, "divergence", "galileon", *["phi"] * legs, "--output", "legs.out"]
        start = time.perf_counter()
        megabytes = summed_megabytes(command, folder, every=0.1)
        seconds = time.perf_counter() - start
        yield {"legs": legs, "seconds": seconds, "MB": megabytes}


PARTS: dict[str, Callable[[Path, argparse.Namespace], Iterator[Row]]] = {
    "form": beside_form,
    "variants": variants,
    "library": library,
    "start-up": start_up,
    "reading": reading,
    "pairings": pairings,
    "scaling": scaling,
    "models": models,
    "galileon": galileon,
}


def line(cells: Sequence[object], names: Sequence[str]) -> str:
    widths = ({"workload": 24, "job": 38}.get(name, max(len(name), 8)) for name in names)
    texts = (
        f"{x:.{0 if x > 99 else 2 if x > 0.1 else 5}f}" if isinstance(x, float) else str(x) for x in cells
    )
    return "  ".join(map(str.rjust, texts, widths))


def print_means(rows: Sequence[Row]) -> None:
    for format_name in SUFFIXES:
        ratios = [row["speed ratio"] for row in rows if row["format"] == format_name]
        mean = statistics.geometric_mean(ratios)
        print(
            f"{format_name}: {mean:.2f} times FORM's speed in the geometric mean, at least {min(ratios):.2f}"
        )


def machine() -> Row:
    versions = {name: version(name) for name in ("python-flint", "form-bin")}
    return {
        "system": platform.platform(),
        "cores": os.cpu_count(),
        "kernel": "compiled" if is_compiled() else "python",
        "python": platform.python_version(),
        **versions,
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; the default is all")
    parser.add_argument("--only", action="append", choices=[*WORKLOADS.keys() - {SMALL}], metavar="WORKLOAD")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    parser.add_argument("--stored-form", action="store_true", help="reuse the saved figures of FORM")
    parser.add_argument("--results", type=Path, default=RESULTS, metavar="F")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    results = json.loads(options.results.read_text()) if options.results.exists() else {}
    options.stored = results.get("form", []) if options.stored_form else []
    results["machine"] = machine()
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, whether or not this environment lets Python write any.
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        Path(folder, "first.txt").write_text(high_rank(4, 6).text())
        for format_name in SUFFIXES:
            cost(integral("first", format_name), Path(folder))
        for part in options.parts or PARTS:
            print(f"\n{part}: {PARTS[part].__doc__}")
            others = [row for row in results.get(part, []) if part == "form" and options.only]
            rows = []
            for row in PARTS[part](Path(folder), options):
                if not rows:
                    print(line(list(row), list(row)))
                print(line(list(row.values()), list(row)), flush=True)
                rows.append(row)
            results[part] = [row for row in others if row["workload"] not in options.only] + rows
            if part == "form":
                print_means(rows)
            options.results.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Draw the results that run.py saved. Needs matplotlib."""

import argparse
import json
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

HERE = Path(__file__).parent

Rows = list[dict]


def ratios(axes: Axes, rows: Rows, key: str, title: str) -> None:
    names = list(dict.fromkeys(row["workload"] for row in rows))
    for offset, format_name, label in (-0.2, "text", "text"), (0.2, "json", "JSON"):
        own = [row for row in rows if row["format"] == format_name]
        places = [names.index(row["workload"]) + offset for row in own]
        bars = axes.barh(places, [row[key] for row in own], 0.4, label=label)
        axes.bar_label(bars, fmt="%.2g", padding=2, fontsize="small")
    axes.axvline(1, color="black", linewidth=0.8, label="FORM")
    axes.set(title=title, yticks=range(len(names)), yticklabels=names, ylim=(len(names) + 0.1, -0.6))
    axes.margins(x=0.1)
    axes.legend(loc="lower right", ncols=3, fontsize="small")


def pairings(axes: Axes, rows: Rows) -> None:
    for key, label in ("contraction seconds", "contracting the tensor"), ("counting seconds", "counting"):
        measured = [row for row in rows if row[key] is not None]
        axes.semilogy([row["rank"] for row in measured], [row[key] for row in measured], "o-", label=label)
    axes.set(title="The angular average of three vectors", xlabel="rank", ylabel="seconds")
    axes.legend()


def per_term(axes: Axes, series: dict[str, Rows]) -> None:
    for label, rows in series.items():
        axes.loglog(
            [row["terms"] for row in rows], [row["microseconds per term"] for row in rows], "o-", label=label
        )
    axes.set(title="Time per term, start-up included", xlabel="terms", ylabel="microseconds")
    axes.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=HERE / "results.json", metavar="F")
    parser.add_argument("--output", type=Path, default=HERE.parent / "docs" / "performance.svg", metavar="F")
    options = parser.parse_args()
    results = json.loads(options.results.read_text())
    figure = Figure(figsize=(12, 8), layout="constrained")
    speed, memory, average, size = figure.subplots(2, 2).flat
    ratios(speed, results["form"], "speed ratio", "Speed, as a multiple of FORM's")
    ratios(memory, results["form"], "memory ratio", "Peak memory, as a fraction of FORM's")
    pairings(average, results["pairings"])
    per_term(
        size,
        {"output: boxes of rising rank": results["scaling"], "input: an expanded sum": results["reading"]},
    )
    figure.savefig(options.output)


if __name__ == "__main__":
    main()

"""The published heuristics, beside their published results. Nothing here is timed."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from statistics import mean
from typing import Any

from harness import Bench, Table

CLASSES = {"4": "4", "5": "5", "6": "6", "A, B": "ab", "C, D": "cd", "E": "e"}
"""Yelbay's groups B.1 to B.6, and the character that follows `scp` in the names of their files."""

PUBLISHED: dict[str, Sequence[float]] = {
    "lp-rounding:rule=pr": (1.18, 2.28, 8.61, 6.40, 7.71, 48),
    "lp-rounding:rule=pr2": (6.44, 8.61, 11.24, 10.53, 10.03, 56),
    "lp-rounding:rule=dr": (3.14, 6.01, 8.01, 6.96, 7.93, 48),
    "greedy:score=random": (19.84, 17.15, 20.29, 21.77, 26.50, 12),
    "primal-dual:variant=pdh": (11.40, 12.55, 22.37, 17.75, 19.23, 48),
    "primal-dual:variant=pdh2": (7.53, 7.85, 13.16, 13.41, 14.69, 32),
    "primal-dual:variant=be": (13.19, 17.93, 17.73, 19.01, 18.10, 40),
}
"""The mean gaps of Yelbay's table 4.3, in percent."""

OTHERS = [
    "lp-rounding",
    "greedy",
    *(f"greedy:rows=shortest,score={score}" for score in ("cost", "log", "reduced")),
]


def sweep(bench: Bench, name: str, *arguments: object) -> list[dict[str, Any]]:
    path = bench.scratch / f"{name}.jsonl"
    if failed := bench.run("sweep", *arguments, "--device", "cpu", "-o", path).report["failed"]:
        raise ValueError(f"{failed} runs of the sweep `{name}` failed")
    return [json.loads(line) for line in path.read_text().splitlines()]


def or_library(bench: Bench) -> Table:
    classes = [bench.known(f"orlib/scp[{letters}][0-9]*") for letters in CLASSES.values()]
    classes = [files[:1] if bench.quick else files for files in classes]
    methods = [*PUBLISHED, *OTHERS]
    paths = [file.path for files in classes for file in files]
    choices = [word for method in methods for word in ("--upper", method)]
    records = sweep(bench, "or-library", *paths, "--lower", "dual-ascent", *choices)
    runs = {(record["instance"], record["upper_method"]): record for record in records}

    def cell(method: str, index: int) -> str:
        files = [file for file in classes[index] if file.best]
        gaps = [runs[str(f.path), method]["upper_bound"] / f.best - 1 for f in files]
        published = f" ({PUBLISHED[method][index]:.1f})" if method in PUBLISHED else ""
        return f"{100 * mean(gaps):.1f}{published}"

    rows = [[f"`{name}`", *(cell(name, k) for k in range(len(classes)))] for name in methods]
    return Table(
        "Published heuristics",
        "Mean percent above the optimum in three OR-Library classes, with Yelbay's in brackets.",
        ["`--upper`", *list(CLASSES)[::2]],
        [[row[0], *row[1::2]] for row in rows[: len(PUBLISHED)]],
        details=[["method", *CLASSES], ["files", *map(len, classes)], *rows],
    )


def grids(bench: Bench) -> Table:
    count = 50 if bench.quick else 1000
    specs = f"grid:8^3,p=0.4,seed={{1..{count}}}"
    solved = sweep(bench, "optima", specs, "--solve")
    optima = {run["instance"]: run["upper_bound"] for run in solved if run["status"] == "optimal"}
    runs = sweep(bench, "grids", specs, "--lower", "dual-ascent", "--upper", "iterative-rounding")
    optimal = sum(run["upper_bound"] == optima[run["instance"]] for run in runs)
    return Table(
        "Iterative rounding",
        f"How many of `{specs}` it solves. Two such counts differ by about 21 from chance.",
        ["Ours", "Akter's, of 1,000"],
        [[optimal, 663]],
    )


def run(bench: Bench) -> Iterator[Table]:
    yield or_library(bench)
    yield grids(bench)

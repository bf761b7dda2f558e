"""Covers of hard unit-cost files, against OR-Tools."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

from harness import Bench, Table

FAMILIES = ["scpclr*", "scpcyc*", "steiner/*", "frb*", "pace/heuristic*"]
PEERS = {"ortools-heuristics": "OR-Tools' heuristics", "cp-sat": "CP-SAT"}
LIMIT = 30


def run(bench: Bench) -> Iterator[Table]:
    files = [file for family in FAMILIES for file in bench.known(family) if file.best]
    files = files[:: 5 if bench.quick else 1]
    answers = bench.all_peers([*PEERS], files, LIMIT, stop=True)
    costs = {"`bound`": [bench.until_best(file, LIMIT).report["upper_bound"] for file in files]}
    costs |= {
        name: [answers[own, file.name].upper for file in files] for own, name in PEERS.items()
    }
    names, best = [file.name for file in files], [file.best for file in files]
    rows: list[list[object]] = []
    for solver, own in costs.items():
        excesses = [cost / known - 1 for cost, known in zip(own, best, strict=True)]
        worst = ", ".join(
            f"{name} {excess:.2%}"
            for excess, name in sorted(zip(excesses, names, strict=True))[:-3:-1]
        )
        reached = sum(excess <= 0 for excess in excesses)
        rows.append([solver, reached, f"{median(excesses):.2%}", worst])
    yield Table(
        "Covers of unit-cost files",
        f"Each solver has {LIMIT} s on each of {len(files)} files. All stop at the best known.",
        ["Solver", "Best known reached", "Median excess", "Worst"],
        rows,
        details=[
            ["instance", "best known", *costs],
            *zip(names, best, *costs.values(), strict=True),
        ],
    )

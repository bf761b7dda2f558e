"""Covers of hard grids and of weighted files."""

from __future__ import annotations

from collections.abc import Iterator

import instances
from harness import Bench, Run, Table

SMALL = ["scp[4-6]?.*", "scp[a-e]?.*"]
LARGE = ["scpnr*", "rail/*"]


def found_at(run: Run) -> float:
    """When the run first had its last cover."""
    history, best = run.report["history"], run.report["upper_bound"]
    return float(min(entry["time"] for entry in history if entry["upper"] == best))


def hard_grids(bench: Bench) -> Iterator[list[object]]:
    for per_line in [2, 3, 4, 5]:
        spec = f"grid:200^3,p={per_line / 200},seed=1"
        plain = bench.ours("bound", spec)
        timed = bench.ours("bound", spec, "--time-limit", 10, verify=True).report
        yield [
            per_line,
            f"{plain.report['ratio']:.4f}",
            f"{plain.seconds:.2f}",
            *(f"{timed[bound]:,.0f}" for bound in ["lower_bound", "upper_bound"]),
            f"{timed['ratio']:.5f}",
        ]


def small_grids(bench: Bench) -> list[object]:
    specs = [f"grid:10^3,p=0.4,seed={seed}" for seed in range(1, 6 if bench.quick else 26)]
    runs = [bench.ours("bound", spec, verify=True) for spec in specs]
    optima = [bench.peer("highs", spec, 60) for spec in specs]
    excess = [
        run.report["upper_bound"] - round(optimum.upper)
        for run, optimum in zip(runs, optima, strict=True)
        if optimum.proven
    ]
    last = f"{max(map(found_at, runs)):.3f}"
    return [
        "`grid:10^3,p=0.4`",
        "none",
        f"{excess.count(0)} of {len(excess)}",
        f"{max(excess):g}",
        last,
    ]


def files(bench: Bench, family: str, known: list[instances.Known], limit: int) -> list[object]:
    excess, times = {}, []
    for file in known:
        run = bench.until_best(file, limit)
        excess[file.name] = run.report["upper_bound"] - file.best
        times.append(found_at(run))
    missed = ", ".join(f"{name} by {more:g}" for name, more in excess.items() if more > 0)
    reached = sum(more <= 0 for more in excess.values())
    return [family, f"{limit} s", f"{reached} of {len(known)}", missed or 0, f"{max(times):.2f}"]


def run(bench: Bench) -> Iterator[Table]:
    yield Table(
        "Covers of hard grids",
        "`grid:200^3` with seed 1, first with no flags and then with `--time-limit 10`.",
        ["Points a line", "Ratio", "Seconds", "Lower in 10 s", "Upper in 10 s", "Ratio in 10 s"],
        list(hard_grids(bench)),
    )
    yield Table(
        "Covers against the best known",
        "The grids' optima are HiGHS's.",
        ["Family", "Time limit", "Best known reached", "Missed", "Slowest to its cover, s"],
        [
            small_grids(bench),
            files(bench, "OR-Library 4 to 6, A to E", bench.known(*SMALL), 2),
            files(bench, "OR-Library NRE to NRH, rail", bench.known(*LARGE), 30),
        ],
    )

"""Quadratic covers from Pandey and Punnen's generator, beside SCIP."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import mean

from harness import Bench, Table

LIMIT = 10
SIDES = ("lower_bound", "upper_bound")


@dataclass(frozen=True)
class Instance:
    costs: list[int]
    rows: list[list[int]]
    pairs: list[tuple[int, int, int]]

    def cost(self, chosen: set[int]) -> int:
        if not all(chosen.intersection(row) for row in self.rows):
            raise ValueError("a row is left uncovered")
        pairs = sum(cost for i, j, cost in self.pairs if i in chosen and j in chosen)
        return pairs + sum(self.costs[j] for j in chosen)


def generate(bench: Bench, spec: str) -> Instance:
    numbers = map(int, bench.file(spec, "quadratic").read_text().split()[2:])
    row_count, column_count = islice(numbers, 2)
    costs = list(islice(numbers, column_count))
    rows = [[j - 1 for j in islice(numbers, next(numbers))] for _ in range(row_count)]
    pairs = [(next(numbers) - 1, next(numbers) - 1, next(numbers)) for _ in range(next(numbers))]
    return Instance(costs, rows, pairs)


def scip(instance: Instance, linearise: bool) -> tuple[float, float]:
    """SCIP's bound and the cost of its cover. Unless it may `linearise`, it uses the convexity."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=cost) for cost in instance.costs]
    for row in instance.rows:
        model.addCons(quicksum(x[j] for j in row) >= 1)
    pairs = model.addVar(lb=None, obj=1)
    model.addCons(quicksum(cost * x[i] * x[j] for i, j, cost in instance.pairs) <= pairs)
    model.setParams({"limits/time": LIMIT, "constraints/nonlinear/reformbinprods": linearise})
    model.optimize()
    if model.getNSols() == 0:
        return model.getDualbound(), float("inf")
    return model.getDualbound(), instance.cost(
        {j for j, v in enumerate(x) if model.getVal(v) > 0.5}
    )


def run(bench: Bench) -> Iterator[Table]:
    rows = []
    gaps: dict[str, list[tuple[float, float]]] = {}
    for entries in ["-10..10", "0..20"]:
        for seed in range(1, 2 if bench.quick else 4):
            spec = f"quadratic:rows=50,columns=100,entries={entries},seed={seed}"
            ours = bench.ours("solve", spec, "--time-limit", LIMIT, verify=True)
            brief = bench.ours("bound", spec, verify=True)
            linearised = bench.ours("bound", spec, "--upper", "saxena-arora").report
            instance = generate(bench, spec)
            bounds, costs = zip(scip(instance, True), scip(instance, False), strict=True)
            if ours.report["lower_bound"] > min(costs):
                raise ValueError(f"SCIP has a cover of {spec} below our bound")
            figures = [
                *(report[side] for report in (brief.report, ours.report) for side in SIDES),
                max(bounds),
                min(costs),
                linearised["upper_bound"],
            ]
            gaps.setdefault(entries, []).append((ours.report["gap"], 1 - max(bounds) / min(costs)))
            times = [f"{brief.seconds:.1f}", f"{ours.seconds:.1f}"]
            rows.append([entries, seed, *(f"{figure:,.0f}" for figure in figures), *times])
    bounds_of = [f"{who} {side}" for who in ("bound", "solve", "SCIP") for side in SIDES]
    yield Table(
        "Quadratic covers",
        f"The mean gap of `quadratic:rows=50,columns=100` after {LIMIT} s. SCIP runs with and"
        " without linearising, and its better figures count.",
        ["Entries of B", "Instances", "`solve`", "SCIP"],
        [
            [entries, len(own), *(f"{mean(side):.1%}" for side in zip(*own, strict=True))]
            for entries, own in gaps.items()
        ],
        details=[["entries", "seed", *bounds_of, "saxena-arora", "bound s", "solve s"], *rows],
    )

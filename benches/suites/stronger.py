"""How much of the gap above the LP each stronger bound closes, beside HiGHS's root."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import mean
from subprocess import CalledProcessError

from harness import Bench, Table
from instances import Known

LIMIT, NAMED_LIMIT = 10, 2
METHODS = ["odd-cycle", "lift-project", "lift-subgradient", "state-space", "decomposition"]
GRIDS = [
    f"grid:{shape},seed={seed}"
    for shape in ["10^3,p=0.33", "12^3,p=0.33", "15^3,p=0.17", "15^3,p=0.27"]
    for seed in [1, 2]
]
FILES = {
    "OR-Library": ["scp6[12].*", "scp[a-e]1.*", "scpnr[eg]1.*", "scpclr10.*", "scpcyc06.*"],
    "Steiner": ["data.27.*", "data.45.*", "data.135.*", "data.243.*"],
    "Graphs": ["C125.*", "queen*", "frb30-15-1.*", "frb35*", "frb40*"],
    "PACE": ["bremen*300.hgr*", "exact_00[3459].hgr*", "exact_017.*", "exact_0[45][35].hgr*"],
}


def named(bench: Bench, instance: object, method: str) -> tuple[float, float]:
    """Its bound and its seconds, or nothing where it refuses an instance so large."""
    flags = ["--lower", method, "--upper", "none", "--time-limit", NAMED_LIMIT]
    try:
        run = bench.ours("bound", instance, *flags, verify=True)
    except CalledProcessError as error:
        if "takes up to" not in error.stderr:
            raise
        return 0.0, 0.0
    return run.report["relaxation_bound"], run.seconds


def shares(bench: Bench, instance: Known | str) -> list[tuple[float, float]]:
    """For each method, `auto` and HiGHS: the share of the gap that it closes, and its seconds."""
    name = instance if isinstance(instance, str) else instance.path
    lp = bench.peer("highs-ipm", instance, 60).lower if isinstance(instance, str) else instance.lp
    auto = bench.ours("bound", name, "--time-limit", LIMIT, verify=True)
    root = bench.peer("highs-root", instance, LIMIT)
    known = None if isinstance(instance, str) else instance.best
    best = min(auto.report["upper_bound"], root.upper, known or math.inf)
    if lp is None or best <= math.ceil(lp - 1e-6):
        return []
    bounds = [named(bench, name, method) for method in METHODS]
    bounds.append((auto.report["lower_bound"], auto.report["phases"].get("strengthen", 0.0)))
    bounds.append((math.ceil(max(root.lower, lp) - 1e-6), root.seconds))
    return [(max(0.0, (bound - lp) / (best - lp)), seconds) for bound, seconds in bounds]


def families(bench: Bench) -> Iterator[list[object]]:
    members: dict[str, list[Known | str]] = {"Small hard grids": [*GRIDS]}
    members |= {family: [*bench.known(*patterns)] for family, patterns in FILES.items()}
    for family, instances in members.items():
        sample = instances[2::4][:2] if bench.quick else instances
        results = [result for instance in sample if (result := shares(bench, instance))]
        cells = [
            f"{mean(share for share, _ in column):.0%}, {mean(time for _, time in column):.1f} s"
            for column in zip(*results, strict=True)
        ]
        if results:
            yield [family, len(results), *cells]


def run(bench: Bench) -> Iterator[Table]:
    header = ["Family", "Instances", *(f"`{method}`" for method in METHODS), "`auto`", "HiGHS root"]
    rows = list(families(bench))
    yield Table(
        "Bounds above the LP",
        f"The share of the gap above the LP that `bound` and HiGHS's root close within {LIMIT} s,"
        f" and the time spent on that. The details add named methods, with {NAMED_LIMIT} s each.",
        [*header[:2], *header[-2:]],
        [[*row[:2], *row[-2:]] for row in rows],
        details=[header, *rows],
    )

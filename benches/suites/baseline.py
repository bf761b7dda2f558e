"""Time and quality beside another binary of ours, such as the last release."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean, mean

from harness import Bench, Run, Table

TOLERANCE = 0.05
TIMEOUT = 120


@dataclass(frozen=True)
class Family:
    command: str
    unlimited: Sequence[str]
    """Instances on which the command ends by itself within seconds."""
    limited: Sequence[str]
    """Instances to run under a short limit."""


def packings(*specs: str) -> list[str]:
    return [f"{spec} --problem packing" for spec in specs]


def lower(instance: str, *methods: str) -> list[str]:
    return [f"{instance} --lower {method} --upper none" for method in methods]


FAMILIES = {
    "dense": Family(
        "bound",
        [
            *(f"grid:{side}^3,p=0.4,seed=1" for side in (20, 60, 120, 180)),
            "grid:100^3,p=0.4,costs=1..100,seed=1",
            "grid:2000^2,p=0.2,seed=1",
        ],
        ["grid:250^3,p=0.4,seed=1"],
    ),
    "hard": Family(
        "bound",
        [
            *(f"grid:200^3,p={p},seed=1" for p in (0.01, 0.02, 0.025)),
            "grid:50^3,p=0.08,seed=1",
            "grid:100^3,p=0.04,costs=1..100,seed=1",
        ],
        ["grid:200^3,p=0.02,seed=1", "grid:50^3,p=0.08,seed=1", "grid:500^3,p=0.008,seed=1"],
    ),
    "orlib": Family(
        "bound",
        ["scp41.*", "scp61.*", "scpa1.*", "scpd1.*", "scpnre1.*", "scpnrg1.*"],
        ["scpnre1.*", "scpnrg1.*", "scpnrh1.*"],
    ),
    "rail": Family("bound", ["rail507.*", "rail516.*", "sc_8661_0.*"], ["rail507.*", "sc_25032*"]),
    "unicost": Family(
        "bound",
        ["scpcyc07.*", "scpclr11.*", "data.135.*", "frb30-15-1.*", "heuristic_005.*"],
        ["scpcyc09.*", "frb40*", "heuristic_011.*", "exact_017.*"],
    ),
    "partition": Family(
        "solve", ["sppkl01.*", "sppnw02.*", "sppnw42.*", "sppus02.*", "air03.*"], ["air04.*"]
    ),
    "packing": Family(
        "solve",
        packings(
            "random:rows=100,columns=300,density=0.06,costs=1..100,seed=1",
            "random:rows=200,columns=400,density=0.025,costs=1..100,seed=1",
            "grid:1000^2,p=0.4,costs=1..100,seed=1",
        ),
        packings(
            "grid:60^3,p=0.06,seed=1",
            "random:rows=500,columns=2000,density=0.01,costs=1..100,seed=1",
        ),
    ),
    "quadratic": Family(
        "solve",
        [
            "quadratic:rows=20,columns=40,seed=1",
            "quadratic:rows=30,columns=60,seed=1",
            "quadratic:rows=30,columns=60,entries=0..20,seed=1",
        ],
        ["quadratic:rows=50,columns=100,seed=1", "quadratic:rows=100,columns=300,entries=0..20"],
    ),
    "exact-grids": Family(
        "solve",
        [
            *(f"grid:10^3,p=0.4,seed={seed}" for seed in (1, 2, 3)),
            *(f"grid:15^3,p=0.17,seed={seed}" for seed in (1, 2)),
            *(f"grid:12^3,p=0.33,seed={seed}" for seed in (3, 4, 5)),
        ],
        ["grid:14^3,p=0.27,seed=1", "grid:20^3,p=0.15,seed=1"],
    ),
    "exact-files": Family(
        "solve",
        ["scp61.*", "scpb2.*", "scpc3.*", "scpd2.*", "data.45.*", "exact_002.*", "exact_003.*"],
        ["scpnre1.*", "exact_038.*"],
    ),
    "stronger": Family(
        "bound",
        [
            *lower("grid:8^3,p=0.4,seed=0", "lift-project"),
            *lower("grid:12^3,p=0.33,seed=1", "odd-cycle", "decomposition"),
            *lower("scpe1.*", "state-space"),
            *lower("data.27.*", "lift-subgradient"),
        ],
        ["grid:15^3,p=0.27,seed=1", "data.135.*", *lower("scpb1.*", "odd-cycle", "lift-project")],
    ),
}

Pair = tuple[Run, Run]
"""The baseline's run, and ours."""


def pairs(bench: Bench, other: Bench, command: str, words: Sequence[str]) -> list[Pair]:
    """Runs both binaries with one seed after another, until enough time is spent on the instance.

    A search takes another path after any change, so several seeds say more than one seed repeated.
    """
    seconds, most = (1.5, 8) if bench.quick else (10, 20)
    found: list[Pair] = []
    while len(found) < most and sum(old.seconds + new.seconds for old, new in found) < seconds:
        seed = len(found)
        # Whichever goes first may find the caches cold.
        order = -1 if seed % 2 else 1
        runs = [each.ours(command, *words, "--seed", seed) for each in (other, bench)[::order]]
        old, new = runs[::order]
        if max(bounds(old)[0], bounds(new)[0]) > min(bounds(old)[1], bounds(new)[1]):
            raise ValueError(f"the two binaries contradict each other on {' '.join(words)}")
        found.append((old, new))
    return found


def bounds(run: Run) -> tuple[float, float]:
    low, high = run.report["lower_bound"], run.report["upper_bound"]
    return -math.inf if low is None else low, math.inf if high is None else high


def ratio(old: float, new: float) -> float:
    """`new / old`. A bound that is missing or not positive counts as a factor of two off."""
    if 0 < old < math.inf and 0 < new < math.inf:
        return new / old
    return 1 if old == new else 2 if new > old else 0.5


@dataclass(frozen=True)
class Comparison:
    """Ours over the baseline's, and then the gap and the share of proofs of each."""

    time: float
    lower: float
    upper: float
    gaps: tuple[float, float]
    proven: tuple[float, float]

    @staticmethod
    def of(instances: Sequence[Sequence[Pair]]) -> Comparison:
        """Each instance has the same weight, however many seeds it ran with."""

        def ratios(old: Run, new: Run) -> list[float]:
            return [new.seconds / old.seconds, *map(ratio, bounds(old), bounds(new))]

        def gap(run: Run) -> float:
            return 1 if run.report["gap"] is None else float(run.report["gap"])

        time, low, high = (
            geometric_mean(geometric_mean(ratios(*pair)[k] for pair in each) for each in instances)
            for k in range(3)
        )
        sides = [[[pair[k] for pair in each] for each in instances] for k in range(2)]
        # An instance on which neither has a solution has no gap to compare.
        solved = [k for k, each in enumerate(instances) if min(map(gap, each[0])) != 1]
        gaps = [mean([mean(map(gap, side[k])) for k in solved] or [math.nan]) for side in sides]
        proven = [
            mean(mean(run.report["status"] == "optimal" for run in runs) for runs in side)
            for side in sides
        ]
        return Comparison(time, low, high, (gaps[0], gaps[1]), (proven[0], proven[1]))

    def cells(self, is_limited: bool) -> list[str]:
        # Under a limit, an open run that ends sooner is no better.
        worst = max(1 / self.lower, self.upper, 1 if is_limited else self.time)
        return [
            f"{self.time:.2f}",
            f"{self.lower:.4f}",
            f"{self.upper:.4f}",
            " to ".join("-" if math.isnan(gap) else f"{gap:.2%}" for gap in self.gaps),
            " to ".join(f"{share:.0%}" for share in self.proven),
            "worse" if worst > 1 + TOLERANCE else "",
        ]


HEADER = ["Time", "Lower bound", "Upper bound", "Mean gap", "Proven", f"Past {TOLERANCE:.0%}"]


def compare(bench: Bench, other: Bench, family: Family, limit: float | None) -> list[str]:
    flags = ["--time-limit", str(limit)] if limit else []
    instances = []
    for case in family.limited if limit else family.unlimited:
        found = pairs(bench, other, family.command, [*bench.arguments(case), *flags])
        instances.append(found)
        cells = zip(HEADER, Comparison.of([found]).cells(bool(limit)), strict=True)
        before = geometric_mean(old.seconds for old, _ in found)
        bench.detail(
            f"{' '.join([family.command, case, *flags])}: {len(found)} seeds, {before:.3f} s before"
            + "".join(f"; {name.lower()} {cell}" for name, cell in cells if cell)
        )
    return [str(len(instances)), *Comparison.of(instances).cells(bool(limit))]


def run(bench: Bench) -> Iterator[Table]:
    if bench.baseline is None:
        print("The baseline suite is skipped: it needs --baseline BINARY.", file=sys.stderr)
        return
    other = replace(bench, binary=bench.baseline, timeout=TIMEOUT)
    bench = replace(bench, timeout=TIMEOUT)
    short = 2 if bench.quick else 5
    yield Table(
        "Beside the baseline",
        "Geometric means of this version's figure over the baseline's, on whole processes with"
        " several seeds. Less time, a higher lower bound and a lower upper bound are better. Gaps"
        " and proofs go from the baseline's to this version's. Under a limit only the bounds are"
        " judged.",
        ["Family", "Command", "Limit", "Instances", *HEADER],
        [
            [name, f"`{family.command}`", label, *compare(bench, other, family, limit)]
            for name, family in bench.chosen(FAMILIES).items()
            for label, limit in [("none", None), (f"{short} s", short)]
        ],
    )

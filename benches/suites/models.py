"""Demands, fixed columns, coverage and budgets: facilities against HiGHS and CP-SAT."""

from __future__ import annotations

import math
import subprocess
from collections.abc import Iterator
from statistics import geometric_mean

import peers
from harness import Bench, Table

LIMIT = 10
FAMILIES = ["costs=1", "costs=1..100,weights=1..100", "costs=50..100,weights=1..9"]


def variants(bench: Bench, spec: str, sites: int) -> dict[str, list[object]]:
    """The flags of each. The budget is two thirds of what covering everything costs."""
    full = bench.ours("bound", spec, "--upper", "none").report["lower_bound"]
    required, forbidden = bench.scratch / "required", bench.scratch / "forbidden"
    required.write_text("\n".join(map(str, range(1, sites, 50))))
    # A demand has two sites, but they may both be among these.
    for first in range(2, 50):
        forbidden.write_text("\n".join(map(str, range(first, sites, 50))))
        fixed: list[object] = ["--require", required, "--forbid", forbidden]
        if bench.run("info", spec, *fixed).report.get("uncoverable_row") is None:
            break
    return {
        "`--demand 2`": ["--demand", 2],
        "`--require`, `--forbid`": fixed,
        "`--coverage 0.95`": ["--coverage", 0.95],
        "`--budget`": ["--budget", round(2 * full / 3)],
    }


def peer(bench: Bench, name: str, spec: str, flags: list[object], limit: float) -> peers.Answer:
    """Runs a peer on the model as MPS, where the bounds of a maximum are negated."""
    path = bench.scratch / "model.mps"
    command = [bench.binary, "convert", spec, *flags, "-o", path]
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    answer = peers.run(name, path, "mps", limit, bench.cache)
    if "--budget" not in flags:
        return answer
    return peers.Answer(answer.seconds, -answer.upper, -answer.lower, answer.proven)


def check(name: str, answer: peers.Answer, lower: float, upper: float) -> None:
    if answer.lower > upper + 1e-4 or answer.upper < lower - 1e-4:
        raise ValueError(f"{name} contradicts our bounds")


def proofs(bench: Bench) -> Iterator[list[object]]:
    times: dict[str, list[tuple[float, float]]] = {}
    for family in FAMILIES:
        for seed in range(1, 3 if bench.quick else 5):
            spec = f"facility:demands=1000,sites=300,{family},seed={seed}"
            for name, flags in variants(bench, spec, 300).items():
                ours = bench.median("solve", spec, *flags)
                highs = peer(bench, "highs", spec, flags, LIMIT)
                check("HiGHS", highs, ours.report["lower_bound"], ours.report["upper_bound"])
                times.setdefault(name, []).append((ours.seconds, min(highs.seconds, LIMIT)))
    for name, pairs in times.items():
        our, their = (geometric_mean(side) for side in zip(*pairs, strict=True))
        worst = min(their / our for our, their in pairs)
        yield [name, len(pairs), f"{our:.3f}", f"{their:.2f}", f"{their / our:.1f}", f"{worst:.1f}"]


def gap(lower: float, upper: float) -> str:
    return f"{(upper - lower) / upper:.2%}" if math.isfinite(upper - lower) else "none"


def gaps(bench: Bench) -> Iterator[list[object]]:
    for family in FAMILIES[: 2 if bench.quick else 3]:
        spec = f"facility:demands=100000,sites=10000,{family},seed=1"
        for name, flags in variants(bench, spec, 10_000).items():
            report = bench.ours("bound", spec, *flags, "--time-limit", LIMIT).report
            cells = [gap(report["lower_bound"], report["upper_bound"])]
            for solver in ["highs", "cp-sat"]:
                answer = peer(bench, solver, spec, flags, LIMIT)
                check(solver, answer, report["lower_bound"], report["upper_bound"])
                cells.append(gap(answer.lower, answer.upper))
            yield [f"`{family}`", name, *cells]


def run(bench: Bench) -> Iterator[Table]:
    yield Table(
        "Proofs of models",
        "`solve` on `facility:demands=1000,sites=300` with three kinds of costs, in geometric mean."
        f" HiGHS is stopped at {LIMIT} s.",
        ["Model", "Instances", "Our s", "HiGHS's s", "Times sooner", "At worst"],
        list(proofs(bench)),
    )
    rows = list(gaps(bench))
    yield Table(
        "Gaps of large models",
        f"The proven gap for 100,000 demands and 10,000 sites of cost 1, after {LIMIT} s.",
        ["Model", "Ours", "HiGHS", "CP-SAT"],
        [row[1:] for row in rows if row[0] == rows[0][0]],
        details=[["family", "model", "ours", "HiGHS", "CP-SAT"], *rows],
    )

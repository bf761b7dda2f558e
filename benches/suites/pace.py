"""How many files of PACE 2025's exact track each solver proves."""

from __future__ import annotations

import math
from collections.abc import Iterator

from harness import Bench, Table

LIMIT = 30
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cp-sat": "CP-SAT", "rc2": "RC2"}


def cell(proven: bool, seconds: float, lower: float, upper: float) -> str:
    if proven:
        return f"**{upper:,.0f}** in {seconds:.1f} s"
    cover = f"{upper:,.0f}" if upper < 1e19 else "none"
    return f"{math.ceil(max(lower, 0.0) - 1e-6):,} to {cover}"


def run(bench: Bench) -> Iterator[Table]:
    rows, peers = [], {} if bench.quick else PEERS
    for file in bench.known("pace/*exact*"):
        ours = bench.ours("solve", file.path, "--time-limit", LIMIT)
        lower, upper = ours.report["lower_bound"], ours.report["upper_bound"]
        row = [file.name, cell(lower == upper, ours.seconds, lower, upper)]
        for peer in peers:
            answer = bench.peer(peer, file, LIMIT)
            if answer.lower - 1e-4 > upper or answer.upper + 1e-4 < lower:
                raise ValueError(f"{peer} contradicts our bounds on {file.name}")
            row.append(cell(answer.proven, answer.seconds, answer.lower, answer.upper))
        rows.append(row)
    runs = list(zip(*rows, strict=True))[1:]
    counts = [f"{sum(cell.startswith('**') for cell in cells)} of {len(cells)}" for cells in runs]
    yield Table(
        "PACE 2025, exact track",
        f"Each solver has {LIMIT} s. Proven optima are in bold.",
        ["Instance", "`solve`", *peers.values()],
        [*rows, ["Proven", *counts]],
    )

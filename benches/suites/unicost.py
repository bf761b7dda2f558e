"""Covers of hard unit-cost files, against OR-Tools."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import mean

from harness import Bench, Table

FAMILIES = ["scpclr*", "scpcyc*", "steiner/*", "frb*", "pace/heuristic*"]
PEERS = ["ortools-heuristics", "cp-sat"]
LIMIT = 30


def run(bench: Bench) -> Iterator[Table]:
    rows, excesses = [], []
    for family in FAMILIES:
        for file in (file for file in bench.known(family) if file.best):
            assert file.best is not None
            cost = bench.until_best(file, LIMIT).report["upper_bound"]
            excesses.append(cost / file.best - 1)
            theirs = ["-"] * len(PEERS)
            # Where we reach the best known cover, a peer could only tie or set a record.
            if not bench.quick or cost > file.best:
                costs = [bench.peer(peer, file, LIMIT).upper for peer in PEERS]
                theirs = [f"{cost:,.0f}" if math.isfinite(cost) else "none" for cost in costs]
            rows.append(
                [file.name, f"{file.best:,.0f}", f"{cost:,.0f}", f"{excesses[-1]:.2%}", *theirs]
            )
    yield Table(
        "Covers of unit-cost files",
        f"Each solver has {LIMIT} s; we stop early at the best known cover. Our mean excess over it"
        f" is {mean(excesses):.2%}. OR-Tools' heuristics are greedy, steepest descent and guided"
        " local search, then clearing and rebuilding, on one thread. A dash is a run not made.",
        ["Instance", "Best known", "Ours", "Excess", "OR-Tools heuristics", "CP-SAT"],
        rows,
    )

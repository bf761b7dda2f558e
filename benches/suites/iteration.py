"""One iteration on each device: against the plain loop, and against memory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import peers
from harness import Bench, Table

Record = dict[str, Any]

METHODS = ["subgradient", "pdhg"]
IN_CACHE = ["grid:200^3,p=0.02", "grid:120^3,p=0.4"]
# About four points a line. The second is far beyond the cache.
LARGE = ["grid:500^3,points=1000000", "grid:1600^3,points=10000000"]
SHOWN = [0, 2, 4, 5, 7]
# The plain loop takes most of a second an iteration on the largest grid. It fits beside short
# blocks, but PDHG's must be as long as in a real run, since each ends in a check.
SPARING = {
    "subgradient": ["--iterations", "5", "--repeats", "3"],
    "pdhg": ["--repeats", "1", "--skip-reference"],
}


def timed(bench: Bench, method: str, instances: list[str], flags: list[str]) -> list[Record]:
    run = bench.run("speedup", *instances, "--method", method, "--threads", peers.THREADS, *flags)
    return [record for record in run.report["records"] if record["seconds_per_iteration"]]


def device(record: Record) -> str:
    if record["threads"] is None:
        return str(record["hardware"]).split(",")[0]
    name = "plain loop" if record["device"] == "reference" else "CPU"
    return f"{name}, {record['threads']} thread{'s' * (record['threads'] > 1)}"


def against_the_plain_loop(records: list[Record]) -> list[list[object]]:
    compared = {record["instance"] for record in records if record["device"] == "reference"}
    return [
        [
            f"`{record['instance']}`",
            record["method"],
            device(record),
            record["layout"],
            f"{1e3 * record['seconds_per_iteration']:.3g}",
            f"{record['speedup']:.1f}" if record["instance"] in compared else "-",
            f"{record['bytes_per_second'] / 1e9:.1f}",
            f"{record['bandwidth_fraction']:.0%}",
            f"{record['bound_difference']:.3%}",
        ]
        for record in records
    ]


def run(bench: Bench) -> Iterator[Table]:
    rows: list[list[object]] = []
    for method in METHODS:
        records = timed(bench, method, IN_CACHE, [])
        records += timed(bench, method, [LARGE[not bench.quick]], SPARING[method])
        rows += against_the_plain_loop(records)
    header = [
        "Instance",
        "Method",
        "Device",
        "Layout",
        "ms",
        "Speedup",
        "GB/s",
        "Of memory",
        "Differs",
    ]
    shown = [row for row in rows if row[1] == "pdhg" and "1 thread" not in str(row[2])]
    yield Table(
        "One iteration",
        "PDHG in `tightcover speedup`, against a plain loop and against memory's rate.",
        [header[column] for column in SHOWN],
        [[row[column] for column in SHOWN] for row in shown],
        details=[header, *rows],
    )

"""One iteration on each device: against the plain loop, against memory, and as instances grow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import peers
from harness import Bench, Table

Record = dict[str, Any]

METHODS = ["subgradient", "pdhg"]
IN_CACHE = ["grid:200^3,p=0.02", "grid:120^3,p=0.4"]
# About four points a line. The last is far beyond the cache.
GROWING = ["grid:158^3,points=100000", "grid:500^3,points=1000000", "grid:1600^3,points=10000000"]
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


def per_point(records: list[Record]) -> Iterator[list[object]]:
    times: dict[str, list[float]] = {}
    for record in records:
        if record["device"] != "reference":
            time = 1e9 * record["seconds_per_iteration"] / record["rows"]
            times.setdefault(device(record), []).append(time)
    for name, series in times.items():
        cells = [f"{time:.3g}" for time in series]
        yield [records[0]["method"], name, *cells, f"{series[-1] / series[0]:.1f}"]


def run(bench: Bench) -> Iterator[Table]:
    *smaller, largest = GROWING[:2] if bench.quick else GROWING
    comparisons: list[list[object]] = []
    growth: list[list[object]] = []
    for method in METHODS:
        large = timed(bench, method, [largest], SPARING[method])
        comparisons += against_the_plain_loop(timed(bench, method, IN_CACHE, []) + large)
        growth += per_point(timed(bench, method, smaller, ["--skip-reference"]) + large)

    yield Table(
        "One iteration",
        "From `tightcover speedup`. The plain loop is one thread of `f64` over compressed rows and"
        " columns; a dash means that it was not run. Bytes are the least that an iteration must"
        " move, and memory's rate is measured in the same run on the same threads, so an instance"
        " that fits in the cache can pass 100%. The last column compares the bounds reached.",
        ["Instance", "Method", "Device", "Layout", "ms", "Speedup", "GB/s", "Of memory", "Differs"],
        comparisons,
    )
    yield Table(
        "Time per point and iteration",
        "Nanoseconds, on grids with about four points a line.",
        ["Method", "Device", *(f"`{spec}`" for spec in [*smaller, largest]), "Last over first"],
        growth,
    )

"""Time and memory of whole runs on the largest grids."""

from __future__ import annotations

from collections.abc import Iterator

from harness import Bench, Table

GRIDS = [
    "grid:200^3,p=0.02,seed=1",
    "grid:30^4,per-line=4,seed=1",
    "grid:500^3,p=0.008,seed=1",
    "grid:1600^3,points=10000000",
]


def run(bench: Bench) -> Iterator[Table]:
    rows = []
    for spec in GRIDS[:3] if bench.quick else GRIDS:
        ours = bench.ours("bound", spec)
        share = ours.report["device_seconds"] / ours.report["seconds"]
        figures = [f"{ours.seconds:.2f}", f"{share:.0%}", f"{ours.peak_bytes / 1e6:,.0f}"]
        rows.append([f"`{spec}`", f"{ours.report['ratio']:.4f}", *figures])
    yield Table(
        "Whole runs on hard grids",
        "`bound`, with no flags. The share on the device is what a GPU would take over.",
        ["Instance", "Ratio", "Seconds", "On the device", "Peak MB"],
        rows,
    )

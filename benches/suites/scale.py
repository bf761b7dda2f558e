"""Time and memory of whole runs on the largest grids."""

from __future__ import annotations

from collections.abc import Iterator

from harness import Bench, Table

GRIDS = [
    "grid:120^3,p=0.4,seed=1",
    "grid:200^3,p=0.02,seed=1",
    "grid:500^3,p=0.008,seed=1",
    "grid:1600^3,points=10000000",
    "grid:630^3,p=0.4",
]


def run(bench: Bench) -> Iterator[Table]:
    rows = []
    for spec in GRIDS[:3] if bench.quick else GRIDS:
        ours = bench.ours("bound", spec)
        points = ours.report["rows"]
        rows.append(
            [
                f"`{spec}`",
                f"{points:,}",
                ours.report["status"],
                f"{ours.report['ratio']:.4f}",
                f"{ours.seconds:.2f}",
                f"{ours.report['device_seconds'] / ours.report['seconds']:.1%}",
                f"{ours.peak_bytes / 1e6:,.0f}",
                f"{ours.peak_bytes / points:.0f}",
            ]
        )
    yield Table(
        "Whole runs on grids",
        "`bound`, with no flags: generating, bounding, covering and certifying. The share on the"
        " device is `device_seconds` over `seconds`: what a GPU would take over.",
        [
            "Instance",
            "Points",
            "Status",
            "Ratio",
            "Seconds",
            "On the device",
            "Peak MB",
            "Bytes a point",
        ],
        rows,
    )

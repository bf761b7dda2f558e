"""Dense grids and shapes as bitmaps."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from harness import Bench, Table

GRIDS = ["grid:630^3,p=0.4", "grid:630^3,p=0.4,costs=1..100", "grid:800x600x400,p=0.4"]
LARGEST = "grid:3000^3,p=0.4"
SIDE = 500


def save(name: str, voxels: Path) -> None:
    steps = (np.arange(SIDE, dtype=np.float32) + 0.5) / SIDE
    x, y, z = np.meshgrid(steps, steps, steps, indexing="ij", sparse=True)
    if name == "gyroid":
        x, y, z = (4 * np.pi * axis for axis in (x, y, z))
        shape = abs(np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)) < 0.5
    else:
        shape = (x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2 <= 0.25
    np.save(voxels, shape)


def row(bench: Bench, name: str, instance: object) -> list[object]:
    run = bench.ours("bound", instance, verify=True)
    figures = [run.report["status"], f"{run.seconds:.1f}", f"{run.peak_bytes / 1e6:,.0f}"]
    return [name, f"{run.report['rows'] / 1e6:,.0f}", *figures]


def run(bench: Bench) -> Iterator[Table]:
    rows, voxels = [row(bench, f"`{spec}`", spec) for spec in GRIDS], bench.scratch / "voxels.npy"
    for name in ["ball", "gyroid"]:
        # A child's peak of memory counts that of its parent.
        with ProcessPoolExecutor(1) as other:
            other.submit(save, name, voxels).result()
        rows.append(row(bench, f"A {name} in {SIDE}^3 voxels", voxels))
    if not bench.quick:
        rows.append(row(bench, f"`{LARGEST}`", LARGEST))
    yield Table(
        "Dense grids as bitmaps",
        "`bound --certificate`.",
        ["Instance", "Million points", "Status", "Seconds", "Peak MB"],
        rows,
        headlines={
            f"The optimum of `{LARGEST}`": [f"{rows[-1][3]} s, {rows[-1][4]} MB", "not run"]
        },
    )

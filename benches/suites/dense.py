"""Dense grids and shapes as bitmaps, beside a binary that holds their matrices."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import Bench, Run, Table

GRIDS = ["grid:630^3,p=0.4", "grid:630^3,p=0.4,costs=1..100", "grid:800x600x400,p=0.4"]
LARGEST = "grid:3000^3,p=0.4"
SIDE = 500


def save(name: str, voxels: Path, points: Path) -> None:
    steps = (np.arange(SIDE, dtype=np.float32) + 0.5) / SIDE
    x, y, z = np.meshgrid(steps, steps, steps, indexing="ij", sparse=True)
    if name == "gyroid":
        x, y, z = (4 * np.pi * axis for axis in (x, y, z))
        shape = abs(np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)) < 0.5
    else:
        shape = (x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2 <= 0.25
    np.save(voxels, shape)
    np.save(points, np.argwhere(shape).astype(np.int16))


def row(bench: Bench, name: str, instance: object, old: Run | None) -> list[object]:
    ours, proof = bench.ours("bound", instance), bench.scratch / "proof.json"
    written = bench.ours("bound", instance, verify=True)
    cells = [name, f"{ours.report['rows']:,}"]
    for run in [ours, old]:
        figures = run and [
            f"{run.report['ratio']:.5f}",
            f"{run.seconds:.2f}",
            f"{run.peak_bytes / 1e6:,.0f}",
        ]
        cells += figures or ["not run"] * 3
    return [*cells, f"{written.seconds:.2f} s, {proof.stat().st_size / 1e6:,.0f} MB"]


def rows(bench: Bench) -> Iterator[list[object]]:
    def before(instance: object) -> Run | None:
        return (
            replace(bench, binary=bench.baseline).ours("bound", instance)
            if bench.baseline
            else None
        )

    for spec in GRIDS:
        yield row(bench, f"`{spec}`", spec, before(spec))
    voxels, points = bench.scratch / "voxels.npy", bench.scratch / "points.npy"
    for name in ["solid ball", "gyroid"]:
        # A child's peak of memory counts that of its parent.
        with ProcessPoolExecutor(1) as other:
            other.submit(save, name, voxels, points).result()
        yield row(bench, f"A {name}", voxels, before(points))
    if not bench.quick:
        yield row(bench, f"`{LARGEST}`", LARGEST, None)


def run(bench: Bench) -> Iterator[Table]:
    yield Table(
        "Dense grids as bitmaps",
        f"`bound`, with no flags, beside release 0.1.0. The shapes have a side of {SIDE}."
        " We read them as voxels, and the release as an array of points."
        " The last column is a run with `--certificate`.",
        [
            "Instance",
            "Points",
            "Ratio",
            "Seconds",
            "Peak MB",
            "0.1.0's ratio",
            "Seconds",
            "Peak MB",
            "Certified",
        ],
        list(rows(bench)),
    )

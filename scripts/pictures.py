"""Draws the pictures in docs/images. No run has a time limit, so no picture depends on speed."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import tightcover as tc

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def hard_grids() -> None:
    side = 50
    densities = [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 16, 20]
    specs = [f"grid:{side}^3,per-line={density},seed={{1..3}}" for density in densities]
    frames = {
        "greedy": tc.sweep(specs, upper="greedy"),
        "subgradient and Lagrangean rounding (Akter)": tc.sweep(
            specs, lower="subgradient", upper="lagrangean-rounding"
        ),
        "tightcover's default": tc.sweep(specs),
    }
    _, ax = plt.subplots(figsize=(7.2, 4.2), layout="constrained")
    for name, frame in frames.items():
        tc.plot.ratio_by_density(frame.assign(name=name), by="name", ax=ax)
    ax.set_title(f"Proven ratios on random {side} x {side} x {side} grids")
    plt.savefig(IMAGES / "hard-grids.png", dpi=110)


def cover() -> None:
    tc.plot.cover(tc.solve("grid:4^3,points=22,seed=3", threads=1))
    plt.savefig(IMAGES / "cover.png", dpi=90, bbox_inches="tight")


def large_cover() -> None:
    """A million voxels of a gyroid."""
    x, y, z = np.meshgrid(*[np.linspace(0, 3 * np.pi, 146)] * 3, indexing="ij", sparse=True)
    surface = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    result = tc.bound(tc.voxels(abs(surface) < 0.5))
    _, (whole, part) = plt.subplots(1, 2, figsize=(10, 5.6), layout="constrained")
    tc.plot.cover(result, ax=whole)
    tc.plot.cover(result, at={"z": 60}, ax=part)
    plt.savefig(IMAGES / "large-cover.png", dpi=80)


if __name__ == "__main__":
    hard_grids()
    cover()
    large_cover()

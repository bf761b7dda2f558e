"""Pictures of points and their cover."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ._result import Result

MOST_POINTS = 5000
MOST_PIXELS = 250
# The colour of a point that lines of several axes cover.
SEVERAL = "0.25"


def cover(
    result: Result,
    *,
    plane: Sequence[str] | None = None,
    at: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An instance of points, coloured by the axis of the line that covers each.

    Up to 5,000 points in 2D or 3D are drawn with their lines, and in 3D `ax` must then have been
    made with `projection="3d"`. Any others are seen on a plane, where a pixel mixes the colours
    of the points behind it.

    Args:
        plane: The two axes to show, by default the first that `at` leaves.
        at: Show only a slice: the points with these coordinates, such as `{"z": 50}`.
    """
    points, at = result.source.points(), dict(at or {})
    if unknown := sorted({*at, *(plane or [])} - {*points.columns}):
        raise ValueError(f"there is no axis {unknown[0]!r}; choose {', '.join(points.columns)}")
    if plane is None and not at and points.shape[1] <= 3 and 0 < len(points) <= MOST_POINTS:
        return _lines(result, points, ax)
    shown = list(plane or [name for name in points.columns if name not in at][:2])
    if len(set(shown)) != 2 or len(shown) != 2:
        raise ValueError("a plane has two axes")
    for name, value in at.items():
        points = points[points[name] == value]
    if points.empty:
        raise ValueError(f"there is no point at {at}")
    if ax is None:
        _, ax = plt.subplots(figsize=(5.6, 5.6), layout="constrained")
    _image(ax, points, result.lines(), shown)
    where = ", ".join(f"{name} = {value}" for name, value in at.items())
    behind = ", ".join(name for name in points.columns if name not in [*shown, *at])
    title = f"{len(points):,} points" + (f" at {where}" if at else "")
    ax.set_title(title + (f", seen along {behind}" if behind else ""))
    return ax


def _covering_axes(points: pd.DataFrame, lines: pd.DataFrame) -> NDArray[np.bool_]:
    """For each axis and each point, whether a line along that axis covers it."""

    def along(name: str) -> NDArray[np.bool_]:
        others = points.drop(columns=name)
        own = lines[lines[name].isna()].drop(columns=name).astype(others.dtypes)
        return np.asarray(others.merge(own, how="left", indicator=True)["_merge"] == "both")

    return np.array([along(name) for name in points.columns])


def _image(ax: Axes, points: pd.DataFrame, lines: pd.DataFrame, shown: list[str]) -> None:
    covering = _covering_axes(points, lines)
    kinds = np.where(covering.sum(axis=0) > 1, len(covering), covering.argmax(axis=0))
    colours = [*(f"C{axis}" for axis in range(len(covering))), SEVERAL]
    places, edges = [points[name].to_numpy(float) for name in shown], []
    for values in places:
        step = np.diff(np.unique(values)).min(initial=np.ptp(values) or 1)
        # Whole steps to a pixel leave no stripes.
        width = step * np.ceil((np.ptp(values) / step + 1) / MOST_PIXELS)
        count = int((np.ptp(values) + step / 2) // width) + 1
        edges.append(values.min() - step / 2 + width * np.arange(count + 1))
    counts = np.array(
        [
            np.histogramdd([own[kinds == kind] for own in places], bins=edges)[0]
            for kind in range(len(colours))
        ]
    )
    total = counts.sum(axis=0)[..., None]
    mixed = np.tensordot(counts, [to_rgb(own) for own in colours], (0, 0)) / np.maximum(total, 1)
    extent = edges[0][0], edges[0][-1], edges[1][0], edges[1][-1]
    pixels = np.where(total > 0, mixed.clip(0, 1), 1).swapaxes(0, 1)
    ax.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
    ax.set(xlabel=shown[0], ylabel=shown[1])
    labels = [*(f"along {name}" for name in points.columns), "several"]
    shares = zip(colours, labels, counts.sum(axis=(1, 2)) / len(points), strict=True)
    handles = [Patch(color=own, label=f"{label}: {share:.0%}") for own, label, share in shares]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.11)}
    ax.legend(handles=handles, frameon=False, ncols=2, title="covered", **place)


def _lines(result: Result, points: pd.DataFrame, ax: Axes | None) -> Axes:
    count, axes = points.shape
    lines = result.lines().astype(float).to_numpy()
    canvas: Any = ax or plt.figure(figsize=(5.6, 5.2)).add_subplot(
        projection="3d" * (axes == 3) or None
    )
    if (canvas.name == "3d") != (axes == 3):
        raise ValueError(f"these points have {axes} axes, and `ax` does not")
    low, high = points.min().to_numpy(float), points.max().to_numpy(float)
    margin = np.where(high > low, (high - low) / 12, 0.5)
    for axis, name in enumerate(points.columns):
        along = lines[np.isnan(lines[:, axis])]
        # One path for all, which a row of NaN breaks after each line.
        path = np.stack([along, along, np.full_like(along, np.nan)], axis=1)
        path[:, :2, axis] = low[axis] - margin[axis], high[axis] + margin[axis]
        label = f"{len(along)} along {name}"
        canvas.plot(*path.reshape(-1, axes).T, color=f"C{axis}", linewidth=1.6, label=label)
        ruler = getattr(canvas, f"{'xyz'[axis]}axis")
        ruler.set_label_text(name)
        ruler.set_major_locator(MaxNLocator(6, integer=True))
    canvas.plot(*points.to_numpy(float).T, "o", color="black", markersize=4)
    canvas.grid(False)
    canvas.set_title(f"{count} points, {len(lines)} lines ({result.status.replace('_', ' ')})")
    canvas.legend(frameon=False, ncols=axes, loc="upper center", bbox_to_anchor=(0.5, -0.09))
    drawn: Axes = canvas
    return drawn

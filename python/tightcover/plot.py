"""Pictures of results and sweeps. Each function draws on `ax` or a new figure, and returns `ax`.

Frames come from `tightcover.sweep`, or from pandas reading a sweep's file. Runs share a curve
only if they differ in their seeds alone. Where a function takes `by`, that names columns to label
the curves with first.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from . import _curves
from ._result import Result

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    from ._drawing import cover
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("tightcover.plot needs `pip install matplotlib`") from error

__all__ = [
    "convergence",
    "cover",
    "phases",
    "profile",
    "ratio_by_density",
    "ratio_by_size",
    "speedup",
]


def convergence(results: Result | Mapping[str, Result], *, ax: Axes | None = None) -> Axes:
    """Both bounds over time, of one result or of several by name."""
    named = {"": results} if isinstance(results, Result) else results
    ax = _axes(ax, "seconds", "cost")
    ends: list[float] = []
    for name, result in named.items():
        history = pd.DataFrame(result.history, columns=["time", "lower", "upper"], dtype=float)
        if history.empty:
            raise ValueError(f"{result.instance} has no history: it is {result.status}")
        history.loc[len(history)] = history.iloc[-1].to_dict() | {"time": result.seconds}
        colour = None
        for side, style in [("upper", "-"), ("lower", "--")]:
            if history[side].notna().any():
                label = f"{name} {side} bound".strip()
                (line,) = ax.step(
                    history["time"], history[side], style, where="post", color=colour, label=label
                )
                colour = line.get_color() if name else None
                ends += [history[side].dropna().iloc[-1]]
        ends += history["upper"].dropna().head(1).tolist()
    # The first lower bounds are near zero, and would flatten the rest.
    if ends and (span := max(ends) - min(ends)) > 0:
        ax.set_ylim(max(ax.get_ylim()[0], min(ends) - span), max(ends) + span / 10)
    ax.set_xscale("log")
    ax.set_title(", ".join(dict.fromkeys(result.instance for result in named.values())))
    ax.legend(frameon=False)
    return ax


def ratio_by_size(
    frame: pd.DataFrame, *, by: str | Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The mean ratio, in a band from best to worst, by the side of the grids or else by rows."""
    frame = _with_values(frame, "ratio")
    known, side = _curves.parameters(frame), _numbers(frame, "n")
    if side is None:
        curves = _curves.names(frame, known, by, ["n", "rows", "points", "demands"])
        return _ratios(frame, frame["rows"], curves, _axes(ax, "rows"))
    # Grids of several sizes are alike in one of these, and seldom in both.
    per_line, densities = _curves.points_a_line(frame), known.filter(_curves.DENSITIES)
    if per_line is not None and 0 < per_line.nunique() < len(densities.drop_duplicates()):
        known = known.drop(columns=densities.columns)
        known["points_a_line"] = per_line.map("{:g}".format)
    return _ratios(frame, side, _curves.names(frame, known, by, ["n"]), _axes(ax, "side n"))


def ratio_by_density(
    frame: pd.DataFrame, *, by: str | Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The mean ratio, in a band from best to worst, by points a line or else by density."""
    frame = _with_values(frame, "ratio")
    known = _curves.parameters(frame)
    if (per_line := _curves.points_a_line(frame)) is not None:
        curves = _curves.names(frame, known, by, _curves.DENSITIES)
        return _ratios(frame, per_line, curves, _axes(ax, "points a line"))
    density = _numbers(frame, "density")
    if density is None:
        density = frame["nonzeros"] / frame["rows"] / frame["columns"]
        density = density.map(lambda value: float(f"{value:.2g}"))
    curves = _curves.names(frame, known, by, ["density"])
    return _ratios(frame, density, curves, _axes(ax, "density of the matrix"))


def profile(
    frame: pd.DataFrame,
    value: str = "seconds",
    *,
    by: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Performance profiles: on what share of the instances each method is within a factor of the
    best one. Less of `value` is better, but for the lower and relaxation bounds of covers and
    partitions. A run without a value, or one that failed, never counts.
    """
    known = _with_values(frame, value)
    # A profile is over instances, so only what differs between the runs of one makes a curve.
    choices = _curves.parameters(frame.filter([*_curves.CHOICES, "settings"]))
    curves = _curves.names(frame, choices, by, [])
    table = known.groupby(["instance", curves.loc[frame[value].notna()].to_numpy()])[value].mean()
    values = table.unstack().reindex(index=frame["instance"].unique(), columns=curves.unique())
    is_packing = (known["problem"] == "packing").all()
    if value == "lower_bound" or (value == "relaxation_bound" and not is_packing):
        best = values.max(axis=1)
        factors = values.rdiv(best, axis=0)
    else:
        best = values.min(axis=1)
        factors = values.div(best, axis=0)
    factors = factors.mask(values.eq(best, axis=0), 1.0)
    factors = factors.where((factors >= 1) & (factors < np.inf))
    end = max(factors.max().max(), 1.001) ** 1.05
    ax = _axes(ax, f"{value.replace('_', ' ')}, as a factor of the best", "share of instances")
    for (name, column), style in zip(factors.items(), cycle(["-", "--", "-.", ":"])):
        steps = np.r_[1.0, np.sort(column.dropna()), end]
        shares = np.minimum(np.arange(len(steps)), column.count()) / len(column)
        ax.step(steps, shares, style, where="post", label=name)
    if end > 4:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 500 else (1,)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylim(0, 1.03)
    _legend(ax)
    return ax


def speedup(frame: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """How much faster each device is, from `tightcover.speedup`'s frame.

    Whole runs without a timed GPU also show the most that one could gain, as a dashed line.
    """
    frame = _with_values(frame, "speedup")
    if "ceiling" in frame:
        base = "the CPU on all threads"
    else:
        base = "a plain loop" if (frame["device"] == "reference").any() else "the fewest threads"
    ax = _axes(ax, "nonzeros", f"speedup over {base}")
    timed = frame[frame["device"] != "reference"].fillna({"threads": 0})
    for (device, threads), runs in timed.groupby(["device", "threads"], sort=False):
        label = {0: f"{device}", 1: f"{device}, 1 thread"}.get(threads)  # type: ignore[call-overload]
        curve = runs.groupby("nonzeros")["speedup"].mean()
        ax.plot(curve, "o-", label=label or f"{device}, {threads:.0f} threads")
    if "ceiling" in frame and (frame["device"] == "cpu").all():
        most = frame[frame["threads"] == frame["threads"].max()]
        label = "ceiling for any GPU (not measured)"
        ax.plot(most.groupby("nonzeros")["ceiling"].mean(), "k--o", fillstyle="none", label=label)
    ax.axhline(1, color="grey", linewidth=1)
    ax.set(xscale="log", ylim=(0, None))
    _legend(ax)
    return ax


def phases(frame: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Where the time of each run went, from the frame of `tightcover.speedup(whole=True)`."""
    frame = _with_values(frame, "certify_seconds")
    ax = _axes(ax, "seconds", "")
    threads = frame["threads"].map(lambda count: f" x {count:.0f}", na_action="ignore")
    names = frame["instance"] + "\n" + frame["device"] + threads.fillna("").astype(str)
    left = np.zeros(len(frame))
    for phase in ["open", "read", "presolve", "lower", "upper", "certify"]:
        seconds = frame[f"{phase}_seconds"].astype(float).fillna(0).to_numpy()
        if seconds.any():
            ax.barh(frame.index, seconds, left=left, label=phase)
            left = left + seconds
    ax.set_yticks(frame.index, names)
    ax.invert_yaxis()
    _legend(ax)
    return ax


def _axes(ax: Axes | None, xlabel: str, ylabel: str = "upper bound / lower bound") -> Axes:
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def _legend(ax: Axes) -> None:
    if len(handles := ax.get_legend_handles_labels()[0]) > 6:
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    elif handles:
        ax.legend(frameon=False)


def _with_values(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    if column not in frame or frame[column].isna().all():
        raise ValueError(f"no run in this frame has a {column!r}")
    return frame[frame[column].notna()].reset_index(drop=True)


def _numbers(frame: pd.DataFrame, column: str) -> "pd.Series[Any] | None":
    """The column, if every run has a number in it."""
    if column not in frame:
        return None
    numbers = pd.to_numeric(frame[column], errors="coerce")
    return numbers if numbers.notna().all() else None


def _ratios(frame: pd.DataFrame, x: "pd.Series[Any]", curves: "pd.Series[str]", ax: Axes) -> Axes:
    for index, (name, ratios) in enumerate(frame["ratio"].groupby(curves, sort=False)):
        # Colours repeat after ten.
        style = ["o-", "s--", "^:", "D-."][index // 10 % 4]
        summary = ratios.groupby(x).agg(["min", "mean", "max"])
        (line,) = ax.plot(summary["mean"], style, markersize=4, label=name)
        band = summary.index, summary["min"], summary["max"]
        ax.fill_between(*band, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    _legend(ax)
    return ax

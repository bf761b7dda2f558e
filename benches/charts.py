"""Pictures of the tables that compare times."""

from __future__ import annotations

from pathlib import Path

from harness import Table
from matplotlib.figure import Figure


def draw(table: Table, path: Path) -> None:
    """A line for each row, with a dot for the seconds of each solver."""
    figure = Figure(figsize=(7.2, 1.3 + 0.35 * len(table.rows)), layout="constrained")
    ax = figure.subplots()
    names = [str(row[0]).replace("`", "") for row in table.rows]
    for (solver, column), marker in zip(table.seconds.items(), "osD", strict=False):
        seconds = [float(str(row[table.header.index(column)])) for row in table.rows]
        ax.plot(seconds, names, marker, label=solver)
    ax.set(xscale="log", xlabel="seconds", ylim=(len(names) - 0.5, -0.5))
    ax.grid(alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=len(table.seconds), frameon=False)
    figure.savefig(path, dpi=100)

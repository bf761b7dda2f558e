"""What the columns of a DataFrame hold, going by the words that a file's header is read by."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

from . import _native

Columns: TypeAlias = Iterable[Hashable] | str


def names(labels: Iterable[Any]) -> list[str]:
    return [str(label) for label in labels]


def roles(labels: Iterable[Any]) -> list[str | None]:
    """For each label a word such as "set", "cost" or "index", or None."""
    return _native.roles(names(labels))


def having(frame: Any, role: str) -> list[int]:
    return [at for at, found in enumerate(roles(frame.columns)) if found == role]


def listed(frame: Any) -> str:
    shown = ", ".join(map(repr, frame.columns[:8].tolist()))
    return shown + (", ..." if frame.shape[1] > 8 else "")


def picked(name: str, frame: Any, columns: Columns) -> list[int]:
    """The positions of the `columns` that the user names."""
    labels, positions = frame.columns.tolist(), []
    if isinstance(columns, str):
        columns = [columns] if columns in labels else columns.split(",")
    if isinstance(columns, set | frozenset):
        raise TypeError(f"{name}: columns must be in order, and a set is not")
    for column in columns:
        if (count := labels.count(column)) != 1:
            cause = f"there are {count} columns" if count else "there is no column"
            raise ValueError(f"{name}: {cause} {column!r} among {listed(frame)}")
        if labels.index(column) in positions:
            raise ValueError(f"{name}: the column {column!r} is named twice")
        positions.append(labels.index(column))
    return positions


def holds_numbers(column: Any) -> bool:
    """Whether a Series holds quantities, be they dates or written as text, and not words."""
    import pandas as pd

    if column.dtype.kind != "O":
        return True
    sample = column.dropna().head(100).astype(object)
    return bool(2 * pd.to_numeric(sample, errors="coerce").count() > len(sample))


def with_named_index(frame: Any) -> Any:
    """`frame`, with each level of its index that has a name of its own as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame

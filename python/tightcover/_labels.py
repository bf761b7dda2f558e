"""The user's own names for rows and columns: numbering them, and lining up two orders of them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.uint32]
# Numbers, or else any objects.
Labels: TypeAlias = NDArray[Any]

_BY_POSITION = "; a list or an array goes by position"


def is_pandas(value: object, kind: str) -> bool:
    """Whether `value` is of a class of pandas, found out without importing pandas."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def labelled(value: Any) -> Any:
    """`value`, but in pandas if it has labels of another library's, which numpy would drop."""
    if is_pandas(value, "DataFrame") or is_pandas(value, "Series"):
        return value
    if hasattr(value, "coords") and hasattr(value, "to_pandas"):
        return value.to_pandas()
    fields = getattr(getattr(value, "dtype", None), "names", None)
    names = fields or getattr(value, "column_names", None) or getattr(value, "columns", None)
    names = names.tolist() if names is not None and is_pandas(names, "Index") else names
    has_records = isinstance(value, list | tuple) and any(hasattr(row, "keys") for row in value[:1])
    if not has_records and not isinstance(names, list | tuple):
        return value
    import pandas as pd

    if has_records:
        return pd.DataFrame(list(value))
    return pd.DataFrame({name: np.asarray(value[name]) for name in names or ()})


def objects(labels: Collection[Any]) -> Labels:
    return np.fromiter(labels, dtype=object, count=len(labels))


def of_index(index: Any) -> Labels:
    """A copy of a pandas index or column."""
    is_plain = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iuf"
    return np.array(index if is_plain else index.astype(object))


def are_positions(labels: Labels) -> bool:
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def texts(labels: Labels) -> list[str]:
    return list(map(str, labels.tolist()))


def in_order(labels: Iterable[Any]) -> list[Any]:
    """An order that is the same in every process, as that of a set of strings is not."""

    def spelling(label: Any) -> str:
        return repr(sorted(map(spelling, label)) if isinstance(label, frozenset) else label)

    listed = list(labels)
    if not any(issubclass(kind, frozenset) for kind in set(map(type, listed))):
        with suppress(TypeError):
            return sorted(listed)
    return sorted(listed, key=spelling)


def numbered(name: str, items: Sequence[Any], *, sort: bool = False) -> tuple[Indices, Labels]:
    """The number of each item, and the distinct items: as they first appear, unless `sort`."""
    import pandas as pd

    try:
        numbers = dict.fromkeys(items, 0)
    except TypeError as error:
        raise TypeError(f"{name}: a label must be hashable: {error}") from None
    labels = objects(in_order(numbers) if sort else numbers)
    for missing in labels[pd.isna(labels)][:1]:
        raise ValueError(f"{name}: a label is missing ({missing})")
    numbers.update(zip(labels, count()))
    return np.fromiter(map(numbers.__getitem__, items), np.uint32, len(items)), labels


def numbered_column(name: str, column: Any) -> tuple[Indices, Labels]:
    """As `numbered`, for a Series."""
    import pandas as pd

    for row in column.index[column.isna().to_numpy()][:1]:
        raise ValueError(f"{name}: a label is missing in row {row!r}")
    if pd.api.types.is_string_dtype(column.dtype):
        # pandas compares strings only up to their first NUL.
        return numbered(name, column.tolist())
    numbers, labels = pd.factorize(column)
    return numbers.astype(np.uint32), of_index(labels)


def _go_by_position(given: Labels, wanted: list[Any]) -> bool:
    """Whether `given` is the default index of pandas, and cannot be taken for `wanted` labels."""
    return are_positions(given) and set(wanted).isdisjoint(range(len(given)))


def of_square(frame: Any) -> tuple[Labels, Labels]:
    """The labels of the rows and of the columns. A side that has none has the other's."""
    rows, columns = map(of_index, frame.axes)
    if _go_by_position(rows, columns.tolist()):
        return columns, columns
    return (rows, rows) if _go_by_position(columns, rows.tolist()) else (rows, columns)


def places(name: str, given: Labels, wanted: list[Any]) -> NDArray[np.intp]:
    """Where each of the `wanted` labels stands among the `given`, which must be the same ones."""
    if _go_by_position(given, wanted):
        return np.arange(len(given))
    return _matched(name, given.tolist(), wanted)


def places_by_text(name: str, given: Labels, wanted: list[str]) -> NDArray[np.intp]:
    """As `places`, for the names in a file. Where that numbers them from 1, position 0 is 1."""
    spelled = texts(given)
    if are_positions(given) and (
        set(wanted).isdisjoint(spelled) or wanted == texts(np.arange(len(given)) + 1)
    ):
        return np.arange(len(given))
    return _matched(name, spelled, wanted)


def _matched(name: str, given: list[Any], wanted: list[Any]) -> NDArray[np.intp]:
    if given == wanted:
        return np.arange(len(given))
    place, known = dict(zip(given, count())), set(wanted)
    for labels, distinct, owner in (given, place, "its"), (wanted, known, "the instance's"):
        if len(distinct) < len(labels):
            repeated = Counter(labels).most_common(1)[0][0]
            raise ValueError(f"{name}: {repeated!r} occurs twice in {owner} labels{_BY_POSITION}")
    if known != place.keys():
        lacking = [f"it lacks {label!r}" for label in wanted if label not in place]
        unknown = [f"the instance has no {label!r}" for label in given if label not in known]
        cause = ", and ".join(lacking[:1] + unknown[:1])
        raise ValueError(f"{name}: its labels do not match: {cause}{_BY_POSITION}")
    return np.fromiter(map(place.__getitem__, wanted), np.intp, len(wanted))


def adopted(costs: Any, quadratic: Any, columns: int) -> Labels | None:
    """The labels that a matrix without any takes from its costs, in their order."""
    sides = [("costs", of_index(costs.index))] if is_pandas(costs, "Series") else []
    if is_pandas(quadratic, "DataFrame"):
        sides += [("quadratic", side) for side in of_square(quadratic)[::-1]]
    for name, given in sides:
        if len(given) != columns:
            raise ValueError(f"{name}: there are {len(given)} for {columns} columns")
        if are_positions(given):
            continue
        if set(given.tolist()) == set(range(columns)):
            raise ValueError(
                f"{name}: its labels are the positions in another order, and the matrix has no"
                " labels; use sort_index() to go by label, or to_numpy() to go by position"
            )
        return given
    return None

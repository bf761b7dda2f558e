"""Instances."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options
from ._options import GraphProblem, Kind, Path
from ._watch import watched

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

    from ._arrays import Matrix


class Problem:
    """An instance, which never changes. `read`, `points` and `matrix` make one.

    One that was read pickles as its path or spec, and any other as its arrays.
    """

    def __init__(
        self, recipe: Callable[[], _native.Problem], built: _native.Problem | None = None
    ) -> None:
        self._recipe = recipe
        if built is not None:
            self._built = built

    @cached_property
    def _built(self) -> _native.Problem:
        return self._recipe()

    def __reduce__(self) -> tuple[type[Problem], tuple[Callable[[], _native.Problem]]]:
        return Problem, (self._recipe,)

    def __repr__(self) -> str:
        sizes = f"{self.rows:,} rows, {self.columns:,} columns, {self.nonzeros:,} nonzeros"
        return f"<Problem {self._built.source()[0]}: {self.problem}, {sizes}>"

    @property
    def problem(self) -> Kind:
        """Whether each row is to be covered at least, exactly or at most once."""
        return cast(Kind, self._built.kind())

    @property
    def rows(self) -> int:
        """The number of things to cover."""
        return self._built.sizes()[0]

    @property
    def columns(self) -> int:
        """The number of sets to cover them with."""
        return self._built.sizes()[1]

    @property
    def nonzeros(self) -> int:
        """The number of pairs of a row and a column that covers it."""
        return self._built.sizes()[2]

    @property
    def costs(self) -> NDArray[np.float64]:
        """A copy of the cost of each column."""
        return self._built.costs()

    def matrix(self) -> csr_array[np.float64]:
        """The 0/1 matrix, rows by columns. Needs scipy."""
        from scipy.sparse import csr_array

        starts, indices = self._built.rows()
        return csr_array((np.ones(len(indices)), indices, starts), shape=(self.rows, self.columns))

    def quadratic(self) -> csr_array[np.float64] | None:
        """The matrix D of the objective `cx + x'Dx`, if there is one. Needs scipy."""
        from scipy.sparse import csr_array

        if (entries := self._built.quadratic()) is None:
            return None
        return csr_array((entries[2], entries[:2]), shape=(self.columns, self.columns))

    def column_names(self) -> NDArray[np.object_]:
        """What the input calls each column, so that `names[result.cover]` is in its terms."""
        if (names := self._built.column_names()) is None:
            raise ValueError("the columns of this instance are lines; see `lines()`")
        return np.array(names, dtype=object)

    def points(self) -> pd.DataFrame:
        """The coordinates of each row, if the instance is one of points."""
        import pandas as pd

        if (axes := self._built.axes()) is None:
            raise ValueError("the rows of this instance are not points")
        columns = [pd.to_numeric(pd.Series(labels)).to_numpy()[ranks] for _, labels, ranks in axes]
        return pd.DataFrame(dict(enumerate(columns))).set_axis([axis[0] for axis in axes], axis=1)

    def lines(self) -> pd.DataFrame:
        """The coordinates of each column's line, with that of its free axis missing."""
        import pandas as pd

        points = self.points()
        # Entry k of a point's row is its line along axis k.
        through = self._built.rows()[1].reshape(points.shape)
        point, axis = np.zeros((2, self.columns), dtype=np.intp)
        point[through] = np.arange(len(points))[:, None]
        axis[through] = np.arange(points.shape[1])
        lines = points.convert_dtypes().iloc[point].set_axis(pd.RangeIndex(self.columns))
        return lines.mask(axis[:, None] == np.arange(points.shape[1]))

    def replace(
        self,
        *,
        costs: ArrayLike | None = None,
        quadratic: Matrix | None = None,
        problem: Kind | None = None,
    ) -> Problem:
        """The same matrix with other costs, or as another problem. The arguments are `matrix`'s."""
        if costs is None and quadratic is None and problem in (None, self.problem):
            return self
        entries = None
        if quadratic is not None:
            shape, rows, columns, values = _arrays.entries("quadratic", quadratic)
            if shape != (self.columns, self.columns):
                raise ValueError(f"quadratic: its shape is {shape}, for {self.columns} columns")
            entries = rows, columns, values
        linear = None if costs is None else _arrays.floats("costs", costs)
        changes = _options.kind(problem), linear, entries
        return Problem(partial(_changed, self._recipe, changes), self._built.changed(*changes))


def _changed(recipe: Callable[[], _native.Problem], changes: Any) -> _native.Problem:
    return recipe().changed(*changes)


def _read(name: str, options: str) -> _native.Problem:
    return watched(lambda watch: _native.read(name, options, watch))


def _from_points(numbers: NDArray[Any], names: list[str]) -> _native.Problem:
    return _native.from_points(numbers, names)


def _from_rows(starts: _arrays.Indices, indices: _arrays.Indices, columns: int) -> _native.Problem:
    return _native.from_rows(starts, indices, columns)


def recipe_for(name: str, reading: dict[str, object]) -> Callable[[], _native.Problem]:
    return partial(_read, name, json.dumps(reading))


def read(
    instance: Path,
    *,
    format: str | None = None,
    problem: Kind | None = None,
    columns: Iterable[str | int] | None = None,
    transpose: bool = False,
    radius: float | None = None,
    sites: Path | None = None,
    graph: GraphProblem | None = None,
) -> Problem:
    """Reads a file, or generates a spec such as "grid:120^3,p=0.4,seed=1".

    Args:
        instance: The path or spec.
        format: The file's format, where its content and name leave it open.
        problem: "cover", "partition" or "packing", where the file does not say.
        columns: The columns of a table to read, by name or by number from 1.
    """
    recipe = recipe_for(
        _options.word(instance),
        _options.reading(
            format=format,
            problem=problem,
            columns=columns,
            transpose=transpose,
            radius=radius,
            sites=sites,
            graph=graph,
        ),
    )
    built = recipe()
    for assumption in built.source()[1]:
        warnings.warn(assumption, stacklevel=2)
    return Problem(recipe, built)


def points(coordinates: ArrayLike | pd.DataFrame, *, problem: Kind = "cover") -> Problem:
    """Points to cover with axis-parallel lines, each of which costs 1.

    Args:
        coordinates: An (n, d) array or a DataFrame, with 2 to 8 axes. A coordinate is a label: any
            number, compared by value. Each point is a row, repeated ones too.
        problem: "cover", "partition" or "packing".
    """
    recipe = partial(_from_points, *_arrays.coordinates(coordinates))
    return Problem(recipe, recipe()).replace(problem=problem)


def matrix(
    a: Matrix,
    costs: ArrayLike | None = None,
    *,
    quadratic: Matrix | None = None,
    problem: Kind = "cover",
) -> Problem:
    """An instance with the objective `cx + x'Dx`. Its rows and columns are numbered from 0.

    Args:
        a: The 0/1 matrix, rows by columns: scipy sparse, dense, or a DataFrame of either kind.
        costs: c, with a number from 0 up for each column. By default they are all 1.
        quadratic: D, columns by columns, sparse or dense. It need not be symmetric or convex.
        problem: "cover" and "partition" minimise, with each row covered at least or exactly once.
            "packing" maximises, with each row covered at most once.
    """
    recipe = partial(_from_rows, *_arrays.pattern(a))
    return Problem(recipe, recipe()).replace(costs=costs, quadratic=quadratic, problem=problem)

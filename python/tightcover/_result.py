"""What runs and checks return."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._options import Kind, Path
from ._problem import Problem

if TYPE_CHECKING:
    import pandas as pd


class Progress(TypedDict):
    """Both bounds at one moment, in seconds since the run began."""

    time: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The fields of the command's JSON report, and the arrays behind them.

    For a packing the roles swap: the solution gives `lower_bound`, the relaxation `upper_bound`.

    Attributes:
        reading: The question that was answered, in the input's own terms.
        status: "optimal" only if the bounds meet exactly.
        lower_bound: Proven. With integer costs it is rounded up; infinite if there is no cover.
        relaxation_bound: What the multipliers and any cuts prove, before rounding up.
        upper_bound: The cost of `cover`.
        ratio: `upper_bound / lower_bound`, where that is defined.
        gap: `(upper_bound - lower_bound) / upper_bound`, where that is defined.
        device_seconds: The part of `seconds` inside operations that have a CUDA kernel.
        phases: The seconds of each phase.
        history: Each improvement of a bound; `pandas.DataFrame` takes it.
        cover: The chosen columns, ascending and from 0, or None if there is no cover.
        multipliers: One for each row of the input.
        reduced_costs: Each column's cost less the multipliers of its rows.
        source: The instance.
    """

    instance: str
    format: str
    reading: str
    problem: Kind
    rows: int
    columns: int
    nonzeros: int
    status: Literal["optimal", "bounded", "time_limit", "interrupted", "infeasible"]
    lower_bound: float
    relaxation_bound: float
    upper_bound: float | None
    ratio: float | None
    gap: float | None
    uncoverable_row: str | None = None
    seconds: float
    device_seconds: float
    device: str
    threads: int
    seed: int
    iterations: int
    nodes: int
    version: str
    phases: dict[str, float]
    history: list[Progress]
    warnings: list[str]
    cover: NDArray[np.int64] | None
    multipliers: NDArray[np.float64]
    reduced_costs: NDArray[np.float64]
    source: Problem
    _json: str
    _report: _native.Report | None

    def __repr__(self) -> str:
        ratio = None if self.ratio is None else round(self.ratio, 4)
        return (
            f"<Result {self.instance}: {self.status}, lower_bound={self.lower_bound},"
            f" upper_bound={self.upper_bound}, ratio={ratio}, seconds={self.seconds:.3f}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_report": None}

    def to_dict(self) -> dict[str, Any]:
        """The report, as `--json` prints it."""
        return dict(json.loads(self._json))

    def chosen(self) -> list[Any]:
        """The cover in the terms of the input: the `column_names()` of its columns."""
        return list(self.source.column_names()[self._cover()])

    def lines(self) -> pd.DataFrame:
        """The lines of a point cover, each with the coordinate of its free axis missing."""
        return self.source.lines().iloc[self._cover()]

    def _cover(self) -> NDArray[np.int64]:
        if self.cover is None:
            raise ValueError("this result has no cover")
        return self.cover

    def write_certificate(self, path: Path) -> None:
        """Writes the proof that `verify` checks, compressed if the name says so."""
        self._original().write_certificate(os.path.expanduser(path))

    def write_cover(self, path: Path) -> None:
        """Writes the cover in the terms of the input, as `--cover` does."""
        self._original().write_cover(os.path.expanduser(path))

    def _original(self) -> _native.Report:
        if self._report is None:
            raise ValueError("a pickled result keeps no proof; write its files where it was made")
        return self._report


def result_of(report: _native.Report, source: Problem) -> Result:
    text, known = report.json(), {field.name for field in fields(Result)}
    values = {name: value for name, value in json.loads(text).items() if name in known}
    values["lower_bound"], values["relaxation_bound"], values["upper_bound"] = report.bounds()
    return Result(
        **values,
        cover=report.cover(),
        multipliers=report.multipliers(),
        reduced_costs=report.reduced_costs(),
        source=source,
        _json=text,
        _report=report,
    )


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves, whatever it claims. It is true if the certificate holds.

    Attributes:
        holds: Whether it proves all that it claims.
        reason: If it does not, the first reason why.
        optimal: Whether it holds, and proves its cover optimal.
        reading: The question that it was checked against, in the input's own terms.
    """

    holds: bool
    reason: str | None
    lower_bound: float | None
    relaxation_bound: float | None
    upper_bound: float | None
    optimal: bool
    reading: str

    def __bool__(self) -> bool:
        return self.holds

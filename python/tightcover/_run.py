"""One instance at a time: `bound`, `solve` and `verify`."""

import json
import math
import os
import time
import warnings
from collections.abc import Iterable
from typing import Any, cast

from . import _native, _options
from ._options import GraphProblem, Kind, Path
from ._problem import Problem, read, recipe_for
from ._result import Result, Verdict, result_of
from ._watch import bar, watched


def bound(
    instance: Problem | Path,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    lower: str = "auto",
    upper: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    seed: int = 0,
    problem: Kind | None = None,
    format: str | None = None,
    columns: Iterable[str | int] | None = None,
    transpose: bool = False,
    radius: float | None = None,
    sites: Path | None = None,
    graph: GraphProblem | None = None,
    progress: bool | None = None,
) -> Result:
    """Finds a proven lower bound, a cover, and their ratio.

    Other threads keep running. Ctrl-C returns the best so far, with the status "interrupted".

    Args:
        instance: A spec, a path, or a `Problem`.
        time_limit: Keep improving for this many seconds, reading included, or until the gap is
            closed. Without it, the same seed, device and threads give the same result.
        gap: Stop once `(upper - lower) / upper` is at most this.
        lower: The bounding method, as "NAME[:key=value,...]". `methods` lists them.
        upper: The cover method, or "none".
        device: "auto", "cpu", "cuda" or "cuda:N".
        threads: By default, one for each core.
        seed: The seed of every random choice.
        problem: "cover", "partition" or "packing", in place of what the instance says.
        format, columns, transpose, radius, sites, graph: As for `read`.
        progress: Whether to show a progress bar. By default, in terminals and notebooks.

    Raises:
        ValueError: The instance or a setting is invalid.
        OSError: The file cannot be read.
        LimitError: The instance is too large, or the time ran out while reading it.
        DeviceError: The device asked for is unavailable.
    """
    options = _options.effort(time_limit, gap, threads, seed)
    reading = _options.reading(format, problem, columns, transpose, radius, sites, graph)
    return _run(instance, reading, options, (lower, upper, device), False, progress)


def solve(
    instance: Problem | Path,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    node_limit: int | None = None,
    branching: str = "auto",
    prove: bool = False,
    lower: str = "auto",
    upper: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    seed: int = 0,
    problem: Kind | None = None,
    format: str | None = None,
    columns: Iterable[str | int] | None = None,
    transpose: bool = False,
    radius: float | None = None,
    sites: Path | None = None,
    graph: GraphProblem | None = None,
    progress: bool | None = None,
) -> Result:
    """Proves the optimum by branch-and-bound, unless a limit is hit first.

    It takes the arguments of `bound`, and these.

    Args:
        node_limit: Stop after this many nodes.
        branching: "auto", "thesis" or "etcheberry".
        prove: Keep a proof of the tree, which `Result.write_certificate` needs.
    """
    options = _options.effort(time_limit, gap, threads, seed)
    options |= _options.search(True, node_limit, branching)
    reading = _options.reading(format, problem, columns, transpose, radius, sites, graph)
    return _run(instance, reading, options, (lower, upper, device), bool(prove), progress)


def verify(
    instance: Problem | Path,
    certificate: Path,
    *,
    problem: Kind | None = None,
    format: str | None = None,
    columns: Iterable[str | int] | None = None,
    transpose: bool = False,
    radius: float | None = None,
    sites: Path | None = None,
    graph: GraphProblem | None = None,
) -> Verdict:
    """Rechecks a certificate in exact arithmetic. The other arguments are as for `bound`."""
    reading = _options.reading(format, problem, columns, transpose, radius, sites, graph)
    given = _given(instance, reading)
    if isinstance(given, str):
        given = read(given, **cast(Any, reading))
    built, path = given._built, os.path.expanduser(certificate)
    return Verdict(*watched(lambda _: _native.verify(built, path)))


def _given(instance: object, reading: dict[str, Any]) -> Problem | str:
    if isinstance(instance, str | os.PathLike):
        return _options.word(instance)
    if not isinstance(instance, Problem):
        found = type(instance).__name__
        raise TypeError(
            f"expected a spec, a path or a Problem, not {found};"
            " wrap data in tightcover.points, matrix, sets or graph"
        )
    if for_files := " and ".join(name for name in reading if name != "problem"):
        raise ValueError(
            f"this instance is already read: give {for_files} to the call that made it"
        )
    return instance.replace(problem=reading.get("problem"))


def _run(
    instance: Problem | Path,
    reading: dict[str, Any],
    options: dict[str, Any],
    methods: tuple[str, str, str],
    prove: bool,
    progress: bool | None,
) -> Result:
    for name, value in zip(["lower", "upper", "device"], methods, strict=True):
        if not isinstance(value, str):
            raise TypeError(f"{name} must be one name, not {value!r}; `sweep` compares several")
    given, text = _given(instance, reading), json.dumps(options | reading)
    native = given if isinstance(given, str) else given._built
    started = time.monotonic()
    with bar(progress, options["time_limit"]) as show:
        report = watched(
            lambda watch: _native.run(native, text, methods, prove, watch),
            lambda watch: show(time.monotonic() - started, _describe(watch.latest())),
            has_partial_result=True,
        )
    if isinstance(given, Problem):
        result, known = result_of(report, given), given._built.source()[1]
    else:
        result, known = result_of(report, Problem(recipe_for(given, reading), report.problem())), []
    for warning in result.warnings:
        if warning not in known:
            warnings.warn(warning, stacklevel=3)
    return result


def _describe(latest: tuple[float, float | None, int] | None) -> str:
    if latest is None:
        return "reading and preparing"
    named = {"lower": latest[0], "upper": latest[1], "nodes": latest[2] or None}.items()
    known = [(name, value) for name, value in named if value is not None and math.isfinite(value)]
    return "  ".join(f"{name} {value:,.7g}" for name, value in known)

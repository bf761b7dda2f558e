"""Many instances, one record each."""

from __future__ import annotations

import json
import queue
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

from . import _native, _options
from ._options import GraphProblem, Kind, Path
from ._watch import TICK, bar, watched

if TYPE_CHECKING:
    import pandas as pd


class Client(Protocol):
    """What is needed of a Dask client."""

    def get_executor(self, **kwargs: Any) -> Any: ...


def sweep(
    instances: Path | Iterable[Path],
    *,
    lower: str | Iterable[str] = "auto",
    upper: str | Iterable[str] = "auto",
    device: str | Iterable[str] = "auto",
    output: Path | None = None,
    executor: Executor | Client | None = None,
    shard: str | None = None,
    solve: bool = False,
    time_limit: float | None = None,
    gap: float = 0.0,
    node_limit: int | None = None,
    branching: str = "auto",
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
) -> pd.DataFrame:
    """Runs every combination of methods and devices on each instance, with a row for each run.

    A run that fails has the status "error". Ctrl-C returns the rows so far. The arguments that are
    not listed here are those of `bound` and `solve`, and apply to each run.

    Args:
        instances: Files, folders, and specs with braces: "grid:{10,20}^3,p=0.4,seed={1..5}".
        lower: One or more bounding methods.
        upper: One or more cover methods.
        device: One or more devices.
        output: A .csv or .jsonl file, as the `tightcover sweep` command writes it. Records are
            appended as they finish, and runs that it already has are not done again.
        executor: A Dask client or any `concurrent.futures` executor. Workers get specs and paths.
        shard: "K/N" does only every Nth instance, from the Kth on.
        solve: Run `solve` on each instance, not `bound`.
        threads: How many small runs go side by side, and how many threads a large one gets.
    """
    options = _options.effort(time_limit, gap, threads, seed)
    options |= _options.search(solve, node_limit, branching)
    request = {
        "instances": _options.words(instances),
        "lower": _options.words(lower),
        "upper": _options.words(upper),
        "devices": _options.words(device),
        "options": options
        | _options.reading(format, problem, columns, transpose, radius, sites, graph),
        "shard": shard,
        "output": None if output is None else _options.word(output),
    }
    plan = watched(lambda watch: _native.Sweep(json.dumps(request), watch))
    total, done = plan.total(), len(plan.records())
    with bar(progress, total) as show:

        def count(finished: int) -> None:
            show(done + finished, f"{done + finished} of {total} runs")

        if executor is None:
            watched(plan.run, lambda watch: count(watch.finished()), has_partial_result=True)
        else:
            with suppress(KeyboardInterrupt):
                _spread(plan, executor, count)
    frame = _frame(plan)
    if len(frame) < total:
        warnings.warn(f"interrupted after {len(frame)} of {total} runs", stacklevel=2)
    if len(errors := frame["error"].dropna()):
        warnings.warn(f"{len(errors)} of {total} runs failed: {errors.iloc[0]}", stacklevel=2)
    return frame


def _spread(plan: _native.Sweep, executor: Executor | Client, count: Callable[[int], None]) -> None:
    """Submits the pending runs, and keeps each record as it arrives."""
    pool: Any = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    tasks: dict[Future[str | None], str] = {}
    arrived: queue.SimpleQueue[Future[str | None]] = queue.SimpleQueue()
    watch, finished = _native.Watch(), 0
    try:
        for task in plan.pending():
            future = pool.submit(run_task, task, watch)
            tasks[future] = task
            future.add_done_callback(arrived.put)
        while tasks:
            with suppress(queue.Empty):
                future = arrived.get(timeout=TICK)
                _keep(plan, tasks.pop(future), future)
                finished += 1
            count(finished)
    finally:
        # Workers that are threads share the watch. Others finish the run that they are in.
        for future in tasks:
            future.cancel()
        watch.interrupt()


def _keep(plan: _native.Sweep, task: str, future: Future[str | None]) -> None:
    if future.cancelled():
        plan.lose(task, "the executor cancelled this run")
    elif isinstance(error := future.exception(), Exception):
        plan.lose(task, f"the executor lost this run: {error!r}")
    elif record := future.result():
        plan.add(record)


def run_task(task: str, watch: _native.Watch) -> str | None:
    """What a worker does."""
    try:
        return watched(lambda _: _native.run_task(task, watch))
    except BaseException:
        watch.interrupt()
        raise


def _frame(plan: _native.Sweep) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame([json.loads(record) for record in plan.records()], columns=plan.columns())
    # As in what `read_csv` makes of the file, a column without values holds NaN.
    return frame.astype({name: float for name in frame if frame[name].isna().all()})

"""Long calls: Ctrl-C, and the progress bar."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import TypeAlias, TypeVar

from ._native import Watch

T = TypeVar("T")
Show: TypeAlias = Callable[[float, str], None]

TICK = 0.1
DELAY = 0.5
# Signals this close together are one request: `timeout` signals a process and then its group.
ECHO = 1.0


def watched(
    work: Callable[[Watch], T],
    tick: Callable[[Watch], None] = lambda _: None,
    *,
    has_partial_result: bool = False,
) -> T:
    """Does `work` on another thread, since only a thread that is in Python sees a signal.

    Any exception here stops the work. Where it has a partial result, Ctrl-C waits for that, and
    its `KeyboardInterrupt` carries it.
    """
    watch = Watch()
    future: Future[T] = Future()

    def settle() -> None:
        try:
            future.set_result(work(watch))
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=settle, name="tightcover")
    try:
        thread.start()
        while not wait([future], TICK).done:
            tick(watch)
    except BaseException as error:
        watch.interrupt()
        if isinstance(error, KeyboardInterrupt):
            carry(error, _partial_result(thread, future) if has_partial_result else None)
        raise
    thread.join()
    return future.result()


def _partial_result(thread: threading.Thread, future: Future[T]) -> T | None:
    """The result of work that was told to stop, unless it has none or Ctrl-C comes again later."""
    first = time.monotonic()
    while thread.ident and not future.done():
        try:
            wait([future], TICK)
        except KeyboardInterrupt:
            if time.monotonic() - first > ECHO:
                break
    if not future.done():
        return None
    thread.join()
    return None if future.exception() else future.result()


def carry(interrupt: KeyboardInterrupt, result: object) -> None:
    """Gives it a `result`. Unlike a subclass, a plain `KeyboardInterrupt` stops a shell's loop."""
    vars(interrupt)["result"] = result
    if result is not None:
        interrupt.args = ("the attribute `result` of this exception has the result so far",)


@contextmanager
def bar(wanted: bool | None, total: float | None) -> Iterator[Show]:
    """Gives a function that shows a position and a text. Short calls show no bar."""
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    if wanted is None:
        wanted = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    started = time.monotonic()
    draw: Show | None = None
    with ExitStack() as stack:

        def show(position: float, text: str) -> None:
            nonlocal draw
            if wanted and (seconds := time.monotonic() - started) >= DELAY:
                draw = draw or stack.enter_context((_in_cell if in_notebook else _in_line)(total))
                draw(min(position, total or 0), f"{seconds:.1f} s  {text}")

        yield show


@contextmanager
def _in_line(total: float | None) -> Iterator[Show]:
    from tqdm import tqdm

    with tqdm(
        total=total, bar_format="|{bar:20}| {desc}" if total else "{desc}", leave=False
    ) as line:

        def draw(position: float, text: str) -> None:
            line.n = position
            line.set_description_str(text)

        yield draw


@contextmanager
def _in_cell(total: float | None) -> Iterator[Show]:
    """Plain HTML, since tqdm's own notebook bar needs widgets, and its text leaves blank boxes."""
    handle = import_module("IPython.display").display({"text/html": ""}, raw=True, display_id=True)

    def draw(position: float, text: str) -> None:
        value = f' value="{position}" max="{total}"' if total else ""
        handle.update({"text/html": f"<progress{value}></progress> <code>{text}</code>"}, raw=True)

    try:
        yield draw
    finally:
        handle.update({"text/html": ""}, raw=True)

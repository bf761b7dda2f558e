"""What the command already gives as JSON, for notebooks."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from . import _options
from ._options import Path, Reading

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack


def _ask(command: str, *arguments: str) -> Any:
    line = [sys.executable, "-m", "tightcover", command, "--json", *arguments]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", check=False)
    if done.returncode != 0:
        raise ValueError(done.stderr.strip().removeprefix("error: "))
    return json.loads(done.stdout)


def methods() -> pd.DataFrame:
    """What `lower` and `upper` can name: the side, name, summary, scope and parameters of each."""
    import pandas as pd

    sides = _ask("methods")
    rows = [{"side": side, **method} for side in ["lower", "upper"] for method in sides[side]]
    return pd.DataFrame(rows)


def speedup(
    instances: Path | Iterable[Path],
    *,
    whole: bool = False,
    method: Literal["subgradient", "pdhg", "max-sum"] | None = None,
    iterations: int | None = None,
    repeats: int | None = None,
    threads: int | Iterable[int] | None = None,
    skip_reference: bool = False,
    output: Path | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """Times the same work on each device, with a row for each.

    Args:
        instances: Specs, paths and folders, with braces as for `sweep`.
        whole: Time whole runs of `bound`, phase by phase, and not iterations.
        method: Whose iterations to time, by default the subgradient method's.
        iterations: How many to time at once, by default 40.
        repeats: How often to time them: by default 5 times after a warm-up, or a whole run once.
        threads: The most threads that the CPU gets, or each number of them to time.
        skip_reference: Leave out the plain loop, which takes most of the time.
        output: A .csv or .jsonl file to append to. Instances that it has are not timed again.
        **reading: The keywords of `read`.
    """
    import pandas as pd

    counts = [*map(str, threads)] if isinstance(threads, Iterable) else threads
    given: dict[str, object] = {
        "whole": whole or None,
        "method": method,
        "iterations": iterations,
        "repeats": repeats,
        "threads": counts,
        "skip-reference": skip_reference or None,
        "output": None if output is None else os.fspath(output),
    }
    flags = []
    for name, value in (given | _options.reading(**reading)).items():
        if value is None:
            continue
        text = ",".join(value) if isinstance(value, list) else value
        flags.append(f"--{name}" if value is True else f"--{name}={text}")
    answer = _ask("speedup", *flags, "--", *_options.words(instances))
    for note in answer["notes"]:
        warnings.warn(note, stacklevel=2)
    return pd.DataFrame(answer["records"])

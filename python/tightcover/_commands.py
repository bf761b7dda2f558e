"""What the command already gives as JSON, for notebooks."""

from __future__ import annotations

import json
import subprocess
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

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
    iterations: int = 40,
    repeats: int = 5,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """Times the same subgradient iterations on a plain loop and on each device, with a row each.

    Args:
        instances: Specs and paths.
        iterations: How many iterations to time at once.
        repeats: How often to time them, after one warm-up.
        threads: The most threads that the CPU gets. By default, one for each core.
        **reading: The keywords of `read`.
    """
    import pandas as pd

    counts = {"iterations": iterations, "repeats": repeats, "threads": threads}
    flags = [f"--{name}={count}" for name, count in counts.items() if count is not None]
    for name, value in _options.reading(**reading).items():
        text = ",".join(value) if isinstance(value, list) else value
        flags.append(f"--{name}" if value is True else f"--{name}={text}")
    answer = _ask("speedup", *flags, "--", *_options.words(instances))
    for note in answer["notes"]:
        warnings.warn(note, stacklevel=2)
    return pd.DataFrame(answer["records"])

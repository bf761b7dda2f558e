"""Reading points from CSV, beside pandas."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Table

REPEATS = 5

PANDAS = """
import resource, sys, time, pandas
start = time.perf_counter()
rows = len(pandas.read_csv(sys.argv[1]))
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(rows, seconds, peak * (1 if sys.platform == "darwin" else 1024))
"""

# In a process of its own, since a child's peak memory starts from that of its parent.
REWRITE = """
import sys, pandas
frame = pandas.read_csv(sys.argv[1])
frame = frame.sample(frac=1, random_state=1) if sys.argv[2] == "shuffled" else frame / 4
frame.to_csv(sys.argv[1], index=False)
"""


def python(script: str, *arguments: object) -> str:
    return subprocess.check_output([sys.executable, "-c", script, *map(str, arguments)], text=True)


def compare(bench: Bench, path: Path, points: int) -> list[str]:
    runs, theirs = [], []
    for _ in range(REPEATS):
        runs.append(bench.run("info", path))
        theirs.append([float(word) for word in python(PANDAS, path).split()])
    ours, (rows, seconds, peak) = min(runs, key=lambda run: run.seconds), min(theirs)
    if not ours.report["rows"] == rows == points:
        raise ValueError(f"{points} points were read as {ours.report['rows']} and {rows}")
    return [
        f"{ours.seconds:.2f}",
        f"{seconds:.2f}",
        f"{ours.seconds / points * 1e9:.0f}",
        f"{ours.peak_bytes / points:.0f}",
        f"{peak / points:.0f}",
    ]


def run(bench: Bench) -> Iterator[Table]:
    million = 30_000 if bench.quick else 1_000_000
    cases = [(1, "sorted"), (3, "sorted"), (10, "sorted"), (10, "shuffled"), (10, "fractions")]
    path, rows = bench.scratch / "points.csv", []
    for millions, form in cases:
        points = millions * million
        # About four points a line, at every size.
        bench.run("generate", f"grid:{round((points / 4) ** 0.5)}^3,points={points}", "-o", path)
        if form != "sorted":
            python(REWRITE, path, form)
        rows.append([f"{points:,}", form, *compare(bench, path, points)])
    header = ["Points", "File", "Seconds", "pandas", "ns a point", "Peak bytes a point", "pandas"]
    yield Table(
        "Reading points from CSV",
        f"`info`, which also builds the matrix, beside pandas's `read_csv`. The best of {REPEATS}.",
        header[:4],
        [row[:4] for row in rows[2:]],
        details=[header, *rows],
    )

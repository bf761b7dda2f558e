"""The public instances, and readers for them that share nothing with the product."""

from __future__ import annotations

import csv
import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path


@dataclass(frozen=True)
class Matrix:
    """Each row lists the 0-based columns that cover it."""

    costs: list[float]
    rows: list[list[int]]
    is_partition: bool = False
    target: float = 0
    """A search for covers may stop at this cost."""


@dataclass(frozen=True)
class Known:
    """One line of known.csv."""

    path: Path
    format: str
    lp: float | None
    best: float | None

    @property
    def name(self) -> str:
        return self.path.name.removesuffix(".gz").removesuffix(".txt")


def known(data: Path, *patterns: str) -> list[Known]:
    """The files of the folder `data` that match any of the glob `patterns`."""
    with (data / "known.csv").open() as table:
        return [
            Known(
                data / line["file"],
                line["format"],
                float(line["lp"]) if line["lp"] else None,
                float(line["best"]) if line["best"] else None,
            )
            for line in csv.DictReader(table)
            if any(Path(line["file"]).match(pattern) for pattern in patterns)
        ]


def read(path: Path, file_format: str) -> Matrix:
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    if file_format in ("orlib", "rail", "spp", "steiner"):
        return _read_tokens(iter(text.split()), file_format)
    header, *lines = (line.split() for line in text.splitlines() if line.strip() and line[0] != "c")
    vertices = int(header[2])
    rows = [[int(word) - 1 for word in line if word != "e"] for line in lines]
    if file_format == "pace-ds":
        edges, rows = rows, [[vertex] for vertex in range(vertices)]
        for u, v in edges:
            rows[u].append(v)
            rows[v].append(u)
    return Matrix([1.0] * vertices, [sorted(set(row)) for row in rows])


def _read_tokens(tokens: Iterator[str], file_format: str) -> Matrix:
    def indices(count: int) -> list[int]:
        return [int(token) - 1 for token in islice(tokens, count)]

    first, second = int(next(tokens)), int(next(tokens))
    if file_format == "steiner":
        return Matrix([1.0] * first, [indices(3) for _ in range(second)])
    if file_format == "orlib":
        costs = [float(token) for token in islice(tokens, second)]
        return Matrix(costs, [indices(int(next(tokens))) for _ in range(first)])
    matrix = Matrix([], [[] for _ in range(first)], file_format == "spp")
    for column in range(second):
        matrix.costs.append(float(next(tokens)))
        for row in indices(int(next(tokens))):
            matrix.rows[row].append(column)
    return matrix

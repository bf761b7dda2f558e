"""Checks the types of keyword arguments, and spells them as the compiled part takes them."""

import math
import numbers
import os
from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

Kind: TypeAlias = Literal["cover", "partition", "packing"]
GraphProblem: TypeAlias = Literal["vertex-cover", "domination"]
Path: TypeAlias = str | os.PathLike[str]


def reading(
    format: str | None,
    problem: Kind | None,
    columns: Iterable[str | int] | str | None,
    transpose: bool,
    radius: float | None,
    sites: Path | None,
    graph: GraphProblem | None,
) -> dict[str, object]:
    """The options for reading a file that are set."""
    if isinstance(columns, str):
        columns = columns.split(",")
    options = {
        "format": format,
        "problem": kind(problem),
        "columns": None if columns is None else [str(column) for column in columns] or None,
        "transpose": True if transpose else None,
        "radius": None if radius is None else real("radius", radius),
        "sites": None if sites is None else word(sites),
        "graph": graph_problem(graph),
    }
    return {name: value for name, value in options.items() if value is not None}


def effort(
    time_limit: float | None, gap: float, threads: int | None, seed: int
) -> dict[str, object]:
    return {
        "time_limit": None if time_limit in (None, math.inf) else real("time_limit", time_limit),
        "gap": real("gap", gap),
        "threads": None if threads is None else count("threads", threads),
        "seed": count("seed", seed),
    }


def search(solve: bool, node_limit: int | None, branching: str) -> dict[str, object]:
    return {
        "solve": bool(solve),
        "node_limit": None if node_limit is None else count("node_limit", node_limit),
        "branching": None if branching == "auto" else branching,
    }


def kind(problem: Kind | None) -> Kind | None:
    if problem is not None and problem not in get_args(Kind):
        raise ValueError(f"problem must be one of {', '.join(get_args(Kind))}, not {problem!r}")
    return problem


def graph_problem(graph: GraphProblem | None) -> GraphProblem | None:
    if graph is not None and graph not in get_args(GraphProblem):
        raise ValueError(f"graph must be one of {', '.join(get_args(GraphProblem))}, not {graph!r}")
    return graph


def real(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def count(name: str, value: object) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not 0 <= int(value) < 2**64:
        raise ValueError(f"{name} must be from 0 to 2**64 - 1, not {value}")
    return int(value)


def word(value: object) -> str:
    """A spec or a path as text, with any `~` expanded."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"expected a spec or a path, not {type(value).__name__}")
    return os.path.expanduser(os.fsdecode(value))


def words(values: Path | Iterable[Path]) -> list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [word(values)]
    return [word(value) for value in values]

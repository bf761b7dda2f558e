"""Instances from files and specs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from . import _options
from ._options import GraphProblem, Kind, Path
from ._problem import Problem, recipe_for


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
    random_quadratic: str | None = None,
    **model: Any,
) -> Problem:
    """Reads a file, or generates a spec such as "grid:120^3,p=0.4,seed=1".

    Args:
        instance: The path or spec.
        format: The file's format, where its content and name leave it open.
        problem: "cover", "partition" or "packing", where the file does not say.
        columns: The columns of a table to read, by name or by number from 1.
        transpose: Swap what is to be covered with what covers it.
        radius: The file holds distances or coordinates, and a site covers the demands this near or
            nearer: in kilometres, for latitude and longitude.
        sites: A file with the coordinates of the sites. By default they are the demands.
        graph: "vertex-cover" or "domination": what to find in a graph.
        random_quadratic: Replace the costs by Pandey and Punnen's, such as "entries=0..20,seed=1".
        **model: The keywords of `Problem.replace`, such as `demand`, `require` or `budget`.
    """
    are_flags = model.keys() <= set(_options.MODEL) and not _options.in_memory(model)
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
            random_quadratic=random_quadratic,
            **(model if are_flags else {}),
        ),
    )
    built = recipe()
    for assumption in built.source()[1]:
        warnings.warn(assumption, stacklevel=2)
    return Problem(recipe, built).replace(**({} if are_flags else model))

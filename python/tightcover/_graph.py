"""Graphs in memory."""

from __future__ import annotations

from collections.abc import Mapping, Set
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arrays, _header, _labels, _options
from ._header import Columns
from ._labels import Indices, Labels
from ._options import GraphProblem, Kind
from ._problem import Origin, Problem, _from_graph, made
from ._sets import is_collection, members

if TYPE_CHECKING:
    from ._problem import Costs

_MATRIX = "; networkx makes a graph of an adjacency matrix"


def graph(
    edges: Any,
    graph: GraphProblem = "vertex-cover",
    *,
    costs: Costs | str | None = None,
    columns: Columns | None = None,
    problem: Kind = "cover",
) -> Problem:
    """Vertices to choose in an undirected graph. Their labels are any hashable values.

    Args:
        edges: A networkx graph; pairs of vertices, as a list, an (m, 2) array or a DataFrame; or a
            dict from each vertex to its neighbours. An edge may repeat, in either direction.
        graph: "vertex-cover" asks that each edge have a chosen end, and "domination" that each
            vertex be chosen or have a chosen neighbour.
        costs: Of the vertices, as for `matrix`, or the name of an attribute of a networkx graph's
            nodes. A list goes by the order of `Problem.column_names()`.
        columns: The two ends, where a DataFrame's names do not tell.
        problem: "cover", "partition" or "packing". A packing for "vertex-cover" is an independent
            set.
    """
    asked, edges = _options.graph_problem(graph) or "vertex-cover", _labels.labelled(edges)
    is_networkx = hasattr(edges, "adjacency") and hasattr(edges, "is_directed")
    if columns is not None and not _labels.is_pandas(edges, "DataFrame"):
        raise ValueError("graph: columns are for a DataFrame")
    if is_networkx:
        if edges.is_directed() and asked == "domination":
            raise ValueError("graph: it is directed; use to_undirected(), or tightcover.sets")
        if isinstance(costs, str):
            costs = _attribute(edges, costs)
        ends, labels = _of_neighbours(dict(edges.adjacency()))
    elif isinstance(costs, str):
        raise ValueError("graph: only a networkx graph has attributes to name as costs")
    elif isinstance(edges, Mapping) and not isinstance(edges, Set):  # networkx's edges are both.
        ends, labels = _of_neighbours(edges)
    elif isinstance(edges, np.ndarray) or _labels.is_pandas(edges, "DataFrame"):
        ends, labels = _of_table(edges, columns)
    else:
        ends, labels = _of_pairs(edges)
    is_domination = asked == "domination"
    origin = Origin(labels if is_domination else None, labels, rows_are_edges=not is_domination)
    return made(partial(_from_graph, len(labels), ends, asked), origin, problem, costs)


def _attribute(network: Any, name: str) -> list[Any]:
    values = dict(network.nodes(data=name))
    for node, value in values.items():
        if value is None:
            raise ValueError(f"costs: the node {node!r} has no {name!r}")
    return list(values.values())


def _of_neighbours(neighbours: Mapping[Any, Any]) -> tuple[Indices, Labels]:
    """Both ends of each edge, and the labels of the vertices."""
    items, owners, is_unordered = members("graph", list(neighbours.values()))
    first = list(neighbours)
    if is_unordered:
        first += _labels.in_order(set(items).difference(first))
    numbers, labels = _labels.numbered("graph", first + items)
    ends = np.column_stack([owners, numbers[len(first) :]])
    return (_sorted(ends) if is_unordered else ends).ravel(), labels


def _sorted(ends: Indices) -> Indices:
    ends = np.sort(ends, axis=1)
    return ends[np.lexsort(ends.T[::-1])]


def _of_pairs(edges: Any) -> tuple[Indices, Labels]:
    if not is_collection(type(edges)) or _arrays.is_sparse(edges):
        raise TypeError(
            f"graph: expected a graph or its edges, not {type(edges).__name__}{_MATRIX}"
        )
    pairs = list(edges)
    items, owners, is_unordered = members("graph", pairs)
    sizes = np.bincount(owners, minlength=len(pairs))
    if (sizes == 3).all() and all(isinstance(data, Mapping) for data in items[2::3]):
        items = list(chain.from_iterable(zip(items[::3], items[1::3], strict=True)))
    else:
        for at in np.flatnonzero(sizes != 2)[:1]:
            raise ValueError(f"graph: an edge is a pair of vertices, not {pairs[at]!r:.60}")
    is_unordered |= isinstance(edges, set | frozenset)
    ends, labels = _labels.numbered("graph", items, sort=is_unordered)
    return (_sorted(ends.reshape(-1, 2)).ravel() if is_unordered else ends), labels


def _of_table(table: Any, columns: Columns | None) -> tuple[Indices, Labels]:
    import pandas as pd

    if isinstance(table, np.ndarray):
        if table.ndim != 2 or table.shape[1] != 2:
            raise ValueError(f"graph: expected an (m, 2) array, found {table.shape}{_MATRIX}")
        table = pd.DataFrame(table)
    if columns is not None:
        ends = _header.picked("graph", table, columns)
    elif table.shape[1] == 2 and not {"cost", "flag", "distance"} & {*_header.roles(table.columns)}:
        ends = [0, 1]
    else:
        ends = [] if _header.having(table, "flag") else _header.having(table, "end")
    if len(ends) != 2:
        listed = _header.listed(table)
        raise ValueError(f"graph: name the two ends of an edge among {listed} with columns=")
    table = table.iloc[:, ends]
    kinds = set(table.dtypes)
    is_plain = len(kinds) == 1 and all(isinstance(kind, np.dtype) for kind in kinds)
    both = (table if is_plain else table.astype(object)).to_numpy().ravel()
    column = pd.Series(both, index=table.index.repeat(2), dtype=both.dtype)
    return _labels.numbered_column("graph", column)

"""Certified lower bounds and good covers for set cover, above all points covered by lines.

>>> import tightcover as tc
>>> result = tc.bound("grid:30^3,p=0.4,seed=1")
>>> result.lower_bound, result.upper_bound, result.status
(900.0, 900.0, 'optimal')

A row is a thing to cover, and a column is a set. Pictures are in `tightcover.plot`, and a solver
for PuLP is in `tightcover.pulp`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._commands import methods, reproduce, speedup
from ._graph import graph
from ._matrix import matrix
from ._native import VERSION, DeviceError, LimitError
from ._points import points, voxels
from ._problem import Problem
from ._read import read
from ._result import Result, Verdict
from ._run import bound, solve, verify
from ._sets import sets
from ._sweep import sweep

if TYPE_CHECKING:
    from . import plot as plot
    from . import pulp as pulp
else:

    def __getattr__(name):
        if name in ("plot", "pulp"):
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__version__ = VERSION
__all__ = [
    "DeviceError",
    "LimitError",
    "Problem",
    "Result",
    "Verdict",
    "bound",
    "graph",
    "matrix",
    "methods",
    "points",
    "read",
    "reproduce",
    "sets",
    "solve",
    "speedup",
    "sweep",
    "verify",
    "voxels",
]

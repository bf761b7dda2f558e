"""Bin packing by column generation. Rows are items, and a column is a set of items that fits a bin.

There are too many such sets to list, so the LP's multipliers say which to add next.
"""

import numpy as np
import tightcover as tc
from numpy.typing import NDArray

CAPACITY = 100
SIZES = [15 + item * 37 % 50 for item in range(60)]


def best_bin(values: NDArray[np.float64]) -> tuple[float, list[int]]:
    """What the items of the greatest `values` that fit a bin are worth, and those items."""
    best: list[tuple[float, list[int]]] = [(0.0, [])] * (CAPACITY + 1)
    for item, size in enumerate(SIZES):
        for room in range(CAPACITY, size - 1, -1):
            rest, items = best[room - size]
            if rest + values[item] > best[room][0]:
                best[room] = (rest + values[item], [*items, item])
    return best[CAPACITY]


bins, result = tc.matrix(np.eye(len(SIZES))), None
while True:
    result = tc.bound(bins, upper="none", start=result, progress=False)
    worth, items = best_bin(result.multipliers)
    if worth <= 1.001:
        break
    bins = bins.add_columns([items], costs=[1])

# Divided by that worth, the multipliers overpay no bin at all, listed or not.
needed = result.multipliers.sum() / max(worth, 1)
used = len(tc.solve(bins, start=result).chosen())
print(f"{used} bins, from {bins.columns} columns; no packing has fewer than {needed:.2f}")

"""Certificates of dense grids against the manual, and their bounds against HiGHS."""

import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, sparse

PAGE = (Path(__file__).resolve().parents[2] / "docs/certificates.md").read_text()


@pytest.fixture(scope="module")
def manual():
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.S)), names := {})
    return names


def rows_of(voxels):
    """The columns of each point, as the manual numbers them."""
    points, columns, first = np.argwhere(voxels), [], 0
    for axis in range(3):
        lines, places = np.unique(np.delete(points, axis, axis=1), axis=0, return_inverse=True)
        columns.append(first + places.ravel())
        first += len(lines)
    return np.column_stack(columns), first


def bounded(tightcover, folder, voxels):
    np.save(folder / "voxels.npy", voxels)
    report = tightcover("bound", folder / "voxels.npy", "--certificate", folder / "proof", "--json")
    return report, json.loads((folder / "proof").read_text())


CELLS = np.indices((26, 27, 28))
SHAPES = {
    "factors": np.random.default_rng(1).random(CELLS[0].shape) < 0.7,
    "sparse_multipliers": (CELLS.sum(axis=0) < 46) & (CELLS.sum(axis=0) % 17 > 0),
}


@pytest.mark.parametrize("form", SHAPES)
def test_the_checker_in_the_manual_agrees(tightcover, manual, tmp_path, form):
    (report, proof), (rows, count) = (
        bounded(tightcover, tmp_path, SHAPES[form]),
        rows_of(SHAPES[form]),
    )
    assert form in proof
    proof["multipliers"] = manual["multipliers"](rows.tolist(), proof)
    lower, upper = manual["bounds"]([1] * count, rows.tolist(), proof)
    assert report["relaxation_bound"] <= lower == pytest.approx(report["relaxation_bound"], 1e-12)
    assert upper == report["upper_bound"]
    a = sparse.csr_array((np.ones(rows.size), rows.ravel(), 3 * np.arange(len(rows) + 1)))
    lp = optimize.linprog(np.ones(count), A_ub=-a, b_ub=-np.ones(len(rows)), method="highs-ipm").fun
    assert report["lower_bound"] == np.ceil(lp - 1e-5)


def test_the_hash_of_a_bitmap_is_as_the_manual_says(tightcover, tmp_path):
    voxels = np.ones((250, 260, 270), bool)
    voxels[1, 2, 3] = voxels[7] = False
    report, proof = bounded(tightcover, tmp_path, voxels)
    padded = np.pad(np.delete(voxels, 7, axis=0), [(0, 0), (0, 0), (0, 50)])
    costs, bits = np.ones(report["columns"], "<f8"), np.packbits(padded, bitorder="little")
    digest = hashlib.sha256(b"bitmap 249 260 270\n" + costs.tobytes() + bits.tobytes())
    assert proof["instance_hash"] == "bitmap-sha256:" + digest.hexdigest()

"""`solve` against HiGHS's optima, on the CPU and on the stand-in for a GPU."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

ROOT = Path(__file__).resolve().parents[2]
# The stand-in takes seconds for each.
ON_THE_GPU = range(200) if "TIGHTCOVER_THOROUGH" in os.environ else [0, 1, 3, 4, 12, 23, 30, 34]


def middling(seed, path):
    """Writes an instance of one or two components. Returns its kind, matrix and costs."""
    rng = np.random.default_rng(seed)
    kind = ["cover", "cover", "cover", "packing", "partition"][seed % 5]
    rows, columns, length = (14, 70, 14) if kind == "partition" else (60, 36, 4)
    blocks = 1 + seed % 2
    a = np.zeros((blocks * rows, blocks * columns), dtype=bool)
    for row in range(len(a)):
        some = rng.choice(columns, rng.integers(length - 1, length + 2), replace=False)
        a[row, row // rows * columns + some] = True
    count = a.shape[1]
    c = [
        np.ones(count),
        rng.integers(5, 10, count),
        rng.integers(0, 20, count),
        rng.uniform(1, 2, count).round(3),
    ][seed // 10 % 4]
    lines = [" ".join(map(str, [int(row.sum()), *(row.nonzero()[0] + 1)])) for row in a]
    path.write_text("\n".join([f"{len(a)} {count}", " ".join(map(str, c)), *lines]))
    return kind, a, c


def assert_agrees(tightcover, folder, seed, *flags):
    path, proof = folder / "instance.txt", folder / "proof.json"
    kind, a, c = middling(seed, path)
    sign = -1 if kind == "packing" else 1
    limits = (-np.inf if kind == "packing" else 1, np.inf if kind == "cover" else 1)
    highs = optimize.milp(
        sign * c,
        constraints=optimize.LinearConstraint(a, *limits),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    instance = [path, "--format", "orlib", "--problem", kind, "--json"]
    code, status = (0, "optimal") if highs.success else (3, "infeasible")
    for proving in [[], ["--certificate", proof]]:
        report = tightcover("solve", *instance, *proving, *flags, code=code)
        assert report["status"] == status
        if highs.success:
            assert report["upper_bound"] == pytest.approx(sign * highs.fun)
    assert tightcover("verify", *instance, proof)["optimal"] == highs.success


@pytest.mark.parametrize("seed", range(200))
def test_the_optimum_is_that_of_highs(tightcover, tmp_path, seed):
    assert_agrees(tightcover, tmp_path, seed)


@pytest.mark.parametrize("seed", ON_THE_GPU)
def test_the_optimum_is_that_of_highs_on_the_gpu(tightcover, tmp_path, monkeypatch, stand_in, seed):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(stand_in))
    # A poor root leaves all the work to the batches of nodes.
    root = ["--lower", "pdhg:iterations=1", "--upper", "none"]
    assert_agrees(tightcover, tmp_path, seed, "--device", "cuda", *root)


def test_the_checker_in_the_manual_agrees(tightcover, tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/certificates.md").read_text(), re.S)[1]
    exec(code, manual := {})
    path, proof = tmp_path / "instance.txt", tmp_path / "proof.json"
    _, a, c = middling(10, path)
    report = tightcover("bound", path, "--format", "orlib", "--certificate", proof, "--json")
    rows = [row.nonzero()[0].tolist() for row in a]
    lower, upper = manual["bounds"](c.tolist(), rows, json.loads(proof.read_text()))
    assert report["relaxation_bound"] <= lower == pytest.approx(report["relaxation_bound"])
    assert upper == report["upper_bound"]

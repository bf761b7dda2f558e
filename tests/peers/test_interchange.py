"""HiGHS reads the models that we write, and we read those of HiGHS, PuLP and OR-Tools."""

import itertools
import json
import random
import subprocess
import sys

import highspy
import numpy as np
import pandas as pd
import pulp
import pytest

KINDS = ["cover", "partition", "packing"]
SUFFIXES = ["mps", "lp"]

# OR-Tools brings its own HiGHS, which clashes with highspy in one process.
ORTOOLS = """
import json, pathlib, sys
from ortools.linear_solver import pywraplp
for kind, costs, rows in json.load(sys.stdin):
    model = pywraplp.Solver.CreateSolver("SAT")
    x = [model.BoolVar(f"x[{j}]") for j in range(len(costs))]
    for row in rows:
        low = -model.infinity() if kind == "packing" else 1
        constraint = model.Constraint(low, model.infinity() if kind == "cover" else 1)
        for j in row:
            constraint.SetCoefficient(x[j], 1)
    objective = sum(cost * column for cost, column in zip(costs, x))
    model.Maximize(objective) if kind == "packing" else model.Minimize(objective)
    pathlib.Path(f"{kind}.lp").write_text(model.ExportModelAsLpFormat(False))
    pathlib.Path(f"{kind}.mps").write_text(model.ExportModelAsMpsFormat(False, False))
    pathlib.Path(f"{kind}-fixed.mps").write_text(model.ExportModelAsMpsFormat(True, True))
"""


def instance(kind):
    """Costs and rows. Each row has a column of its own, so that there is a partition."""
    rng = random.Random(kind)
    rows = [sorted([*rng.sample(range(6), 3), 6 + row]) for row in range(5)]
    return [rng.randrange(1, 80) / 8 for _ in range(11)], rows


def optimum(kind, costs, rows):
    """By brute force."""
    x = np.array(list(itertools.product([0, 1], repeat=len(costs))))
    times = np.array([x[:, row].sum(axis=1) for row in rows])
    allowed = {"cover": times >= 1, "partition": times == 1, "packing": times <= 1}[kind]
    return (max if kind == "packing" else min)(x[allowed.all(axis=0)] @ costs)


def assert_is(tightcover, path, kind):
    costs, rows = instance(kind)
    report = tightcover("solve", path, "--json")
    assert (report["problem"], report["rows"], report["columns"]) == (kind, 5, 11)
    assert report["nonzeros"] == 20
    assert report["lower_bound"] == report["upper_bound"] == optimum(kind, costs, rows)


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def highs_model(kind):
    costs, rows = instance(kind)
    highs = quiet_highs()
    x = [highs.addBinary(obj=cost) for cost in costs]
    for row in rows:
        total = highs.qsum(x[j] for j in row)
        highs.addConstr({"cover": total >= 1, "partition": total == 1, "packing": total <= 1}[kind])
    if kind == "packing":
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", KINDS)
def test_highs_reads_ours(tightcover, tmp_path, kind, suffix):
    costs, rows = instance(kind)
    table, path = tmp_path / "sets.csv", tmp_path / f"model.{suffix}"
    names = ["e1", "E", "a.b", "_c", "d(1,2)", "RHS1", "MARKER", "x#2", "r1", "inn", "a" * 200]
    records = [(names[j], f"row{i}", costs[j]) for i, row in enumerate(rows) for j in row]
    pd.DataFrame(records, columns=["set", "element", "cost"]).to_csv(table)
    tightcover("convert", table, "--problem", kind, "-o", path)

    highs = quiet_highs()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    model = highs.getLp()
    # Not every solver can be told to maximise by an MPS file.
    assert suffix != "mps" or model.sense_ == highspy.ObjSense.kMinimize
    sign = -1 if (kind, suffix) == ("packing", "mps") else 1
    assert dict(zip(model.col_names_, model.col_cost_, strict=True)) == {
        r[0]: sign * r[2] for r in records
    }
    assert (highs.getNumRow(), highs.getNumNz(), set(model.col_upper_)) == (5, 20, {1})
    assert set(model.integrality_) == {highspy.HighsVarType.kInteger}
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(sign * optimum(kind, costs, rows))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", KINDS)
def test_we_read_highs(tightcover, tmp_path, kind, suffix):
    path, highs = tmp_path / f"model.{suffix}", highs_model(kind)
    highs.writeModel(str(path))
    assert_is(tightcover, path, kind)

    triangle = np.tril(np.random.default_rng(1).integers(1, 9, (11, 11)) * 2 - 9)
    columns, rows = np.nonzero(triangle.T)
    starts, values = np.searchsorted(columns, range(11)), triangle[rows, columns]
    highs.passHessian(11, len(rows), highspy.HessianFormat.kTriangular, starts, rows, values)
    highs.writeModel(str(path))
    lines = tightcover("convert", path, "-o", "-").splitlines()
    assert lines[:3] == [f"quadratic {kind}", "5 11", " ".join(f"{c:g}" for c in instance(kind)[0])]
    ours = np.zeros((11, 11))
    for i, j, value in map(str.split, lines[9:]):
        ours[int(i) - 1, int(j) - 1] = value
    # Our objective has x'Dx where that of HiGHS has x'Qx / 2.
    assert (ours + ours.T == triangle + np.tril(triangle, -1).T).all()


@pytest.mark.parametrize("kind", KINDS)
def test_we_read_pulp(tightcover, tmp_path, kind):
    costs, rows = instance(kind)
    model = pulp.LpProblem("crews", pulp.LpMaximize if kind == "packing" else pulp.LpMinimize)
    x = [model.add_variable(f"crew {j}", 0, 1, pulp.LpInteger) for j in range(len(costs))]
    model += pulp.lpDot(costs, x)
    for row in rows:
        total = pulp.lpSum(x[j] for j in row)
        model += {"cover": total >= 1, "partition": total == 1, "packing": total <= 1}[kind]
    model.writeLP(str(tmp_path / "model.lp"))
    model.writeMPS(str(tmp_path / "model.mps"))
    model.writeMPS(str(tmp_path / "sense.mps"), with_objsense=True)
    for name in ["model.lp", "model.mps", "sense.mps"]:
        assert_is(tightcover, tmp_path / name, kind)


def test_we_read_ortools(tightcover, tmp_path):
    models = json.dumps([(kind, *instance(kind)) for kind in KINDS])
    subprocess.run(
        [sys.executable, "-c", ORTOOLS], input=models, text=True, cwd=tmp_path, check=True
    )
    for kind, end in itertools.product(KINDS, [".lp", ".mps", "-fixed.mps"]):
        assert_is(tightcover, tmp_path / (kind + end), kind)


def test_we_read_the_points_of_pandas_and_numpy(tightcover, tmp_path):
    points = np.random.default_rng(1).integers(-9, 9, (30, 3)) / 4
    frame, path = pd.DataFrame(points, columns=["x", "y", "z"]), tmp_path / "points"
    expected = "".join(f"{x:g},{y:g},{z:g}\n" for x, y, z in points)
    for save in [
        frame.to_csv,
        lambda file: frame.to_csv(file, sep=";", decimal=",", encoding="utf-8-sig", index=False),
        lambda file: frame.to_csv(file, sep="\t", encoding="utf-16", lineterminator="\r\n"),
        lambda file: frame.to_csv(file, quoting=1, compression="gzip"),
        lambda file: np.savetxt(file, points, header="x y z"),
        lambda file: np.save(file, points),
        lambda file: np.save(file, np.asfortranarray(points, dtype=">f4")),
    ]:
        with path.open("wb") as file:
            save(file)
        assert tightcover("convert", path, "-o", "-") == "x,y,z\n" + expected
    pd.DataFrame(points).to_csv(path)
    assert tightcover("convert", path, "-o", "-", code=2) == ""
    assert tightcover("convert", path, "--format", "points", "-o", "-") == "x,y,z\n" + expected

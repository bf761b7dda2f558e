"""Our certificates against the second checker. One mistake cannot pass both."""

import json
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import inf
from pathlib import Path
from random import Random

import pytest
from checker import cuts_bound, lagrangean, tree_bound
from scipy import optimize
from test_solve import middling

SENSES = {"cover": ">=", "partition": "=", "packing": "<="}


def proven(tightcover, folder, command, *arguments, code=0):
    report = tightcover(command, *arguments, "--certificate", folder / "proof", "--json", code=code)
    return report, json.loads((folder / "proof").read_text())


@pytest.mark.parametrize("seed", range(35))
def test_trees(tightcover, tmp_path, seed):
    kind, a, c = middling(seed, path := tmp_path / "instance.txt")
    sign, rows = -1 if kind == "packing" else 1, [row.nonzero()[0].tolist() for row in a]
    costs = [sign * Fraction(float(cost)) for cost in c]
    flags = [path, "--format", "orlib", "--problem", kind]
    rule = "etcheberry" if seed % 5 == 2 else "auto"
    code = 0 if kind != "partition" or has_partition(a) else 3
    report, proof = proven(tightcover, tmp_path, "solve", *flags, "--branching", rule, code=code)
    y = {row: sign * Fraction(value) for row, value in enumerate(proof["multipliers"])}
    relaxation = lagrangean(dict(enumerate(costs)), rows, y)[0]
    assert sign * report["relaxation_bound"] <= relaxation
    if "tree" in proof:
        bound = tree_bound(costs, rows, SENSES[kind], proof["tree"])
        optimum = inf if code else sum(costs[column] for column in proof["cover"])
        assert bound == optimum or (code and bound > sum(costs))
        with pytest.raises((StopIteration, RuntimeError)):
            tree_bound(costs, rows, SENSES[kind], proof["tree"][:-1])


def test_a_tree_with_presolve_and_cuts(tightcover, tmp_path):
    rng = Random(2)
    costs = [Fraction(rng.randint(10, 20)) for _ in range(200)]
    rows = [sorted(rng.sample(range(200), 2)) for _ in range(640)]
    lines = [f"2 {a + 1} {b + 1}" for a, b in rows]
    (path := tmp_path / "graph.scp").write_text("\n".join(["640 200", *map(str, costs), *lines]))
    _, proof = proven(tightcover, tmp_path, "solve", path, "--threads", 1)
    steps = proof["tree"]
    assert proof["version"] == 2 and {"presolve", "cuts"} <= set().union(*steps)
    assert tree_bound(costs, rows, ">=", steps) == sum(costs[j] for j in proof["cover"])
    for left_out in ["presolve", "cuts"]:
        with suppress(AssertionError, KeyError):
            weaker = tree_bound(costs, rows, ">=", [own for own in steps if left_out not in own])
            if weaker >= proof["lower_bound"]:
                pytest.fail(f"the proof does not rest on {left_out}")


def has_partition(a):
    rule = optimize.LinearConstraint(a, 1, 1)
    return optimize.milp([0] * a.shape[1], constraints=rule, integrality=1, bounds=(0, 1)).success


def orlib(tightcover, spec):
    numbers = iter(tightcover("convert", spec, "--to", "orlib", "-o", "-").split())
    rows, columns = int(next(numbers)), int(next(numbers))
    costs = [Fraction(next(numbers)) for _ in range(columns)]
    return costs, [[int(next(numbers)) - 1 for _ in range(int(next(numbers)))] for _ in range(rows)]


GRID = "grid:7^3,p=0.45,seed=2"
CYCLIC = "cyclic:5^3,set=1:4,form=differences"
SHORT = "random:rows=60,columns=18,density=0.04,seed=2"
WEIGHTED = "random:rows=80,columns=150,density=0.04,costs=5..9,seed=2"


@pytest.mark.parametrize(
    ("spec", "method"),
    [
        *product([GRID, SHORT, WEIGHTED], ["odd-cycle", "lift-project"]),
        (SHORT, "decomposition"),
        (CYCLIC, "lift-project:level=2,columns=4"),
    ],
)
def test_cuts(tightcover, tmp_path, spec, method):
    report, proof = proven(
        tightcover, tmp_path, "bound", spec, "--lower", method, "--upper", "none"
    )
    bound = cuts_bound(*orlib(tightcover, spec), proof)
    assert report["relaxation_bound"] <= bound == pytest.approx(report["relaxation_bound"])


@pytest.mark.parametrize(
    ("name", "instance", "optimum"),
    [
        ("tree-of-parts.json", Path(__file__).parents[1] / "stored/pentagons.scp", 9),
        ("tree-of-rows.json", "random:rows=40,columns=30,density=0.1,costs=5..9,seed=2", 73),
    ],
)
def test_stored_trees(tightcover, name, instance, optimum):
    steps = json.loads((Path(__file__).parents[1] / "stored" / name).read_text())["tree"]
    assert tree_bound(*orlib(tightcover, instance), ">=", steps) == optimum
    unpriced = [{"leaf": []} if "leaf" in step else step for step in steps]
    unpriced = [
        {"fix": step["fix"] | {"multipliers": []}} if "fix" in step else step for step in unpriced
    ]
    assert (
        name == "tree-of-parts.json"
        or tree_bound(*orlib(tightcover, instance), ">=", unpriced) < optimum
    )

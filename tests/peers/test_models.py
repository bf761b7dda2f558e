"""General models against HiGHS, and as the files of Pyomo, PuLP and OR-Tools."""

import itertools
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy import optimize

# The stand-in takes seconds for each.
ON_THE_GPU = range(200) if "TIGHTCOVER_THOROUGH" in os.environ else [1, 2, 3, 4, 8, 10]
AIMS = ["cover", "coverage", "budget"]


@dataclass
class Siting:
    a: np.ndarray
    costs: np.ndarray
    demands: np.ndarray
    weights: np.ndarray
    required: list
    forbidden: list
    aim: str
    limit: float

    @classmethod
    def random(cls, seed, rows=70, columns=30):
        """The bits of the seed choose the features, so that all their combinations come up."""
        rng, has = np.random.default_rng(seed), [seed // 3 >> bit & 1 for bit in range(4)]
        distances = np.linalg.norm(rng.random((rows, 1, 2)) - rng.random((columns, 2)), axis=2)
        a = distances <= np.sort(distances)[:, [4]]
        costs = rng.integers(8, 40, columns) / [1, 4][seed % 2] if has[0] else np.ones(columns)
        demands = rng.integers(1, 3, rows) if has[1] else np.ones(rows, int)
        weights = rng.integers(1, 50, rows) if has[2] else np.ones(rows, int)
        fixed = rng.choice(columns, 4 * has[3], replace=False).tolist()
        limit = {"cover": 0, "coverage": 0.875, "budget": np.floor(costs.sum() / 5)}[AIMS[seed % 3]]
        return cls(a, costs, demands, weights, fixed[:1], fixed[1:], AIMS[seed % 3], float(limit))

    def flags(self, folder):
        records = [f"s{j},d{i}" for i, j in zip(*self.a.nonzero(), strict=True)]
        used = self.a.any(axis=0)
        pairs = zip(self.demands, self.weights, strict=True)
        files = {
            "costs": ["site,cost", *(f"s{j},{c}" for j, c in enumerate(self.costs) if used[j])],
            "rows": ["place,demand,weight", *(f"d{i},{k},{w}" for i, (k, w) in enumerate(pairs))],
            "require": [f"s{j}" for j in self.required if used[j]],
            "forbid": [f"s{j}" for j in self.forbidden if used[j]],
        }
        self.required = [j for j in self.required if used[j]]
        for name, lines in {**files, "sets": ["set,element", *records]}.items():
            (folder / name).write_text("\n".join(lines))
        aim = [] if self.aim == "cover" else [f"--{self.aim}", self.limit]
        return [folder / "sets", *aim, *(f"--{name}={folder / name}" for name in files)]

    def optimum(self):
        """By HiGHS, with a variable for each row that says whether it is covered."""
        (rows, columns), none = self.a.shape, np.zeros(len(self.a))
        cost, weight = np.append(self.costs, none), np.append(0 * self.costs, self.weights)
        rules = [optimize.LinearConstraint(np.hstack([self.a, -np.diag(self.demands)]), 0)]
        rules += {
            "cover": [],
            "coverage": [optimize.LinearConstraint(weight, self.limit * weight.sum())],
            "budget": [optimize.LinearConstraint(cost, ub=self.limit)],
        }[self.aim]
        low, high = (
            np.append(np.zeros(columns), none + (self.aim == "cover")),
            np.ones(rows + columns),
        )
        low[self.required], high[self.forbidden] = 1, 0
        objective = -weight if self.aim == "budget" else cost
        options = {"mip_rel_gap": 0}
        found = optimize.milp(
            objective, constraints=rules, integrality=1, bounds=(low, high), options=options
        )
        return abs(found.fun) if found.success else None

    def stated(self, x, z, total):
        """The objective and the constraints in a modelling tool's terms, with a constant of 3."""
        cost = total(float(c) * x[j] for j, c in enumerate(self.costs))
        weight = total(int(w) * z[i] for i, w in enumerate(self.weights))
        rules = [
            total(x[j] for j in row.nonzero()[0].tolist())
            >= int(k) * (1 if self.aim == "cover" else z[i])
            for i, (row, k) in enumerate(zip(self.a, self.demands, strict=True))
        ]
        rules += [x[j] == 1 for j in self.required] + [x[j] == 0 for j in self.forbidden]
        if self.aim == "coverage":
            rules.append(weight >= self.limit * int(self.weights.sum()))
        if self.aim == "budget":
            return weight + 3, [*rules, cost <= self.limit]
        return cost + 3, rules


def assert_solves(tightcover, optimum, *arguments):
    report = tightcover("solve", *arguments, "--json", code=3 if optimum is None else 0)
    if optimum is not None:
        assert report["lower_bound"] == report["upper_bound"] == pytest.approx(optimum)


def assert_agrees(tightcover, folder, seed, *flags):
    model, proof = Siting.random(seed), folder / "proof.json"
    instance, optimum = model.flags(folder), model.optimum()
    for proving in [[], ["--certificate", proof]]:
        assert_solves(tightcover, optimum, *instance, *flags, *proving)
    assert tightcover("verify", *instance, proof, "--json")["optimal"] == (optimum is not None)


@pytest.mark.parametrize("seed", range(200))
def test_the_optimum_is_that_of_highs(tightcover, tmp_path, seed):
    assert_agrees(tightcover, tmp_path, seed)


@pytest.mark.parametrize("seed", ON_THE_GPU)
def test_the_optimum_is_that_of_highs_on_the_gpu(tightcover, tmp_path, monkeypatch, stand_in, seed):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(stand_in))
    assert_agrees(tightcover, tmp_path, seed, "--device", "cuda")


SMALL = [3, 4, 5, 45, 46, 47]


@pytest.mark.parametrize(("seed", "suffix"), list(itertools.product(SMALL, ["mps", "lp"])))
def test_highs_and_cbc_read_ours(tightcover, tmp_path, seed, suffix):
    model, path = Siting.random(seed, 20, 12), tmp_path / f"model.{suffix}"
    tightcover("convert", *model.flags(tmp_path), "-o", path)
    expected = pytest.approx(
        model.optimum() * (-1 if (model.aim, suffix) == ("budget", "mps") else 1)
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == expected
    # The CBC that comes with PuLP, or else the system's.
    if cbc := shutil.which(getattr(pulp.apis.coin_api, "pulp_cbc_path", "cbc")):
        subprocess.run([cbc, path, "solve", "solution", tmp_path / "cbc"], check=True)
        status, value = (tmp_path / "cbc").read_text().splitlines()[0].split(" - objective value ")
        assert (status, float(value)) == ("Optimal", expected)


@pytest.mark.parametrize("seed", SMALL)
def test_we_read_pulp(tightcover, tmp_path, seed):
    siting = Siting.random(seed, 20, 12)
    model = pulp.LpProblem("sites", pulp.LpMaximize if siting.aim == "budget" else pulp.LpMinimize)
    x, z = (
        [model.add_variable(f"{name}{k}", 0, 1, pulp.LpInteger) for k in range(20)] for name in "xz"
    )
    objective, rules = siting.stated(x, z, pulp.lpSum)
    # PuLP writes no constant.
    for part in [objective - 3, *rules]:
        model += part
    model.writeLP(str(tmp_path / "model.lp"))
    model.writeMPS(str(tmp_path / "model.mps"))
    for name in ["model.lp", "model.mps"]:
        assert_solves(tightcover, siting.optimum(), tmp_path / name)


@pytest.mark.parametrize("seed", SMALL)
def test_we_read_pyomo(tightcover, tmp_path, seed):
    siting, model = Siting.random(seed, 20, 12), pyo.ConcreteModel()
    model.x, model.z = (pyo.Var(range(20), domain=pyo.Binary) for _ in "xz")
    objective, rules = siting.stated(model.x, model.z, sum)
    sense = pyo.maximize if siting.aim == "budget" else pyo.minimize
    model.objective, model.rules = pyo.Objective(expr=objective, sense=sense), pyo.ConstraintList()
    for rule in rules:
        model.rules.add(rule)
    for name, symbolic in itertools.product(["model.lp", "model.mps"], [False, True]):
        model.write(str(tmp_path / name), io_options={"symbolic_solver_labels": symbolic})
        assert_solves(tightcover, siting.optimum() + 3, tmp_path / name)


# OR-Tools brings its own HiGHS, which clashes with highspy in one process.
ORTOOLS = """
import json, pathlib, sys
from ortools.linear_solver import pywraplp
for seed, (maximises, objective, rules) in json.load(sys.stdin).items():
    model = pywraplp.Solver.CreateSolver("SAT")
    x = {name + str(k): model.BoolVar(f"{name}[{k}]") for name in "xz" for k in range(20)}
    total = lambda terms: sum(weight * x[name] for name, weight in terms.items())
    for terms, sense, rhs in rules:
        model.Add([total(terms) == rhs, total(terms) >= rhs, total(terms) <= rhs][sense])
    (model.Maximize if maximises else model.Minimize)(total(objective) + 3)
    pathlib.Path(f"{seed}.lp").write_text(model.ExportModelAsLpFormat(False))
    pathlib.Path(f"{seed}.mps").write_text(model.ExportModelAsMpsFormat(False, False))
"""


def test_we_read_ortools(tightcover, tmp_path):
    sitings, model, stated = (
        {seed: Siting.random(seed, 20, 12) for seed in SMALL},
        pulp.LpProblem(),
        {},
    )
    x, z = ([model.add_variable(f"{name}{k}") for k in range(20)] for name in "xz")
    for seed, siting in sitings.items():
        objective, rules = siting.stated(x, z, pulp.lpSum)
        objective, *terms = ({v.name: w for v, w in own.items()} for own in [objective, *rules])
        rules = [(own, rule.sense, -rule.constant) for own, rule in zip(terms, rules, strict=True)]
        stated[seed] = siting.aim == "budget", objective, rules
    command = [sys.executable, "-c", ORTOOLS]
    subprocess.run(command, input=json.dumps(stated), text=True, cwd=tmp_path, check=True)
    for seed, suffix in itertools.product(SMALL, ["lp", "mps"]):
        assert_solves(tightcover, sitings[seed].optimum() + 3, tmp_path / f"{seed}.{suffix}")

"""Other solvers, timed on their solve alone.

Each runs in a process of its own: OR-Tools and highspy bundle clashing builds of HiGHS.
"""

from __future__ import annotations

import hashlib
import json
import math
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from instances import Matrix, read

THREADS = 2
# These search on one thread, however many they may use.
SERIAL = ("highs", "scip", "rc2", "ortools-heuristics")


@dataclass(frozen=True)
class Answer:
    """What a peer found. `proven` means that it solved the LP or the integer program to the end."""

    seconds: float
    lower: float = 0.0
    upper: float = math.inf
    proven: bool = False


def _highs(matrix: Matrix, limit: float, solver: str | None = None, root: bool = False) -> Answer:
    import highspy

    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(matrix.costs), len(matrix.rows)
    lp.col_cost_ = matrix.costs
    lp.col_lower_, lp.col_upper_ = [0.0] * lp.num_col_, [1.0] * lp.num_col_
    lp.row_lower_ = [1.0] * lp.num_row_
    lp.row_upper_ = [1.0 if matrix.is_partition else math.inf] * lp.num_row_
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = [0, *accumulate(map(len, matrix.rows))]
    lp.a_matrix_.index_ = [column for row in matrix.rows for column in row]
    lp.a_matrix_.value_ = [1.0] * sum(map(len, matrix.rows))
    if solver is None:
        lp.integrality_ = [highspy.HighsVarType.kInteger] * lp.num_col_
    return _run_highs(lambda highs: highs.passModel(lp), limit, solver, root)


def _run_highs(
    load: Callable[[Any], object], limit: float, solver: str | None = None, root: bool = False
) -> Answer:
    import highspy

    highs = highspy.Highs()
    options: dict[str, float | str] = {"output_flag": False, "threads": THREADS}
    options |= {"time_limit": float(limit), "mip_rel_gap": 0.0}
    if root:
        options |= {"mip_max_nodes": 1}
    if solver is not None:
        options |= {"solver": solver, "run_crossover": "off"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    load(highs)
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    info = highs.getInfo()
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if solver is not None:
        return Answer(seconds, lower=info.objective_function_value, proven=proven)
    return Answer(seconds, info.mip_dual_bound, info.objective_function_value, proven)


def _scip(matrix: Matrix, limit: float) -> Answer:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=cost) for cost in matrix.costs]
    for row in matrix.rows:
        times = quicksum(x[column] for column in row)
        model.addCons(times == 1 if matrix.is_partition else times >= 1)
    model.setParams({"limits/time": limit, "lp/threads": THREADS})
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    proven = model.getStatus() == "optimal"
    return Answer(seconds, model.getDualbound(), model.getPrimalbound(), proven)


def _cp_sat(matrix: Matrix, limit: float) -> Answer:
    from ortools.sat.python import cp_model

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if self.objective_value <= matrix.target:
                self.stop_search()

    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in matrix.costs]
    for row in matrix.rows:
        add = model.add_exactly_one if matrix.is_partition else model.add_bool_or
        add([x[column] for column in row])
    model.minimize(cp_model.LinearExpr.weighted_sum(x, [int(cost) for cost in matrix.costs]))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = THREADS
    start = time.perf_counter()
    status = solver.solve(model, Watch() if matrix.target > 0 else None)
    seconds = time.perf_counter() - start
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(seconds)
    proven = status == cp_model.OPTIMAL
    return Answer(seconds, solver.best_objective_bound, solver.objective_value, proven)


def _rc2(matrix: Matrix, limit: float) -> Answer:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend([[column + 1 for column in row] for row in matrix.rows])
    for variable, cost in enumerate(matrix.costs, 1):
        formula.append([-variable], weight=int(cost))
    start = time.perf_counter()
    solver = RC2(formula, adapt=True, exhaust=True, minz=True)

    # It has no limit of its own. This one takes effect between its calls of the SAT solver.
    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, limit)
    try:
        solver.compute()
    except TimeoutError:
        return Answer(time.perf_counter() - start, solver.cost)
    signal.setitimer(signal.ITIMER_REAL, 0)
    seconds = time.perf_counter() - start
    return Answer(seconds, solver.cost, solver.cost, seconds <= limit)


def _pdlp(matrix: Matrix, limit: float, tolerance: float) -> Answer:
    import numpy as np
    from ortools.pdlp import solve_log_pb2, solvers_pb2
    from ortools.pdlp.python import pdlp
    from scipy import sparse

    m, n = len(matrix.rows), len(matrix.costs)
    starts = np.array([0, *accumulate(map(len, matrix.rows))])
    columns = np.array([column for row in matrix.rows for column in row])
    lp = pdlp.QuadraticProgram()
    lp.objective_vector = np.array(matrix.costs)
    lp.constraint_matrix = sparse.csr_matrix(
        (np.ones(len(columns)), columns, starts), (m, n)
    ).tocsc()
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = np.ones(m), np.full(m, np.inf)
    lp.variable_lower_bounds, lp.variable_upper_bounds = np.zeros(n), np.ones(n)
    parameters = solvers_pb2.PrimalDualHybridGradientParams()
    parameters.num_threads = THREADS
    parameters.termination_criteria.time_sec_limit = limit
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = tolerance
    start = time.perf_counter()
    result = pdlp.primal_dual_hybrid_gradient(lp, parameters)
    seconds = time.perf_counter() - start
    y = np.maximum(result.dual_solution, 0.0)
    reduced = lp.objective_vector - lp.constraint_matrix.T @ y
    proven = result.solve_log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
    return Answer(seconds, lower=float(y.sum() + np.minimum(reduced, 0.0).sum()), proven=proven)


def _ortools_heuristics(matrix: Matrix, limit: float) -> Answer:
    """Greedy and steepest descent; guided local search; then clearing a tenth and rebuilding."""
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for column, cost in enumerate(matrix.costs):
        model.set_subset_cost(column, cost)
    for element, row in enumerate(matrix.rows):
        for column in row:
            model.add_element_to_subset(element, column)
    state = set_cover.SetCoverInvariant(model)

    def rebuild() -> float:
        set_cover.GreedySolutionGenerator(state).next_solution()
        set_cover.SteepestSearch(state).next_solution()
        return float(state.cost())

    start = time.perf_counter()
    best = rebuild()
    iterations = 100
    while time.perf_counter() - start < limit / 4 and best > matrix.target:
        search = set_cover.GuidedLocalSearch(state)
        search.set_max_iterations(iterations)
        search.next_solution()
        if state.num_uncovered_elements() == 0:
            best = min(best, state.cost())
        iterations *= 2
    while time.perf_counter() - start < limit and best > matrix.target:
        state.compress_trace()
        set_cover.clear_random_subsets(max(1, len(state.trace()) // 10), state)
        best = min(best, rebuild())
    return Answer(time.perf_counter() - start, upper=best)


PEERS: dict[str, Callable[[Matrix, float], Answer]] = {
    "highs": _highs,
    "highs-root": partial(_highs, root=True),
    "highs-simplex": partial(_highs, solver="simplex"),
    "highs-ipm": partial(_highs, solver="ipm"),
    "scip": _scip,
    "cp-sat": _cp_sat,
    "rc2": _rc2,
    "pdlp": partial(_pdlp, tolerance=1e-4),
    "pdlp-tight": partial(_pdlp, tolerance=1e-6),
    "ortools-heuristics": _ortools_heuristics,
}


def _cp_sat_on_mps(path: str, limit: float) -> Answer:
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(f"num_workers: {THREADS}")
    start = time.perf_counter()
    status = solver.solve(model)
    seconds, proven = time.perf_counter() - start, status == model_builder.SolveStatus.OPTIMAL
    if not proven and status != model_builder.SolveStatus.FEASIBLE:
        return Answer(seconds, -math.inf)
    return Answer(
        seconds, float(solver.best_objective_bound), float(solver.objective_value), proven
    )


# For general models, which the peers read themselves.
ON_MPS: dict[str, Callable[[str, float], Answer]] = {
    "highs": lambda path, limit: _run_highs(lambda highs: highs.readModel(path), limit),
    "cp-sat": _cp_sat_on_mps,
}


def run(
    peer: str, path: Path, file_format: str, limit: float, cache: Path | None, target: float = 0
) -> Answer:
    """Runs `peer` for at most `limit` seconds, unless the folder `cache` holds that answer."""
    key = f"{peer}-{limit:g}-{target:g}-{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}.json"
    if cache is not None and (cache / key).exists():
        return Answer(**json.loads((cache / key).read_text()))
    command = [sys.executable, __file__, peer, str(path), file_format, str(limit), str(target)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=2 * limit + 30)
        answer = Answer(**json.loads(done.stdout.splitlines()[-1]))
    except subprocess.TimeoutExpired:
        answer = Answer(math.inf, -math.inf if file_format == "mps" else 0.0)
    if cache is not None:
        cache.mkdir(parents=True, exist_ok=True)
        (cache / key).write_text(json.dumps(asdict(answer)))
    return answer


if __name__ == "__main__":
    _, peer_name, file, format_name, time_limit, enough = sys.argv
    if format_name == "mps":
        found = ON_MPS[peer_name](file, float(time_limit))
    else:
        given = replace(read(Path(file), format_name), target=float(enough))
        found = PEERS[peer_name](given, float(time_limit))
    print(json.dumps(asdict(found)))

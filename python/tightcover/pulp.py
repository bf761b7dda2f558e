"""tightcover as a solver for PuLP: `model.solve(tightcover.pulp.Solver())`. Needs PuLP."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import pulp

from ._read import read
from ._result import Result
from ._run import solve


class Solver(pulp.LpSolver):  # type: ignore[misc]
    """Solves a covering model in place, and refuses any other with a `PulpSolverError`.

    It takes PuLP's usual `timeLimit`, `gapRel`, `threads`, `warmStart` and `msg`, and any other
    keyword of `tightcover.solve`.

    Attributes:
        result: The `Result` of the last solve. Its bounds leave out the objective's constant.
    """

    name = "tightcover"

    def __init__(
        self,
        msg: bool = False,
        timeLimit: float | None = None,
        gapRel: float = 0.0,
        warmStart: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(msg=msg, timeLimit=timeLimit)
        self._settings = {
            "time_limit": timeLimit,
            "gap": gapRel or 0.0,
            "progress": msg,
            **settings,
        }
        self._is_warm = warmStart
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: pulp.LpProblem, **_: Any) -> int:
        with tempfile.TemporaryDirectory() as folder:
            model, solution = Path(folder, "model.mps"), Path(folder, "model.sol")
            variables = lp.writeMPS(str(model))
            try:
                problem = read(model)
            except ValueError as error:
                # The file and its lines mean nothing to the caller.
                raise pulp.PulpSolverError(
                    str(error).removeprefix(str(model)).split(": ", 1)[-1]
                ) from None
            taken = {variable.name for variable in variables if (variable.varValue or 0) > 0.5}
            start = [name for name in problem.column_names() if name in taken]
            result = self.result = solve(
                problem, start=start if self._is_warm else None, **self._settings
            )
            values: dict[str, float | None] = dict.fromkeys(variable.name for variable in variables)
            if result.cover is not None:
                result.write_cover(solution)
                pairs = (
                    line.rsplit(" ", 1) for line in solution.read_text("utf-8").splitlines()[1:]
                )
                values |= {name: float(value) for name, value in pairs}
        lp.assignVarsVals(values)
        if result.status == "infeasible":
            status = pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible
        elif result.cover is None:
            status = pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
        elif result.status == "optimal":
            status = pulp.LpStatusOptimal, pulp.LpSolutionOptimal
        else:
            status = pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
        lp.assignStatus(*status)
        return int(status[0])

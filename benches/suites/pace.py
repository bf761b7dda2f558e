"""How many files of PACE 2025's exact track each solver proves."""

from __future__ import annotations

from collections.abc import Iterator

from harness import Bench, Table
from peers import Answer

LIMIT = 30
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cp-sat": "CP-SAT", "rc2": "RC2"}


def run(bench: Bench) -> Iterator[Table]:
    files = bench.known("pace/*exact*")[:: 4 if bench.quick else 1]
    answers = bench.all_peers([*PEERS], files, LIMIT, stop=False)
    for file in files:
        ours = bench.ours("solve", file.path, "--time-limit", LIMIT)
        lower, upper = ours.report["lower_bound"], ours.report["upper_bound"]
        answers["ours", file.name] = Answer(ours.seconds, lower, upper, lower == upper)
        for peer in PEERS:
            answer = answers[peer, file.name]
            if answer.lower - 1e-4 > upper or answer.upper + 1e-4 < lower:
                raise ValueError(f"{peer} contradicts our bounds on {file.name}")

    solvers = {"ours": "`solve`", **PEERS}
    times = {
        key: own.seconds for key, own in answers.items() if own.proven and own.seconds <= LIMIT
    }
    proven = {solver: sum(key[0] == solver for key in times) for solver in solvers}
    firsts = [
        min(solvers, key=lambda own: times.get((own, file.name), LIMIT + 1)) for file in files
    ]
    firsts = [own for own, file in zip(firsts, files, strict=True) if (own, file.name) in times]
    best = max(PEERS, key=lambda peer: proven[peer])
    cells = [f"{proven['ours']} of {len(files)}", f"{PEERS[best]}, {proven[best]}"]
    details = [
        [name, solvers[solver], own.proven, own.lower, own.upper, f"{own.seconds:.2f}"]
        for (solver, name), own in sorted(answers.items(), key=lambda item: item[0][::-1])
    ]
    yield Table(
        "PACE 2025, exact track",
        f"Each solver has {LIMIT} s on each of {len(files)} files.",
        ["", *solvers.values()],
        [["Proven", *proven.values()], ["Soonest", *map(firsts.count, solvers)]],
        details=[["instance", "solver", "proven", "lower", "upper", "seconds"], *details],
        headlines={f"PACE 2025's exact files proven in {LIMIT} s": cells},
    )

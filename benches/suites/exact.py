"""Time to a proven optimum, against HiGHS, SCIP and CP-SAT."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from harness import Bench, Table
from instances import Known

LIMIT = 60
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cp-sat": "CP-SAT"}
GRIDS = ["8^3,p=0.4", "10^3,p=0.4", "15^3,p=0.17"]
LIBRARY = "OR-Library 4 to 6, A to E"
HARD = [
    *(f"grid:15^3,per-line=4,seed={seed}" for seed in range(1, 6)),
    "cyclic:13^3,set=0:1:3:9",
    *("data.45.*", "scpnre1.*", "scpnrf1.*", "rail516.*"),
]
DETAILS = ["instance", "seconds", "with a certificate", "fastest peer's seconds", "fastest peer"]
Race = tuple[str, float, float, float, str]


def race(bench: Bench, instance: Known | str, peers: Sequence[str]) -> Race:
    name = instance if isinstance(instance, str) else instance.path
    ours, proof = bench.median("solve", name), bench.scratch / "proof.json"
    certified = bench.median("solve", name, "--certificate", proof)
    if not bench.run("verify", name, proof).report["optimal"]:
        raise ValueError(f"the certificate for {name} proves too little")
    optimum = ours.report["upper_bound"]
    seconds, winner = float(LIMIT), "none"
    for peer in peers:
        answer = bench.peer(peer, instance, seconds)
        if not answer.lower - 1e-4 <= optimum <= answer.upper + 1e-4:
            raise ValueError(f"{peer} contradicts our optimum of {name}")
        if answer.proven and answer.seconds < seconds:
            seconds, winner = answer.seconds, PEERS[peer]
    shown = instance if isinstance(instance, str) else instance.name
    return shown, round(ours.seconds, 4), round(certified.seconds, 4), round(seconds, 4), winner


def summary(name: str, races: Sequence[Race]) -> list[object]:
    _, ours, certified, theirs, _ = zip(*races, strict=True)
    ratios = [their / our for our, their in zip(ours, theirs, strict=True)]
    means = (f"{geometric_mean(own):.3f}" for own in (ours, certified, theirs))
    return [name, len(races), *means, f"{geometric_mean(ratios):.0f}", f"{min(ratios):.1f}"]


def hard(bench: Bench, case: str) -> list[object]:
    instance, cells = bench.arguments(case)[0], []
    for verify in [False, True]:
        run = bench.ours("solve", instance, "--time-limit", LIMIT, verify=verify)
        bounds = f"{run.report['lower_bound']:g} to {run.report['upper_bound']:g}"
        cells.append(f"{run.seconds:.1f}" if run.report["status"] == "optimal" else bounds)
    return [f"`{case.removesuffix('.*')}`", *cells]


def run(bench: Bench) -> Iterator[Table]:
    step = 3 if bench.quick else 1
    families: dict[str, Sequence[Known | str]] = {
        f"`grid:{shape}`": [f"grid:{shape},seed={seed}" for seed in range(1, 11)] for shape in GRIDS
    }
    families |= {
        LIBRARY: bench.known("scp[4-6a-e]?.*"),
        "Partitions": bench.known("spp/*", "air03*"),
    }
    races = {
        name: [race(bench, member, [*PEERS]) for member in members[::step]]
        for name, members in families.items()
    }
    rows = {name: summary(name, own) for name, own in races.items()}
    cells = [f"{rows[LIBRARY][2]} s", f"HiGHS, SCIP or CP-SAT, {rows[LIBRARY][4]} s"]
    yield Table(
        "Time to a proven optimum",
        "Geometric means of `solve`, the median of five, and of the fastest of HiGHS, SCIP and"
        " CP-SAT. A peer is stopped once another has been faster.",
        ["Family", "Instances", "Our s", "Certified", "Peer's s", "Times sooner", "At worst"],
        [*rows.values()],
        {"tightcover": "Our s", "the fastest peer": "Peer's s"},
        [DETAILS, *(race for own in races.values() for race in own)],
        {f"The optima of {LIBRARY}, in geometric mean": cells},
    )
    yield Table(
        "Harder proofs",
        f"The seconds of `solve`, or its bounds after {LIMIT}.",
        ["Instance", "Plain", "Certified"],
        [hard(bench, case) for case in HARD],
    )

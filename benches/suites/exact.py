"""Time to a proven optimum, against HiGHS, SCIP and CP-SAT."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from harness import Bench, Table
from instances import Known

LIMIT = 60
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cp-sat": "CP-SAT"}
GRIDS = ["8^3,p=0.4", "10^3,p=0.4", "15^3,p=0.17"]
HARD_GRIDS = [f"grid:12^3,p=0.33,seed={seed}" for seed in range(1, 6)]
HARD_FILES = ["data.45.*", "scpnre1.*", "scpnrf1.*", "rail516.*"]


def race(bench: Bench, instance: Known | str, peers: Sequence[str]) -> tuple[float, float, str]:
    """Our seconds, and the seconds and the name of the fastest peer."""
    name = instance if isinstance(instance, str) else instance.path
    ours = bench.median("solve", name)
    optimum = ours.report["upper_bound"]
    seconds, winner = float(LIMIT), "none"
    for peer in peers:
        answer = bench.peer(peer, instance, seconds)
        if not answer.lower - 1e-4 <= optimum <= answer.upper + 1e-4:
            raise ValueError(f"{peer} contradicts our optimum of {name}")
        if answer.proven and answer.seconds < seconds:
            seconds, winner = answer.seconds, PEERS[peer]
    return ours.seconds, seconds, winner


def family(
    bench: Bench, name: str, members: Sequence[Known | str], peers: Sequence[str] = (*PEERS,)
) -> list[object]:
    ours, theirs, winners = zip(*(race(bench, member, peers) for member in members), strict=True)
    ratios = [their / our for our, their in zip(ours, theirs, strict=True)]
    return [
        name,
        len(members),
        f"{geometric_mean(ours):.4f}",
        f"{geometric_mean(theirs):.3f}",
        f"{geometric_mean(ratios):.1f}",
        f"{min(ratios):.1f}",
        ", ".join(f"{peer} {count}" for peer, count in Counter(winners).most_common()),
    ]


def families(bench: Bench) -> Iterator[list[object]]:
    step = 3 if bench.quick else 1
    for shape in GRIDS:
        specs = [f"grid:{shape},seed={seed}" for seed in range(1, 11, step)]
        yield family(bench, f"`grid:{shape}`", specs)
    yield family(bench, "OR-Library 4 to 6, A to E", bench.known("scp[4-6a-e]?.*")[::step])
    yield family(bench, "Partitions: `spp`, air03", bench.known("spp/*", "air03*"), ["highs"])


def hard(bench: Bench) -> Iterator[list[object]]:
    names = {f"`{spec}`": spec for spec in HARD_GRIDS}
    names |= {file.name: str(file.path) for file in bench.known(*HARD_FILES)}
    for name, instance in names.items():
        run = bench.ours("solve", instance, "--time-limit", LIMIT)
        figures = [f"{run.report[field]:,.0f}" for field in ["lower_bound", "upper_bound", "nodes"]]
        yield [name, run.report["status"], *figures, f"{run.seconds:.2f}"]


def run(bench: Bench) -> Iterator[Table]:
    yield Table(
        "Time to a proven optimum",
        "Geometric means of `solve`, the median of five processes, and of the fastest peer on each"
        " instance. A peer is stopped once another has been faster. Partitions are compared with"
        " HiGHS alone.",
        ["Family", "Instances", "Our s", "Peer's s", "Times sooner", "At worst", "Fastest peer"],
        list(families(bench)),
        {"tightcover": "Our s", "the fastest peer": "Peer's s"},
    )
    yield Table(
        "Harder proofs",
        f"`solve --time-limit {LIMIT}`.",
        ["Instance", "Status", "Lower", "Upper", "Nodes", "Seconds"],
        list(hard(bench)),
    )

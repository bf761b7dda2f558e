"""Whether a time limit is kept, is used, and leaves a proof that fits in it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import median
from subprocess import CalledProcessError

from harness import Bench, Run, Table
from peers import THREADS

MARGIN = 1.3
LEAST_USED = 0.9
OVERRUN_SHARE, OVERRUN_SECONDS = 0.05, 0.05
CERTIFICATES = [None, "proof.json", "proof.json.xz"]
TIMEOUT = 20


@dataclass(frozen=True)
class Family:
    """Instances that `bound` and `solve` prove in 0.2 to 2 s, and one that needs far longer."""

    bound: str
    solve: str
    open: str


FAMILIES = {
    "dense": Family(
        "grid:140^3,p=0.4,seed=1", "grid:140^3,p=0.4,seed=2", "grid:250^3,p=0.4,seed=1"
    ),
    "hard": Family(
        "grid:600^3,points=300000,seed=1", "grid:12^3,p=0.33,seed=5", "grid:200^3,p=0.02,seed=1"
    ),
    "2d": Family(
        "grid:60000^2,points=240000,seed=1",
        "grid:60000^2,points=240000,seed=2",
        "grid:400000^2,points=1600000,seed=1",
    ),
    "weighted": Family(
        "grid:110^3,p=0.4,costs=1..100,seed=1",
        "grid:110^3,p=0.4,costs=1..100,seed=2",
        "grid:150^3,p=0.03,costs=1..100,seed=1",
    ),
    "wide": Family("disks:points=200,seed=1", "rail516.*", "rail507.*"),
    # `bound` proves no file of the OR-Library in as much as 0.2 s. This is their kind, larger.
    "orlib": Family(
        "random:rows=100,columns=400000,density=0.04,costs=1..100000,seed=1",
        "scpd2.*",
        "scpnrg1.*",
    ),
    "partition": Family("sppnw02.*", "sppnw02.*", "air04.*"),
    "packing": Family(
        "grid:1500^2,p=0.4,costs=1..100,seed=1 --problem packing",
        "random:rows=250,columns=1000,density=0.025,costs=1..100,seed=1 --problem packing",
        "grid:60^3,p=0.06,seed=1 --problem packing",
    ),
    "quadratic": Family(
        "quadratic:rows=30,columns=60,entries=0..20,seed=1",
        "quadratic:rows=30,columns=60,seed=1",
        "quadratic:rows=100,columns=1000,convex=false,density=0.02",
    ),
}


@dataclass
class Tally:
    """What the limited runs of one family did."""

    proven: list[bool] = field(default_factory=list)
    """For each run with time enough, whether it was optimal."""
    used: list[float] = field(default_factory=list)
    """For each run that ended open, the share of its limit that it took."""
    overruns: list[float] = field(default_factory=list)
    misses: list[list[str]] = field(default_factory=list)

    def row(self) -> list[object]:
        return [
            f"{sum(self.proven)} of {len(self.proven)}",
            len(self.used),
            f"{min(self.used):.0%}" if self.used else "-",
            f"{1000 * max([0, *self.overruns]):.0f}",
            len(self.misses),
        ]


def attempt(bench: Bench, words: list[str]) -> Run | None:
    """The run, unless it gave no result."""
    try:
        return bench.run(*words)
    except CalledProcessError:
        return None


def faults(run: Run | None, limit: float, must_prove: bool) -> list[str]:
    if run is None:
        return ["no result"]
    found = []
    if run.report["status"] != "optimal":
        if must_prove:
            found.append("not proven")
        if run.seconds < LEAST_USED * limit:
            found.append(f"used {run.seconds / limit:.0%}")
    if run.seconds > limit * (1 + OVERRUN_SHARE) + OVERRUN_SECONDS:
        found.append(f"{1000 * (run.seconds - limit):.0f} ms over")
    return found


def shown(bench: Bench, words: list[str]) -> str:
    return f"`{shlex.join(words).replace(f'{bench.scratch}/', '').replace(f'{bench.data}/', '')}`"


def limited(bench: Bench, tally: Tally, words: list[str], limit: float, must_prove: bool) -> None:
    """Counts one run. A miss is tried twice more, only to tell the reader whether it is noise."""
    words = [*words, "--time-limit", f"{limit:.3f}"]
    run = attempt(bench, words)
    is_optimal = run is not None and run.report["status"] == "optimal"
    if must_prove:
        tally.proven.append(is_optimal)
    if run is not None:
        bench.detail(f"{shown(bench, words)}: {run.report['status']} in {run.seconds:.3f} s")
        tally.overruns.append(run.seconds - limit)
        if not is_optimal:
            tally.used.append(run.seconds / limit)
    if found := faults(run, limit, must_prove):
        again = sum(bool(faults(attempt(bench, words), limit, must_prove)) for _ in range(2))
        tally.misses.append([shown(bench, words), ", ".join(found), f"{again} of 2"])


def needed(bench: Bench, words: list[str]) -> float | None:
    """The median seconds to a proof without a limit, if there is one."""
    seconds = []
    for _ in range(3 if bench.quick else 5):
        run = attempt(bench, words)
        if run is None or run.report["status"] != "optimal":
            return None
        seconds.append(run.seconds)
    return median(seconds)


def measure(bench: Bench, family: Family) -> Tally:
    tally = Tally()
    for command, provable in ("bound", family.bound), ("solve", family.solve):
        for certificate in CERTIFICATES:
            flags = ["--threads", str(THREADS)]
            flags += ["--certificate", str(bench.scratch / certificate)] if certificate else []
            words = [command, *bench.arguments(provable), *flags]
            if seconds := needed(bench, words):
                limited(bench, tally, words, MARGIN * seconds, must_prove=True)
            else:
                tally.misses.append([shown(bench, words), "not proven without a limit", "-"])
            words = [command, *bench.arguments(family.open), *flags]
            for limit in open_limits(bench):
                limited(bench, tally, words, limit, must_prove=False)
    return tally


def open_limits(bench: Bench) -> list[int]:
    return [1] if bench.quick else [1, 4]


def run(bench: Bench) -> Iterator[Table]:
    bench = replace(bench, timeout=TIMEOUT)
    tallies = {name: measure(bench, family) for name, family in bench.chosen(FAMILIES).items()}
    total = Tally()
    for tally in tallies.values():
        total.proven += tally.proven
        total.used += tally.used
        total.overruns += tally.overruns
        total.misses += tally.misses
    yield Table(
        "Time limits",
        f"Given {MARGIN} times its usual time, a run must still be optimal. One that ends open must"
        f" use {LEAST_USED:.0%} of its limit, and none may pass it by {OVERRUN_SHARE:.0%} plus"
        f" {1000 * OVERRUN_SECONDS:.0f} ms. Over {len(tallies)} families:",
        ["Still optimal", "Ended open", "Least used", "Worst overrun, ms", "Misses"],
        [total.row()],
        details=[["command", "miss", "missed again"], *total.misses],
    )

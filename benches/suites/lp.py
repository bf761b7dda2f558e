"""The LP bound, against PDLP on grids and against HiGHS on wide matrices."""

from __future__ import annotations

from collections.abc import Iterator

from harness import Bench, Table

GRIDS = ["grid:200^3,p=0.02,seed=1", "grid:500^3,p=0.008,seed=1"]
WIDE = ["rail507*", "rail516*", "scpnrg1*", "scpnrh1*"]
LIMIT = 200
ALONE = ["--upper", "none"]


def against_pdlp(bench: Bench) -> Iterator[list[object]]:
    for spec in GRIDS:
        ours = bench.median("bound", spec, *ALONE)
        pdlp = bench.peer("pdlp", spec, LIMIT)
        tight = bench.ours("bound", spec, "--lower", "pdhg:tolerance=3e-5", *ALONE)
        lp = tight.report["relaxation_bound"]
        yield [
            f"`{spec}`",
            f"{ours.seconds:.3f}",
            f"{1 - ours.report['relaxation_bound'] / lp:.3%}",
            f"{pdlp.seconds:.2f}",
            f"{1 - pdlp.lower / lp:.3%}",
            f"{pdlp.seconds / ours.seconds:.1f}",
        ]


def against_highs(bench: Bench) -> Iterator[list[object]]:
    for file in bench.known(*WIDE):
        assert file.lp is not None
        ours = bench.median("bound", file.path, *ALONE)
        simplex, ipm = (bench.peer(name, file, LIMIT) for name in ["highs-simplex", "highs-ipm"])
        yield [
            file.name,
            f"{ours.seconds:.3f}",
            f"{max(0, 1 - ours.report['relaxation_bound'] / file.lp):.3%}",
            f"{simplex.seconds:.2f}",
            f"{ipm.seconds:.2f}",
            f"{min(simplex.seconds, ipm.seconds) / ours.seconds:.1f}",
        ]


def run(bench: Bench) -> Iterator[Table]:
    yield Table(
        "The LP bound on grids",
        "`bound --upper none`, the median of five whole processes, beside the solve of OR-Tools"
        " PDLP at tolerance 1e-4. Both are measured by what their multipliers prove. The LP's value"
        " is taken from `--lower pdhg:tolerance=3e-5`.",
        ["Instance", "Our s", "Below the LP", "PDLP's s", "Below the LP", "Times sooner"],
        list(against_pdlp(bench)),
        {"tightcover": "Our s", "PDLP": "PDLP's s"},
    )
    yield Table(
        "The LP bound on wide matrices",
        "The same, reading the gzipped file included, beside HiGHS's solve to the optimum without"
        " crossover.",
        ["Instance", "Our s", "Below the LP", "Simplex s", "Interior point s", "Times sooner"],
        list(against_highs(bench)),
        {"tightcover": "Our s", "simplex": "Simplex s", "interior point": "Interior point s"},
    )

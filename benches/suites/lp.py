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
    grids, wide = list(against_pdlp(bench)), list(against_highs(bench))
    (rail,) = (row for row in wide if row[0] == "rail507")
    yield Table(
        "The LP bound on grids",
        "`bound --upper none`, the median of five, beside PDLP at tolerance 1e-4.",
        ["Instance", "Our s", "Below the LP", "PDLP's s", "Below the LP", "Times sooner"],
        grids,
        {"tightcover": "Our s", "PDLP": "PDLP's s"},
        headlines={
            f"The LP bound of {grids[0][0]}": [f"{grids[0][1]} s", f"PDLP, {grids[0][3]} s"]
        },
    )
    fastest = min(float(str(seconds)) for seconds in rail[3:5])
    yield Table(
        "The LP bound on wide matrices",
        "The same beside HiGHS, without crossover.",
        ["Instance", "Our s", "Below the LP", "Simplex s", "Interior point s", "Times sooner"],
        wide,
        headlines={"The LP bound of rail507": [f"{rail[1]} s", f"HiGHS, {fastest} s"]},
    )

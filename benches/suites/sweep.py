"""Table 5.1 of Akter's thesis, by one sweep."""

from collections.abc import Iterator

import peers
from harness import Bench, Table

PUBLISHED_MEANS = [
    *(1.0607, 1.0794, 1.1226, 1.0964, 1.1204, 1.1001),
    *(1.0893, 1.0907, 1.0833, 1.0805, 1.0842, 1.0663),
]
THESIS = "--lower subgradient --upper lagrangean-rounding"


def run(bench: Bench) -> Iterator[Table]:
    grids = f"grid:{{10..120..10}}^3,p=0.4,seed={{1..{1 if bench.quick else 25}}}"
    auto, thesis = (
        bench.run("sweep", grids, "--threads", peers.THREADS, *flags)
        for flags in [[], THESIS.split()]
    )
    if failed := auto.report["failed"] + thesis.report["failed"]:
        raise ValueError(f"{failed} runs of the sweeps failed")
    groups = zip(auto.report["groups"], thesis.report["groups"], PUBLISHED_MEANS, strict=True)
    rows = [
        [
            f"`{ours['size']}`",
            f"{ours['optimal']} of {ours['runs']}",
            *(f"{g[f'{which}_ratio']:.4f}" for g in [ours, theirs] for which in ["mean", "worst"]),
            f"{published:.4f}",
        ]
        for ours, theirs, published in groups
    ]
    header = ["Grids", "Optimal", "Mean ratio", "Worst", "Thesis's methods", "Worst", "Published"]
    yield Table(
        "The thesis's Table 5.1",
        f"A sweep of its {auto.report['runs']} grids takes {auto.seconds:.1f} s, and"
        f" {thesis.seconds:.0f} s with its own methods. Bounds are rounded up.",
        header,
        [rows[0], rows[1], rows[-1]],
        details=[header, *rows],
    )

"""Table 5.1 of Akter's thesis, by one sweep."""

from collections.abc import Iterator

import peers
from harness import Bench, Table

PUBLISHED_MEANS = [
    *(1.0607, 1.0794, 1.1226, 1.0964, 1.1204, 1.1001),
    *(1.0893, 1.0907, 1.0833, 1.0805, 1.0842, 1.0663),
]


def run(bench: Bench) -> Iterator[Table]:
    grids = f"grid:{{10..120..10}}^3,p=0.4,seed={{1..{1 if bench.quick else 25}}}"
    sweep = bench.run("sweep", grids, "--threads", peers.THREADS)
    if sweep.report["failed"]:
        raise ValueError(f"{sweep.report['failed']} runs of the sweep failed")
    rows = [
        [
            f"`{group['size']}`",
            f"{group['optimal']} of {group['runs']}",
            *(f"{group[f'{which}_ratio']:.4f}" for which in ["best", "mean", "worst"]),
            f"{published:.4f}",
        ]
        for group, published in zip(sweep.report["groups"], PUBLISHED_MEANS, strict=True)
    ]
    yield Table(
        "The thesis's Table 5.1",
        f"`tightcover sweep '{grids}'` took {sweep.seconds:.1f} s on {peers.THREADS} threads.",
        ["Grids", "Proven optimal", "Best ratio", "Mean", "Worst", "Published mean"],
        rows,
    )

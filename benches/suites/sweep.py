"""Table 5.1 of Akter's thesis, as `reproduce` gives it."""

import csv
from collections.abc import Iterator

from harness import Bench, Table

RATIOS = ["best", "mean", "worst"]


def run(bench: Bench) -> Iterator[Table]:
    file, sample = bench.scratch / "thesis.csv", ["--grids", 1] if bench.quick else []
    report = bench.run("reproduce", "table-5.1", "-o", file, *sample).report
    if report["failed"]:
        raise ValueError(f"{report['failed']} runs failed")
    with file.open(newline="") as text:
        records = list(csv.DictReader(text))
    ours, thesis = (
        [float(record["seconds"]) for record in records if record["lower_method"] == method]
        for method in ["auto", "subgradient"]
    )
    rows = report["exhibits"][0]["rows"]
    sources = ["published", "reproduced", "auto"]
    yield Table(
        "The thesis's Table 5.1",
        f"The mean ratios of `reproduce table-5.1`. The runs on its {len(ours)} grids add up to"
        f" {sum(thesis):.0f} s with its own methods, and {sum(ours):.1f} s with ours.",
        ["Side", "Published", "Its methods", "`auto`"],
        [[row[0], *row[2::3]] for row in [rows[0], rows[1], rows[-1]]],
        details=[["side", *(f"{own} {ratio}" for own in sources for ratio in RATIOS)], *rows],
    )

"""Run tightcover beside its peers, check every answer, and print or publish the tables."""

from __future__ import annotations

import argparse
import csv
import importlib
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness import Bench, Table

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PAGE = ROOT / "docs" / "performance.md"
README = ROOT / "README.md"
SUITES = sorted(path.stem for path in HERE.glob("suites/[a-z]*.py"))


def section(table: Table) -> str:
    """The table for the performance page, after writing any data file and picture of it."""
    text, name = table.markdown(), re.sub(r"\W+", "-", table.title.lower())
    if table.details:
        with (PAGE.parent / "data" / f"{name}.csv").open("w") as file:
            cells = ([str(cell).replace("`", "") for cell in row] for row in table.details)
            csv.writer(file, lineterminator="\n").writerows(cells)
        text += f"\n[Details](data/{name}.csv)\n"
    if table.seconds:
        import charts

        charts.draw(table, PAGE.parent / "images" / f"{name}.png")
        text += f"\n![{table.title}](images/{name}.png)\n"
    return text


def headline(job: str, cells: Sequence[str]) -> None:
    """Rewrites the README's row for `job`."""
    row = re.compile(rf"^\| {re.escape(job)} \|.*$", re.MULTILINE)
    page, count = row.subn(lambda _: f"| {' | '.join([job, *cells])} |", README.read_text())
    if count != 1:
        raise ValueError(f"{README} has no row for {job}")
    README.write_text(page)


def publish(suite: str, tables: list[Table]) -> None:
    """Replaces what stands between the two marks of `suite` on the performance page."""
    text = "\n".join(map(section, tables))
    marked = re.compile(rf"(<!-- {suite} -->\n).*?(<!-- /{suite} -->)", re.DOTALL)
    page, count = marked.subn(lambda match: match[1] + text + match[2], PAGE.read_text())
    if count != 1:
        raise ValueError(f"{PAGE} has no place for {suite}")
    PAGE.write_text(page)
    for table in tables:
        for job, cells in table.headlines.items():
            headline(job, cells)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"by default all: {', '.join(SUITES)}")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/tightcover")
    parser.add_argument("--data", type=Path, default=ROOT / "datasets/public")
    parser.add_argument("--quick", action="store_true", help="take a sample of each family")
    parser.add_argument("--baseline", type=Path, help="another binary, for the suite baseline")
    parser.add_argument(
        "--family",
        action="append",
        default=[],
        help="in limits and baseline, run only this family; may be given more than once",
    )
    parser.add_argument(
        "--details", action="store_true", help="in limits and baseline, print a line for each run"
    )
    parser.add_argument("--cache", type=Path, help="keep the peers' answers in this folder")
    parser.add_argument("--publish", action="store_true", help="rewrite the figures in the docs")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if arguments.publish and (arguments.family or arguments.quick):
        parser.error("--publish needs whole suites")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            arguments.binary.resolve(),
            arguments.data,
            Path(scratch),
            arguments.quick,
            arguments.cache,
            arguments.baseline and arguments.baseline.resolve(),
            arguments.family,
            arguments.details,
        )
        for suite in arguments.suites or SUITES:
            tables = []
            for table in importlib.import_module(f"suites.{suite}").run(bench):
                tables.append(table)
                print(table.markdown(), flush=True)
            if arguments.publish and suite != "baseline":
                publish(suite, tables)


if __name__ == "__main__":
    main()

"""What every suite works with: runs of tightcover and of its peers, and tables."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import instances
import peers

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """One section of the performance page."""

    title: str
    method: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    seconds: Mapping[str, str] = field(default_factory=dict)
    """For a picture: the column with each solver's time."""
    details: Sequence[Sequence[object]] = ()
    """For the data file: a header, and a row for each instance."""
    headlines: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For the README's table: the cells after each job."""

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
        return f"### {self.title}\n\n{self.method}\n\n{table}\n"


@dataclass(frozen=True)
class Run:
    """One whole process of ours."""

    report: dict[str, Any]
    seconds: float
    peak_bytes: int


@dataclass(frozen=True)
class Bench:
    binary: Path
    data: Path
    """The folder of public instances."""
    scratch: Path
    quick: bool
    """Whether to take a sample of each family, with the same limits."""
    cache: Path | None = None
    """Where the peers' answers are kept, so that an interrupted benchmark can go on."""
    baseline: Path | None = None
    """Another binary of ours, to compare with."""
    families: Sequence[str] = ()
    """The only families to run, if any are named."""
    details: bool = False
    """Whether to print a line for each run."""
    timeout: float = 3600
    """The seconds after which a process of ours is killed."""

    def chosen(self, families: Mapping[str, T]) -> dict[str, T]:
        """Those of a suite's `families` that were asked for."""
        if unknown := set(self.families) - set(families):
            sys.exit(f"no family {', '.join(sorted(unknown))}; there are {', '.join(families)}")
        return {name: families[name] for name in self.families or families}

    def detail(self, line: str) -> None:
        if self.details:
            print(line, file=sys.stderr, flush=True)

    def arguments(self, case: str) -> list[str]:
        """The words of `case`: a spec or the pattern of one public file, then any flags."""
        instance, *flags = case.split()
        if ":" not in instance:
            (file,) = self.known(instance)
            instance = str(file.path)
        return [instance, *flags]

    def known(self, *patterns: str) -> list[instances.Known]:
        return instances.known(self.data, *patterns)

    def run(self, *arguments: object) -> Run:
        """Runs any command of ours that takes `--json`."""
        start = time.perf_counter()
        command = [str(self.binary), *map(str, arguments), "--json"]
        log = self.scratch / "stderr.txt"
        with (
            log.open("wb") as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
        ):
            assert process.stdout is not None
            watchdog = threading.Timer(self.timeout, os.kill, [process.pid, signal.SIGKILL])
            watchdog.start()
            try:
                output = process.stdout.read()
            finally:
                watchdog.cancel()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            print(message := log.read_text(), end="", file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, command, output, message)
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(json.loads(output), seconds, usage.ru_maxrss * unit)

    def ours(self, command: str, instance: object, *flags: object, verify: bool = False) -> Run:
        """Runs `bound` or `solve`. With `verify` it writes a certificate, which must hold."""
        proof = self.scratch / "proof.json"
        extra = ["--certificate", proof] if verify else []
        run = self.run(command, instance, "--threads", peers.THREADS, *flags, *extra)
        if verify:
            verdict = self.run("verify", instance, proof).report
            if verdict["lower_bound"] < run.report["lower_bound"]:
                raise ValueError(f"the certificate for {instance} proves too little")
        return run

    def median(self, command: str, instance: object, *flags: object) -> Run:
        """The middle one of five runs, by time."""
        runs = [self.ours(command, instance, *flags) for _ in range(5)]
        return sorted(runs, key=lambda run: run.seconds)[2]

    def until_best(self, file: instances.Known, limit: float) -> Run:
        """Runs `bound` for `limit` seconds, or until its gap shows the best known cover.

        A first run finds a lower bound, and so the gap that only such a cover gives. A stronger
        bound can meet that gap sooner, and then the run is made again in full.
        """
        assert file.best is not None
        lower = self.ours("bound", file.path, "--upper", "none").report["lower_bound"]
        gap = 1 - lower / (file.best + 0.5)
        run = self.ours("bound", file.path, "--time-limit", limit, "--gap", gap, verify=True)
        if run.report["upper_bound"] > file.best and run.report["status"] == "bounded":
            run = self.ours("bound", file.path, "--time-limit", limit, verify=True)
        return run

    def file(self, instance: object, file_format: str) -> Path:
        path = self.scratch / "instance.txt"
        command = [self.binary, "convert", str(instance), "-o", path, "--to", file_format]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return path

    def all_peers(
        self, names: Sequence[str], files: Sequence[instances.Known], limit: float, stop: bool
    ) -> dict[tuple[str, str], peers.Answer]:
        """Each peer's answer on each file. Those that search on one thread run side by side.

        They `stop` at the best known cover, if asked to.
        """

        def answer(job: tuple[str, instances.Known]) -> peers.Answer:
            return self.peer(*job, limit, job[1].best if stop and job[1].best else 0)

        jobs = [(name, file) for file in files for name in names]
        serial = [job for job in jobs if job[0] in peers.SERIAL]
        with ThreadPoolExecutor(peers.THREADS) as pool:
            found = dict(zip(serial, pool.map(answer, serial), strict=True))
        return {(job[0], job[1].name): found.get(job) or answer(job) for job in jobs}

    def peer(
        self, name: str, instance: instances.Known | str, limit: float, target: float = 0
    ) -> peers.Answer:
        """Runs a peer on a public file, which it reads for itself, or on a spec."""
        if isinstance(instance, str):
            path, file_format = self.file(instance, "orlib"), "orlib"
        elif instance.format == "mps":
            path, file_format = self.file(instance.path, "spp"), "spp"
        else:
            path, file_format = instance.path, instance.format
        return peers.run(name, path, file_format, limit, self.cache, target)

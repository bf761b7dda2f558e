"""scripts/fetch-datasets against a local mirror, and the files of datasets/."""

import csv
import gzip
import hashlib
import io
import os
import re
import shlex
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATASETS = ROOT / "datasets"
# Each file's path in the mirror, and its content.
FILES = {
    "a/plain.txt.gz": ("test set/plain.txt", b"1 1\r\n1\r\n1 1\r\n"),
    "a/packed.hgr.gz": ("packed.hgr.tar.xz", b"p hs 2 1\n1 2\n"),
    "b/homeless.txt.gz": ("", b"2 1\n1\n1 1\n1 1\n"),
}


def archive(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:xz") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return data.getvalue()


def write(file, data):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(data)


class Checkout:
    """A copy of the script with a table of its own, and a mirror of that table's files."""

    def __init__(self, root):
        self.script = root / "scripts/fetch-datasets"
        self.public = root / "datasets/public"
        self.mirror = root / "mirror"
        self.commit = self.mirror / "owner/name/c0ffee"
        write(self.script, (ROOT / "scripts/fetch-datasets").read_bytes())
        table = "file,best,repository,commit,path,sha256\n"
        for file, (path, content) in FILES.items():
            table += f"{file},1,owner/name,c0ffee,{path},{hashlib.sha256(content).hexdigest()}\n"
            if path.endswith(".tar.xz"):
                write(self.commit / path, archive({"README": b"other", "x/packed.hgr": content}))
            elif path:
                write(self.commit / path, content)
        write(root / "datasets/instances.csv", table.encode())

    def run(self, *arguments, code):
        command = [sys.executable, self.script, *arguments]
        environment = os.environ | {"no_proxy": "*"}
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=60, env=environment, check=False
        )
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def download(self, *arguments, code):
        return self.run("--base-url", self.mirror.as_uri(), *arguments, code=code)

    def assert_holds(self, *files):
        """The folder has these files, rightly packed and listed, and nothing else."""
        found = {file for file in self.public.rglob("*") if file.is_file()}
        assert found == {self.public / file for file in (*files, "known.csv")}
        for file in files:
            assert gzip.decompress((self.public / file).read_bytes()) == FILES[file][1]
        known = (self.public / "known.csv").read_text().splitlines()
        assert known == ["file,best", *(f"{file},1" for file in files)]


class Handler(SimpleHTTPRequestHandler):
    """Serves a folder, but hangs up in the middle of a file that says so."""

    def copyfile(self, source, destination):
        destination.write(source.read().partition(b"hang up")[0])


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


@pytest.fixture
def server(checkout):
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=checkout.mirror)) as http:
        thread = threading.Thread(target=http.serve_forever, args=(0.01,))
        thread.start()
        yield f"http://127.0.0.1:{http.server_port}/"
        http.shutdown()
        thread.join()


def test_downloads_files_and_archives_and_names_what_has_no_address(checkout, server):
    done = checkout.run("--base-url", server, code=1)
    checkout.assert_holds("a/plain.txt.gz", "a/packed.hgr.gz")
    assert "b/homeless.txt.gz: no address is known; clone owner/name" in done.stderr
    assert "2 fetched, 0 already there, 1 missing" in done.stdout


@pytest.mark.parametrize(
    ("served", "cause"),
    [(None, "404"), (b"other", "the checksum differs"), (b"1 1 hang up", "IncompleteRead")],
)
def test_a_failed_download_leaves_nothing_and_stops_no_other(checkout, server, served, cause):
    file = checkout.commit / "test set/plain.txt"
    file.unlink()
    if served:
        file.write_bytes(served)
    done = checkout.run("--base-url", server, "a/*", code=1)
    assert re.fullmatch(f"missing a/plain.txt.gz: .*{cause}.*\n", done.stderr)
    checkout.assert_holds("a/packed.hgr.gz")


@pytest.mark.parametrize("served", [b"", archive({"packed.hgr": b"other"}), archive({})[:40]])
def test_a_damaged_archive_is_named(checkout, served):
    (checkout.commit / "packed.hgr.tar.xz").write_bytes(served)
    assert "missing a/packed.hgr.gz" in checkout.download("a/*", code=1).stderr
    checkout.assert_holds("a/plain.txt.gz")


def test_patterns_select_and_later_runs_add(checkout):
    checkout.download("packed*", code=0)
    checkout.assert_holds("a/packed.hgr.gz")
    checkout.download("a/*.txt.gz", code=0)
    checkout.assert_holds("a/plain.txt.gz", "a/packed.hgr.gz")


def test_skips_a_sound_file_and_replaces_a_damaged_one(checkout):
    checkout.download("a/*", code=0)
    (checkout.commit / "packed.hgr.tar.xz").unlink()
    damaged = checkout.public / "a/plain.txt.gz"
    damaged.write_bytes(damaged.read_bytes()[:-5])
    assert "1 fetched, 1 already there" in checkout.download("a/*", code=0).stdout
    checkout.assert_holds("a/plain.txt.gz", "a/packed.hgr.gz")


def test_copies_from_a_clone_and_from_a_filled_folder(checkout, tmp_path):
    write(checkout.mirror / "new/homeless", b"a namesake")
    write(checkout.mirror / "old/homeless", FILES["b/homeless.txt.gz"][1])
    checkout.run("--from", checkout.mirror, "--to", tmp_path / "filled", code=0)
    checkout.run("--from", tmp_path / "filled", code=0)
    checkout.assert_holds(*FILES)


def test_names_what_a_folder_lacks_or_has_wrong(checkout):
    write(checkout.commit / "test set/plain.txt", b"other")
    done = checkout.run("--from", checkout.mirror, code=1)
    assert "plain.txt: the checksum differs" in done.stderr
    assert "b/homeless.txt.gz: the folder has no file of that name" in done.stderr
    checkout.assert_holds("a/packed.hgr.gz")


def test_a_failed_write_leaves_no_draft(checkout):
    (checkout.public / "a/plain.txt.gz").mkdir(parents=True)
    assert "missing a/plain.txt.gz" in checkout.download("a/*", code=1).stderr
    checkout.assert_holds("a/packed.hgr.gz")
    assert "cannot write" in checkout.download("--to", checkout.script, code=1).stderr


def test_bad_arguments_are_refused(checkout):
    assert "matches 'c/*'" in checkout.download("a/*", "c/*", code=2).stderr
    assert "matches ''" in checkout.download("", code=2).stderr
    assert "not a folder" in checkout.run("--from", checkout.script, code=2).stderr
    assert "must begin with" in checkout.run("--base-url", checkout.mirror, code=2).stderr
    assert not checkout.public.exists()


def test_the_table_is_well_formed():
    with (DATASETS / "instances.csv").open() as table:
        lines = list(csv.DictReader(table))
    assert len({line["file"] for line in lines}) == len(lines) > 0
    for line in lines:
        assert re.fullmatch(r"\w+/[\w.-]+\.gz", line["file"])
        assert re.fullmatch("[0-9a-f]{64}", line["sha256"])
        assert re.fullmatch("[0-9a-f]{40}" if line["path"] else "", line["commit"])
        assert line["best"] or line["proven"] == "no"
        if line["lp"] and line["best"]:
            assert float(line["lp"]) <= float(line["best"])


def test_the_samples_are_as_their_page_says(tightcover, tmp_path):
    page = (DATASETS / "README.md").read_text()
    commands = re.findall(r"^tightcover (generate .*) -o datasets/(.*)$", page, re.MULTILINE)
    optima = re.findall(r"^\| \[`(.*?)`\].*?(?:`(--.*)`)? \| (\d+) \|$", page, re.MULTILINE)
    assert (len(commands), len(optima)) == (2, 5)
    for command, name in commands:
        tightcover(*shlex.split(command), "-o", tmp_path / name)
        assert (tmp_path / name).read_bytes() == (DATASETS / name).read_bytes()
    for name, flags, optimum in optima:
        report = tightcover("solve", DATASETS / name, *flags.split(), "--json")
        assert report["lower_bound"] == report["upper_bound"] == int(optimum)

"""These tests hold the binary against other solvers. TIGHTCOVER names it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def tightcover():
    """Runs a command that must end with `code`. Returns its output, parsed if it is `--json`."""
    binary = os.environ.get("TIGHTCOVER", ROOT / "target" / "debug" / "tightcover")

    def run(*arguments, code=0):
        command = [binary, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
        assert done.returncode == code, done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout

    return run


@pytest.fixture(scope="session")
def stand_in():
    if sys.platform != "linux":
        pytest.skip("the stand-in is for Linux")
    folder = ROOT / "target" / "tmp" / "stand_in"
    folder.mkdir(parents=True, exist_ok=True)
    build = ["flock", folder / "lock", "sh", ROOT / "tests/cuda/stand_in/build", folder]
    subprocess.run(build, check=True)
    return folder

"""The examples in the documents, and the notebooks."""

import json
import os
import re
import signal
from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    examples = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert examples
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(examples), page, "exec"), {})


@pytest.mark.parametrize(("name", "pictures"), [("thesis", 5), ("hard-grids", 5)])
def test_the_notebooks_run_at_small_size(name, pictures, tmp_path, monkeypatch):
    monkeypatch.setenv("TIGHTCOVER_SMALL", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert outputs.count('"image/png": "') == pictures
    assert "runs failed" not in outputs


def test_a_notebook_shows_a_bar_and_its_stop_button_keeps_the_best_so_far(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    code = "import tightcover as tc; tc.bound('grid:30^3,p=0.13', time_limit=100, threads=1)"
    cells = [
        nbformat.v4.new_code_cell(text) for text in (code, "import sys; sys.last_value.result")
    ]
    notebook, bars = nbformat.v4.new_notebook(cells=cells), []

    class Impatient(nbclient.NotebookClient):
        def process_message(self, message, *place):
            if "lower" in (html := message["content"].get("data", {}).get("text/html", "")):
                if not bars:
                    os.kill(self.km.provisioner.pid, signal.SIGINT)
                bars.append(html)
            return super().process_message(message, *place)

    Impatient(notebook, allow_errors=True).execute()
    (bar, error), (result,) = (cell.outputs for cell in notebook.cells)
    assert bars[0].startswith("<progress value=") and bar["data"] == {"text/html": ""}
    assert error["ename"] == "KeyboardInterrupt" and "interrupted" in result["data"]["text/plain"]

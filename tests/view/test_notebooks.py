"""Tables and progress bars, and the example notebook in a real kernel."""

import contextlib
import os
import pty
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import nbclient
import nbformat
import pytest
from support import model, surface_circuit

from libmatching import Estimate, budget, footprint, threshold

EXAMPLE = Path(__file__).parents[2] / "docs" / "example.ipynb"
TAG = "<b>$x$ &amp"
CHAIN = model(f"error[{TAG}](0.01) D0 L0; error[{TAG}](0.01) D0 D1; error(0.01) D1")
LONG_CALLS = {
    "estimate": "libmatching.estimate(libmatching.ErrorModel.from_matrices(*code, 0.1), max_seconds=1, threads=1)",
    "threshold": "libmatching.threshold('toric', [16], [0.09, 0.1], shots=100_000, threads=1)",
}
SET_UP = "import libmatching; code = libmatching.codes.toric_code(8); "
BAR = r"\d+%\|.*\| .*shots.*about \d+ s left"


def cells_of(result):
    page = ElementTree.fromstring(result._repr_html_())
    return [[cell.text for cell in row] for row in page.iter("tr")], [each.text for each in page.iter("p")]


def test_every_result_has_a_table_whose_text_stays_text(tmp_path):
    rows, texts = cells_of(Estimate(1000, 10, rounds=5, errors_by_observable=(3, 7), caveats=(TAG,)))
    assert [row[:2] for row in rows[1:]] == [
        ["per shot", "0.01"],
        ["per round, of 5", "0.00202"],
        ["of L0", "0.003"],
        ["of L1", "0.007"],
    ]
    assert texts[-1] == f"Caveat: {TAG}"
    found = budget(CHAIN, by="tag", precision=0.3, seed=1)
    assert [row[0] for row in cells_of(found)[0]] == ["tag", TAG, "(no tag)", "total"]
    assert any(TAG in row[0] for row in cells_of(found.failures[0])[0])
    assert cells_of(footprint({3: CHAIN}, 0.01, seed=1))[0][1][0] == "3"
    CHAIN.to_file(tmp_path / "<i>.dem")
    sweep = threshold(circuits=tmp_path / "<i>.dem", shots=1000, threads=1)
    assert cells_of(sweep)[0] == cells_of(sweep.points[0])[0]
    assert {"1,000", "<i>.dem"} <= set(cells_of(sweep)[0][1])


@pytest.mark.parametrize(("call", "has_tqdm"), [("estimate", True), ("threshold", True), ("estimate", False)])
def test_a_terminal_gets_a_bar_with_the_time_left(call, has_tqdm):
    program = "import sys; sys.modules['tqdm'] = None; " * (not has_tqdm) + SET_UP + LONG_CALLS[call]
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([sys.executable, "-c", program], stderr=terminal) as child:
        os.close(terminal)
        with contextlib.suppress(OSError):  # That is how a terminal ends.
            while part := os.read(screen, 4096):
                shown += part
    assert child.returncode == 0
    assert re.search(r"about \d+ s left", shown.decode())
    assert bool(re.search(BAR, shown.decode())) == has_tqdm


def test_a_bar_leaves_the_start_method_of_processes_alone():
    program = (
        "import multiprocessing; from libmatching._base import _progress; _progress._new_bar().close();"
        "print(multiprocessing.get_start_method(allow_none=True))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "None\n"


def test_the_example_notebook_runs_and_shows_tables_a_bar_and_a_picture():
    notebook = nbformat.read(EXAMPLE, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells[0].source += "\nLARGE, PRECISION = 5, 0.3"
    notebook.cells.append(long_call := nbformat.v4.new_code_cell(SET_UP + LONG_CALLS["estimate"]))
    nbclient.NotebookClient(notebook, timeout=300).execute()
    pages = [output.get("data", {}).get("text/html", "") for cell in cells for output in cell.outputs]
    assert sum("<table>" in page and "logical error rate" in page.lower() for page in pages) == 3
    assert sum(page.startswith("<iframe") for page in pages) == 1
    has_widget = any("application/vnd.jupyter.widget-view+json" in each.get("data", {}) for each in long_call.outputs)
    assert has_widget or re.search(BAR, "".join(each.get("text", "") for each in long_call.outputs))


def test_the_cultivation_notebook_draws_the_curve_of_a_circuit_that_it_is_given(tmp_path):
    surface_circuit(3, 0.0005).to_file(tmp_path / "end_to_end_d5.stim")
    (tmp_path / "end_to_end_d5.postselected.txt").write_text("0, 1, 2, 3\n")
    notebook = nbformat.read(EXAMPLE.with_name("cultivation.ipynb"), as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells[0].source += "\nCUT = 40\n%matplotlib inline"
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for output in cells[2].outputs)
    assert "40 dB: share kept 0." in str(cells[3].outputs) and "DEPOLARIZE2" in str(cells[4].outputs)

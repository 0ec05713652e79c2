"""The notebook, in a real kernel."""

import json
import re

import commands
import nbformat
import pytest
from nbclient import NotebookClient

import dutyalloc

TOUR = commands.ROOT / "docs" / "tour.ipynb"

# Added as a last cell, to get the notebook's variables out of the kernel.
PROBE = """
import json

allocations = {"start": start.allocation, "result": result.allocation, "constrained": constrained}
print(json.dumps({
    "bounds": {"lp": lp.value, "strong": strong.value},
    "objectives": {name: each.score.objective for name, each in allocations.items()},
    "faults": [[*each.score.level, *each.hard_faults] for each in allocations.values()],
    "holders": {name: each.to_frame().query("duty == '107'")["group"].nunique() for name, each in allocations.items()},
    "runs": comparison.to_frame()[["method", "seed", "success", "bound", "objective"]].to_dict("records"),
}))
"""


def stored():
    return nbformat.read(TOUR, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_tour_is_stored_without_outputs_and_uses_only_public_names():
    notebook = stored()
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    code = "\n".join(cell.source for cell in code_cells(notebook))
    assert set(re.findall(r"\bdutyalloc\.(\w+)", code)) <= set(dutyalloc.__all__)


@pytest.mark.slow
def test_the_tour_runs_and_finds_what_its_text_says(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = stored()
    notebook.cells.append(nbformat.v4.new_code_cell(PROBE))
    NotebookClient(notebook, timeout=400, resources={"metadata": {"path": tmp_path}}).execute()

    *shown, probe = (output for cell in code_cells(notebook) for output in cell.outputs)
    assert [output.text for output in shown if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in shown) == 2

    found = json.loads(probe.text)
    bounds, objectives = found["bounds"], found["objectives"]
    assert found["faults"] == [[0, 0]] * 3
    assert bounds["lp"] < bounds["strong"] <= objectives["result"] < objectives["start"]

    assert found["holders"]["result"] > found["holders"]["constrained"] == 1
    assert objectives["constrained"] > objectives["result"]

    runs = found["runs"]
    assert [(run["method"], run["seed"]) for run in runs] == [
        (method, seed) for method in ("thesis", "anneal", "tabu") for seed in (1, 2, 3)
    ]
    assert all(run["success"] and 0 < run["bound"] <= run["objective"] for run in runs)

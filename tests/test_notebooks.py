"""The notebooks run from top to bottom, at a small budget, and are stored without output."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
SMALL_BUDGET = "SECONDS, ITERATIONS, EVALUATIONS, GENOTYPES = 0.3, 100, 1000, 2048"
# The suite's own backend draws nothing.
SHOW_FIGURES = "%matplotlib inline"

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_is_stored_without_output(path):
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


@each_notebook
def test_it_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, 4)
    (budget,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    budget.source += f"\n{SMALL_BUDGET}\n{SHOW_FIGURES}"
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    nbformat.write(notebook, tmp_path / path.name)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)

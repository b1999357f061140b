"""The tutorial runs from top to bottom, and shows what its text says."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
from matching_oracles import needs_native

NOTEBOOK = Path(__file__).parents[2] / "docs/tutorial.ipynb"
# As in a notebook, a cell's last expression is shown.
RUNNER = """
import ast, sys, nbformat
names = {"__name__": "__main__"}
for cell in nbformat.read(sys.argv[1], as_version=4).cells:
    if cell.cell_type == "code":
        *body, last = ast.parse(cell.source).body
        exec(compile(ast.Module(body, []), cell.id, "exec"), names)
        exec(compile(ast.Interactive([last]), cell.id, "single"), names)
"""


@needs_native
def test_it_runs_and_prints_its_stored_outputs(tmp_path):
    command = [sys.executable, "-c", RUNNER, NOTEBOOK]
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    outputs = [o for c in nbformat.read(NOTEBOOK, as_version=4).cells for o in c.get("outputs", [])]
    texts = [
        o.get("text") or o.data["text/plain"] for o in outputs if o.output_type != "display_data"
    ]
    assert len(texts) >= 6
    assert [text for text in texts if text.strip() not in done.stdout] == []

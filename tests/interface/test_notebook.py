"""One notebook in a real Jupyter kernel."""

import os

import nbformat
import pytest
from nbclient import NotebookClient

CELLS = {
    "start": """
import numpy as np, pandas as pd, sensorsel
past = pd.DataFrame(np.random.default_rng(0).random((40, 30))).add_prefix("<b>s")
""",
    "modes": "modes = sensorsel.modes(past, 3); modes",
    "result": "result = sensorsel.select(modes, 5, budget=200); result",
    "estimate": "result.estimate(past)",
    "comparison": "compared = sensorsel.compare(modes, 5); compared",
    "study": "study = sensorsel.study_budget(m=12, n=3, trials=2, budgets=[150], workers=1); study",
    "traffic": "result.traffic()",
    "figure": "study.figures['budget']",
    "frames": """
tables = result.leaders, result.traffic(), compared.summary, study.summary, study.trials
all(pd.DataFrame(table).shape == (len(table), len(table[0])) for table in tables)
""",
    "typo": """
class Typo(sensorsel.Method):
    def run(self, leader):
        return leader.sovle()
sensorsel.select(method=Typo)
""",
    "completion": """
from IPython.core.completer import provisionalcompleter
with provisionalcompleter():
    for line in ("sensorsel.select(past, 5, roun", "result.estimate(past, transp"):
        print(*(each.text for each in get_ipython().Completer.completions(line, len(line))))
""",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(x) for x in CELLS.values()])
    NotebookClient(book, allow_errors=True).execute(
        cwd=folder, env=os.environ | {"IPYTHONDIR": str(folder)}
    )
    return {name: cell.outputs for name, cell in zip(CELLS, book.cells, strict=True)}


def test_a_notebook(outputs, page):
    def shown(name):
        [output] = outputs[name]
        assert len(output.data["text/plain"]) < 200
        return output.data

    for name in ("modes", "result", "estimate", "comparison", "study"):
        assert "<table" in shown(name)["text/html"] and "<b>" not in shown(name)["text/html"]
    assert "&lt;b&gt;s" in shown("result")["text/html"]
    assert "central (reference)" in shown("comparison")["text/html"]
    assert "<img" in shown("study")["text/html"] and "image/png" in shown("figure")
    assert shown("frames")["text/plain"] == "True"

    [error] = outputs["typo"]
    assert error.ename == "RunError" and "return leader.sovle()" in error.evalue
    assert "direct cause" in "".join(error.traceback)
    assert {"rounding=", "transpose="} <= set(
        "".join(x.text for x in outputs["completion"]).split()
    )

    page.set_content(shown("traffic")["text/html"])
    frame = page.frame_locator("iframe[sandbox=allow-scripts]")
    frame.locator(".row.peer").first.click()
    assert "shortlist" in frame.locator("#details").inner_text()

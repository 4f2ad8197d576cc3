"""Every example in the reference runs, and the reference is current."""

import runpy
from pathlib import Path

import pytest

from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit.formulas import evaluate
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", sorted(DECLARATIONS))
def test_the_example_gives_a_result(name):
    result = evaluate(DECLARATIONS[name].example, EXAMPLE_INPUTS)
    cells = [cell for row in result for cell in row] if isinstance(result, list) else [result]
    assert not [cell for cell in cells if str(cell).startswith("#")]
    gives_text = name.startswith("BONDRV") or name == "PRICE_32NDS"
    assert gives_text or any(not isinstance(cell, str) for cell in cells)


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page == script["reference"](), "run python docs/make_reference.py"


def test_the_python_page_runs():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    for block in page.split("```python\n")[1:]:
        exec(block.split("```")[0], names)
    assert names["cheapest"]["rank"].tolist() == [1, 2, 3]

"""xlwings Lite runs a 32-bit numpy. `support.narrow_indices` makes this one as strict."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bondrv.udfs.declaration import DECLARATIONS, FUNCTIONS
from bondrv.workbooks.kit.native_functions import as_rows
from support.examples import example_arguments

pytestmark = pytest.mark.skipif(np.longlong is np.int64, reason="it needs two 64-bit types")

_CALLS = """
import pickle, sys
from bondrv.udfs.declaration import FUNCTIONS
calls = pickle.load(sys.stdin.buffer)
pickle.dump({name: FUNCTIONS[name](*cells) for name, cells in calls.items()}, sys.stdout.buffer)
"""
_FAULTS = """
import numpy as np
days = np.arange(3).astype("M8[D]")
for fault in (
    "np.ones(3).repeat(days.view(np.int64) // 2 + np.arange(3))",
    "np.add.reduceat(np.ones(3), np.arange(3, dtype=np.int64).cumsum() % 3)",
    "np.bincount(np.busday_count(days, days))",
    "np.array([1]).view('M8[D]')",
    "days.astype(int).view('M8[D]')",
):
    try:
        narrow_indices.run_narrowly(fault, "", {"np": np, "days": days})
    except (TypeError, ValueError):
        print("refused")
"""


def narrowly(script, given=b""):
    command = [sys.executable, "-c", f"from support import narrow_indices{script}"]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    run = subprocess.run(command, input=given, capture_output=True, env=environment)
    assert run.returncode == 0, run.stderr.decode()
    return run.stdout


def test_what_pyodide_refuses_is_refused():
    assert narrowly(_FAULTS).split() == [b"refused"] * 5


def test_every_example_gives_the_same_cells_with_32_bit_indices():
    calls = {name: example_arguments(name) for name, d in DECLARATIONS.items() if not d.volatile}
    shown = pickle.loads(narrowly(_CALLS, pickle.dumps(calls)))
    for name, cells in calls.items():
        expected = as_rows(FUNCTIONS[name](*cells))
        assert as_rows(shown[name]) == expected, name

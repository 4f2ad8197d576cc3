"""On Windows, xlwings runs `taskkill` at exit on every Excel that has no workbook window."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from bondrv.addin.cli.app import COMMANDS

_ON_WINDOWS = """
import subprocess
from unittest import mock
from support.dispatcher import windows_xlwings

def run(command, **options):
    print("ran", *command, flush=True)
    return mock.Mock(stdout="\\n\\n\\nEXCEL.EXE 999996 Console 1 183,204 K")

windows_xlwings()
import xlwings
xlwings._xlwindows.get_excel_hwnds = list
subprocess.run, subprocess.CREATE_NO_WINDOW = run, 0
"""
_DOCTORS_EXCEL = """
from pathlib import Path
from bondrv.addin.excel.host import ExcelHost
xlwings._xlwindows.DispatchEx = xlwings._xlwindows.COMRetryObjectWrapper = mock.MagicMock()
xlwings.App.books = mock.MagicMock()
with ExcelHost(Path("bondrv.xlam"), Path("bondrv.conf")).start():
    print("started")
"""


def printed_by(script):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert run.returncode == 0 and not run.stderr, run.stderr
    return run.stdout


def test_xlwings_alone_does_kill():
    assert "ran taskkill /PID 999996 /F" in printed_by(_ON_WINDOWS)


@pytest.mark.parametrize("module", ["bondrv.udfs", "bondrv.addin.excel.server"])
def test_a_server_does_not(module):
    assert printed_by(f"{_ON_WINDOWS}import {module}") == ""


def test_nor_does_doctor_when_it_closes_its_own_excel():
    first = "import bondrv.udfs\n"  # as in the command, where xlwings comes later
    assert printed_by(first + _ON_WINDOWS + _DOCTORS_EXCEL) == "started\n"


def test_nothing_else_loads_xlwings(tmp_path):
    script = f"""
import sys
import bondrv.addin.libreoffice.worker, bondrv.frames
from bondrv.addin.cli import main
for command in {list(COMMANDS)}:
    assert main([command, "--help"]) == 0
assert main(["addin", "--out", r"{tmp_path / "bondrv.xlam"}"]) == 0
assert main(["screen", "--out", r"{tmp_path / "screen.xlsm"}"]) == 0
print("xlwings" in sys.modules)
"""
    assert printed_by(script).endswith("\nFalse\n")


def test_the_list_of_commands_does_not_wait_for_numpy():
    script = (
        "import sys; from bondrv.addin.cli import main; main([]); print('numpy' in sys.modules)"
    )
    assert printed_by(script).endswith("\nFalse\n")

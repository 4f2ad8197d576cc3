"""Forwards Calc's calls to bondrv's own Python, as lines of JSON.

`bondrv install` copies this file into the profile. It runs in LibreOffice's Python, which may be
old and has only the standard library.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
import tempfile
import threading
from contextlib import suppress
from typing import Any

_NOT_AVAILABLE, _NO_VALUE = 32767, 519
_ERROR_TEXTS = {
    503: "#NUM!", _NO_VALUE: "#VALUE!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?",
    532: "#DIV/0!", _NOT_AVAILABLE: "#N/A",
}  # fmt: skip
_LARGE_RANGE = 20_000  # cells; past this it pays to look for the end of the sheet's contents
# LibreOffice sets these for its own Python, and they would break any other.
_OFFICE_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class _Worker:
    def __init__(self, python: str) -> None:
        self.python = python
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process: Any = subprocess.Popen(
            [python, "-P", "-m", "bondrv.addin.libreoffice.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={key: text for key, text in os.environ.items() if key not in _OFFICE_VARIABLES},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def ask(self, request: bytes) -> Any:
        self._process.stdin.write(request)
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())

    def stop(self) -> str:
        """End the process, and return its last words."""
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
        with self._log:
            self._log.seek(0)
            return self._log.read().decode(errors="replace").strip().rpartition("\n")[2]


_workers: dict[str, _Worker] = {}
_lock = threading.Lock()


def call(
    python: str, function: str, is_figure: bool, passed: Any, first_year: int
) -> tuple[str, Any]:
    """One call from a cell. Returns what kind of result it is, and the result."""
    if first_year != 1899:  # dates come as bare numbers, and would be misread
        cure = "set Tools > Options > Calc > Calculate > Date to 12/30/1899"
        return _failure(is_figure, f"this workbook counts days from {first_year}: {cure}")
    # Reading a range can compute other cells, and so come back here: read before locking.
    arguments = [_argument(each) for each in passed or ()]
    request = json.dumps([function, arguments], check_circular=False) + "\n"
    try:
        with _lock:
            result = _ask(python, request.encode())
    except OSError as error:
        return _failure(is_figure, f"bondrv's Python did not answer; run: bondrv doctor ({error})")
    if isinstance(result, list):
        return "grid", (len(result), tuple(map(_column, zip(*result))))  # noqa: B905
    return "date" if isinstance(result, dict) else "value", _shown(result)


def _failure(is_figure: bool, why: str) -> tuple[str, Any]:
    """In a figure's place, text would pass for a large number in a comparison."""
    return "value", _error(_NO_VALUE) if is_figure else f"#ERROR {why}"[:255]


def _ask(python: str, request: bytes) -> Any:
    for _ in range(2):  # the worker may have died since the last call
        if python not in _workers:
            _workers[python] = _Worker(python)
        try:
            return _workers[python].ask(request)
        except (OSError, ValueError):
            last_words = _workers.pop(python).stop()
    raise OSError(last_words or "it stopped")


def _argument(passed: Any) -> Any:
    if isinstance(passed, tuple):
        rows = passed if passed and isinstance(passed[0], tuple) else [passed]
        return {"rows": rows, "height": len(rows), "width": len(rows[0])}
    if passed is None or isinstance(passed, (str, int, float)):
        return passed
    return _range(passed.getCellRange())


def _range(cells: Any) -> dict[str, Any]:
    address = cells.getRangeAddress()
    height = address.EndRow - address.StartRow + 1
    width = address.EndColumn - address.StartColumn + 1
    if height * width > _LARGE_RANGE:
        cursor = cells.getSpreadsheet().createCursor()
        cursor.gotoEndOfUsedArea(False)
        used = cursor.getRangeAddress().EndRow - address.StartRow + 1
        cells = cells.getCellRangeByPosition(0, 0, width - 1, max(min(height, used), 1) - 1)
    rows, blank = list(map(list, cells.getDataArray())), [""] * width
    while rows and rows[-1] == blank:  # the worker puts them back
        rows.pop()
    for r, row in enumerate(rows):
        while None in row:  # a blank cell is empty text; None is an error
            c = row.index(None)
            code = cells.getCellByPosition(c, r).getError()
            row[c] = _ERROR_TEXTS.get(code, f"Err:{code}")
    return {"rows": rows, "height": height, "width": width}


def _column(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    """Basic is slow to take over a cell, so it is left to repeat the last one."""
    count, last = len(cells), cells[-1]
    while count > 1 and cells[count - 2] == last and type(cells[count - 2]) is type(last):
        count -= 1
    return tuple([cell if type(cell) is float else _shown(cell) for cell in cells[:count]])


def _shown(cell: Any) -> Any:
    if isinstance(cell, str):
        return _error(_NOT_AVAILABLE) if f"{cell} ".startswith("#N/A ") else cell
    if isinstance(cell, dict):
        return cell["date"]
    return cell if isinstance(cell, bool) else float(cell)


def _error(code: int) -> float:
    """Calc holds an error as a NaN whose low bits are its code."""
    return struct.unpack("<d", struct.pack("<Q", 0x7FF8_0000_0000_0000 | code))[0]


g_exportedScripts = (call,)

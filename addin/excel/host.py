"""Installing into Excel on Windows, and checking each link."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xlwings as xw

from bondrv.addin.checks import REINSTALL, Check, Rows, check_interpreter
from bondrv.addin.errors import HostError
from bondrv.addin.excel.addin import addin_bytes, is_current
from bondrv.addin.excel.settings import change_settings, read_settings
from bondrv.udfs.cells.grid import error_in
from bondrv.workbooks.output import write_whole

_INTERPRETER, _WORKBOOK_ON_PATH = "INTERPRETER_WIN", "ADD_WORKBOOK_TO_PYTHONPATH"


def has_excel() -> bool:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, "Excel.Application"):
            return True
    return False


@dataclass(frozen=True)
class ExcelHost:
    addin: Path
    settings: Path

    name = "Excel"
    formula_cure = (
        "allow macros in add-ins (File > Options > Trust Center), and see that bondrv is not "
        "among the Disabled Items (File > Options > Add-ins)"
    )

    @classmethod
    def of_user(cls) -> "ExcelHost":
        home = Path(os.environ.get("USERPROFILE") or Path.home())
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        return cls(roaming / "Microsoft/Excel/XLSTART/bondrv.xlam", home / ".bondrv/bondrv.conf")

    def install(self) -> str:
        change_settings(self.settings, {_INTERPRETER: sys.executable, _WORKBOOK_ON_PATH: "false"})
        self.addin.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self.addin, addin_bytes())
        return f"installed {self.addin}; restart Excel if it is open"

    def uninstall(self) -> bool:
        found = self.addin.exists() or _INTERPRETER in read_settings(self.settings)
        try:
            self.addin.unlink(missing_ok=True)
        except PermissionError:
            raise HostError(f"cannot remove {self.addin}: close Excel and retry") from None
        change_settings(self.settings, {_INTERPRETER: None, _WORKBOOK_ON_PATH: None})
        with suppress(OSError):
            self.settings.parent.rmdir()
        return found

    def checks(self) -> Iterator[Check]:
        python = read_settings(self.settings).get(_INTERPRETER, "")
        yield check_interpreter(python)
        yield _check_dlls(Path(python or sys.executable))
        if not self.addin.exists():
            yield Check("add-in", f"there is no {self.addin}", REINSTALL)
        elif not is_current(self.addin):
            problem = f"{self.addin} is damaged, or from another version of bondrv or xlwings"
            yield Check("add-in", problem, f"close Excel and {REINSTALL}")
        else:
            yield Check("add-in", str(self.addin))

    @contextmanager
    def start(self) -> Iterator["_RunningExcel"]:
        """A hidden Excel of its own, so that the user's workbooks are not touched."""
        try:
            with xw.App(visible=False, add_book=True) as app:
                app.display_alerts = False
                app.books.open(self.addin, read_only=True)  # under COM, XLSTART is not loaded
                yield _RunningExcel(app)
        except Exception as error:  # COM's errors share no narrower base
            raise HostError(f"Excel failed: {error}") from error


@dataclass(frozen=True)
class _RunningExcel:
    app: Any

    def typed(self, formula: str) -> Any:
        cell = self.app.books.add().sheets[0].range("A1")
        cell.formula = formula
        self.app.calculate()
        return _plain(cell.api.Value2)

    def recalculated(self, path: Path, address: str) -> Rows:
        book = self.app.books.open(path, read_only=True)
        self.app.api.CalculateFull()
        rows = book.sheets[0].range(address).api.Value2
        book.close()
        return [list(map(_plain, row)) for row in rows]


def _plain(cell: Any) -> Any:
    return "" if cell is None else error_in(cell) or cell


def _check_dlls(python: Path) -> Check:
    """The add-in looks beside the interpreter and one folder up, for Excel's own bitness."""
    release = version("xlwings")
    names = [f"xlwings{bits}-{release}.dll" for bits in (64, 32)]
    folders = (python.parent, python.parent.parent)
    for name in names:
        if not any((folder / name).is_file() for folder in folders):
            return Check(
                "DLL",
                f"{name} is not in {folders[0]} or {folders[1]}",
                f'run: "{python}" -m pip install --force-reinstall --no-deps xlwings=={release} '
                "(in a virtual environment, not with --user)",
            )
    return Check("DLL", names[0])

"""Builds the add-in from the installed xlwings' template. It needs no Excel."""

import re
import zipfile
from importlib.resources import as_file, files
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile

from bondrv.addin.errors import HostError
from bondrv.addin.excel.vba import vba_modules

# Each is a pattern in xlwings' module and its replacement.
_CHANGES = (
    # The settings are then in %USERPROFILE%\.bondrv\bondrv.conf.
    (r'(Const PROJECT_NAME As String = )"\w+"', r'\1"bondrv"'),
    # Only there: a sheet or a file beside a workbook must not choose the program to run.
    (r'(Function GetConfig\(.*source As String = )""', r'\1"user"'),
    # Nor may a file in Excel's current folder shadow a module.
    (r'(tail = " -B) -c', r"\1 -P -c"),
)


def addin_bytes() -> bytes:
    """The .xlam file."""
    return _filled("quickstart_addin.xlam")


def vba_project() -> bytes:
    """The vbaProject.bin that gives an .xlsm workbook its own copy of the functions."""
    with zipfile.ZipFile(BytesIO(_filled("quickstart_standalone.xlsm"))) as workbook:
        return workbook.read("xl/vbaProject.bin")


def is_current(path: Path) -> bool:
    """Whether an add-in holds the code that this bondrv and this xlwings would give it."""
    with TemporaryDirectory() as folder:
        fresh = Path(folder, "fresh.xlam")
        fresh.write_bytes(addin_bytes())
        try:
            return _code(path) == _code(fresh)
        except Exception:  # a damaged file can fail in any of the layers that read it
            return False


def _code(path: Path) -> dict[str, str]:
    with ExcelFile(path) as book:
        return {name: book.get_module(name) for name in book.module_names()}


def _filled(template: str) -> bytes:
    with (
        as_file(files("xlwings").joinpath(template)) as source,
        ExcelFile(source) as book,
        TemporaryDirectory() as folder,
    ):
        book.set_module("xlwings", _adapted(book.get_module("xlwings")))
        project = book.vba_project()
        project.delete_module("Module1")
        for name, code in vba_modules().items():
            project.add_module(name, code)
        built = Path(folder, template)
        book.save(built)
        return built.read_bytes()


def _adapted(code: str) -> str:
    for pattern, replacement in _CHANGES:
        code, count = re.subn(pattern, replacement, code)
        if not count:
            raise HostError(
                "this xlwings has a template that bondrv does not know; "
                "run: python -m pip install xlwings==0.37.8"
            )
    return code

"""Builds the add-in, and the VBA project of an .xlsm workbook. It needs no Excel."""

import re
import struct
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import VBAModuleKind, compress, decompress

from bondrv.addin.excel.vba import PYTHON_CLASS, addin_modules, workbook_modules

_PROJECT, _PROPERTIES = "xl/vbaProject.bin", "docProps/core.xml"
_BLANK_NAME, _NAME = b"VBAProject", b"bondrv"


def addin_bytes() -> bytes:
    """The .xlam file."""
    parts = _filled("bondrv.xlam", addin_modules())
    parts[_PROJECT] = _renamed(parts[_PROJECT])
    authors = rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*"
    parts[_PROPERTIES] = re.sub(authors, rb"\1" + _NAME, parts[_PROPERTIES])
    content = BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as package:
        for name, part in parts.items():
            package.writestr(name, part)
    return content.getvalue()


def vba_project() -> bytes:
    """The vbaProject.bin with which an .xlsm workbook declares the functions itself."""
    return _filled("book.xlsm", workbook_modules())[_PROJECT]


def is_current(path: Path) -> bool:
    """Whether an add-in holds the code that this bondrv and this xlwings would give it."""
    expected = addin_modules()
    try:
        with ExcelFile(path) as book:
            return all(book.get_module(name).endswith(code) for name, code in expected.items())
    except Exception:  # a damaged file can fail in any of the layers that read it
        return False


def _filled(file_name: str, modules: Mapping[str, str]) -> dict[str, bytes]:
    """The parts of a blank file that Excel once saved, with these modules in it."""
    with TemporaryDirectory() as folder:
        built = Path(folder, file_name)
        with ExcelFile.create_new(Path(folder, f"blank-{file_name}")) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            for name, code in modules.items():
                if name in project.module_names():
                    book.set_module(name, code)
                elif name == PYTHON_CLASS:
                    project.add_module(name, code, kind=VBAModuleKind.other)
                else:
                    project.add_module(name, code)
            book.save(built)
        with ZipFile(built) as package:
            return {name: package.read(name) for name in package.namelist()}


def _renamed(project: bytes) -> bytes:
    """A project's name is in two streams ([MS-OVBA] 2.3.1 and 2.3.4.2)."""

    def record(name: bytes) -> bytes:
        return struct.pack("<HI", 4, len(name)) + name

    storage = CFB.from_bytes(project)
    properties = storage.get_stream("PROJECT")
    storage.write_stream("PROJECT", properties.replace(b'"%s"' % _BLANK_NAME, b'"%s"' % _NAME))
    records = decompress(storage.get_stream_in_storage("VBA", "dir"))
    records = records.replace(record(_BLANK_NAME), record(_NAME), 1)
    storage.write_stream_in_storage("VBA", "dir", compress(records))
    return storage.to_bytes()

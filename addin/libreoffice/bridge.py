"""Drives LibreOffice over a named pipe, for `session.py`: a line of JSON in, a line out.

It runs in LibreOffice's Python, the only one sure to have `uno`.
"""

from __future__ import annotations

import json
import sys
import time
from contextlib import suppress
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException

_USE_MACRO_SETTINGS = 3  # as when a user opens the file


def _properties(**values: Any) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Bridge:
    def connect(self, pipe: str, seconds: float) -> None:
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
        deadline = time.monotonic() + seconds
        while True:
            try:
                context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            except NoConnectException:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)
        self.expander = context.getValueByName("/singletons/com.sun.star.util.theMacroExpander")
        self.services = context.ServiceManager
        self.desktop = self.services.createInstance("com.sun.star.frame.Desktop")
        self.books: list[Any] = []

    def variable(self, name: str) -> str:
        """What this LibreOffice was given by `-env:NAME=` when it started."""
        return self.expander.expandMacros(f"${name}")

    def terminate(self) -> bool:
        """End LibreOffice, unless someone has a window open in it."""
        with suppress(DisposedException):
            if self.desktop.Frames.Count:
                return False
            self.desktop.terminate()
        return True

    def set_module(self, name: str, source: str | None) -> None:
        """Put a module in the user's Standard library, or with no source take it out."""
        libraries = self.services.createInstance(
            "com.sun.star.script.ApplicationScriptLibraryContainer"
        )
        libraries.loadLibrary("Standard")
        library = libraries.getByName("Standard")
        if library.hasByName(name):
            library.removeByName(name)
        if source is not None:
            library.insertByName(name, source)
        libraries.storeLibraries()

    def open(self, url: str) -> int:
        how = _properties(MacroExecutionMode=_USE_MACRO_SETTINGS)
        book = self.desktop.loadComponentFromURL(url, "_blank", 0, how)
        if book is None:
            raise OSError(f"cannot open {url}")
        self.books.append(book)
        return len(self.books) - 1

    def close(self, book: int) -> None:
        self.books[book].close(True)

    def recalculate(self, book: int) -> None:
        self.books[book].calculateAll()

    def read(self, book: int, where: str) -> list[list[Any]]:
        cells = self._range(book, where)
        return [
            [
                {"error": cells.getCellByPosition(c, r).String} if cell is None else cell
                for c, cell in enumerate(row)
            ]
            for r, row in enumerate(cells.getDataArray())
        ]

    def enter(self, book: int, where: str, formula: str) -> None:
        cells = self._range(book, where)
        parser = self.books[book].createInstance("com.sun.star.sheet.FormulaParser")
        mapper = self.books[book].createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        parser.CompileEnglish = True
        parser.FormulaConvention = uno.getConstantByName(
            "com.sun.star.sheet.AddressConvention.XL_OOX"
        )
        parser.OpCodeMap = mapper.getAvailableMappings(
            uno.getConstantByName("com.sun.star.sheet.FormulaLanguage.OOXML"), 0x7FFFFFFF
        )
        corner = cells.getCellByPosition(0, 0)
        tokens = parser.parseFormula(formula.lstrip("="), corner.CellAddress)
        if cells.Rows.Count * cells.Columns.Count == 1:
            corner.setTokens(tokens)
        else:
            cells.setArrayTokens(tokens)

    def _range(self, book: int, where: str) -> Any:
        sheets, names = self.books[book].Sheets, self.books[book].NamedRanges
        if names.hasByName(where):
            return names.getByName(where).getReferredCells()
        name, _, address = where.rpartition("!")
        sheet = sheets.getByName(name.strip("'")) if name else sheets.getByIndex(0)
        if address:
            return sheet.getCellRangeByName(address)
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        used = cursor.RangeAddress
        return sheet.getCellRangeByPosition(0, 0, used.EndColumn, used.EndRow)


def serve(bridge: Bridge) -> None:
    for line in sys.stdin:
        method, *arguments = json.loads(line)
        try:
            reply = {"result": getattr(bridge, method)(*arguments)}
        except Exception as error:
            reply = {"failure": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    serve(Bridge())

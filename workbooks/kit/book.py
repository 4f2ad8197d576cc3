"""`Book`: sheets, names, and the evaluation of formulas against them."""

from functools import cached_property
from typing import Any

from bondrv.workbooks.formulas import evaluate
from bondrv.workbooks.kit.areas import Area
from bondrv.workbooks.kit.sheet import Sheet
from bondrv.workbooks.kit.writer import workbook_bytes


class Book:
    def __init__(self, title: str) -> None:
        self.title = title
        self.sheets: dict[str, Sheet] = {}
        self.names: dict[str, Area] = {}

    def sheet(self, name: str, title: str = "", note: str = "") -> Sheet:
        """A new tab; the book opens on the first. A title and its note take A1 and A2."""
        sheet = self.sheets[name] = Sheet(self, name)
        if title:
            sheet.text("A1", title, "title")
        if note:
            sheet.text("A2", note, "note")
        return sheet

    @cached_property
    def workings(self) -> Sheet:
        """The hidden sheet of what charts draw, and of results that other sheets rearrange."""
        sheet = self.sheet("Workings")
        sheet.hidden = True
        return sheet

    def evaluate(self, formula: str, sheet: Sheet | None = None) -> Any:
        """The formula's result now. An address with no sheet's name is on `sheet`."""

        def look_up(reference: str) -> Any:
            tab, _, address = reference.rpartition("!")
            if reference in self.names:
                return self.names[reference].read()
            on = self.sheets[tab.strip("'")] if tab else sheet
            if on is None or not (":" in address or address[-1].isdigit()):
                raise KeyError(reference)
            return on.area(address).read()

        return evaluate(formula, look_up)

    def to_bytes(self, vba_project: bytes | None = None) -> bytes:
        """An .xlsx file, or with a VBA project an .xlsm."""
        return workbook_bytes(self, vba_project)

"""Declares a workbook briefly. All share one look, and each formula is evaluated as it is written.

    book = Book("Yields")
    front, data = book.sheet("Yields", "Street yields"), book.sheet("Bonds")
    bonds = data.input_table("A1", samples.treasuries(), name="Bonds", rows=500)
    front.input("Settlement", samples.SETTLE, name="Settle")
    front.settings("A5", {"market": "US_TREASURY"})
    result = front.table("D4", "=BOND_MEASURES(Settle, Bonds, Settings)", rows=bonds.height)
    front.chart("L4:S20", "Yields", Points("Bonds", result["duration"], result["yield"]))

Make the sheets first, in the order of their tabs; then declare each cell before the formulas
that read it. Columns go by their functions' names, which show as `words`. An `Area` in an
f-string is its address. A formula may call bondrv and the functions of `native_functions`. Pass
"errors=text" where a figure can fail: no cell may be an error, since Calc cannot pass one on.
"""

from bondrv.workbooks.kit.areas import Area
from bondrv.workbooks.kit.book import Book
from bondrv.workbooks.kit.charts import Bars, Line, Points, Tick
from bondrv.workbooks.kit.sheet import Sheet

__all__ = ["Area", "Bars", "Book", "Line", "Points", "Sheet", "Tick"]

"""A list that gives a bond one row for its bid and another for its ask."""

from typing import Any

from bondrv.core.arrays import TextArray
from bondrv.core.faults import Faults
from bondrv.udfs.cells.grid import FULL_WIDTH, is_missing, text_of
from bondrv.udfs.tables.headed import HeadedTable, heading_key

_SIDES = {"bid": "bid", "b": "bid", "ask": "ask", "a": "ask", "offer": "ask", "asked": "ask"}


def with_sides_joined(sheet: HeadedTable, ids: TextArray, faults: Faults) -> HeadedTable:
    """The first row of each bond gets a bid and an ask; its other rows get a fault."""
    if "side" not in sheet or "price" not in sheet or "bid" in sheet or "ask" in sheet:
        return sheet
    marks = sheet.cells("side").flat
    sides = [_SIDES.get(heading_key(cell).translate(FULL_WIDTH)) for cell in marks]
    labels = ids.tolist() if "id" in sheet or "name" in sheet else [""] * len(sheet)
    terms = (map(text_of, sheet.cells(field).flat) for field in ("maturity", "coupon"))
    rows_of_bond: dict[Any, list[int]] = {}
    for row, bond in enumerate(zip(labels, *terms, strict=True)):
        if row not in faults:
            rows_of_bond.setdefault(bond, []).append(row)
    bonds = rows_of_bond.values()
    if not any({"bid", "ask"} <= {sides[row] for row in rows} for rows in bonds):
        return sheet

    prices = sheet.cells("price").flat
    quotes: dict[str, list[Any]] = {"bid": [None] * len(sheet), "ask": [None] * len(sheet)}
    for rows in bonds:
        first, has_sides = rows[0], any(sides[row] for row in rows)
        for side, cells in quotes.items():
            # A book lists its best price first.
            quoted = (prices[row] for row in rows if sides[row] == side or not has_sides)
            cells[first] = next((cell for cell in quoted if not is_missing(cell)), None)
        why = "one bond with the row above that has its id: that row has its bid and ask"
        faults.update(dict.fromkeys(rows[1:], why))
    return sheet.with_columns(quotes, instead="price")

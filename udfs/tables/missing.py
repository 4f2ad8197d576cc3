"""The refusal of a table that lacks columns, with the headings that probably hold them."""

import re
from typing import Any

from bondrv.core.faults import InputError
from bondrv.udfs.cells.dates import read_future_dates
from bondrv.udfs.cells.grid import Cells, text_of
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.tables.contents import filled_cells
from bondrv.udfs.tables.headed import HeadedTable, listed_headings
from bondrv.udfs.tables.headings import looks_like_a_price
from bondrv.udfs.tables.joins import QUOTE_FIELDS

_PARTS_OF_HEADINGS = {
    "maturity": re.compile("mat|mty|due|redem|expir|f[aä]llig|scaden|[eé]ch[eé]ance|venc", re.I),
    "coupon": re.compile("c[ou]+p|cpn|kupon|zins|cedola|taux", re.I),
}
_USUAL_FIGURES = {"coupon": (0, 20), "price": (20, 200)}


class MissingColumnsError(InputError):
    """`likely` has each missing field's probable heading, or a blank."""

    def __init__(self, sheet: HeadedTable, missing: list[str]) -> None:
        missing = [*missing, *["price"] * QUOTE_FIELDS.isdisjoint(sheet.places)]
        self.sheet, self.likely = sheet, {field: _likely(sheet, field) for field in missing}
        options = ", ".join(f"{field}_column={heading}" for field, heading in self.likely.items())
        if missing == ["price"]:
            others = "yield_column=, or bid_column= and ask_column="
            cure = f"quote: name the heading with {options}, {others}"
        else:
            cure = f"{' or '.join(missing)} column: name the heading with {options} or give terms"
        cure += "; for strips, add coupon=0" * (self.likely.get("coupon") == "")
        super().__init__(
            f"bonds has no {cure}. Its header row reads {listed_headings(sheet.headings)}"
        )


def _likely(sheet: HeadedTable, field: str) -> str:
    """The one heading that has part of the field's name, over cells that suit the field."""
    named: Any = looks_like_a_price if field == "price" else _PARTS_OF_HEADINGS[field].search
    found = [
        heading
        for place, heading in enumerate(map(text_of, sheet.headings))
        if place not in sheet.places.values()
        and named(heading)
        and _suit(filled_cells(sheet, place), field)
    ]
    return found[0] if len(found) == 1 else ""


def _suit(cells: list[Any], field: str) -> bool:
    read = read_future_dates if field == "maturity" else read_numbers
    try:
        column = read(field, Cells.of_column(cells), Options())
    except InputError:  # only dates that could be day or month first, or such numbers
        return True
    suited = column.faults.good(len(cells))
    if field in _USUAL_FIGURES:
        low, high = _USUAL_FIGURES[field]
        suited &= (column.values >= low) & (column.values <= high)
    return bool(2 * suited.sum() > len(cells))

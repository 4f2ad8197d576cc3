"""A sheet as the figures that it shows, for a reader who has no add-in.

Excel's own formulas go too. If they stayed, an edit would change some figures and not the rest.
"""

from copy import copy
from functools import cache

from bondrv.workbooks.kit.areas import Area, Grid
from bondrv.workbooks.kit.look import Style
from bondrv.workbooks.kit.sheet import Sheet

_FIGURES_ONLY = "Figures only: nothing recalculates."


def as_values(sheet: Sheet, day: str | None) -> Sheet:
    """A copy with no formula, and no cell that invites an edit. A titled sheet has a `day`."""
    frozen, grid = copy(sheet), sheet.grid
    frozen.formulas, frozen.validations = [], []
    if sheet.hidden:
        return frozen
    # An empty text would be sorted among the figures.
    values = [[None if cell == "" else cell for cell in row] for row in grid.values]
    styles = [tuple(map(_not_input, row)) for row in grid.styles]
    frozen.grid = Grid(grid.name, values, styles, grid.width)
    if day is not None:
        # The fixed note of a sheet with inputs says what to type.
        note = sheet.note.read() if isinstance(sheet.note, Area) else sheet.note
        is_apt = isinstance(sheet.note, Area) or not _takes_input(sheet)
        values[1][0] = "  ".join(filter(None, (day and f"{day}.", _FIGURES_ONLY, note * is_apt)))
    return frozen


def _takes_input(sheet: Sheet) -> bool:
    return any(style and style.role == "input" for row in sheet.grid.styles for style in row)


@cache
def _not_input(style: Style | None) -> Style | None:
    return style._replace(role="result") if style and style.role == "input" else style

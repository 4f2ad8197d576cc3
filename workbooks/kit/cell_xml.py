"""A sheet's cells as XML.

XlsxWriter writes all the rest of the file. It is slow over many cells,
and cannot save an array formula's text as a result.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import chain, groupby
from math import isfinite
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_range

from bondrv.workbooks.kit.areas import Area, Styles
from bondrv.workbooks.kit.formulas import Call, nodes_of
from bondrv.workbooks.kit.look import DATE, Style
from bondrv.workbooks.kit.native_functions import as_number
from bondrv.workbooks.kit.sheet import Sheet

_LONGEST_TEXT = 32_000
_ROWS_AT_A_TIME = 128  # fresh memory for a whole sheet costs more than writing it
_KEYED_BY_VALUE = {float, str, type(None)}  # as keys, 1 and TRUE would be the same
# What XML cannot hold, and text that Excel would take for the code of such a mark.
_TO_ENCODE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def styles_of(sheet: Sheet) -> set[Style]:
    """Every style that `sheet_data` may ask for."""
    used = {style for styles, _ in groupby(sheet.grid.styles) for style in styles}
    return {each for style in used if style for each in (style, _dated(style))}


class Endings(dict[Any, str]):
    """What follows a cell's style, by its value. A book's sheets repeat most of their values."""

    def __init__(self) -> None:
        self.of_any_type = lru_cache(maxsize=None, typed=True)(_ending)

    def __missing__(self, value: Any) -> str:
        is_plain = type(value) is float and isfinite(value)
        ending = self[value] = f"><v>{value!r}</v></c>" if is_plain else _ending(value)
        return ending


def sheet_data(
    sheet: Sheet, numbers: Mapping[Style, str], heights: Mapping[int, float], endings: Endings
) -> Iterator[str]:
    """The element sheetData in parts, given each style's number and rows' heights in points."""
    grid, formulas = sheet.grid, defaultdict[int, list[tuple[Area, str]]](list)
    for area, formula in sheet.formulas:
        formulas[area.top].append((area, formula))
    spare: list[Styles] = [()] * (max(heights, default=0) + 1 - len(grid.styles))
    yield "<sheetData>"
    for rows, styles in _alike(grid.styles + spare):
        # The rows are one list of pieces, filled a column at a time: no code runs for each cell.
        filled = {at: style for at, style in enumerate(styles) if style}
        pieces, starts = ["<row"], {}
        for at, style in filled.items():
            starts[at] = len(pieces)
            pieces += f'<c r="{xl_col_to_name(at)}', "row", f'" s="{numbers[style]}"', "ending"
        step, names = len(pieces) + 1, [str(row + 1) for row in rows]
        pieces = [*pieces, "</row>"] * len(rows)
        pieces[::step] = [f'<row r="{row + 1}"{_height(heights.get(row))}>' for row in rows]
        columns = list(zip(*grid.values[rows.start : rows.stop], strict=False))
        for at, start in starts.items():
            values, ending = columns[at], endings.__getitem__
            if not set(map(type, values)) <= _KEYED_BY_VALUE:
                looks = pieces[start + 2], f'" s="{numbers[_dated(filled[at])]}"'
                pieces[start + 2 :: step] = [looks[isinstance(each, date)] for each in values]
                ending = endings.of_any_type
            pieces[start + 1 :: step], pieces[start + 3 :: step] = names, map(ending, values)
        for area, formula in chain.from_iterable(formulas.get(row, ()) for row in rows):
            at = (area.top - rows.start) * step + starts[area.left] + 3
            pieces[at] = _with_formula(pieces[at], area, formula)
        yield "".join(pieces)
    yield "</sheetData>"


def _alike(styles: list[Styles]) -> Iterator[tuple[range, Styles]]:
    """Runs of rows that have the same styles."""
    end = 0
    for own, alike in groupby(styles):
        rows = range(end, end := end + len(list(alike)))
        for at in range(0, len(rows), _ROWS_AT_A_TIME):
            yield rows[at : at + _ROWS_AT_A_TIME], own


def _height(points: float | None) -> str:
    return "" if points is None else f' ht="{points:g}" customHeight="1"'


def _dated(style: Style) -> Style:
    """A date shows as one wherever it stands."""
    return style if "mm" in style.number_format else style._replace(number_format=DATE)


def _ending(value: Any) -> str:
    """A cell's type and its value."""
    if value is None:
        return "/>"
    if isinstance(value, date):
        return f"><v>{as_number(value):.0f}</v></c>"
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float) and isfinite(value):
        return f"><v>{value}</v></c>"
    text = str(value)[:_LONGEST_TEXT]
    spaced = ' xml:space="preserve"' * (text != text.strip())
    return f' t="str"><v{spaced}>{_escaped(text)}</v></c>'


def _with_formula(ending: str, area: Area, formula: str) -> str:
    start, _, value = ending.partition(">")
    functions = {node.function for node in nodes_of(formula) if isinstance(node, Call)}
    # In a plain formula Excel would reduce each array to one cell, and show an @.
    if area.height == area.width == 1 and functions <= {"IF", "=", "&"}:
        return f"{start}><f>{_escaped(formula[1:])}</f>{value}"
    array = f'<f t="array" ref="{xl_range(*area.corners)}">{_escaped(formula[1:])}</f>'
    return f'{start} cm="1">{array}{value}'


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _TO_ENCODE.sub(lambda mark: f"_x{ord(mark[0]):04X}_", text)

"""The day on which a download's prices were struck: by its own date column, or by its name."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bondrv.core.arrays import NO_DATE, DateArray
from bondrv.core.faults import InputError
from bondrv.udfs.cells.dates import DATE_ORDER, read_dates
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.option_lists import parse_options
from bondrv.udfs.cells.options import Options
from bondrv.udfs.tables.columns import with_date_order
from bondrv.udfs.tables.headed import HeadedTable

_YEAR, _MONTH = r"(?:19|20)\d\d", "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_IN_A_NAME = re.compile(
    rf"""(?<!\d)(?:
      (?P<year_first>{_YEAR}(?:0\d|1[0-2])[0-3]\d)(?:\d{{4}}|\d{{6}})?  # perhaps with a time
    | {_YEAR}[-. ](?:\d\d?|{_MONTH})[-. ]\d\d?
    | \d\d?[-. ]\d\d?[-. ]{_YEAR} | [0-3]\d[0-3]\d{_YEAR}
    | \d\d?[-. ]?{_MONTH}[-. ]?(?:{_YEAR}|\d\d) | {_MONTH}[-. ]?\d\d?[-., ]+{_YEAR}
    )(?!\d)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_ORDERS = ("dmy", "mdy")


def dates_in_names(names: Sequence[str], options: Options) -> list[set[np.datetime64]]:
    """The days that each name may mean. Names such as 13-04-2023 show the order of the others."""
    found = [list(_IN_A_NAME.finditer(Path(name).stem.replace("_", "-"))) for name in names]
    texts = [[match["year_first"] or match[0] for match in matches] for matches in found]
    cells = Cells.of_column([text for each in texts for text in each])
    readings = _readings(cells, options) if cells.flat else []
    owner = np.arange(len(names)).repeat(list(map(len, texts)))
    days: list[set[np.datetime64]] = [set() for _ in names]
    for reading in _likeliest(readings):
        for at in (~np.isnat(reading)).nonzero()[0].tolist():
            days[owner[at]].add(reading[at])
    return days


def dates_in_column(sheet: HeadedTable, named: set[np.datetime64], options: Options) -> DateArray:
    """Each row's date, or NaT. Other columns, or else the name, show what 01/12/2023 means."""
    if "quote_date" not in sheet:
        return np.full(len(sheet), NO_DATE)
    readings = _likeliest(_readings(sheet.cells("quote_date"), with_date_order(sheet, options)))
    if len(readings) > 1:
        meant = [reading for reading in readings if {commonest(reading)} == named]
        if not meant:
            raise undecided("its date column", {commonest(reading) for reading in readings})
        return meant[0]
    return readings[0]


def commonest(dates: DateArray) -> np.datetime64:
    """Of two that are as common, the later."""
    counts = Counter(dates[~np.isnat(dates)])
    return max(counts, key=lambda day: (counts[day], day), default=NO_DATE)


def undecided(where: str, days: set[np.datetime64]) -> InputError:
    either = " or ".join(map(str, sorted(days)))
    return InputError(
        f"{where} could mean {either}: write the one date as 2030-06-15 in the file's name, "
        "or add --set date_order=dmy or mdy"
    )


def _readings(cells: Cells, options: Options) -> list[DateArray]:
    orders = [options[DATE_ORDER]] if options[DATE_ORDER] else _ORDERS
    return [read_dates("date", cells, _under(order)).values for order in orders]


def _likeliest(readings: list[DateArray]) -> list[DateArray]:
    """The different readings that leave the fewest cells unread."""
    least = min((np.isnat(reading).sum() for reading in readings), default=0)
    return list({r.tobytes(): r for r in readings if np.isnat(r).sum() == least}.values())


def _under(order: str | None) -> Options:
    return parse_options("", {DATE_ORDER.name: DATE_ORDER}, [DATE_ORDER.name, order])

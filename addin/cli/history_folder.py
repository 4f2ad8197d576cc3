"""A folder of daily downloads as the two tables of a history."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bondrv.addin.cli.daily_report import print_unused, tracked
from bondrv.addin.cli.flags import Settings
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.tables.headed import heading_key
from bondrv.udfs.tables.settlement import settles_same_day
from bondrv.workbooks.files.downloads import Download
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.files.record import read_record
from bondrv.workbooks.files.typed import Rows, table_options

_OF_QUOTES = ("price_unit", "quote")  # spent, since the prices come back as clean decimals


def read_folder(
    files: Sequence[Path], terms: Path | None, settings: Settings
) -> tuple[Cells, Cells, Settings]:
    """The bonds, their live prices, and the settings under which to read both."""
    joined = {"terms": read_quote_file(terms)} if terms else {}
    record = read_record(files, settings | joined, track=tracked)
    print_unused(record.unused)
    newest = record.downloads[-1]
    own = {name: value for name, value in newest.settings.items() if name not in _OF_QUOTES}
    if settles_same_day(newest.sheet, table_options(own)):
        own["settle_days"] = 0.0

    prices: Rows = [["date", "id", "price"]]
    for download in record.downloads:
        rows = _priced_rows(download)
        quotes = zip(download.keys[rows], download.clean[rows].tolist(), strict=True)
        prices += ([download.date.item(), key, price] for key, price in quotes)
    bonds = _every_bond(record.downloads)
    return Cells(bonds, len(bonds), len(bonds[0])), Cells(prices, len(prices), 3), own


def _priced_rows(download: Download) -> Any:
    return (np.isfinite(download.clean) & (download.keys != "")).nonzero()[0]


def _every_bond(downloads: Sequence[Download]) -> Rows:
    """Each bond's latest row, in the columns of the newest file."""
    newest = downloads[-1].sheet
    header = [*newest.headings, *["id"] * ("id" not in newest)]
    fields = {place: field for field, place in newest.places.items()}
    bonds: dict[str, list[Any]] = {}
    for download in reversed(downloads):
        sheet = download.sheet
        by_heading = {heading_key(heading): at for at, heading in enumerate(sheet.headings)}
        places = [
            sheet.places.get(fields.get(at, ""), by_heading.get(heading_key(heading)))
            for at, heading in enumerate(header)
        ]
        for row in _priced_rows(download).tolist():
            if (key := download.keys[row]) not in bonds:
                bonds[key] = [None if at is None else sheet.body[row][at] for at in places]
                bonds[key][newest.places.get("id", -1)] = key
    return [header, *bonds.values()]

"""`--positions`: which files are then the downloads."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bondrv.addin.cli.book_report import print_book
from bondrv.addin.cli.flags import Settings
from bondrv.addin.cli.screen_report import report_console
from bondrv.core.faults import InputError
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.tables.finding import find_bond_columns
from bondrv.udfs.tables.quote_columns import quote_fields
from bondrv.workbooks.books.morning.holdings import Positions, holdings_of
from bondrv.workbooks.files.filed import FiledDay
from bondrv.workbooks.files.jobs import Runner
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.files.typed import table_options


def downloads_beside(
    positions: Path | None, files: list[Path], named: Sequence[Path]
) -> list[Path]:
    """Positions that lie among the downloads are none of them, unless they are named as one, or
    are one of a series such as a fund's daily holdings."""
    if positions is None or any(_is_same(positions, each) for each in named):
        return files
    others = [each for each in files if not _is_same(positions, each)]
    is_of_a_series = any(_undated(each) == _undated(positions) for each in others)
    return files if is_of_a_series else others


def require_prices(path: Path, positions: Positions, settings: Settings, sheet: str | None) -> None:
    """For a statement to serve as the download. What a lot cost is no price of today."""
    options, rows = table_options(settings), read_quote_file(path, sheet)
    try:
        table = find_bond_columns(as_cells("bonds", rows), options)
        field = quote_fields(table, options)[0][0]
    except InputError:
        field = ""
    if not field or table.heading(field) in positions.statement.deal_headings:
        raise InputError(
            f"{path.name} does not give its bonds' coupons, maturities and today's prices, so it "
            f"needs a download: bondrv daily QUOTES --positions {path.name}"
        )


@contextmanager
def valuing_at_least(positions: Positions | None, day: FiledDay) -> Iterator[None]:
    """A statement may have too few bonds for a curve. Its value and risk are still printed."""
    try:
        yield
    except InputError as error:
        if positions is None:
            raise
        print_book(report_console(), holdings_of(positions, [day], None, Runner()), day.date)
        raise InputError(
            f"nothing is written, as the statement alone gives no curve ({error}): "
            "give a download of its market too"
        ) from None


def _is_same(first: Path, second: Path) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)


def _undated(path: Path) -> str:
    return re.sub(r"\d", "", path.name)

"""`Download`: one day's table of quotes, as a file or a part of one gives it."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.faults import InputError
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.grid import as_cells, text_of
from bondrv.udfs.cells.results import BLANK_ROW
from bondrv.udfs.tables.descriptions import implied_market
from bondrv.udfs.tables.finding import TERMS, find_bond_columns
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.linkers import LinkerRows
from bondrv.udfs.tables.measures import read_quote_column
from bondrv.udfs.tables.quotes import QuotedTable, quote_fields, read_quoted_table
from bondrv.udfs.tables.settlement import SETTLE_BY
from bondrv.workbooks.files.trade_dates import commonest, dates_in_column, undecided
from bondrv.workbooks.files.typed import Rows, settings_for, table_options, typed_rows

Settings = Mapping[str, Any]

_LAST = "last_price"
_SHORT = np.timedelta64(372, "D")
_NOT_DOWNLOADS = (".", "~$", "thumbs.db", "desktop.ini")  # hidden, or a spreadsheet's lock


@dataclass(frozen=True)
class Download:
    """The arrays have an entry for each row under the header."""

    source: str
    date: np.datetime64
    rows: Rows  # typed, with any terms joined
    settings: Settings  # under which `rows` are read
    sheet: HeadedTable  # as it was found, before any quote was marked stale
    quote_places: list[int]
    measure: str  # of its quotes
    keys: TextArray  # what a bond is known by from day to day; blank if nothing is sure
    quote: FloatArray  # as it was given, whether price or yield; NaN unless it is live
    clean: FloatArray  # NaN where the file itself shows that there is no live quote
    calendars: IntArray  # those of its bonds
    is_short: BoolArray  # matures within about a year
    has_linkers: bool

    def with_stale(self, stale: BoolArray) -> "Download":
        """These rows' quotes moved to `last_price`, which no screen fits or trades on."""
        stale = stale & ~np.isnan(self.quote)
        if not stale.any():
            return self
        rows, quoted, places = list(map(list, self.rows)), self.quote_places, self.sheet.places
        last = places.get(_LAST)
        if last in quoted and "price" not in places:
            rows[0][last] = "price"
        last = _column(rows, _LAST) if last is None or last in quoted else last
        # A bond may have one row for its bid and another for its ask.
        twins = np.isin(self.keys, self.keys[stale]) & (self.keys != "")
        for row in (stale | twins).nonzero()[0].tolist():
            cells = rows[row + 1]
            for place in quoted:
                cells[place] = None
            cells[last] = round(float(self.clean[row]), 10) if stale[row] else None
        # The smooth fit may take a last price at the short end.
        for row in (stale & self.is_short).nonzero()[0].tolist():
            rows[row + 1][places["fit"] if "fit" in places else _column(rows, "fit")] = False
        # A column of prices would otherwise take the place of one of yields.
        stated = {} if self.measure == "price" else {"quote": self.measure}
        quote = np.where(stale, np.nan, self.quote)
        return replace(self, rows=rows, settings={**self.settings, **stated}, quote=quote)


def _column(rows: Rows, heading: str) -> int:
    """Its place, where it is added to the rows if they lack it."""
    if heading not in rows[0]:
        for row in rows:
            row.append(None)
        rows[0][-1] = heading
    return rows[0].index(heading)


def files_in(paths: Iterable[Path], but: Iterable[Path] = ()) -> list[Path]:
    """The files named, and those directly in the folders named; each once."""
    files: list[Path] = []
    for path in paths:
        if not os.path.isdir(path):
            files.append(path)
            continue
        try:
            listed = [each for each in sorted(path.iterdir()) if not os.path.isdir(each)]
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None
        files += [each for each in listed if not each.name.lower().startswith(_NOT_DOWNLOADS)]
    others = set(map(os.path.realpath, but))
    by_place = {os.path.realpath(file): file for file in files}
    return [file for place, file in by_place.items() if place not in others]


def check_outside(output: Path, paths: Iterable[Path]) -> None:
    """The folders are the record, so nothing is written in them."""
    for folder in paths:
        if os.path.realpath(folder) == os.path.dirname(os.path.realpath(output)):
            raise InputError(
                f"{output} would be written among the downloads, which are never changed: "
                "give --out a file in another folder"
            )


@dataclass(frozen=True)
class DatedTable:
    source: str
    date: np.datetime64
    rows: Rows  # typed, with any terms joined
    settings: Settings
    outdated: BoolArray  # the rows whose own date is earlier
    is_undated: bool = False  # so that it has the date that was given


def dated_tables(
    source: str,
    rows: Rows,
    settings: Settings,
    named: set[np.datetime64],
    given: np.datetime64 = NO_DATE,
) -> list[DatedTable]:
    """A file's table; or one a date, if it quotes its bonds on several.

    The date is that of its date column, else the one `named` in its name, else the one `given`.
    """
    options = table_options(settings)
    typed = typed_rows(rows, options)
    sheet = typed.sheet
    own = {name: value for name, value in settings.items() if name != TERMS.name}
    market = implied_market(sheet, options)
    own = ({"market": market} if market else {}) | settings_for(own)
    dates, (header, *body) = dates_in_column(sheet, named, options), typed.rows
    if _quotes_repeatedly(sheet, dates):
        days = ((day, (dates == day).nonzero()[0]) for day in np.unique(dates[~np.isnat(dates)]))
        return [
            DatedTable(
                f"{source}, {day}", day, [header, *(body[i] for i in at)], own, dates[at] < day
            )
            for day, at in days
        ]
    # Dates that mostly differ are those of something else, such as each bond's issue.
    day = commonest(dates)
    if 2 * (dates == day).sum() > (~np.isnat(dates)).sum():
        return [DatedTable(source, day, typed.rows, own, dates < day)]
    if len(named) > 1:
        raise undecided("its name", named)
    if np.isnat(day := next(iter(named), given)):
        raise InputError(
            "it has no date column, and no date in its name: rename it as in "
            "prices-2030-06-15.csv, or add --date"
        )
    return [DatedTable(source, day, typed.rows, own, np.zeros(len(body), bool), not named)]


def _quotes_repeatedly(sheet: HeadedTable, dates: DateArray) -> bool:
    fields = [field for field in ("id", "name", "maturity", "coupon") if field in sheet]
    bonds = zip(*(map(text_of, sheet.cells(field).flat) for field in fields), strict=True)
    quoted = {pair for pair in zip(bonds, dates.tolist(), strict=True) if pair[1]}
    return len(quoted) > len({bond for bond, _ in quoted})


def read_download(dated: DatedTable) -> Download:
    options = table_options(dated.settings).with_default(SETTLE_BY, "market")
    cells = as_cells("bonds", dated.rows)
    table = read_quoted_table(
        dated.date, cells, options, "settle", every_currency=True, linkers=LinkerRows.KEPT
    )
    sheet, rows = table.sheet, table.rows
    if not len(rows.kept):
        reasons = Counter(status for status in rows.status() if status != BLANK_ROW)
        raise InputError(f"no row can be used, such as: {reasons.most_common(1)[0][0]}")
    fields, measure = quote_fields(sheet, options)
    sides = [read_quote_column(sheet, field, measure, options).values for field in fields]
    quote = np.mean(sides, axis=0)
    live = rows.scatter(np.where(table.quotes.outdated, np.nan, 1.0))
    # Bid and ask that were made from two rows stand in no column of the file.
    given = find_bond_columns(cells, options, *fields)
    quoted = [given.places.get(field, given.places.get("price", 0)) for field in fields]
    download = Download(
        source=dated.source,
        date=dated.date,
        rows=dated.rows,
        settings=dated.settings,
        sheet=given,
        quote_places=quoted,
        measure=measure,
        keys=_keys(table),
        quote=quote * live,
        clean=live * (quote if measure == "price" else rows.scatter(table.quotes.mid)),
        calendars=np.unique(table.bonds.calendar),
        is_short=table.maturity < dated.date + _SHORT,
        has_linkers=bool(table.bonds.is_linker.any()),
    )
    download = download.with_stale(dated.outdated[: len(sheet)])
    return replace(download, clean=np.where(np.isnan(download.quote), np.nan, download.clean))


def _keys(table: QuotedTable) -> TextArray:
    """A row's number will not do from day to day, nor will an id that two bonds share."""
    has_id = read_texts("id", table.sheet.cells("id")).values != ""
    keys = table.id if has_id.all() else np.where(has_id, table.id, table.name)
    count = Counter(keys[table.rows.kept].tolist())
    return np.array([key if count[key] == 1 else "" for key in keys.tolist()], object)

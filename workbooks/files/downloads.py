"""`Download`: one day's table of quotes, as a file or a part of one gives it."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.doubts import Doubts
from bondrv.core.faults import InputError, commonest_fault
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.policy import DESK
from bondrv.core.rv.desk.pooled import holds_corporates
from bondrv.core.spreads.measures import MEASURES, Unit
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.grid import as_cells, key_of, text_of
from bondrv.udfs.cells.option_lists import options_among
from bondrv.udfs.cells.options import STRICT, Options
from bondrv.udfs.curves.fit_options import MODEL
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.udfs.rv.desk.reading import (
    ScreenedTable,
    read_day,
    read_grouping,
    read_policy,
    read_table_for,
    screen_read_day,
)
from bondrv.udfs.rv.screen_options import MEASURE
from bondrv.udfs.tables.benchmarks import BENCHMARKS
from bondrv.udfs.tables.descriptions import implied_market
from bondrv.udfs.tables.finding import TERMS, find_bond_columns
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.inferred import PEERS
from bondrv.udfs.tables.quote_columns import is_in_spreads, quote_fields
from bondrv.udfs.tables.quotes import STALE_QUOTE, QuotedTable
from bondrv.udfs.tables.settlement import SETTLE_BY
from bondrv.workbooks.files.trade_dates import commonest, date_of_file, dates_in_column
from bondrv.workbooks.files.typed import Rows, settings_for, table_options, typed_rows

Settings = Mapping[str, Any]

_OF_OTHER_MODELS = {"model", "measure", "curve", "leave_one_out"}
_NOT_DOWNLOADS = (".", "~$", "thumbs.db", "desktop.ini")  # hidden, or a spreadsheet's lock


@dataclass(frozen=True, eq=False)
class Download:
    """A file's table, read once."""

    dated: "DatedTable"
    whole: QuotedTable  # as a ticket reads it
    table: QuotedTable  # its good rows are the bonds of `day`
    day: MarketDay
    options: Options  # those of RV_SCREEN, under which it was read
    doubts: Doubts  # of the whole table
    warnings: tuple[str, ...] = ()  # what is amiss with the file, though it is used

    @property
    def source(self) -> str:
        return self.dated.source

    @property
    def date(self) -> np.datetime64:
        return self.dated.date

    @cached_property
    def sides(self) -> FloatArray:
        """The bids and asks as they were given, with a yield in percent; NaN unless live."""
        given = self.table.given[:, self.table.rows.kept]
        is_rate = MEASURES[quote_fields(self.table.sheet, self.options)[1]].unit is Unit.RATE
        return np.where(self.day.bonds.quotes.outdated, np.nan, given * (100 if is_rate else 1))

    @cached_property
    def quote(self) -> FloatArray:
        return self.sides.mean(axis=0)

    @cached_property
    def screened(self) -> ScreenedTable:
        """Each date is screened alone, so a later file changes no earlier residual."""
        with self.doubts, np.errstate(all="ignore"):
            policy = read_policy(DESK, self.date, self.options)
            found = screen_read_day(self.table, self.day, policy)
        judged = found.screened.found.screen
        if np.isnan(judged.rank).all():
            statuses = found.table.rows.status(judged.status)
            raise InputError(f"no bond can be ranked, such as: {commonest_fault(statuses)}")
        return found

    def warned(self, warning: str) -> "Download":
        return replace(self, warnings=(*self.warnings, f"{self.source} {warning}"))

    def with_left_over(self, old: BoolArray) -> "Download":
        """With these bonds' quotes stale, in every row that has them."""
        day = self.day
        if not (old := live_rows_of(old, day.repeats, day.first_listed, self.quote)).any():
            return self
        in_whole = np.isin(self.whole.rows.kept, self.table.rows.kept[old])
        whole = replace(self.whole, quotes=self.whole.quotes.with_left_over(in_whole))
        return replace(self, whole=whole, day=day.quoted(day.bonds.quotes.with_left_over(old)))

    def marked_rows(self) -> Rows:
        """The rows for a sheet, with a column that keeps each left-over quote stale."""
        table, rows = self.whole, self.dated.rows
        if not table.quotes.left_over:
            return rows
        place = table.sheet.places.get(STALE_QUOTE, len(rows[0]))
        marks: list[Any] = [STALE_QUOTE, *[None] * (len(rows) - 1)]
        for row in table.rows.kept[list(table.quotes.left_over)].tolist():
            marks[row + 1] = float(table.given[0, row])
        return [[*r[:place], mark, *r[place + 1 :]] for r, mark in zip(rows, marks, strict=True)]


def live_rows_of(
    bonds: BoolArray, repeats: BoolArray, first_listed: IntArray, quote: FloatArray
) -> BoolArray:
    """These rows and those that repeat them, if they have a live quote."""
    return (bonds | (repeats & bonds[first_listed])) & ~np.isnan(quote)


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


@dataclass(frozen=True, eq=False)
class DatedTable:
    source: str
    date: np.datetime64
    rows: Rows  # typed, with any terms joined
    kinds: dict[int, str]  # of its columns, as in `TypedRows`
    settings: Settings
    outdated: BoolArray  # the rows whose own date is earlier
    is_undated: bool = False  # so that it has the date that was given
    benchmarks: Rows | None = None  # the day's Treasuries, if its quotes are spreads to them

    def with_benchmarks(self, treasuries_on: Callable[[np.datetime64], Rows]) -> "DatedTable":
        options = table_options(self.settings)
        if not is_in_spreads(find_bond_columns(as_cells("bonds", self.rows), options), options):
            return self
        return replace(self, benchmarks=treasuries_on(self.date))


def dated_tables(
    source: str,
    rows: Rows,
    settings: Settings,
    named: set[np.datetime64],
    given: np.datetime64 = NO_DATE,
) -> list[DatedTable]:
    """A file's table; or one a date, if it quotes its bonds on several.

    The date is that of its date column, or else `date_of_file`.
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
                f"{source}, {day}",
                day,
                [header, *(body[i] for i in at)],
                typed.kinds,
                own,
                dates[at] < day,
            )
            for day, at in days
        ]
    # Dates that mostly differ are those of something else, such as each bond's issue.
    day = commonest(dates)
    if 2 * (dates == day).sum() > (~np.isnat(dates)).sum():
        return [DatedTable(source, day, typed.rows, typed.kinds, own, dates < day)]
    day = date_of_file(source, named, rows, sheet, options, given)
    is_undated, current = bool(np.isnat(day)), np.zeros(len(body), bool)
    day = given if is_undated else day
    return [DatedTable(source, day, typed.rows, typed.kinds, own, current, is_undated)]


def tables_sharing_terms(
    source: str, rows: Rows, settings: Settings, named: set[np.datetime64], given: np.datetime64
) -> list[DatedTable]:
    """`dated_tables`, where the terms may be those of the bonds alone, or of the Treasuries."""
    try:
        return dated_tables(source, rows, settings, named, given)
    except InputError:
        if TERMS.name in settings:
            alone = {name: value for name, value in settings.items() if name != TERMS.name}
            with suppress(InputError):
                return dated_tables(source, rows, alone, named, given)
        raise


def _quotes_repeatedly(sheet: HeadedTable, dates: DateArray) -> bool:
    if len(np.unique(dates[~np.isnat(dates)])) < 2:
        return False
    fields = [field for field in ("id", "name", "maturity", "coupon") if field in sheet]
    bonds = zip(*(map(text_of, sheet.cells(field).flat) for field in fields), strict=True)
    quoted = {pair for pair in zip(bonds, dates.tolist(), strict=True) if pair[1]}
    return len(quoted) > len({bond for bond, _ in quoted})


def read_download(dated: DatedTable, cpi: Rows | None = None) -> Download:
    """As `RV_SCREEN` reads a table, with each bond settling by the rule of its market.

    Corporates are screened under `model=peers`, unless the settings call for another model.
    """
    if dated.settings.keys() & _OF_OTHER_MODELS:
        return _read(dated, cpi)
    pooled = replace(dated, settings={**dated.settings, MODEL.name: PEERS})
    # The model decides how workouts are read, so a wrong guess costs a second reading.
    guess = key_of(dated.settings.get("market")).endswith("corp")
    download = _read(pooled if guess else dated, cpi)
    if holds_corporates(download.day) == guess:
        return download
    return _read(dated if guess else pooled, cpi)


def _read(dated: DatedTable, cpi: Rows | None) -> Download:
    settings = {SETTLE_BY.name: "market", **dated.settings}
    accepted, over = DECLARATIONS["RV_SCREEN"].options, {BENCHMARKS.name: dated.benchmarks}
    options = options_among(settings | over | {CPI.name: cpi}, accepted)
    with Doubts(options[STRICT]) as doubts, np.errstate(all="ignore"):
        cells = as_cells("bonds", dated.rows)
        table = read_table_for(DESK, dated.date, cells, options, "settle")
    if not len(table.rows.kept):
        raise InputError(f"no row can be used, such as: {commonest_fault(table.rows.status())}")
    if cpi and not table.bonds.is_linker.any():  # or the screen would doubt the index
        options, heeded = options_among(settings | over, accepted), options.heeded
        options.heeded |= heeded
    with doubts, np.errstate(all="ignore"):
        policy = replace(
            DESK, grouping=read_grouping(options, DESK.grouping), measure=options[MEASURE]
        )
        screenable, day = read_day(table, dated.date, policy, options)
    # A row's number stands in for a missing id, but would mean nothing on another day.
    kept = screenable.rows.kept
    if not (has_id := read_texts("id", table.sheet.cells("id")).values != "").all():
        day = replace(day, key=np.where(has_id, table.id, table.name)[kept])
    download = Download(replace(dated, settings=settings), table, screenable, day, options, doubts)
    return download.with_left_over(dated.outdated[kept])

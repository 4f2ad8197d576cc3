"""`Morning`: the newest download, and the residuals of those before it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.faults import InputError
from bondrv.core.rv.desk.past import Past, lined_up
from bondrv.core.rv.desk.versus import benchmark_country
from bondrv.udfs import RV_IDEAS, RV_SCREEN
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.results import Table
from bondrv.udfs.declaration import DECLARATIONS, Declaration
from bondrv.udfs.rv.book.statements import read_statement
from bondrv.udfs.rv.desk.forecast_columns import HOLD
from bondrv.udfs.rv.desk.past_grid import WINDOW
from bondrv.udfs.rv.desk.reading import ScreenedTable
from bondrv.udfs.rv.desk.screens import screen_result
from bondrv.udfs.rv.desk.swap_columns import SWAP_PAST, SWAPS
from bondrv.udfs.rv.desk.versus import VERSUS, find_group, is_versus_sector
from bondrv.udfs.rv.screen_options import MIN_BP, SIGNAL_OPTIONS
from bondrv.udfs.rv.trades.ideas import ideas_table
from bondrv.udfs.tables.benchmarks import BENCHMARKS
from bondrv.udfs.tables.financing import HORIZON, REPO
from bondrv.workbooks.books.morning.columns import SWAP_LIST, TENOR_GRID
from bondrv.workbooks.books.morning.credit import ISSUER_TENORS, Credit
from bondrv.workbooks.books.morning.holdings import Holdings, Positions, holdings_of
from bondrv.workbooks.books.morning.swap_rates import Swaps
from bondrv.workbooks.books.shared.baskets import Basket
from bondrv.workbooks.files.downloads import Download, Settings
from bondrv.workbooks.files.filed import Unused, fits_of
from bondrv.workbooks.files.jobs import Runner
from bondrv.workbooks.files.record import (
    Record,
    nothing_usable,
    read_record,
)
from bondrv.workbooks.files.typed import Rows
from bondrv.workbooks.samples.downloads import daily_downloads
from bondrv.workbooks.samples.markets import LABEL
from bondrv.workbooks.samples.positions import blotter

ISSUER_OPTIONS = {
    "output": "tenors",
    "versus": "sector",
    "tenors": ",".join(map(str, ISSUER_TENORS)),
}
YEAR_OF_DATES = 260  # earlier ones are fitted only if the window asks for them
PAST_DECIMALS = 4  # of a basis point, as a workbook stores the past
# Each of the morning's tables gets all the settings, and may have no use for these.
_OF_SOME: tuple[Option[Any], ...] = (
    HOLD,
    BENCHMARKS,
    WINDOW,
    REPO,
    HORIZON,
    VERSUS,
    SWAPS,
    SWAP_PAST,
)
_NOT_OF_A_GRID: tuple[Option[Any], ...] = (WINDOW, MIN_BP, *SIGNAL_OPTIONS)


@dataclass(frozen=True, eq=False)
class Morning:
    """`today` is screened once, and `answered` lets every report and sheet use that one screen."""

    download: Download
    today: ScreenedTable
    past: Past  # of today's bonds
    yields: FloatArray  # laid out as the residuals of `past`, and blank where they are
    window: int
    cpi: Rows | None
    unused: list[Unused]
    earlier_warnings: list[str]  # those of today are with its download
    holdings: Holdings | None = None
    treasuries: Rows | None = None  # today's, if they come from a file of their own
    swaps: Swaps | None = None

    def with_treasuries(self, treasuries_on: Callable[[np.datetime64], Rows]) -> "Morning":
        """Prices can be screened without them, so their lack is only a warning."""
        try:
            return replace(self, treasuries=treasuries_on(self.download.date))
        except InputError as error:
            warning = f"has no spreads to these Treasuries. {error}"
            return replace(self, download=self.download.warned(warning))

    @cached_property
    def basket(self) -> Basket:
        """Today's table for a sheet. Its date is the trade's, from which each bond settles."""
        dated, rows = self.download.dated, self.download.marked_rows()
        return Basket(cell_of(dated.date), rows, dated.source, dated.settings, dated.kinds)

    def screened(self, **options: Any) -> Rows:
        """What `RV_SCREEN` shows for today, with the past of the window."""
        screen = self.answered(
            RV_SCREEN, lambda _, __, o: screen_result(self.today, o, past=self.past)
        )
        options = self._yardsticks | options
        options = {WINDOW.name: self.window, BENCHMARKS.name: self.treasuries} | options
        basket = self.basket.narrowed_to("RV_SCREEN")
        return screen.cells_or_raise(basket.settle, basket.rows[:1], *basket.typed(**options))

    @cached_property
    def credit(self) -> Credit | None:
        """None unless it is a morning of corporates."""
        return Credit.of(self.today, bool(self.treasuries))

    def issuers(self) -> Rows:
        """On a morning of corporates, each issuer against its sector."""
        assert self.credit
        return self.screened(**ISSUER_OPTIONS, columns=",".join(self.credit.issuer_columns))

    @cached_property
    def versus(self) -> str:
        """The group that other countries are compared with; blank if there is none."""
        screened = self.today.screened
        if (stated := self.download.options[VERSUS]) is None:
            return benchmark_country(screened)
        if is_versus_sector(screened, self.download.options):
            return ""
        return screened.groups.names[find_group(VERSUS.name, stated, screened)]

    @cached_property
    def country_spreads(self) -> Rows:
        """The grid of `output=tenors` for the groups that have a spread, the widest first."""
        unset = dict.fromkeys(each.name for each in _NOT_OF_A_GRID)
        header, *rows = self.screened(output="tenors", columns=",".join(TENOR_GRID), **unset)
        spreads = {row[0]: [each for each in row[2:] if each != ""] for row in rows}
        rows = [row for row in rows if spreads[row[0]] and row[0] != self.versus]
        ten_years = header.index("10y")
        return [header, *sorted(rows, key=lambda row: -(row[ten_years] or spreads[row[0]][-1]))]

    @cached_property
    def swap_spreads(self) -> Rows:
        """A row a bond, if there are `swaps`."""
        more = "years rank is_benchmark remarks status".split()
        return self.screened(columns=",".join([*SWAP_LIST, *more]), sort="input")

    @cached_property
    def _yardsticks(self) -> dict[str, Any]:
        options: dict[str, Any] = {VERSUS.name: self.versus} if self.versus else {}
        if self.swaps:
            known = ~np.isnan(self.swaps.past).all(axis=0)
            spreads = self.swaps.past[-self.window :, known]
            cells = np.where(np.isnan(spreads), np.array(None), spreads).tolist()
            dated = zip(self.past.dates[-self.window :], cells, strict=True)
            ids = self.today.table.id[self.today.table.rows.kept[known]]
            grid = [["date", *ids], *([cell_of(date), *row] for date, row in dated)]
            options |= {SWAPS.name: self.swaps.curve, SWAP_PAST.name: grid if known.any() else None}
        return options

    def ideas(self, **options: Any) -> Rows:
        """What `RV_IDEAS` shows for today."""
        ideas = self.answered(
            RV_IDEAS, lambda *given: ideas_table(self.today, self.past, given[-1])
        )
        basket = self.basket.narrowed_to("RV_IDEAS")
        return ideas.cells_or_raise(basket.settle, basket.rows[:1], None, *basket.typed(**options))

    def answered(self, function: Callable[..., Any], body: Callable[..., Table]) -> Declaration:
        """The function with another `body`, and with the doubts that reading today raised."""

        def answer(*arguments: Any) -> Table:
            arguments[-1].heeded |= self.download.options.heeded | {o.name for o in _OF_SOME}
            with self.download.doubts:  # on leaving, it hands them on to the call
                pass
            return body(*arguments)

        return replace(DECLARATIONS[function.__name__], body=answer)

    @property
    def has_past(self) -> bool:
        return len(self.past.dates) > 0

    @property
    def missed(self) -> list[Unused]:
        """The unused files that may be newer than today's."""
        undated = [each for each in self.unused if np.isnat(each.date) and not each.is_stray]
        return undated + [each for each in self.unused if each.date > self.download.date]


def run_morning(
    record: Record,
    window: int = WINDOW.default,
    cpi: Rows | None = None,
    positions: Positions | None = None,
) -> Morning:
    recent = record.days[-max(YEAR_OF_DATES, window) - 1 :]
    unused, days = list(record.unused), []
    for filed, fitted in zip(recent, fits_of(recent, record.runner), strict=True):
        if fitted.day is None:
            unused.append(Unused(filed.source, fitted.failure, filed.date))
        else:
            days.append((filed, replace(fitted.day, key=filed.key[fitted.rows]), fitted.yld))
    if not days:
        raise nothing_usable(unused[len(record.unused) :])
    earlier, figures, yields = (list(each[:-1]) for each in zip(*days, strict=True))
    newest = days[-1][0].download
    past = Past.of(figures, newest.screened.screened.day.key)
    shares_a_bond = np.isfinite(past.cheap_bp).sum(axis=1) > 0
    for filed in compress(earlier, ~shares_a_bond):
        why = f"it has no id in common with the newest file, {newest.source}"
        unused.append(Unused(filed.source, why, filed.date))
    grid = np.where(np.isnan(past.cheap_bp), np.nan, lined_up(figures, past.keys, yields))
    past, holdings = past.take(shares_a_bond.nonzero()[0]), None
    if positions:
        stored = replace(past, cheap_bp=past.cheap_bp.round(PAST_DECIMALS))
        used = [*record.days[: -len(recent)], *compress(earlier, shares_a_bond), days[-1][0]]
        holdings = holdings_of(positions, used, stored, record.runner)
    return Morning(
        download=newest,
        today=newest.screened,
        past=past,
        yields=grid[shares_a_bond],
        window=window,
        cpi=cpi if newest.whole.bonds.is_linker.any() else None,
        unused=sorted(unused, key=lambda each: each.source),
        earlier_warnings=[line for filed in earlier for line in filed.warnings],
        holdings=holdings,
    )


def sample_morning(
    settings: Settings | None = None, window: int = WINDOW.default, runner: Runner | None = None
) -> Morning:
    downloads = daily_downloads()
    statement = read_statement(LABEL, as_cells(LABEL, blotter(downloads)), Options())
    record = read_record(downloads, settings or {}, runner=runner)
    morning = run_morning(record, window, positions=Positions("a made-up blotter", statement))
    dated = replace(morning.download.dated, source=LABEL)
    return replace(morning, download=replace(morning.download, dated=dated))


def cell_of(date: np.datetime64) -> datetime:
    return date.astype("M8[s]").item()

"""The options of a history and a back-test, and their results as tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, DateArray, FloatArray
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.history.backtest import OPEN, Backtest, TradingRules, summarise
from bondrv.core.rv.history.days import Day
from bondrv.core.rv.history.panel import Panel
from bondrv.core.rv.history.scores import MIN_OBSERVATIONS, half_lives, scores, window_before
from bondrv.core.rv.screen import BUY, SELL
from bondrv.udfs.cells.financing import REPO, read_repo
from bondrv.udfs.cells.grid import key_of
from bondrv.udfs.cells.history_inputs import History
from bondrv.udfs.cells.numbers import number, read_spreads, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.cells.results import Table

MAX_WINDOW = 1_000

WINDOW: Option[int] = Option(
    "window",
    f"How many earlier dates a residual is judged against, from {MIN_OBSERVATIONS} to "
    f"{MAX_WINDOW:,}. Default 60.",
    whole_number(MIN_OBSERVATIONS, MAX_WINDOW),
    60,
)
ENTRY: Option[float] = Option(
    "entry", "The z_score beyond which a bond is a BUY or a SELL. Default 2.", number(0), 2.0
)
EXIT: Option[float] = Option(
    "exit",
    "A position is closed once its z_score is back inside this. Default 0.5.",
    number(0),
    0.5,
)
LAG: Option[int] = Option(
    "lag",
    "Dates from a signal to its trade. Default 1; 0 deals at the signal's own price, and flatters.",
    whole_number(0, 250),
    1,
)
COST: Option[float] = Option(
    "cost",
    "Basis points of yield lost on every purchase and sale, hedges included. Default 0.",
    number(0, 1_000, read_spreads),
    0.0,
)
TRADING_OPTIONS: tuple[Option[Any], ...] = (EXIT, LAG, COST, REPO)


def read_trading_rules(history: History, options: Options) -> TradingRules:
    entry, exit_, repo = options[ENTRY], options[EXIT], None
    if exit_ > entry:
        raise OptionError(f"exit {exit_:g} must not be above entry {entry:g}")
    if (given := read_repo(history.table, options)) is not None:
        column = given.take(history.table.rows.kept)
        if faults := column.required_faults():
            raise OptionError(faults[min(faults)])
        repo = column.values
    return TradingRules(entry, exit_, options[LAG], options[COST], repo)


def residuals(days: Sequence[Day]) -> FloatArray:
    """Dates by bonds. Fails if there is no curve on any date."""
    if all(day.failure for day in days):
        raise InputError(
            f"no date has a curve: {Counter(day.failure for day in days).most_common(1)[0][0]}"
        )
    return np.array([day.cheap_bp for day in days])


def day_scores(
    history: History, panel: Panel, row: int, day: Day, cheap_bp: FloatArray, options: Options
) -> tuple[dict[str, Any], Faults]:
    """The figures of the good bonds on one date of `panel`, and why some have no score."""
    past = window_before(cheap_bp, row, options[WINDOW])
    found, faults = scores(past, cheap_bp[row]), history.refit.unmeasured(panel, row, day)
    faults.add(
        np.isnan(found.z_score),
        lambda i: (
            f"no score: {found.observations[i]} earlier observations in the window, "
            f"and {MIN_OBSERVATIONS} are needed"
        ),
    )
    figures = {
        "cheap_bp": cheap_bp[row],
        "mean_bp": found.mean_bp,
        "stdev_bp": found.stdev_bp,
        "z_score": found.z_score,
        "half_life": half_lives(past),
        "signal": found.signal(options[ENTRY]),
    }
    return figures, faults


def scores_table(history: History, panel: Panel, days: Sequence[Day], options: Options) -> Table:
    """Every bond on the panel's last date."""
    table, cheap_bp, last = history.table, residuals(days), len(days) - 1
    figures, faults = day_scores(history, panel, last, days[last], cheap_bp, options)
    columns = table.rows.table(figures, faults).columns
    counted = ~np.isnan(window_before(cheap_bp, last, options[WINDOW]))
    extra = {
        "date": np.full(len(table.id), panel.dates[last]),
        "observations": table.rows.scatter(counted.sum(axis=0)),
    }
    return Table({"id": table.id, **columns, "note": _notes(history, panel.dates)}, extra)


def _notes(history: History, dates: DateArray) -> list[str]:
    """For each bond, the prices in that span that were given but could not be used."""
    notes, counts = [""] * len(history.table.id), Counter[int]()
    for each in history.skipped:
        if not (each.date < dates[0] or each.date > dates[-1]):
            counts[each.row] += 1
            notes[each.row] = each.why if np.isnat(each.date) else f"{each.date}: {each.why}"
    return [
        f"prices not used: {counts[row]}, such as {note}" if note else ""
        for row, note in enumerate(notes)
    ]


def grid_table(history: History, panel: Panel, days: Sequence[Day], values: FloatArray) -> Table:
    """Dates by bonds, with a column for every row of the bond table."""
    table = history.table
    grid = np.full((len(table.id), len(days)), np.nan)
    grid[table.rows.kept] = values.T
    columns, taken = {"date": panel.dates}, {"date", "status"}
    for row, name in enumerate(table.id):
        while not name or key_of(name) in taken:
            name = f"{name} (row {row + 1})".strip()
        taken.add(key_of(name))
        columns[name] = grid[row]
    return Table(columns, {"status": [day.failure for day in days]})


def backtest_table(history: History, days: Sequence[Day], result: Backtest) -> Table:
    """One row for every date given. A closed date earns nothing and keeps its positions."""
    dates, opened = history.dates, history.dates.searchsorted(history.panel.dates)

    def daily(values: FloatArray) -> FloatArray:
        full = np.zeros(len(dates))
        full[opened] = values
        return full

    status = np.full(len(dates), "closed: no new prices", object)
    status[opened] = [day.failure and f"no curve, so no trading: {day.failure}" for day in days]
    for each in history.skipped:
        if not np.isnat(each.date) and not status[row := dates.searchsorted(each.date)]:
            status[row] = f"a price of {history.table.id[each.row]} is not used: {each.why}"
    latest = opened.searchsorted(np.arange(len(dates)), side="right")
    columns = {
        "date": dates,
        "pnl": daily(result.pnl),
        "cumulative": daily(result.pnl).cumsum(),
        "positions": np.append(0, result.positions)[latest],
        "status": status,
    }
    return Table(columns, {n: daily(getattr(result, n)) for n in ("gross", "financing", "costs")})


def summary_table(history: History, days: Sequence[Day], result: Backtest) -> Table:
    figures = asdict(summarise(result, history.panel.dates))
    figures["failed_dates"] = sum(bool(day.failure) for day in days)
    figures["skipped_prices"] = len(history.skipped)
    return Table({name: [value] for name, value in figures.items()})


def trades_table(history: History, result: Backtest) -> Table:
    trades, dates, table = result.trades, history.panel.dates, history.table
    return Table(
        {
            "id": table.id[table.rows.kept[trades.bond]],
            "signal": np.where(trades.side > 0, BUY, SELL).astype(object),
            "entry_date": dates[trades.entered],
            "exit_date": np.where(trades.left == OPEN, NO_DATE, dates[trades.left]),
            "convergence_bp": trades.convergence_bp,
            "pnl": trades.pnl,
        }
    )

"""The tables of `RV_BOOK` and `RV_PNL`, from a book and its days."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.faults import Code, Fault, Faults, together
from bondrv.core.rv.book.marks import Marks, picked
from bondrv.core.rv.book.period import DETAILS, PARTS
from bondrv.core.rv.book.pnl import one_period
from bondrv.core.rv.book.risk import holdings, key_rate_dv01s, spread_risk
from bondrv.core.rv.book.totals import Ledger, Sums, listed
from bondrv.core.rv.book.trades import gap_bp
from bondrv.core.rv.desk.past import Past
from bondrv.core.rv.forecast.today import forecast_day
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Table, asks_for, read_output
from bondrv.udfs.options.key_rates import KEYS, SHIFT, read_keys_from
from bondrv.udfs.rv.book.days import BookDay
from bondrv.udfs.rv.book.held import Held
from bondrv.udfs.rv.desk.forecast_columns import HOLD


def asks_for_trades(options: Options) -> bool:
    return read_output(options, "bonds", "trades") == "trades"


def pnl_ledger(held: Held, before: BookDay, today: BookDay, splits_curve: bool = False) -> Ledger:
    old, new = held.rows_in(before), held.rows_in(today)
    marks = before.marks(old, before.has_own_repo), today.marks(new)
    tally = one_period(*marks, held.lots, splits_curve)
    return held.ledger(tally, [(before, old), (today, new)])


def pnl_table(held: Held, ledger: Ledger, by_trade: bool) -> Table:
    rows = ledger.by_trade() if by_trade else ledger.by_bond
    columns = _columns(held, rows, ledger.totals(), by_trade)
    first = ["trade"] if by_trade else ["id", "name", "face"]
    return _shown(columns, [*first, *PARTS, "pnl", "status"], ["currency", *DETAILS])


@dataclass(frozen=True, eq=False)
class Valued:
    """A book at one day's prices, with those of the figures on request that were asked for."""

    held: Held
    marks: Marks
    ledger: Ledger
    keys: list[str]  # such as 10y

    @classmethod
    def of(cls, held: Held, day: BookDay, options: Options, past: Past | None) -> "Valued":
        rows, bond = held.rows_in(day), held.lots.bond
        marks, at = day.marks(rows, financed=False), day.screened_at(rows)
        names, times = read_keys_from(options, day.date)
        keys, place = [name.removeprefix("krd_") for name in names], marks.place_of(bond)
        per_100: dict[str, FloatArray] = {}
        notes = _said_by_the_screen(day, at[bond], place)
        if asks_for(names + (money := [f"dv01_{key}" for key in keys]), options):
            per_100 |= zip(money, key_rate_dv01s(marks, times, options[SHIFT] * BP), strict=True)
        else:
            options.doubt([KEYS, SHIFT], "has no effect, since columns asks for no key rate")
        if asks_for(["cs01", "dts"], options):
            per_100 |= spread_risk(marks)
        if past is not None and day.screened:
            forecast = forecast_day(day.screened.screened, past, options[HOLD])
            expected_bp = picked(forecast.figures.expected_bp, at[marks.bond])
            per_100["expected_value"] = expected_bp * marks.money.dv01
            notes = notes.plus(forecast.status.take(at[bond]))
        tally = holdings(marks, held.lots)
        more = {name: picked(each, place) * tally.face / 100 for name, each in per_100.items()}
        notes = Faults.joined([tally.notes, notes.where(tally.face != 0)])
        tally = replace(tally, figures=tally.figures | more, notes=notes)
        return cls(held, marks, held.ledger(tally, [(day, rows)]), keys)

    def table(self, by_trade: bool) -> Table:
        ledger, marks = self.ledger, self.marks
        rows, totals = ledger.by_trade() if by_trade else ledger.by_bond, ledger.totals()
        columns = _columns(self.held, rows, totals, by_trade)
        if by_trade:
            first, own = ["trade"], {"cheap_bp": gap_bp(rows, rows.figures["cheap_value"])}
        else:
            first = ["id", "name", "group", "face", "price"]
            own = _of_bonds(marks, marks.place_of(ledger.lots.bond[rows.first]))
        places = np.append(np.arange(len(rows.label)), totals.first)
        columns |= {name: picked(values, places) for name, values in own.items()}
        # A book whose longs and shorts cancel has a DV01, but no duration.
        value = columns["value"]
        value = np.where(np.abs(value) > 1e-9 * np.nansum(np.abs(value)), value, np.nan)
        extra = [*(f"dv01_{key}" for key in self.keys), "expected_value", "cs01", "dts"]
        columns = dict.fromkeys(extra, value * np.nan) | columns
        hedged = ledger.is_hedged(rows, totals)
        columns["dts"] = np.where(hedged, np.nan, columns["dts"] / (value * BP))
        durations = {f"krd_{key}": columns[f"dv01_{key}"] / (value * BP) for key in self.keys}
        usual = [*first, "value", "dv01", "cheap_bp", "cheap_value", "status"]
        return _shown(columns | durations, usual, ["currency", *extra, *durations])


def _of_bonds(marks: Marks, at: IntArray) -> dict[str, Any]:
    return {
        "group": picked(marks.group, at, ""),
        "price": picked(marks.linkers.quote.value, at),
        "cheap_bp": picked(marks.cheap_bp, at),
    }


def _said_by_the_screen(day: BookDay, at: IntArray, place: IntArray) -> Faults:
    """Of each lot's bond; or why one that has a `place` among the marks is not screened."""
    said = day.screened.screened.found.screen.status.take(at) if day.screened else Faults()
    said = said.where(~said.has([Code.REPEATED], len(at)))
    unscreened = day.no_curve or Fault("not screened, so it has no cheap_bp", Code.OTHER_KIND)
    said.add((at < 0) & (place >= 0), unscreened)
    return said


def _columns(held: Held, rows: Sums, totals: Sums, by_trade: bool) -> dict[str, Any]:
    """The rows, and under them the totals."""
    blank, label = np.full(len(totals.label), np.nan), np.append(rows.label, totals.label)
    columns = {
        name: np.append(own, totals.figures.get(name, blank)) for name, own in rows.figures.items()
    }
    names = rows.label if by_trade else held.name[held.lots.bond[rows.first]]
    others = held.others and f"not bonds, so not counted: {listed(held.others)}"
    return columns | {
        "trade" if by_trade else "id": label,
        "name": np.append(names, totals.label),
        "currency": np.append(rows.currency, totals.currency),
        "status": [
            *rows.status,
            *(together([each, Fault(others or "")]) for each in totals.status),
        ],
    }


def _shown(columns: dict[str, Any], usual: list[str], extra: list[str]) -> Table:
    return Table({name: columns[name] for name in usual}, {name: columns[name] for name in extra})

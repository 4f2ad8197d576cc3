"""`Holdings`: the morning's book, from which both the report and the sheets are made."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import IntArray
from bondrv.core.faults import InputError, together
from bondrv.core.rv.book.marks import picked
from bondrv.core.rv.book.period import PARTS
from bondrv.core.rv.book.totals import Ledger
from bondrv.core.rv.book.trades import gaps_when_dealt
from bondrv.core.rv.desk.past import Past
from bondrv.udfs.cells.option_lists import options_among
from bondrv.udfs.cells.results import Table
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.udfs.rv.book.days import BookDay
from bondrv.udfs.rv.book.held import Held
from bondrv.udfs.rv.book.results import Valued, pnl_ledger, pnl_table
from bondrv.udfs.rv.book.statements import Statement
from bondrv.workbooks.books.morning.following import LEAD_DAYS, Downloads
from bondrv.workbooks.files.downloads import Download
from bondrv.workbooks.files.filed import FiledDay
from bondrv.workbooks.files.jobs import Runner

KEY_RATES = [f"dv01_{years}y" for years in (1, 2, 3, 5, 7, 10, 20, 30)]
EARNED = (*PARTS, "pnl")
BOOK_HEADINGS = {
    "id": "ID", "name": "Bond", "trade": "Trade", "group": "Group", "currency": "Currency",
    "face": "Face", "price": "Price", "value": "Value", "dv01": "DV01", "dealt": "Dealt",
    "cheap_bp": "Cheap (bp)", "cheap_value": "Gap in money", "expected_value": "Still expected",
    "gap_then_bp": "Gap then (bp)", "gap_bp": "Gap now (bp)", "day_pnl": "Day's P&L", "pnl": "P&L",
    "carry": "Carry", "pull_to_par": "Pull to par", "rolldown": "Roll-down", "curve": "Curve",
    "residual": "Residual", "trading": "Trading", "unexplained": "Unexplained",
    "time": "Carry and roll", "status": "Remarks",
    **{key: key.removeprefix("dv01_") for key in KEY_RATES},
}  # fmt: skip

_UNDATED = "a lot has no trade_date, so there is no P&L since it was dealt"


@dataclass(frozen=True, eq=False)
class Positions:
    source: str
    statement: Statement


@dataclass(frozen=True, eq=False)
class Holdings:
    source: str
    before: Download  # today's own, if there is no earlier one
    valued: Valued
    day: Ledger  # of the P&L since `before`
    trades: Table  # those that have dates, open or closed: see `_trades`

    @property
    def held(self) -> Held:
        return self.valued.held

    def risk(self, by_trade: bool = False) -> Table:
        """As `RV_BOOK` gives it, with `KEY_RATES` and `expected_value` among the extra columns."""
        return self.valued.table(by_trade)

    def pnl(self, by_trade: bool = False) -> Table:
        """As `RV_PNL` gives it."""
        return pnl_table(self.held, self.day, by_trade)

    @cached_property
    def sides(self) -> dict[str, str]:
        """long or short, by the id of each bond that is held."""
        bonds = self.valued.ledger.by_bond
        faces = zip(bonds.label.tolist(), bonds.figures["face"].tolist(), strict=True)
        return {id_: "long" if face > 0 else "short" for id_, face in faces if abs(face) > 0}

    @property
    def current_trades(self) -> IntArray:
        """The rows of `trades` that are open, or were until today."""
        trades = self.trades.columns
        return np.flatnonzero(trades["is_open"] | np.isfinite(trades["day_pnl"]))

    def omissions(self, has_day: bool) -> tuple[dict[str, str], list[str]]:
        """Why a total lacks each position that it does, by id; and what the totals have to say."""
        missing: dict[str, str] = {}
        for ledger in (self.day, self.valued.ledger)[not has_day :]:
            bonds = ledger.by_bond
            for row in np.flatnonzero(bonds.is_partial).tolist():
                missing.setdefault(bonds.label[row], bonds.status[row])
        totals = self.pnl() if has_day else self.risk()
        count = len((self.day if has_day else self.valued.ledger).totals().label)
        return missing, list(dict.fromkeys(filter(None, totals.columns["status"][-count:])))


def book_text(key: str, cell: Any) -> str:
    if isinstance(cell, str | np.datetime64):
        return str(cell)
    return "" if np.isnan(cell) else format(cell, "+z.1f" if key.endswith("_bp") else "z,.0f")


@np.errstate(all="ignore")
def holdings_of(
    positions: Positions, days: Sequence[FiledDay], past: Past | None, runner: Runner
) -> Holdings:
    """Today is the last of the `days`. Only those that the positions need are read and screened."""

    @cache
    def day(place: int) -> BookDay:
        download, screened = days[place].download, None
        with suppress(InputError):  # bonds that give no curve can still be valued
            screened = download.screened
        return BookDay(download.source, download.date, download.whole, screened, download.options)

    dates, dealt = np.array([each.date for each in days]), positions.statement.date
    earliest = dealt[~np.isnat(dealt)].min(initial=dates[-1] + 1)
    lead = LEAD_DAYS if (~np.isnat(dealt)).any() else 2
    days = days[max(int(dates.searchsorted(earliest)) - lead, 0) :]
    last, before = len(days) - 1, max(len(days) - 2, 0)
    downloads = Downloads(days, day, runner)
    held = Held.of(positions.statement, downloads.listing(positions.statement))
    since = downloads.since_dealt(held)
    everything = held.ledger(since.tally)

    ended = held.maturity.copy()
    np.fmin.at(ended, held.lots.bond, since.repaid_on)
    # A blotter keeps the lots that were repaid long ago, and only their trades still need them.
    kept = (~(since.repaid_on <= day(before).settles)).nonzero()[0]
    held = replace(held, maturity=ended).with_lots(kept)
    settings = {**days[last].download.dated.settings, "columns": ",".join(KEY_RATES)}
    options = options_among(settings, DECLARATIONS["RV_BOOK"].options)
    valued = Valued.of(held, day(last), options, past)
    of_the_day = pnl_ledger(held, day(before), day(last))
    then = gaps_when_dealt(valued.ledger, since.cheap_bp[kept])
    trades = _trades(everything, valued, of_the_day, then)
    return Holdings(positions.source, days[before].download, valued, of_the_day, trades)


def _trades(ledger: Ledger, valued: Valued, day: Ledger, then: dict[str, float]) -> Table:
    """`trade`, `currency`, `dealt` (its first date), `is_open`, `gap_then_bp`, `gap_bp`,
    `expected_value`, `day_pnl`, each of `EARNED` since it was dealt, and `status`."""
    rows, dealt = ledger.by_trade(), dict[str, Any]()
    for label, date in zip(ledger.trades.tolist(), ledger.lots.date, strict=True):
        dealt[label] = np.fmin(dealt.get(label, date), date)
    now, today = valued.table(by_trade=True), day.by_trade()
    now_at, today_at = (
        np.array([places.get(label, -1) for label in rows.label.tolist()], np.intp)
        for places in (
            {label: at for at, label in enumerate(labels)}
            for labels in (valued.ledger.by_trade().label, today.label)
        )
    )
    undated = set(ledger.trades[np.isnat(ledger.lots.date)].tolist())
    columns: dict[str, Any] = {
        "trade": rows.label,
        "currency": rows.currency,
        "dealt": np.array([dealt[label] for label in rows.label], "M8[D]"),
        "is_open": np.isin(rows.label, valued.ledger.trades[valued.ledger.is_open]),
        "gap_then_bp": np.array([then.get(label, np.nan) for label in rows.label]),
        "gap_bp": picked(now.columns["cheap_bp"], now_at),
        "expected_value": picked(now.extra["expected_value"], now_at),
        "day_pnl": picked(today.figures["pnl"], today_at),
        **{name: rows.figures[name] for name in EARNED},
        "status": np.array(
            [
                together([_UNDATED * (label in undated), status])
                for label, status in zip(rows.label, rows.status, strict=True)
            ],
            object,
        ),
    }
    return Table({name: each[~np.isnat(columns["dealt"])] for name, each in columns.items()})

"""`BookDay`: a table of bonds and its screen, ready to mark the bonds of a book."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.quotes import UNTRUSTED
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of, together
from bondrv.core.rv.book.curves import government_groups, model_gaps, only, unlike_remarks
from bondrv.core.rv.book.marks import Close, Marks, picked
from bondrv.core.rv.desk.policy import DESK
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import OptionError, Options
from bondrv.udfs.rv.book.finding import Finder
from bondrv.udfs.rv.desk.reading import ScreenedTable, read_policy, screen_table
from bondrv.udfs.tables.benchmarks import BENCHMARKS
from bondrv.udfs.tables.financing import REPO, read_repo
from bondrv.udfs.tables.invoicing import as_invoiced
from bondrv.udfs.tables.linkers import LinkerRows, of_the_index
from bondrv.udfs.tables.quotes import QuotedTable, read_quoted_table, read_treasuries
from bondrv.udfs.tables.settlement import SETTLE_BY, settles_same_day


@dataclass(frozen=True, eq=False)
class BookDay:
    name: str  # of the table, for messages
    date: np.datetime64
    table: QuotedTable  # with every kind of bond, at its prices as they were quoted
    screened: ScreenedTable | None
    options: Options
    no_curve: str = ""  # why there is no screen

    @classmethod
    def read(cls, name: str, date: np.datetime64, cells: Cells, options: Options) -> "BookDay":
        """Bonds that give no curve can still be valued."""
        policy, fields = read_policy(DESK, date, options), ("settle", REPO.name)
        rule, index = LinkerRows.KEPT, options[CPI]
        table = read_quoted_table(
            date, cells, options, *fields, every_currency=True, linkers=rule, index=index
        )
        try:
            return cls(name, date, table, screen_table(table, date, policy, options), options)
        except OptionError:
            raise
        except InputError as error:
            if code_of(error.fault) is Code.DOUBT:
                raise
            why = Fault(f"no curve: {error}", Code.NO_CURVE)
            return cls(name, date, table, None, options, why)

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.name, self.table, self.options)

    @property
    def settles(self) -> np.datetime64:
        """When the last of its bonds does."""
        return np.append(self.table.bonds.settle, self.date).max()

    @cached_property
    def close(self) -> Close:
        curves, government = {}, {}
        if self.screened is not None:
            curves = self.screened.screened.found.curve_of_group
            named = government_groups(self.screened.screened).items()
            government = {currency: curves[name] for currency, name in named if name in curves}
        if BENCHMARKS in self.options and (curve := read_treasuries(self.date, self.options).curve):
            government["USD"] = curve
        is_traded = self.options[SETTLE_BY] == "market"
        same_day = is_traded and settles_same_day(self.table.sheet, self.options)
        return Close(self.date, is_traded, same_day, curves, government, self.options[CPI])

    def screened_at(self, rows: IntArray) -> IntArray:
        """The place in the screen of each of these rows of the table; -1 if it has none."""
        return _places(self.screened.table, rows) if self.screened else np.full(len(rows), -1)

    def marks(self, rows: IntArray, financed: bool = True) -> Marks:
        """`rows` has the row of each of the book's bonds, or -1. A row with a fault has no mark."""
        bond = (_places(self.table, rows) >= 0).nonzero()[0]
        rows, table, size = rows[bond], self._invoiced[0], len(bond)
        own, at = _places(table, rows), self.screened_at(rows)
        bases = np.where(of_the_index(table.bonds), table.bonds.base_cpi, np.nan)
        gap, cheap_bp = np.full((2, size), np.nan)
        group, stale = np.full(size, "", object), table.quotes.stale.take(own)
        apart = group
        is_government = np.zeros(size, bool)
        if self.screened is not None:
            found = self.screened.screened
            apart = picked(unlike_remarks(found), at, "")
            gap, cheap_bp = picked(model_gaps(found), at), picked(found.found.screen.cheap_bp, at)
            group = picked(found.groups.names[found.groups.number], at, "")
            is_government = picked(found.day.labels.is_government, at, False)
            stale = Faults(found.day.bonds.quotes.stale.take(at) | stale)
        if (at < 0).any():
            is_government[at < 0] = table.labels.take(own[at < 0]).is_government
        remark, doubts = np.full(size, "", object), self._invoiced[1].take(own)
        for row, why in stale.items():
            remark[row] = why if code_of(why) in (*UNTRUSTED, Code.DOUBT) else ""
        for row, why in doubts.items():
            remark[row] = together([remark[row], Fault(f"doubt: {why}", Code.DOUBT)])
        close, currency = self.close, table.currency[rows]
        return Marks(
            close=close,
            bond=bond,
            terms=replace(table.bonds, base_cpi=bases).take(own),
            clean=table.quotes.mid[own],
            live=~stale.has([Code.STALE], size),
            remark=remark,
            gap=gap,
            cheap_bp=cheap_bp,
            apart=apart,
            group=group,
            currency=currency,
            is_government=is_government,
            curve=_looked_up(close.curves, only(group, ~np.isnan(gap))),
            government=_looked_up(close.government, currency),
            repo=self._repo(rows) if financed else np.full(size, np.nan),
        )

    @property
    def has_own_repo(self) -> bool:
        """Unless `repo` is given as a column, which is in the order of another table's rows."""
        given = self.options[REPO]
        return given is None or given.height == 1

    @cached_property
    def _invoiced(self) -> tuple[QuotedTable, Faults]:
        return as_invoiced(self.table, self.options[CPI], self.options)

    def _repo(self, rows: IntArray) -> FloatArray:
        if (repo := read_repo(self.table, self.options)) is None:
            return np.full(len(rows), np.nan)
        own = repo.take(rows)
        own.faults.raise_first()
        return own.values


def _places(table: QuotedTable, rows: IntArray) -> IntArray:
    """Among the good rows."""
    place = np.full(table.rows.size + 1, -1, np.intp)
    place[table.rows.kept] = np.arange(len(table.rows.kept))
    return place[rows]


def _looked_up(curves: Any, names: Any) -> Any:
    return np.array([curves.get(name) for name in names], object)

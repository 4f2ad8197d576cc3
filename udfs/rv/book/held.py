"""`Held`: a statement's lots, once their bonds have been found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import DateArray, IntArray, TextArray
from bondrv.core.bonds.terms import Kind
from bondrv.core.faults import Code, Fault, Faults, code_of
from bondrv.core.rv.book.lots import Lots, Tally
from bondrv.core.rv.book.totals import Ledger
from bondrv.udfs.rv.book.days import BookDay
from bondrv.udfs.rv.book.statements import Named, Statement


@dataclass(frozen=True, eq=False)
class Held:
    """`bonds` and the arrays have an entry for each bond of the book.

    A lot that cannot be read has a bond to itself, so that it costs the other lots nothing.
    """

    lots: Lots
    bonds: list[Named | None]  # as a table of bonds names each; None if none does
    id: TextArray
    name: TextArray
    currency: TextArray
    maturity: DateArray  # NaT unless a table, or the statement itself, gives it
    faults: Faults  # of lots
    doubts: Faults
    others: list[str]  # the holdings that are not bonds

    @classmethod
    def of(cls, statement: Statement, days: Iterable[BookDay]) -> "Held":
        """Each lot's bond is that of the first day which has it. Later days are not read."""
        size, unfound = len(statement.bonds), Faults()
        found: dict[int, tuple[Named, str, str]] = {}
        for day in days:
            left = np.array([lot for lot in range(size) if lot not in found], np.intp)
            rows, faults = day.finder.find([statement.bonds[lot] for lot in left.tolist()])
            unfound.merge(faults, left)
            left, rows = left[rows >= 0], rows[rows >= 0]
            each = zip(
                day.finder.named(rows), day.table.id[rows], day.table.currency[rows], strict=True
            )
            found.update(zip(left.tolist(), each, strict=True))
            if len(found) == size:
                break
        is_other = {lot for lot, (bond, *_) in found.items() if bond.kind == Kind.NOT_A_BOND}
        kept = np.array([lot for lot in range(size) if lot not in is_other], np.intp)
        numbers: dict[tuple[object, ...], int] = {}
        bond: list[int] = []
        entries: list[tuple[Named | None, str, str, str, Any]] = []
        for lot in kept.tolist():
            given = statement.bonds[lot]
            named, id_, currency = found.get(lot, (None, given.label, ""))
            is_unread = lot in statement.faults
            name = (named or given).name
            key = lot * is_unread, is_unread, id_, name, (named or given).maturity
            bond.append(numbers.setdefault(key, len(numbers)))
            if len(numbers) > len(entries):
                entries.append((None if is_unread else named, id_, name, currency, key[-1]))
        columns: Any = statement.face, statement.trade, statement.date, statement.price
        lots = Lots(np.array(bond, np.intp), *(column[kept] for column in columns))
        ids, names, currencies = (
            np.array([each[n] for each in entries], object) for n in (1, 2, 3)
        )
        faults = Faults(
            {lot: why for lot, why in unfound.items() if lot not in found}
            | _coded(statement.faults)
        )
        others = statement.others + [statement.bonds[lot].label for lot in sorted(is_other)]
        bonds, doubts = [each[0] for each in entries], statement.doubts.take(kept)
        maturity = np.array([each[-1] for each in entries], "M8[D]")
        return cls(lots, bonds, ids, names, currencies, maturity, faults.take(kept), doubts, others)

    def with_lots(self, lots: IntArray) -> "Held":
        faults, doubts = self.faults.take(lots), self.doubts.take(lots)
        return replace(self, lots=self.lots.take(lots), faults=faults, doubts=doubts)

    def rows_in(self, day: BookDay) -> IntArray:
        """Each bond's row of the day's table, or -1."""
        known = {number: bond for number, bond in enumerate(self.bonds) if bond}
        rows = np.full(len(self.bonds), -1, np.intp)
        rows[list(known)] = day.finder.find(list(known.values()), same_terms=True)[0]
        return rows

    def ledger(self, tally: Tally, days: Sequence[tuple[BookDay, IntArray]] = ()) -> Ledger:
        """With the reasons that the tables give. Each day has its `rows_in`, earliest first."""
        lots, faults, notes = self.lots, Faults(self.faults), Faults()
        is_unread = ~faults.has([Code.NOT_FOUND], len(lots)) & ~faults.good(len(lots))
        face, moved = np.where(is_unread, lots.face, tally.face), tally.moved | is_unread
        for day, rows in days:
            for lot, why in _coded(day.table.rows.faults.take(rows[lots.bond])).items():
                said = Fault(f"{day.name}: {why}" if len(days) > 1 else why, code_of(why))
                if lot in tally.faults and code_of(why) is not Code.MATURED:
                    faults.setdefault(lot, said)
                elif code_of(why) not in (Code.MATURED, Code.NO_QUOTE):
                    notes[lot] = said
        if days:
            maturity = self.maturity[lots.bond]
            repaid = (maturity <= days[0][0].settles) & ~tally.faults.good(len(lots)) & ~is_unread
            notes.add(repaid, lambda lot: f"repaid on {maturity[lot]}", Code.MATURED)
            face[repaid], moved[repaid] = 0, False
        tally = replace(
            tally,
            face=face,
            moved=moved,
            doubtful=tally.doubtful | ~self.doubts.good(len(lots)),
            faults=faults.plus(tally.faults).where((face != 0) | moved),
            notes=Faults.joined([tally.notes, notes, self.doubts.where(face != 0)]),
        )
        return Ledger(lots, tally, self.id, self.currency)


def _coded(faults: Faults) -> Faults:
    uncoded = (at for at, why in faults.items() if code_of(why) is Code.OTHER)
    return Faults(faults | {at: Fault(faults[at], Code.INVALID) for at in uncoded})

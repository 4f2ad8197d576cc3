"""The P&L of lots: over one period, and over all the periods since each was dealt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, ByRow, DateArray, FloatArray, IntArray
from bondrv.core.faults import Code, Fault, Faults
from bondrv.core.inflation.old_gilts import real_price
from bondrv.core.rv.book.cash import Paid, share_left
from bondrv.core.rv.book.lots import Lots, Tally
from bondrv.core.rv.book.marks import Close, Marks, picked
from bondrv.core.rv.book.period import DETAILS, PARTS, Period, period

FIGURES = (*PARTS, "pnl", *DETAILS)
NOT_YET = Fault("a lot is not counted, as it was dealt after these prices", Code.OTHER_SETTLEMENT)

_NO_START = Fault("it has no price on the earlier date", Code.NO_QUOTE)
_NO_END = Fault("it has no price on the later date", Code.NO_QUOTE)
_NO_PRICE = Fault("a lot that was dealt in the period has no trade_price", Code.MISSING)
_FAR_FROM_MARK = 0.2  # of the price


def traded_at(close: Close, known: Marks, lots: Lots) -> DateArray:
    """The last trade date that each lot's bond has at this close."""
    return picked(close.traded(known.terms), known.place_of(lots.bond), close.date)


def face_in(marks: Marks, lots: Lots) -> FloatArray:
    """Each lot's face on the date of the marks. That of a lot with a date is as it was dealt."""
    at, face = marks.place_of(lots.bond), lots.face.copy()
    if len(dated := ((at >= 0) & ~np.isnat(lots.date)).nonzero()[0]):
        terms = marks.terms.take(at[dated])
        face[dated] *= share_left(terms, marks.close.settling(lots.date[dated], terms))
    return face


@np.errstate(all="ignore")
def one_period(before: Marks, listed: Marks, lots: Lots, splits_curve: bool) -> Tally:
    known = listed.followed_by(before)
    held = lots.dealt_by(traded_at(before.close, known, lots))
    counted = lots.dealt_by(traded_at(listed.close, known, lots))
    tally = _tally(period(before, listed, splits_curve), lots, held, counted & ~held)
    tally.notes.add(~counted, NOT_YET)
    return tally


def _tally(step: Period, lots: Lots, held: BoolArray, dealt: BoolArray) -> Tally:
    at = np.where(held, step.before.place_of(lots.bond), -1)
    face = np.where(held, face_in(step.before, lots), np.where(dealt, lots.face, 0))
    figures = {name: picked(step.figures[name], at, 0.0) * face / 100 for name in FIGURES}
    faults, notes = step.faults.take(at), step.notes.take(at)
    later = picked(step.after.remark, step.after.place_of(lots.bond), "")
    doubtful = held & ((picked(step.before.remark, at, "") != "") | (later != ""))
    faults.add(held & (at < 0), _NO_START)
    faults.add(dealt & np.isnan(lots.price), _NO_PRICE)
    listed = np.isin(lots.bond, np.append(step.before.bond, step.after.bond))
    faults.add(dealt & ~listed, _NO_END)
    if len(rows := (dealt & faults.good(len(lots))).nonzero()[0]):
        earned, no_figures, remarks = _from_the_deal(step, lots, rows)
        for name, each in earned.items():
            figures[name][rows] = each * face[rows] / 100
        faults.merge(no_figures, rows)
        notes.merge(remarks, rows)
        doubtful[rows[list(remarks)]] = True
    for each in figures.values():
        each[list(faults)] = np.nan
    return Tally(figures, face, dealt, doubtful, faults, notes)


def _from_the_deal(
    step: Period, lots: Lots, rows: IntArray
) -> tuple[dict[str, FloatArray], Faults, Faults]:
    """Per 100 of each lot, which starts at its own price and settlement."""
    before, after, close = step.before, step.after, step.after.close
    was, place = before.place_of(lots.bond[rows]), after.place_of(lots.bond[rows])
    both = after.followed_by(before)
    start = both.take(np.where(place < 0, len(after) + was, place))
    until = picked(after.terms.settle, place, picked(step.paid.until, was, NO_DATE))
    settle = np.fmax(close.settling(lots.date[rows], start.terms), start.terms.issue_date)
    settle = np.minimum(settle, np.minimum(until, start.terms.maturity - 1))
    # A floater that was dealt before its reset has the coupon of the earlier date.
    reset = picked(before.priced.flows.schedule.next_coupon, was, NO_DATE)
    start = both.take(np.where((place < 0) | (settle < reset), len(after) + was, place))
    terms = replace(start.terms, settle=settle)
    real = real_price(terms, lots.price[rows], close.index)
    start = replace(start, terms=terms, clean=real.value)

    paid = Paid.of(start, until, ~picked(step.paid.repaid, was, False))
    earned = paid.earned(after, place, picked(after.repo, place, start.repo))
    earned["trading"] = earned["pnl"] - earned["carry"]
    faults = Faults(real.faults)
    for each in (start.linkers.ratio.faults, after.linkers.ratio.faults.take(place), paid.faults):
        faults.merge(each)
    faults.add(~np.isfinite(earned["pnl"]), _NO_END)
    mark, far, remarks = picked(after.linkers.quote.value, place), Faults(), Faults()
    far.add(
        np.abs(lots.price[rows] / mark - 1) > _FAR_FROM_MARK,
        lambda i: f"doubt: trade_price {lots.price[rows[i]]:g} is far from the price {mark[i]:g}",
        Code.DOUBT,
    )
    remark = picked(after.remark, place, "")
    remarks.add(remark != "", remark.__getitem__)
    return earned, faults, Faults.joined([far, remarks])


@dataclass(frozen=True, eq=False)
class SinceDealt:
    tally: Tally  # a lot with no date has no figures, and so nor has its trade
    cheap_bp: FloatArray  # of each lot's bond, at the close of the day on which it was dealt
    repaid_on: DateArray  # NaT while it runs


@dataclass(frozen=True, eq=False)
class SoFar(ByRow):
    """What the closes up to some day have made of each lot."""

    total: FloatArray  # a column for each of `FIGURES`
    entered: BoolArray
    repaid: BoolArray
    cheap_bp: FloatArray  # this and the next are as in `SinceDealt`
    repaid_on: DateArray
    faults: Faults
    notes: Faults

    @classmethod
    def at_first(cls, size: int) -> "SoFar":
        total, (entered, repaid) = np.zeros((size, len(FIGURES))), np.zeros((2, size), bool)
        unknown = np.full(size, np.nan), np.full(size, NO_DATE)
        return cls(total, entered, repaid, *unknown, Faults(), Faults())


Stage = tuple[SoFar, Marks]  # all that the next day needs


@np.errstate(all="ignore")
def since_dealt(
    days: Iterable[Marks],
    lots: Lots,
    start: Stage | None = None,
    reached: Callable[[Stage], None] = lambda _: None,
) -> SinceDealt:
    """The sum of the daily periods. `days` is oldest first, and not empty.

    A bond that cannot be marked on some day keeps its last mark, and a later period makes it up.
    `reached` is told the stage after each day, from which another call may `start`.
    """
    so_far, marks = start or (SoFar.at_first(len(lots)), None)
    for listed in days:
        step = period(listed.take(np.empty(0, np.intp)) if marks is None else marks, listed)
        after, traded = step.after, traded_at(listed.close, listed.followed_by(step.before), lots)
        place, was = after.place_of(lots.bond), step.before.place_of(lots.bond)
        ends = picked(step.paid.repaid, was, False)
        entered, repaid = so_far.entered, so_far.repaid
        due = ~entered & (lots.date <= traded) & ((place >= 0) | ends)
        unpriced = due & np.isnan(lots.price)
        price = np.where(unpriced, picked(after.linkers.quote.value, place), lots.price)
        valued = entered & ~repaid & ((place >= 0) | ends)
        day = _tally(step, replace(lots, price=price), valued, due)

        # With no earlier close, the market's move since the deal cannot be told from its price.
        late = due & (was < 0) & (lots.date < traded)
        day.figures["unexplained"][late] = day.figures["trading"][late]
        day.figures["trading"][late] = 0
        seen = due & ~late & (picked(after.remark, place, "-") == "")
        notes = Faults(so_far.notes)
        notes.add(unpriced, f"no trade_price: counted from the close of {listed.close.date}")
        notes.add(late, f"dealt before its first price: unexplained up to {listed.close.date}")
        so_far = SoFar(
            total=so_far.total + np.column_stack([day.figures[name] for name in FIGURES]),
            entered=entered | due,
            repaid=repaid | (ends & (entered | due)),
            cheap_bp=np.where(seen, picked(after.cheap_bp, place), so_far.cheap_bp),
            repaid_on=np.where(ends, picked(step.paid.flows.end, was, NO_DATE), so_far.repaid_on),
            faults=so_far.faults.plus(day.faults),
            notes=notes,
        )
        waits = ~np.isin(step.before.bond, after.bond) & ~step.paid.repaid
        marks = after.followed_by(step.before.take(waits.nonzero()[0]))
        reached((so_far, marks))

    counted, repaid, undated = lots.date <= traded, so_far.repaid, np.isnat(lots.date)
    faults = so_far.faults.plus(Faults.of(counted & ~repaid & (place < 0), _NO_END))
    notes = Faults.joined([so_far.notes, day.notes.where(~repaid)])
    notes.add(~counted & ~undated, NOT_YET)
    face = np.where(counted & ~repaid, face_in(after, lots), 0)
    total = dict(zip(FIGURES, np.where(undated, np.nan, so_far.total.T), strict=True))
    tally = Tally(total, face, counted | undated, day.doubtful, faults, notes)
    return SinceDealt(tally, so_far.cheap_bp, so_far.repaid_on)

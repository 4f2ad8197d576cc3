"""What trading the signals would have earned. A position has a DV01 of 1, so money reads as bp."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.terms import Bonds
from bondrv.core.rv.history.days import Day, Marks, residuals
from bondrv.core.rv.history.rules import TradingRules, wanted_sides

OPEN = -1  # the exit date of a trade that has none
_LEAST_SPREAD = 0.05  # years of duration; bonds more alike than this cannot hedge a slope


@dataclass(frozen=True, eq=False)
class Trades:
    """In order of entry. Dates are rows of the panel."""

    bond: IntArray
    side: IntArray  # 1 for long, -1 for short
    entered: IntArray
    left: IntArray
    convergence_bp: FloatArray  # how far the residual moved the trade's way; NaN while open
    pnl: FloatArray  # with its share of the hedge, and less the cost of its own leg


@dataclass(frozen=True, eq=False)
class Backtest:
    """One entry a date."""

    gross: FloatArray  # change in dirty value, plus what the bonds paid
    financing: FloatArray
    dealt: FloatArray  # the DV01 bought and sold, hedges included
    costs: FloatArray
    positions: IntArray  # at the close
    trades: Trades

    @property
    def pnl(self) -> FloatArray:
        return self.gross - self.financing - self.costs


@dataclass(frozen=True)
class Summary:
    """NaN where there is too little to tell. Trades count once they are closed."""

    total_pnl: float
    trades: int
    hit_rate: float
    mean_convergence_bp: float
    sharpe: float
    max_drawdown: float
    open_positions: int
    breakeven_cost: float  # the `cost_bp` at which `total_pnl` would be 0


class _Book:
    """Holdings in hundreds of original face, and the last value put on each bond."""

    def __init__(self, bonds: Bonds) -> None:
        size, self.bonds = len(bonds), bonds
        self.side = np.zeros(size, np.intp)
        self.position, self.hedge = np.zeros(size), np.zeros(size)
        self.value, self.still_due = np.zeros(size), np.zeros(size)
        self.over_model = np.ones(size)
        self.dv01, self.duration = np.zeros(size), np.zeros(size)
        self.hedgers = np.zeros(size, bool)
        self.settle, self.short_rate = bonds.settle, 0.0

    @property
    def face(self) -> FloatArray:
        return self.position + self.hedge

    def revalue(self, marks: Marks, repo: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """What 100 of each bond has gained since it was last valued, and cost to finance."""
        # A bond with no price moves with the curve, or its hedge would show a false gain or loss.
        value = np.where(marks.live, marks.dirty, marks.model_dirty * self.over_model)
        ratio = marks.dirty / marks.model_dirty
        self.over_model = np.where(marks.live & (ratio > 0), ratio, self.over_model)
        matured, known = self.bonds.maturity <= marks.settle, ~np.isnan(value)
        value = np.where(matured, 0, np.where(known, value, self.value))
        still_due = np.where(matured, 0, np.where(known, marks.still_due, self.still_due))
        gain = (value - self.value) + (self.still_due - still_due)

        days = days_between(self.settle, np.minimum(marks.settle, self.bonds.maturity)).clip(0)
        if repo is None:
            interest = self.value * np.expm1(self.short_rate * days / 365)
        else:
            interest = self.value * repo * days / self.bonds.money_market_year
        self.value, self.still_due, self.settle = value, still_due, marks.settle
        if np.isfinite(marks.short_rate):
            self.short_rate = marks.short_rate
        return gain, interest

    def hedged(self, gain: FloatArray) -> FloatArray:
        """Each position's gain with that of its own share of the hedge."""
        shares, factors = self._hedge_shares()
        moves = (gain[self.hedgers] / self.dv01[self.hedgers]) @ shares
        return self.position * (gain - self.dv01 * (factors @ moves))

    def trade(self, marks: Marks, wanted: IntArray) -> float:
        """Move to the wanted sides where there is a price, and hedge. Gives the DV01 dealt."""
        live, matured = marks.live, self.bonds.maturity <= marks.settle
        self.dv01 = np.where(matured, 0, np.where(live, marks.dv01, self.dv01))
        self.duration = np.where(live, marks.duration, self.duration)
        before = self.face
        self.side[matured], self.position[matured] = 0, 0
        changed = live & (wanted != self.side)
        self.side[changed] = wanted[changed]
        self.position[changed] = wanted[changed] / self.dv01[changed]

        self.hedge[live | matured], self.hedgers = 0, marks.fitted & live
        shares, factors = self._hedge_shares()
        exposure = (self.face * self.dv01) @ factors
        self.hedge[self.hedgers] = -(shares @ exposure) / self.dv01[self.hedgers]
        return float(np.abs(self.face - before) @ self.dv01)

    def _hedge_shares(self) -> tuple[FloatArray, FloatArray]:
        """The hedgers' smallest DV01s that make a unit of level, or of slope; and the factors.

        A slope moves each yield in proportion to the bond's duration.
        """
        count = max(int(self.hedgers.sum()), 1)
        slope = self.duration - self.duration[self.hedgers].sum() / count
        factors = np.column_stack([np.ones(len(slope)), slope])
        squares = slope[self.hedgers] @ slope[self.hedgers]
        sizes = [count, squares if squares > count * _LEAST_SPREAD**2 else np.inf]
        return factors[self.hedgers] / sizes, factors


@np.errstate(all="ignore")
def backtest(bonds: Bonds, days: Sequence[Day], rules: TradingRules) -> Backtest:
    """Trade each date's signals `lag` dates later. The days must have been fitted with marks."""
    book, wanted = _Book(bonds), wanted_sides(bonds, days, rules)
    gross, financing, dealt = np.zeros((3, len(days)))
    sides, earned = np.zeros_like(wanted), np.zeros(wanted.shape)
    for row, day in enumerate(days):
        if day.marks is not None:
            gain, interest = book.revalue(day.marks, rules.repo)
            gross[row], financing[row] = book.face @ gain, book.face @ interest
            earned[row] = book.hedged(gain - interest)
            orders = wanted[row - rules.lag] if row >= rules.lag else book.side
            dealt[row] = book.trade(day.marks, orders)
        sides[row] = book.side
    trades = _trades(sides, earned.cumsum(axis=0), residuals(days), rules.cost_bp)
    positions = np.count_nonzero(sides, axis=1)
    return Backtest(gross, financing, dealt, rules.cost_bp * dealt, positions, trades)


def _trades(sides: IntArray, earned: FloatArray, cheap_bp: FloatArray, cost_bp: float) -> Trades:
    """One trade for each run of dates on one side. `earned` is each bond's running total."""
    changes: BoolArray = np.diff(sides, axis=0, prepend=0) != 0
    bond, entered = changes.T.nonzero()
    left = np.where(np.diff(bond, append=-1) == 0, np.roll(entered, -1), OPEN)
    opening = (sides[entered, bond] != 0).nonzero()[0]
    opening = opening[entered[opening].argsort(kind="stable")]
    bond, entered, left = bond[opening], entered[opening], left[opening]
    side, closed = sides[entered, bond], left != OPEN

    # A bond may leave on a date when it has no residual; its latest one then stands.
    rows = np.arange(len(sides))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(cheap_bp), 0, rows), axis=0)
    start, end = (cheap_bp[latest[when, bond], bond] for when in (entered, left))
    pnl = earned[left, bond] - earned[entered, bond] - cost_bp * (1 + closed)
    return Trades(bond, side, entered, left, np.where(closed, side * (start - end), np.nan), pnl)


def summarise(result: Backtest, dates: DateArray) -> Summary:
    pnl, trades = result.pnl, result.trades
    closed, cumulative = trades.left != OPEN, pnl.cumsum()
    count, sharpe = int(closed.sum()), np.nan
    first = trades.entered.min(initial=len(pnl))
    if len(since := pnl[first:]) > 2 and since.std() > 0:
        dates_a_year = (len(since) - 1) * 365.25 / (dates[-1] - dates[first]).astype(int)
        sharpe = since.mean() / since.std(ddof=1) * np.sqrt(dates_a_year)
    before_costs, dealt = (result.gross - result.financing).sum(), result.dealt.sum()
    return Summary(
        total_pnl=float(cumulative[-1]),
        trades=count,
        hit_rate=float((trades.pnl[closed] > 0).mean()) if count else np.nan,
        mean_convergence_bp=float(trades.convergence_bp[closed].mean()) if count else np.nan,
        sharpe=sharpe,
        max_drawdown=float((np.maximum.accumulate(cumulative.clip(0)) - cumulative).max()),
        open_positions=int(result.positions[-1]),
        breakeven_cost=float(before_costs / dealt) if dealt else np.nan,
    )

"""The accrued interest that a table states: the day that it is for, and where it fits the terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.settlement import settlement_lags
from bondrv.core.bonds.terms import Bonds

IndexRatio = Callable[[Bonds], FloatArray]  # at settlement; NaN where a bond has none

WEEK = np.timedelta64(7, "D")
_OFFSETS = np.array(sorted(range(-370, 31), key=abs), "m8[D]")  # the nearest first
_NEAR, _SAMPLE = 15, 40
_DECIMALS = np.arange(2, 7)
_FINEST = 1e-5  # Italy rounds to this, in files that show more decimals
_NEARLY_AS_MANY = 0.8


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take accrued interest per 100 from a table: `total` less `clean`."""

    total: FloatArray  # NaN where the table gives none
    clean: FloatArray
    rounding: FloatArray  # as its column shows it
    own_rounding: FloatArray  # as the figure itself does, which a source may round further
    is_indexed: bool = False

    @classmethod
    def of_accrued(cls, amount: FloatArray, hundreds: FloatArray | float = 1.0) -> "Reading":
        """`amount` is the interest on so many `hundreds` of face."""
        rounding = np.full(len(amount), _column_rounding(amount)) / hundreds
        return cls(amount / hundreds, np.zeros(len(amount)), rounding, _rounding(amount) / hundreds)

    @classmethod
    def of_prices(cls, dirty: FloatArray, clean: FloatArray) -> "list[Reading]":
        """A clean price with fewer decimals than the dirty one is likelier exact than rounded."""
        of_dirty, of_clean = _column_rounding(dirty), _column_rounding(clean)
        allowed = [of_dirty] * (of_clean > of_dirty) + [of_dirty + of_clean]
        own = _rounding(dirty - clean)
        return [cls(dirty, clean, np.full(len(dirty), each), own) for each in allowed]

    def real(self, rows: IntArray, ratio: FloatArray) -> FloatArray:
        return self.total[rows] / (ratio if self.is_indexed else 1) - self.clean[rows]

    def agrees(self, rows: IntArray, ratio: FloatArray, accrued: FloatArray) -> BoolArray:
        allowed = np.maximum(self.rounding[rows], self.own_rounding[rows])
        return np.abs(self.real(rows, ratio) - accrued) <= np.maximum(allowed, _FINEST)


def _rounding(figures: FloatArray) -> FloatArray:
    """The most that each can be off. Finer decimals may have been cut rather than rounded."""
    scaled = figures[:, None] * 10.0**_DECIMALS
    is_whole = np.abs(scaled - np.round(scaled)) < 1e-5
    unit = 10.0 ** -np.where(is_whole.any(1), _DECIMALS[is_whole.argmax(1)], _DECIMALS[-1])
    return unit / 2 + np.minimum(unit / 2, 5e-4) + 1e-9


def _column_rounding(figures: FloatArray) -> float:
    """That of the middle figure, since any one may have lost its trailing zeros."""
    each = np.sort(_rounding(figures[~np.isnan(figures)]))
    return float(each[(len(each) - 1) // 2]) if len(each) else 0.0


@dataclass(frozen=True, eq=False)
class Stated:
    """An entry a bond. Accrued interest is per 100, and a linker's is real."""

    day: DateArray
    accrued: FloatArray  # NaN unless it differs from what the terms give on that day
    rounding: FloatArray
    is_from_prices: BoolArray
    is_dated: BoolArray  # `day` is the table's own word, or is confirmed
    is_confirmed: BoolArray  # most bonds of its market agree with their terms on that day
    group: IntArray  # the bonds that settle together


def stated_accrued(
    bonds: Bonds, readings: Sequence[Reading], dated: DateArray, ratio: IndexRatio
) -> Stated:
    """`readings` come likeliest first. `dated` is the settlement that the table's dates imply.

    Vendors differ in how they settle and many files have no date, so each market's day, and the
    way to read its figures, are those on which most of its bonds agree with their terms.
    """
    size = len(bonds)
    lags = settlement_lags(bonds.settle, bonds.market, bonds.stated_lag)
    keys = (bonds.market * 100 + lags) * 2 + bonds.is_linker
    accrued, rounding = np.full((2, size), np.nan)
    from_prices, is_dated, is_confirmed = np.zeros((3, size), bool)
    day = np.full(size, NO_DATE)
    stated = Stated(day, accrued, rounding, from_prices, is_dated, is_confirmed, keys)
    has_figure = np.any([~np.isnan(each.total - each.clean) for each in readings], axis=0)
    takes_part = has_figure & (bonds.coupon > 0) & ~bonds.is_floater
    groups, counts = np.unique(keys[takes_part], return_counts=True)
    for key in groups[np.argsort(-counts)].tolist():
        rows, ways = (takes_part & (keys == key)).nonzero()[0], list(readings)
        if bonds.is_linker[rows[0]]:
            ways = [replace(way, is_indexed=each) for way in ways for each in (True, False)]
            rows = rows[~np.isnan(ratio(bonds.take(rows)))]
        if len(rows):
            _fill_in(stated, bonds, rows, ways, dated, ratio)
        if len(sure := rows[is_confirmed[rows]]):  # which dates a market with too few bonds to tell
            is_alike = np.isnat(dated) & (lags == lags[sure[0]])
            dated = np.where(is_alike, day[sure[0]], dated)
    return stated


def _fill_in(
    stated: Stated,
    bonds: Bonds,
    rows: IntArray,
    readings: list[Reading],
    dated: DateArray,
    ratio: IndexRatio,
) -> None:
    own = np.where(np.isnat(dated[rows]), bonds.settle[rows], dated[rows])
    days, counts = np.unique(own, return_counts=True)
    usual = days[counts.argmax()]
    sample = rows[np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE)).astype(np.intp)]
    day, is_confirmed, readings = _vote(bonds, sample, readings, usual, ratio)

    # A row with a date of its own may be an old one, or may only show when it last traded.
    is_odd = own != usual
    stated.day[rows] = np.where(is_odd, own + (day - usual), day)
    stated.is_confirmed[rows] = is_confirmed & ~is_odd
    stated.is_dated[rows] = (is_confirmed | ~np.isnat(dated[rows])) & ~is_odd
    on_days = [_on(bonds, rows, each, ratio) for each in (stated.day[rows], day)]
    is_left = np.ones(len(rows), bool)
    for reading in readings:
        real = reading.real(rows, on_days[0][0])
        is_read = is_left & ~np.isnan(real - on_days[0][1])
        agrees = np.any([reading.agrees(rows, *each) for each in on_days], axis=0)
        differs = is_read & ~agrees
        stated.accrued[rows[differs]] = real[differs]
        stated.rounding[rows[differs]] = np.maximum(reading.rounding[rows[differs]], _FINEST)
        stated.is_from_prices[rows[differs]] = reading.clean[rows[differs]] != 0
        is_left &= ~is_read


def _vote(
    bonds: Bonds, sample: IntArray, readings: list[Reading], usual: np.datetime64, ratio: IndexRatio
) -> tuple[np.datetime64, bool, list[Reading]]:
    """The day, whether the bonds confirm it, and the readings with the best first."""
    days = np.append(usual + _OFFSETS, bonds.settle[sample[0]])

    def agreeing(days: DateArray) -> BoolArray:
        """By reading, day and bond."""
        rows = np.tile(sample, len(days))
        figures = _on(bonds, rows, days.repeat(len(sample)), ratio)
        agrees = [reading.agrees(rows, *figures) for reading in readings]
        return np.reshape(agrees, (len(readings), len(days), len(sample)))

    agrees = agreeing(days[:_NEAR])
    if agrees.mean(2).max() < _NEARLY_AS_MANY:
        agrees = agreeing(days)
    votes = agrees.sum(2)
    best = int(votes.max(0).argmax())
    witnesses = sample[agrees[votes[:, best].argmax(), best]]
    if best and not _shows_a_day(bonds, witnesses, days[best], usual):
        best = 0
    counts = votes[:, best]
    order = np.argsort(counts < _NEARLY_AS_MANY * counts.max(), kind="stable").tolist()
    first = readings[order[0]]
    is_confirmed = 2 * counts.max() >= max(1, (~np.isnan(first.total[sample])).sum())
    return days[best] if is_confirmed else usual, is_confirmed, [readings[at] for at in order]


def _shows_a_day(
    bonds: Bonds, witnesses: IntArray, day: np.datetime64, usual: np.datetime64
) -> bool:
    """A new issue agrees with a regular period on some other day, and so do its fellow tranches."""
    if len(witnesses) < 2:
        return False
    starts = cash_flows(_settling(bonds.take(witnesses), day)).schedule.start
    return len(np.unique(starts)) > 1 or (len(witnesses) > 2 and bool(abs(day - usual) <= WEEK))


def _on(
    bonds: Bonds, rows: IntArray, days: DateArray | np.datetime64, ratio: IndexRatio
) -> tuple[FloatArray, FloatArray]:
    """The index ratio and accrued interest of these bonds on these days; NaN outside a life."""
    then = _settling(bonds.take(rows), days)
    accrued = np.where(then.settle == days, cash_flows(then).accrued, np.nan)
    return ratio(then) if then.is_linker.any() else np.ones(len(rows)), accrued


def _settling(bonds: Bonds, days: DateArray | np.datetime64) -> Bonds:
    last = bonds.maturity - np.timedelta64(1, "D")
    return replace(bonds, settle=np.minimum(np.fmax(days, bonds.issue_date), last))

"""Which dates of a history are trading days, and which of their prices are live."""

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.calendars import Calendar, business_days

# The steps in which prices, or yields in percent, are quoted; the coarsest first.
_TICKS = sorted([2.0**-n for n in range(5, 10)] + [10.0**-n for n in range(2, 9)], reverse=True)
_NEIGHBOURS = np.arange(-3, 3)  # places around a bond in a list sorted by maturity
_LEAST_YEARS = 0.05


def tick_of(quotes: FloatArray) -> float:
    """The coarsest step of which nine quotes in ten are multiples, as far as they are written."""
    known = quotes[~np.isnan(quotes)]
    for tick in _TICKS:
        off = np.abs(known - tick * np.round(known / tick))
        if (off < min(1e-6, tick / 1000)).sum() >= 0.9 * len(known):
            break
    return tick


def are_equal(
    first: FloatArray, second: FloatArray, tick: FloatArray | float, other_tick: FloatArray | float
) -> BoolArray:
    """At the coarser of their two precisions, so that rounding a quote does not renew it."""
    allowed = np.where(tick == other_tick, 0.01 * tick, 0.999 * np.maximum(tick, other_tick))
    return np.abs(first - second) < allowed


def judge_quotes(
    dates: DateArray,
    quotes: FloatArray,
    ticks: FloatArray,
    maturity: DateArray,
    group: IntArray,
    calendars: IntArray,
    least_moved: float = 0.0,
) -> tuple[BoolArray, BoolArray]:
    """Whether the market was open on each date, and which quotes were stale, as dates by bonds.

    The market was closed if no quote moved, or if at most half did on a holiday of every bond. A
    quote is stale once it has stood still while most others moved, or while its neighbours moved
    by a tick or more. A date on which a smaller share than `least_moved` moved makes no quote
    stale. Each date is judged by earlier ones only.
    """
    holiday = np.ones(len(dates), bool)
    for calendar in np.unique(calendars).tolist():
        holiday &= ~np.is_busday(dates, busdaycal=business_days(Calendar(calendar)))

    order = np.lexsort((maturity, group))
    quotes, maturity, group = quotes[:, order], maturity[order], group[order]
    stale, is_open = np.zeros(quotes.shape, bool), np.zeros(len(dates), bool)
    (latest, its_tick), missed = np.full((2, len(order)), np.nan), np.zeros(len(order))
    for row, today in enumerate(quotes):
        same = are_equal(today, latest, ticks[row], its_tick)
        fresh = ~np.isnan(today) & ~same
        moved = fresh & ~np.isnan(latest)
        is_open[row] = fresh.sum() > same.sum() or (moved.any() and not holiday[row])
        if not is_open[row]:
            continue
        still = (~fresh & ~np.isnan(latest)).nonzero()[0]
        if moved.sum() > same.sum():
            missed[still] = np.inf
        elif len(still) and moved.sum() >= least_moved * (moved | same).sum():
            years = np.maximum((maturity - dates[row]).astype(float) / 365, _LEAST_YEARS)
            move = np.abs(today - latest) / np.maximum(ticks[row], its_tick)
            missed[still] += _ticks_missed(still, moved, same, move, years, group)
        missed[fresh], latest[fresh], its_tick[fresh] = 0, today[fresh], ticks[row]
        stale[row, order] = same & (missed > 0.999)
    return is_open, stale


def _ticks_missed(
    still: IntArray,
    moved: BoolArray,
    same: BoolArray,
    move: FloatArray,
    years: FloatArray,
    group: IntArray,
) -> FloatArray:
    """How far each of the `still` bonds should have moved; without limit if its group is frozen."""

    def nearest(among: BoolArray) -> tuple[IntArray, BoolArray]:
        rows = np.append(among.nonzero()[0], 0)
        at = rows[:-1].searchsorted(still)[:, None] + _NEIGHBOURS
        near = rows[at.clip(0, len(rows) - 1)]
        return near, (at >= 0) & (at < len(rows) - 1) & (group[near] == group[still, None])

    near, counts = nearest(moved)
    # A shorter bond's price moves less.
    moves = np.where(counts, move[near] * np.minimum(years[still, None] / years[near], 1), np.inf)
    middle = np.maximum(counts.sum(axis=1) - 1, 0) // 2
    usual = np.sort(moves, axis=1)[np.arange(len(still)), middle]
    # A move of one tick may be a smaller one that was rounded up, as it is for only some bonds.
    near, counts = nearest(moved | same)
    counts &= near != still[:, None]
    share = (moved[near] & counts).sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    return np.where(usual > 1.5, usual, np.minimum(usual, 1.5) * share)

"""Days of a history that are not what they claim to be. Grids are ascending dates by bonds."""

import numpy as np

from bondrv.core.arrays import BP, BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.rv.desk.grouping import members
from bondrv.core.rv.history.freshness import are_equal

LEAST_SHARE = 0.8  # of the bonds that a whole file would have

_SAMPLED = 32  # bonds, which keeps the search of every pair of days quick
_FEWEST = 3
_NEAR, _FAR = 7, 60  # days
_MOST_IN_A_WEEK = 0.015  # the median bond's change of price, as a share of it
_YEARS = np.array([-30, -20, -10, -3, -2, -1, 1, 2, 3, 10, 20, 30])


def old_repeats(
    quotes: FloatArray, ticks: FloatArray, group: IntArray
) -> dict[tuple[int, int], int]:
    """For a day and a group whose quotes are nearly all those of an earlier day, that day."""
    found = {}
    for own in members(group):
        for row in range(1, len(quotes)) if len(own) >= _FEWEST else ():
            quoted = own[~np.isnan(quotes[row, own])]
            sample = quoted[:: len(quoted) // _SAMPLED + 1]
            earlier = quotes[:row, sample]
            equal = are_equal(quotes[row, sample], earlier, ticks[row], ticks[:row, None]).sum(1)
            # A day that is as much like the last one is left to the test of stale quotes.
            best = int(equal.argmax())
            enough = max(_FEWEST, 0.9 * (~np.isnan(earlier[best])).sum(), len(sample) / 4)
            if equal[best] >= enough and equal[best] > 2 * equal[-1]:
                found[row, int(group[own[0]])] = best
    return found


def mistyped_years(dates: DateArray, prices: FloatArray) -> dict[int, np.datetime64]:
    """The days whose prices belong among those of another year, each with its likely date."""
    found: dict[int, np.datetime64] = {}
    days, sound = dates.astype(int), np.ones(len(dates), bool)

    def unlike(row: int, day: int, within: int) -> float:
        """How far the row's prices are from those of the nearest other day."""
        gap = np.where(sound & (np.arange(len(days)) != row), np.abs(days - day), within + 1)
        change = np.abs(np.log(prices[gap.argmin()] / prices[row]))
        is_known = gap.min() <= within and not np.isnan(change).all()
        return float(np.nanmedian(change)) if is_known else np.inf

    # The loneliest day goes first, so that it cannot lead a true one astray.
    company = days.searchsorted(days + _FAR, "right") - days.searchsorted(days - _FAR)
    for row in company.argsort(kind="stable").tolist():
        meant = add_months(np.full(len(_YEARS), dates[row]), 12 * _YEARS)
        meant = meant[(meant >= dates[0] - _NEAR) & (meant <= dates[-1] + _NEAR)]
        there = [unlike(row, day, _NEAR) for day in meant.astype(int).tolist()]
        if there and min(there) < min(_MOST_IN_A_WEEK, unlike(row, days[row], _FAR) / 4):
            # In a folder of several years, that date has a file of its own.
            best = meant[np.argmin(there)]
            if best not in dates[sound] or company[row] == 1:
                found[row], sound[row] = best, False
    return found


def missing_bonds(
    dates: DateArray, places: list[IntArray], maturity: DateArray, group: IntArray
) -> dict[int, tuple[int, bool]]:
    """For each day that seems cut short: how many bonds it should have, and if a curve suffers.

    `places` has each day's bonds in the order of its file. A day should have those of the last
    whole day that are listed again later. Where bonds are listed only if they trade, many are
    missing each day, so it takes half of them, or else a run at the end of the file.
    """
    listed, found, last = np.zeros((len(dates), len(group)), bool), {}, len(dates) - 1
    for row, at in enumerate(places):
        listed[row, at[at >= 0]] = True
    again = np.logical_or.accumulate(listed[::-1])[::-1]
    whole = places[1]  # the first day has no other to go by
    for row, today in enumerate(listed):
        expected = whole[(whole >= 0) & (maturity[whole] > dates[row] + _NEAR)]
        expected = expected[again[row + 1, expected]] if row < last else expected
        missing = ~today[expected]
        if missing.all() and len(expected):  # it is of another market altogether
            continue
        at_the_end = np.logical_and.accumulate(missing[::-1]).sum()
        # New issues are listed last, and would be missing from the first day.
        fewest = _FEWEST if row else (1 - LEAST_SHARE) * len(expected)
        breaks_off = at_the_end >= max(fewest, _FEWEST, 0.9 * missing.sum())
        least = (LEAST_SHARE if row == last else 0.5) * len(expected)
        if today.sum() < least or (breaks_off and today.sum() < len(expected)):
            found[row] = len(expected), bool(np.isin(group[expected[missing]], group[today]).any())
        else:
            whole = places[row]
    return found


def as_of_the_day_before(yields: FloatArray, years: FloatArray, group: IntArray) -> BoolArray:
    """Of the bonds that the second of three days lacks, those that seem stale on the third.

    No price shows that they have not moved. But their yields are where their neighbours' move to
    the second day would have left them, though the neighbours have moved well beyond that since.
    """
    first, second, third = yields
    found, known = np.zeros(len(years), bool), ~np.isnan(first + second + third)
    for bond in (np.isnan(second) & ~np.isnan(first + third)).nonzero()[0].tolist():
        near = known & (group == group[bond]) & (np.abs(years - years[bond]) < years[bond] / 5)
        if near.sum() >= _FEWEST:
            until, since = (np.median(move[near]) for move in (second - first, third - second))
            found[bond] = abs(third[bond] - first[bond] - until) < abs(since) / 4 > BP / 2
    return found

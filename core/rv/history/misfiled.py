"""Days of a history that are not what they claim to be. Grids are ascending dates by bonds."""

import numpy as np

from bondrv.core.arrays import BP, BoolArray, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.rv.desk.grouping import Groups, members
from bondrv.core.rv.history.freshness import are_equal, tick_of

_LEAST_SHARE = 0.8  # of the bonds that a whole file would have
_FEWEST_OLD = 8  # bonds; a smaller issuer may well not trade for a day
# When prices move by only a few ticks, a third of the Treasuries may well be unchanged.
_QUIET_TICKS, _ON_A_QUIET_DAY = 5, 0.35
_SAMPLED, _RECENT = 32, 10  # bonds and days, which keep the search of every pair of days quick
_FEWEST = 3
_NEAR, _APART, _FAR = 7, 14, 60  # days
_MOST_IN_A_WEEK = 0.015  # the median bond's change of price, as a share of it
_YEARS = np.array([-30, -20, -10, -3, -2, -1, 1, 2, 3, 10, 20, 30])
_MONTHS = np.arange(-11, 12)


def old_repeats(
    quotes: FloatArray, ticks: FloatArray, group: IntArray
) -> dict[int, tuple[int, BoolArray]]:
    """For each day with quotes that have gone back to an earlier day's: that day, and which.

    A quote may return to an old level by chance, but then as many others come within two ticks.
    """
    if len(quotes) < 3:
        return {}
    found, own_tick = {}, np.zeros(len(group))
    for bonds in members(group):  # one file may have Treasuries in 256ths and gilts in decimals
        own_tick[bonds] = tick_of(quotes[:, bonds])
    for row, today in enumerate(quotes[2:], 2):
        step = 2.001 * np.maximum(own_tick, max(ticks[row], ticks[row - 1]))
        moved = (~np.isnan(today) & ~(np.abs(today - quotes[row - 1]) < step)).nonzero()[0]
        sample, before = moved[:: len(moved) // _SAMPLED + 1], ticks[: row - 1, None]
        likeliest = are_equal(today[sample], quotes[: row - 1, sample], ticks[row], before).sum(1)
        days = np.append(np.arange(row - 1)[-_RECENT:], likeliest.argmax())
        earlier, tick = quotes[days][:, moved], ticks[days, None]
        equal = are_equal(today[moved], earlier, ticks[row], tick).sum(axis=1)
        near = 2.001 * np.maximum(np.maximum(tick, ticks[row]), own_tick[moved])
        close = (np.abs(today[moved] - earlier) < near).sum(axis=1)
        excess = equal - 2 * (close - equal)
        if excess.max() >= max(_FEWEST, min(len(moved) / 20, 10) + _FEWEST - 1):
            day = int(days[excess.argmax()])
            found[row] = day, are_equal(today, quotes[day], ticks[row], ticks[day])
    return found


def frozen_groups(groups: Groups, quoted: BoolArray, old: BoolArray) -> TextArray:
    """The names of the groups that have only old prices, and too many for that to be chance."""
    size = groups.count(quoted)
    return groups.names[(groups.count(quoted & old) == size) & (size >= _FEWEST_OLD)]


def is_partly_refreshed(quoted: BoolArray, old: BoolArray, ticks_moved: FloatArray) -> bool:
    """Whether more prices are old than the moves of the others would explain."""
    is_quiet = (ticks_moved > _QUIET_TICKS).sum() < (ticks_moved > 0).sum() / 2
    most = _ON_A_QUIET_DAY if is_quiet else 1 - _LEAST_SHARE
    return bool(old.sum() > most * quoted.sum() and old.sum() >= _FEWEST_OLD)


def are_many_repeats(again: BoolArray) -> bool:
    """Whether more rows list a bond again than the lots of a holding would."""
    return bool(again.sum() > (1 - _LEAST_SHARE) * len(again))


def mistyped_dates(dates: DateArray, prices: FloatArray) -> dict[int, np.datetime64]:
    """The days whose prices belong in another year or month, each with its likely date."""
    found: dict[int, np.datetime64] = {}
    sound = np.ones(len(dates), bool)

    def unlike(row: int, date: np.datetime64, within: int) -> float:
        """How far the row's prices are from those of the other day that is nearest to a date."""
        gap = np.abs(dates - date).astype(int)
        gap[~sound], gap[row] = within + 1, within + 1
        change = np.abs(np.log(prices[gap.argmin()] / prices[row]))
        change = np.sort(change[~np.isnan(change)])  # `np.nanmedian` takes several times as long
        if gap.min() > within or not len(change):
            return np.inf
        return float(change[len(change) // 2] + change[(len(change) - 1) // 2]) / 2

    def likeliest(row: int, months: IntArray) -> tuple[float, np.datetime64]:
        meant = add_months(np.full(len(months), dates[row]), months)
        meant = meant[(meant >= dates[0] - _NEAR) & (meant <= dates[-1] + _NEAR)]
        return min([(np.inf, dates[row]), *((unlike(row, date, _NEAR), date) for date in meant)])

    daily = np.array([unlike(row, date, _NEAR) for row, date in enumerate(dates)])
    usual = np.median(daily[np.isfinite(daily)]) if np.isfinite(daily).any() else 0
    # The loneliest day goes first, so that it cannot lead a true one astray.
    company = dates.searchsorted(dates + _FAR, "right") - dates.searchsorted(dates - _FAR)
    for row in company.argsort(kind="stable").tolist():
        distance, meant = likeliest(row, 12 * _YEARS)
        is_mistyped = distance < min(_MOST_IN_A_WEEK, unlike(row, dates[row], _FAR) / 4)
        # In a folder of several years, the true date has a file of its own.
        is_mistyped &= meant not in dates[sound] or company[row] == 1
        if not is_mistyped and np.isinf(unlike(row, dates[row], _APART)):
            distance, meant = likeliest(row, _MONTHS)
            is_mistyped = bool(distance < 4 * usual and np.is_busday(meant) and meant not in dates)
            # A newest file may well follow a month's break, unless it fills a gap before that.
            if row == len(dates) - 1:
                is_mistyped &= dates[0] < meant < dates[-2]
        if is_mistyped:
            found[row], sound[row] = meant, False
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
        fewest = _FEWEST if row else (1 - _LEAST_SHARE) * len(expected)
        breaks_off = at_the_end >= max(fewest, _FEWEST, 0.9 * missing.sum())
        least = (_LEAST_SHARE if row == last else 0.5) * len(expected)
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

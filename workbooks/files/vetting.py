"""A folder's downloads checked against each other, so that only live prices are traded on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, DateArray, FloatArray, IntArray, numbered
from bondrv.core.rv.history.freshness import judge_quotes
from bondrv.core.rv.history.identity import lasting_keys
from bondrv.core.rv.history.misfiled import (
    are_many_repeats,
    as_of_the_day_before,
    frozen_groups,
    is_partly_refreshed,
    missing_bonds,
    mistyped_dates,
    old_repeats,
)
from bondrv.workbooks.files.filed import FiledDay, Unused

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class _Lined:
    """Downloads with a column for each key. A last, spare column takes the rows that have none."""

    downloads: list[FiledDay]
    places: list[IntArray]  # the column of each row of each download
    maturity: DateArray
    group: IntArray

    @classmethod
    def of(cls, downloads: Sequence[FiledDay]) -> "_Lined":
        keys = lasting_keys([each.listing.roster for each in downloads])
        column = {key: at for at, key in enumerate(dict.fromkeys(np.concatenate(keys).tolist()))}
        places = [np.array([column[key] if key else -1 for key in each], np.intp) for each in keys]
        maturity, names = np.full(len(column) + 1, NO_DATE), np.full(len(column) + 1, "", object)
        for download, at in zip(downloads, places, strict=True):
            groups = download.listing.issuers
            maturity[at], names[at] = download.listing.roster.maturity, groups.names[groups.number]
        keyed = [replace(each, key=key) for each, key in zip(downloads, keys, strict=True)]
        return cls(keyed, places, maturity, numbered(names))

    @property
    def dates(self) -> DateArray:
        return np.array([each.date for each in self.downloads])

    def grid(self, figures: Sequence[FloatArray]) -> FloatArray:
        grid = np.full((len(self.downloads), len(self.group)), np.nan)
        for row, (at, each) in enumerate(zip(self.places, figures, strict=True)):
            grid[row, at] = each
        grid[:, -1] = np.nan
        return grid

    def without(self, gone: dict[int, Unused], unused: list[Unused]) -> "_Lined":
        unused += gone.values()
        kept = [row for row in range(len(self.downloads)) if row not in gone]
        return replace(
            self,
            downloads=[self.downloads[row] for row in kept],
            places=[self.places[row] for row in kept],
        )


def _unused(download: FiledDay, why: str) -> Unused:
    return Unused(download.source, why, download.date)


def vetted(downloads: Sequence[FiledDay], unused: list[Unused]) -> list[FiledDay]:
    """With their lasting keys, stale quotes and warnings. Those that mislead go to `unused`."""
    if not downloads:
        return []
    lined = _without_mistyped_dates(_Lined.of(downloads), unused)
    lined = _without_cut_files(_without_old_prices(lined, unused), unused)
    if lined.downloads and lined.downloads[-1].date < downloads[-1].date:
        # The keys are the newest file's ids, and that file has gone.
        kept = set(lined.dates)
        return vetted([each for each in downloads if each.date in kept], unused)
    return [each.warned(_repeated_rows(each)) for each in lined.downloads]


def _without_mistyped_dates(lined: _Lined, unused: list[Unused]) -> _Lined:
    prices = lined.grid([each.listing.mid for each in lined.downloads])
    gone = {}
    for row, date in mistyped_dates(lined.dates, prices).items():
        others = [each for each in lined.downloads if each is not lined.downloads[row]]
        near = min(others, key=lambda each: abs(each.date - date))
        why = (
            f"its prices are close to those of {near.source}, whose date is far from its own: "
            "correct the year or month that is mistyped"
        )
        gone[row] = Unused(lined.downloads[row].source, why, max(date, lined.dates[row]))
    return lined.without(gone, unused)


def _without_old_prices(lined: _Lined, unused: list[Unused]) -> _Lined:
    """A day on which nothing moved is dropped, and a quote that was left behind is marked."""
    downloads = lined.downloads
    quotes = lined.grid([each.listing.quote for each in downloads])
    ticks = np.array([each.listing.tick for each in downloads])
    repeated, source_of = np.zeros(quotes.shape, bool), {}
    for row, (earlier, equal) in old_repeats(quotes, ticks, lined.group).items():
        repeated[row], source_of[row] = equal, downloads[earlier].source
    calendars = np.concatenate([each.listing.calendars for each in downloads])
    is_open, stale = judge_quotes(
        lined.dates,
        np.where(repeated, np.nan, quotes),
        ticks,
        lined.maturity,
        lined.group,
        calendars,
    )
    marked, gone = [], {}
    for row, (download, at) in enumerate(zip(downloads, lined.places, strict=True)):
        old = (stale[row] | repeated[row])[at]
        moves = np.abs(quotes[row] - quotes[row - 1]) / ticks[row]
        warning = _stale_groups(download, old, moves)
        if row in source_of and not warning:
            warning = f"has {repeated[row].sum():,} old prices from {source_of[row]}"
        marked.append(download.with_left_over(old).warned(warning))
        if np.isnan(download.listing.quote).all():
            gone[row] = _unused(download, "it has no live quote")
        elif not is_open[row] and row in source_of:
            why = f"its prices are those of {source_of[row]}: it is an old download"
            gone[row] = _unused(download, why)
        elif not is_open[row] and 2 * (at >= 0).sum() > (~download.listing.roster.repeats).sum():
            why = "most of its prices are unchanged: it is a holiday's, or an old download"
            gone[row] = _unused(download, why)
    return replace(lined, downloads=marked).without(gone, unused)


def _stale_groups(download: FiledDay, old: BoolArray, moves: FloatArray) -> str:
    """A warning, if a whole group or much of the file has old prices."""
    quoted = (download.key != "") & ~np.isnan(download.listing.quote)
    if len(frozen := frozen_groups(download.listing.issuers, quoted, old)):
        named = ", ".join(frozen[:_MOST_NAMED]) + ", ..." * (len(frozen) > _MOST_NAMED)
        return f"has only old prices for {named}, which therefore gets no signal"
    if is_partly_refreshed(quoted, old, moves):
        return (
            f"has {old.sum():,} old prices among {quoted.sum():,}, which get no signal: it may "
            "have been only partly refreshed"
        )
    return ""


def _without_cut_files(lined: _Lined, unused: list[Unused]) -> _Lined:
    """A file that was cut short reads well, but gives another curve. The newest is still shown."""
    if len(lined.downloads) < 2:
        return lined
    downloads, gone = list(lined.downloads), {}
    short = missing_bonds(lined.dates, lined.places, lined.maturity, lined.group)
    if not short:
        return lined
    yields = lined.grid([each.listing.yld for each in downloads])
    for row, (expected, suffers) in short.items():
        if len(lined.places[row]) >= expected:  # its bonds are there, but cannot be followed
            continue
        count, other = (lined.places[row] >= 0).sum(), "before" if row else "after"
        has = f"has {count:,} bonds, and the file {other} had {expected:,}"
        if suffers and row < len(downloads) - 1:
            gone[row] = _unused(downloads[row], f"it {has}: it may be cut short")
            if row:
                years = (lined.maturity - downloads[row].date) / np.timedelta64(365, "D")
                old = as_of_the_day_before(yields[row - 1 : row + 2], years, lined.group)
                downloads[row + 1] = downloads[row + 1].with_left_over(old[lined.places[row + 1]])
        else:
            warning = f"{has}: if it is cut short or misdated, the curve and the changes mislead"
            may_be_cut = downloads[row].listing.may_be_cut
            downloads[row] = downloads[row].with_left_over(may_be_cut).warned(warning)
    return replace(lined, downloads=downloads).without(gone, unused)


def _repeated_rows(download: FiledDay) -> str:
    again = download.listing.first_listed != np.arange(len(download.key))
    if are_many_repeats(other := again & ~download.listing.roster.repeats):
        return f"lists {other.sum():,} bonds again at other prices: delete those of any earlier day"
    if are_many_repeats(again):
        return f"repeats {again.sum():,} of its rows; each bond is counted once"
    return ""

"""`Morning`: the newest download, and the residuals of those before it."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from bondrv.core.faults import Code, InputError
from bondrv.udfs import RV_SCREEN
from bondrv.udfs.rv.history.options import WINDOW
from bondrv.workbooks.books.shared.baskets import Basket
from bondrv.workbooks.files.downloads import Download, Settings
from bondrv.workbooks.files.record import (
    Record,
    Track,
    Unused,
    nothing_usable,
    read_record,
    untracked,
)
from bondrv.workbooks.files.typed import Rows
from bondrv.workbooks.samples.downloads import daily_downloads
from bondrv.workbooks.samples.markets import LABEL

YEAR_OF_DATES = 260  # earlier ones are fitted only if the window asks for them

UNTRUSTED = (Code.STALE, Code.SUSPECT, Code.CROSSED)  # these are no real prices
_LEAST_SHARE = 0.8  # of the bonds of the file before
_DECIMALS = 4  # of a basis point


@dataclass(frozen=True)
class Morning:
    today: Basket  # dated by the trade, since its bonds settle by their markets
    past: Rows  # a header of ids, then a row a date, newest first
    names: list[str]  # of the bonds in that header
    window: int
    cpi: Rows | None
    unused: list[Unused]
    shortfall: str = ""  # a warning, if today's file lacks many of the bonds of the one before

    def screened(self, **options: Any) -> Rows:
        window = self.window if self.has_past else None
        return self.today.call(RV_SCREEN, past=self.past, window=window, cpi=self.cpi, **options)

    @property
    def has_past(self) -> bool:
        return len(self.past) > 1

    @property
    def missed(self) -> list[Unused]:
        """The unused files that may be newer than today's."""
        today = np.datetime64(self.today.settle, "D")
        undated = [each for each in self.unused if np.isnat(each.date) and not each.is_stray]
        return undated + [each for each in self.unused if each.date > today]


def run_morning(
    record: Record,
    window: int = WINDOW.default,
    cpi: Rows | None = None,
    track: Track = untracked,
) -> Morning:
    """Each date is screened alone, so a later file changes no earlier residual."""
    unused, days = list(record.unused), []
    for download in track(record.downloads[-max(YEAR_OF_DATES, window) - 1 :], "Fitting dates"):
        try:
            days.append((download, _residuals(download, cpi)))
        except InputError as error:
            unused.append(Unused(download.source, str(error), download.date))
    if not days:
        raise nothing_usable(unused[len(record.unused) :])
    today, earlier = days[-1][0], days[-2::-1]
    known = {key for _, residuals in earlier for key in residuals}
    names = {key: name for key, name in _screened(today, cpi, "name") if key in known}
    past: Rows = []
    for download, residuals in earlier:
        if residuals.keys().isdisjoint(names):
            why = f"it has no id in common with the newest file, {today.source}"
            unused.append(Unused(download.source, why, download.date))
        else:
            past.append([_cell(download.date), *map(residuals.get, names)])
    return Morning(
        today=_basket(today),
        past=[["date", *names], *past],
        names=list(names.values()),
        window=window,
        cpi=cpi if today.has_linkers else None,
        unused=sorted(unused, key=lambda each: each.source),
        shortfall=_shortfall(today, days[-2][0]) if earlier else "",
    )


def _shortfall(today: Download, before: Download) -> str:
    """A download that was cut short reads well, but gives another curve."""
    now, then = (int((each.keys != "").sum()) for each in (today, before))
    if now >= _LEAST_SHARE * then:
        return ""
    return (
        f"{today.source} has {now:,} bonds, and the file before had {then:,}: "
        "if it is cut short or misdated, the curve and the changes mislead"
    )


def sample_morning(
    settings: Settings | None = None, window: int = WINDOW.default, track: Track = untracked
) -> Morning:
    morning = run_morning(read_record(daily_downloads(), settings or {}), window, track=track)
    return replace(morning, today=replace(morning.today, source=LABEL))


def _basket(download: Download) -> Basket:
    settings = {"settle_by": "market", **download.settings}
    return Basket(_cell(download.date), download.rows, download.source, settings)


def _screened(download: Download, cpi: Rows | None, columns: str) -> Rows:
    """Each row's key, and then these columns."""
    shape = {"columns": columns, "header": False, "sort": "input"}
    rows = _basket(download).call(RV_SCREEN, cpi=cpi if download.has_linkers else None, **shape)
    return [[key, *row] for key, row in zip(download.keys.tolist(), rows, strict=True)]


def _residuals(download: Download, cpi: Rows | None) -> dict[str, float]:
    """Of the ranked bonds whose prices can be trusted, by key."""
    rows = _screened(download, cpi, "cheap_bp,rank,status_code,status")
    if not any(rank for _, _, rank, *_ in rows):
        raise InputError(f"no bond can be ranked, such as: {rows[0][-1]}")
    return {
        key: round(cheap_bp, _DECIMALS)
        for key, cheap_bp, rank, code, _ in rows
        if key and rank and code not in UNTRUSTED
    }


def _cell(date: np.datetime64) -> datetime:
    return date.astype("M8[s]").item()

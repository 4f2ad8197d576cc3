"""`Panel`: clean prices, dates by bonds, less the holidays and with the stale prices marked."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.calendars import Calendar, business_days


@dataclass(frozen=True)
class Panel:
    """One row for each date on which the market was open, ascending."""

    dates: DateArray
    clean: FloatArray  # the latest price so far; NaN before a bond's first
    quoted: BoolArray
    stale: BoolArray  # quoted, but unchanged since before the market last moved

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: slice) -> "Panel":
        return Panel(self.dates[rows], self.clean[rows], self.quoted[rows], self.stale[rows])


def open_dates(dates: DateArray, prices: FloatArray, calendars: IntArray) -> Panel:
    """The panel of `prices`, which has NaN for no quote and a row for each ascending date.

    The market moved if most prices changed. It was closed if none did, or if it did not move on a
    day that is a holiday for every bond. Each date is judged by earlier ones only.
    """
    holiday = np.ones(len(dates), bool)
    for calendar in np.unique(calendars).tolist():
        holiday &= ~np.is_busday(dates, busdaycal=business_days(Calendar(calendar)))

    clean, quoted = prices.copy(), ~np.isnan(prices)
    stale, is_open = np.zeros_like(quoted), np.zeros(len(dates), bool)
    latest, left_behind = np.full(prices.shape[1], np.nan), np.zeros(prices.shape[1], bool)
    for row, today in enumerate(prices):
        fresh = quoted[row] & (today != latest)
        moved = fresh.sum() > quoted[row].sum() / 2
        if not (moved if holiday[row] else fresh.any()):
            continue
        left_behind = (left_behind | moved) & ~fresh
        latest = np.where(fresh, today, latest)
        is_open[row], clean[row], stale[row] = True, latest, left_behind & quoted[row]
    return Panel(dates[is_open], clean[is_open], quoted[is_open], stale[is_open])

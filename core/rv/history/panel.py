"""`Panel`: clean prices, dates by bonds, less the holidays and with the stale prices marked."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, filled_down


@dataclass(frozen=True, eq=False)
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


def panel_of(dates: DateArray, prices: FloatArray, stale: BoolArray) -> Panel:
    """`prices` has a row for each open date, and NaN for no quote."""
    quoted = ~np.isnan(prices)
    return Panel(dates, filled_down(prices), quoted, stale & quoted)

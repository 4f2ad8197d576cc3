"""Par swap rates by date, and the ones among them that cannot be right."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, BoolArray, DateArray, FloatArray

_RECENT, _FEWEST = 5, 3  # earlier dates
_LONGEST_BACK = np.timedelta64(21, "D")
_LEAP = 60 * BP  # of one tenor against the others


@dataclass(frozen=True, eq=False)
class SwapHistory:
    dates: DateArray  # ascending and distinct
    rates: FloatArray  # dates by tenors; NaN where there is none

    @property
    def left_over(self) -> BoolArray:
        """The dates that only repeat the one before, as when a sheet is filled down."""
        now, before = self.rates[1:], self.rates[:-1]
        is_same = ((now == before) | np.isnan(now)).all(axis=1) & ((now == before).sum(axis=1) > 2)
        return np.append(False, is_same)[: len(self.dates)]

    @property
    def mistyped(self) -> BoolArray:
        """The rates that have leapt alone from where they lately were. No later date is read."""
        wild = np.zeros(self.rates.shape, bool)
        for row, date in enumerate(self.dates):
            first = max(row - _RECENT, int(self.dates.searchsorted(date - _LONGEST_BACK)))
            moves = self.rates[row] - self.rates[first:row]
            known = (~np.isnan(moves)).sum(axis=0) >= _FEWEST
            if known.sum() >= _FEWEST:
                moved = np.nanmedian(moves[:, known], axis=0)
                wild[row, known] = np.abs(moved - np.median(moved)) > _LEAP
        return wild

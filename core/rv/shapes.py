"""Spread shapes: the target spread that a trader prescribes for a rating, by maturity."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, FloatArray, IntArray
from bondrv.core.credit.ratings import SCALE, group_name
from bondrv.core.faults import Faults


@dataclass(frozen=True, eq=False)
class Shapes(ByRow):
    """One entry a shape, in basis points and years. NaN leaves the last four at their defaults."""

    level: FloatArray
    horizon: FloatArray
    initial_slope: FloatArray
    long_slope: FloatArray
    hump: FloatArray
    limit: FloatArray

    def faults(self) -> Faults:
        faults = Faults()
        faults.add(self.horizon < 0, lambda i: f"horizon {self.horizon[i]:g} must be 0 or more")
        faults.add(
            (self.limit < 0) | (self.limit > 10),
            lambda i: (
                f"limit {self.limit[i]:g} must be a multiple of level from 0 to 10, as 0.8 is"
            ),
        )
        return faults

    @np.errstate(all="ignore")
    def spread(self, years: FloatArray) -> FloatArray:
        """Each shape at its own time: a quartic from 0 up to the horizon, and a line beyond."""
        level, horizon = self.level, self.horizon
        long_slope, hump = np.nan_to_num(self.long_slope), np.nan_to_num(self.hump)
        start = np.where(np.isnan(self.initial_slope), 2 * level, self.initial_slope * horizon)
        # The cubic that meets both ends' values and slopes, and a hump that disturbs none of them.
        x = years / horizon
        inside = start * x * (1 - x) ** 2 + level * x**2 * (3 - 2 * x)
        inside += long_slope * horizon * x**2 * (x - 1) + hump * (years * (horizon - years)) ** 2

        beyond, bound = level + long_slope * (years - horizon), self.limit * level
        is_floor = (self.limit <= 1) == (level >= 0)
        beyond = np.where(is_floor, np.fmax(beyond, bound), np.fmin(beyond, bound))
        return np.where(years < horizon, inside, beyond)


@dataclass(frozen=True, eq=False)
class RatingGroups:
    """Groups of ratings, each with a shape. Before calibration only the horizons are known."""

    members: BoolArray  # groups by notches
    shapes: Shapes
    faults: Faults  # of the groups
    unread: str = ""  # why a row of the table is no group at all

    @property
    def names(self) -> list[str]:
        return [group_name(row.nonzero()[0].tolist()) for row in self.members]

    def of(self, notch: IntArray, source: str) -> tuple[IntArray, Faults]:
        """Each bond's group, and why some have none to use."""
        count, faults = self.members.sum(axis=0)[notch], Faults()
        group = self.members.argmax(axis=0)[notch]
        cure = self.unread or f"add it to {source}"
        faults.add(count == 0, lambda i: f"rating {SCALE[notch[i]]} has no shape: {cure}")
        faults.add(count > 1, lambda i: f"rating {SCALE[notch[i]]} is in two rows of {source}")
        faults.merge(self.faults.take(group))
        return group, faults

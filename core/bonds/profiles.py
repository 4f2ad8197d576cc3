"""What sets one corporate bond apart from another of the same coupon and maturity."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, FloatArray, IntArray, TextArray
from bondrv.core.bonds.terms import UNSTATED

SMALL_BELOW = 200.0  # millions outstanding
_LEAST_SHARE_LARGE = 0.1


class Seniority(IntEnum):
    SECURED = 0
    SENIOR = 1
    NON_PREFERRED = 2
    SUBORDINATED = 3
    JUNIOR = 4


@dataclass(frozen=True, eq=False)
class Profiles(ByRow):
    """Each array has an entry a bond."""

    sector: TextArray  # blank if not known
    rating: IntArray  # a notch of the agencies' scale, or UNSTATED
    seniority: IntArray  # a `Seniority`, or UNSTATED
    amount: FloatArray  # outstanding, in millions; NaN if not known

    @classmethod
    def blank(cls, size: int) -> "Profiles":
        unstated = np.full(size, UNSTATED, np.intp)
        return cls(np.full(size, "", object), unstated, unstated, np.full(size, np.nan))

    @property
    def is_subordinated(self) -> BoolArray:
        return self.seniority >= Seniority.SUBORDINATED

    @property
    def is_small(self) -> BoolArray:
        """Too small for dealers to quote in size, as a retail note is."""
        return self.amount < SMALL_BELOW


def in_millions(amounts: FloatArray, unit: float = 0) -> FloatArray:
    """A column of amounts outstanding, whose `unit` in millions is judged if it is not given.

    A column in which hardly any bond is large is more likely a holding, and says nothing.
    Vendors give 0 for a note that is too small to count.
    """
    known = amounts > 0
    if not unit:
        unit = 1e-6 if known.any() and np.median(amounts[known]) > 1e6 else 1.0
    millions = amounts * unit
    has_large = (millions >= SMALL_BELOW).sum() >= _LEAST_SHARE_LARGE * known.sum()
    return np.where((amounts >= 0) & has_large & known.any(), millions, np.nan)

"""`RateModel`: how the short rate moves on a lattice."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray

LOGNORMAL, HULL_WHITE, BLACK_KARASINSKI = "lognormal", "hull_white", "black_karasinski"
DEFAULT_MEAN_REVERSION = 0.03
MAX_STEPS = 5000

Steps = int | Literal["coupon"] | None


@dataclass(frozen=True)
class RateModel:
    """A one-factor model, to be fitted to a curve.

    >>> RateModel(0.01, HULL_WHITE, mean_reversion=0.05)
    """

    vol: FloatArray | float  # one for all, or one a bond; of the rate's log unless Hull-White
    name: str = LOGNORMAL
    mean_reversion: float = DEFAULT_MEAN_REVERSION  # the lognormal model has none
    steps: Steps = None  # None is the default lattice; "coupon" is the textbook tree

    @property
    def is_normal(self) -> bool:
        return self.name == HULL_WHITE

    @property
    def reversion(self) -> float:
        """The mean reversion in force."""
        return 0.0 if self.name == LOGNORMAL else self.mean_reversion

    def take(self, rows: IntArray) -> "RateModel":
        """The model of the given bonds."""
        vol = np.asarray(self.vol)
        return self if vol.size == 1 else replace(self, vol=vol[rows])

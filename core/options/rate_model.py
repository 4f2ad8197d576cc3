"""`RateModel`: how the short rate moves on a lattice."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray

LOGNORMAL, HULL_WHITE, BLACK_KARASINSKI = "lognormal", "hull_white", "black_karasinski"
HO_LEE = "ho_lee"
DEFAULT_MEAN_REVERSION = 0.03
MAX_STEPS = 5000

Steps = int | Literal["coupon"] | None


@dataclass(frozen=True, eq=False)
class RateModel:
    """A one-factor model, to be fitted to a curve.

    >>> RateModel(0.01, HULL_WHITE, mean_reversion=0.05)
    """

    vol: FloatArray | float  # one for all, or one a bond; of the rate's log unless `is_normal`
    name: str = LOGNORMAL
    mean_reversion: float = DEFAULT_MEAN_REVERSION  # lognormal and Ho-Lee have none
    steps: Steps = None  # None is the default lattice; "coupon" is the textbook tree

    @property
    def is_normal(self) -> bool:
        return self.name in (HULL_WHITE, HO_LEE)

    @property
    def highest_vol(self) -> float:
        return 0.05 if self.is_normal else 2.0

    @property
    def reverts(self) -> bool:
        return self.name in (HULL_WHITE, BLACK_KARASINSKI)

    @property
    def reversion(self) -> float:
        """The mean reversion in force."""
        return self.mean_reversion if self.reverts else 0.0

    def take(self, rows: IntArray) -> "RateModel":
        """The model of the given bonds."""
        vol = np.asarray(self.vol)
        return self if vol.size == 1 else replace(self, vol=vol[rows])

"""`Lots`: what was bought and sold, and `Tally`: figures in money for each lot."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, ByRow, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.faults import Faults


@dataclass(frozen=True, eq=False)
class Lots(ByRow):
    """Every array has an entry for each lot."""

    bond: IntArray  # its number among the book's bonds, whether or not it was found
    face: FloatArray  # negative if sold
    trade: TextArray  # the label of the legs that belong together; blank for none
    date: DateArray  # NaT for a lot that is simply held
    price: FloatArray  # clean, as quoted; NaN if not known

    def __len__(self) -> int:
        return len(self.bond)

    def dealt_by(self, dates: DateArray) -> BoolArray:
        return np.isnat(self.date) | (self.date <= dates)


@dataclass(frozen=True, eq=False)
class Tally:
    """Figures that add up over lots. Each is NaN for a lot that has a fault."""

    figures: dict[str, FloatArray]
    face: FloatArray  # 0 for a lot that is not yet dealt, or was repaid earlier
    moved: BoolArray  # dealt in the period, so that it counts even if its bond's lots cancel
    doubtful: BoolArray  # valued at a stale or suspect price, or on doubted input
    faults: Faults  # why a lot cannot be valued
    notes: Faults

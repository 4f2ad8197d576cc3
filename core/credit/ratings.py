"""The rating scale, and the return that migration along it adds to a bond's yield."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.faults import Faults

# A rating is its place on this scale, called its notch.
SCALE = tuple(
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D".split()
)
DEFAULTED = SCALE.index("D")
LETTER_GRADE = np.array([SCALE.index(name.rstrip("+-")) for name in SCALE])  # BBB for BBB+

_ROUNDING = 1e-3 + 1e-12  # how far from 1 a published row may sum


def group_name(notches: Iterable[int]) -> str:
    return ", ".join(SCALE[notch] for notch in notches)


@dataclass(frozen=True, eq=False)
class Transitions:
    """A year's chances of moving from each row's rating to each column's."""

    names: list[str]  # of the rows
    chances: FloatArray  # to the ratings that are not default
    default: FloatArray | None  # None if the matrix has no such column
    withdrawn: FloatArray  # to "not rated", which moves no price

    def row_faults(self) -> Faults:
        """Rows that are no probabilities. Without a default column a row may fall short of 1."""
        others = [self.withdrawn] if self.default is None else [self.withdrawn, self.default]
        whole = np.column_stack([self.chances, *others])
        total, lowest, faults = whole.sum(axis=1), whole.min(axis=1), Faults()
        faults.add(lowest < 0, lambda i: f"matrix row {self.names[i]} holds {lowest[i]:g}, below 0")
        wrong = total > 1 + _ROUNDING
        if self.default is not None:
            wrong |= total < 1 - _ROUNDING
        faults.add(
            wrong | (total == 0),
            lambda i: (
                f"matrix row {self.names[i]} sums to {total[i]:.6g}, not 1: check its entries"
            ),
        )
        return faults


def migration_price_changes(
    spreads: FloatArray, current: IntArray, duration: FloatArray
) -> FloatArray:
    """Bonds by ratings: the relative change in price if the bond moves to that rating."""
    return -duration[:, None] * (spreads - spreads[current][:, None])

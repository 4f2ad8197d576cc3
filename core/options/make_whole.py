"""What an issuer pays under a make-whole call."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.terms import Bonds, Workout
from bondrv.core.bonds.workouts import priced_at_yield
from bondrv.core.faults import Solved


def make_whole_price(bonds: Bonds, discount_yield: FloatArray) -> Solved:
    """The greater of par and the clean value of the flows to the first call, else to maturity.

    Once the first call date has passed, the schedule's own price applies instead.
    """
    # The indentures compound through the last period too, where a street yield may not.
    to_call = replace(
        bonds,
        workout=np.full(len(bonds), Workout.NEXT_CALL),
        final_simple=np.zeros(len(bonds), dtype=bool),
    )
    priced = priced_at_yield(to_call, discount_yield)
    faults = priced.faults
    if (calls := bonds.calls) is not None:
        since = calls.latest(np.arange(len(bonds)), bonds.settle)[0]
        faults.add(
            ~np.isnat(since),
            lambda i: f"calls began on {since[i]}, so their price applies and not a make-whole",
        )
    return Solved(np.where(faults.good(len(bonds)), np.maximum(priced.clean, 100), np.nan), faults)

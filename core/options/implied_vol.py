"""The volatility at which a price and an OAS agree."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.oas import by_secants, dirty_price_from_oas, strike_faults
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import HOLDER_RIGHTS, ISSUER_RIGHTS, events_of, holds
from bondrv.core.solver import solve

_SAME_PRICE = 1e-6
_HALVINGS = 6


def vol_from_dirty_price(
    bonds: Bonds,
    dirty: FloatArray,
    oas: FloatArray,
    curve: Curve,
    model: RateModel,
    compounding: int | None = None,
) -> Solved:
    """Each bond's volatility, in the unit of `model`, whose own `vol` is not used."""
    issuer, holder = holds(bonds, *ISSUER_RIGHTS), holds(bonds, *HOLDER_RIGHTS)
    events, size = events_of(bonds), len(bonds)
    clean, sign = dirty - events.accrued, np.where(issuer, -1.0, 1.0)
    faults = Faults(events.faults)
    faults.add(~issuer & ~holder, "the bond has no option, so vol does not move its price")
    faults.add(
        issuer & holder,
        "issuer and holder both have options, so two vols can give one price: value it with "
        "BOND_OAS over a column of vols",
    )
    faults.merge(strike_faults(events, dirty))

    def excess(vol: FloatArray, rows: IntArray) -> Solved:
        """How much more the option is worth at `vol` than the price allows for."""
        trial = replace(model, vol=vol)
        value = dirty_price_from_oas(bonds.take(rows), oas[rows], curve, trial, compounding)
        return Solved(sign[rows] * (value.value - dirty[rows]), value.faults)

    def out_of_reach(row: int, vol: float, gap: float) -> str:
        return (
            f"no vol gives price {clean[row]:g} at oas {oas[row] / BP:g} bp: the nearest is "
            f"{clean[row] + sign[row] * gap:g}, at vol {vol:g}"
        )

    calm = excess(np.zeros(size), np.arange(size))
    faults.merge(calm.faults)
    faults.add(
        np.abs(calm.value) <= _SAME_PRICE,
        lambda i: f"price {clean[i]:g} leaves the option no time value, so it fixes no vol",
    )
    faults.add(calm.value > 0, lambda i: out_of_reach(i, 0.0, calm.value[i]))

    # A long bond's lattice cannot hold the highest vols, so find the highest that it can.
    highest, wild = np.full(size, 2 * model.highest_vol), np.full(size, np.nan)
    for _ in range(_HALVINGS):
        rows = (faults.good(size) & np.isnan(wild)).nonzero()[0]
        highest[rows] /= 2
        wild[rows] = excess(highest[rows], rows).value
    faults.add(wild < 0, lambda i: out_of_reach(i, highest[i], wild[i]))

    live = faults.good(size).nonzero()[0]
    low, high, top = calm.value[live], wild[live], highest[live]
    residual = by_secants(lambda vol, rows: excess(vol, live[rows]).value, (high - low) / top)
    solved = solve(
        residual,
        top * low / (low - high),
        0.0,
        top,
        failure="no vol was found that gives the price: check price and oas",
        rising=True,
        tolerance=1e-9,
    )
    faults.merge(solved.faults, live)
    vol = np.full(size, np.nan)
    vol[live] = solved.value
    return Solved(vol, faults)

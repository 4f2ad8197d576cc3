"""`Scenario`: a move of the curve, of spreads and of volatility."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.shift import shifted
from bondrv.core.faults import Faults
from bondrv.core.options.rights import needs_lattice
from bondrv.core.rv.trades.outlook import Outlook
from bondrv.core.rv.trades.repricing import AtSpread, Outcome

# A slope of 1 widens 10 years over 2 by 1; a curvature of 1 lifts both against 5 years by 1.
_SHAPE_YEARS = np.array([2.0, 5.0, 10.0])
_SLOPE, _CURVATURE = np.array([-0.5, 0.0, 0.5]), np.array([1.0, 0.0, 1.0])


@dataclass(frozen=True)
class Scenario:
    """Changes, as decimals, which add up. Those of the curve are to its par yields."""

    parallel: float = 0.0
    slope: float = 0.0
    curvature: float = 0.0
    spread: float = 0.0
    vol: float = 0.0
    by_tenor: tuple[FloatArray, FloatArray] | None = None  # ascending times, and a shift at each

    def moved(self, curve: Curve) -> Curve:
        moves = []
        if self.slope or self.curvature:
            moves.append((_SHAPE_YEARS, self.slope * _SLOPE + self.curvature * _CURVATURE))
        if self.by_tenor is not None and self.by_tenor[1].any():
            moves.append(self.by_tenor)
        if not moves:
            return shifted(curve, self.parallel) if self.parallel else curve
        keys = np.unique(np.concatenate([times for times, _ in moves]))
        shifts = np.sum([np.interp(keys, *move) for move in moves], axis=0)
        return shifted(curve, self.parallel + shifts, keys)

    def outcome(self, held: AtSpread, horizon: np.datetime64 | None, outlook: Outlook) -> Outcome:
        """The move comes at once, and lasts to the horizon if there is one."""
        market, faults = held.market, Faults()
        if self.vol and (model := market.rate_model):
            vol = np.broadcast_to(model.vol, len(held.flows)) + self.vol
            usable = np.clip(vol, 0, model.highest_vol)
            faults.add(
                (np.abs(vol - usable) > 1e-12) & needs_lattice(held.flows.bonds),
                lambda i: f"vol would be {vol[i]:g}; it must stay from 0 to {model.highest_vol:g}",
            )
            market = replace(market, rate_model=replace(model, vol=usable))
        held = AtSpread(held.flows, held.dirty, held.spread + self.spread, market)
        curve = self.moved(outlook.curve)
        if horizon is None:
            found = held.today(curve)
        else:
            found = held.at_horizon(horizon, outlook.moved_to(curve))
        if not faults:
            return found
        faults.merge(found.faults)
        lost = np.where(faults.good(len(held.flows)), 0, np.nan)
        return Outcome(found.price + lost, found.value + lost, found.repaid, faults)

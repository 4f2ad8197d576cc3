"""What a trade is worth: its pick-up, its roll-down, and its gap to the curve now and before.

Every figure has an entry for each leg, and then one for the whole trade.
"""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.faults import Faults
from bondrv.core.rv.desk.past import Past, changes
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.trades.carry import carry_to
from bondrv.core.rv.trades.ticket import Dealt

ON_A_CURVE = """
    rolldown carry_roll_bp cheap_bp dealt_cheap_bp gap_value change_bp mean_bp stdev_bp history_z
""".split()


@dataclass(frozen=True, eq=False)
class OnCurve:
    """The legs of a trade among the bonds of a screened day."""

    screened: ScreenedDay
    past: Past
    window: int  # how many of its dates a gap is compared with
    bond: IntArray  # each leg's place in the day; -1 if it is not screened

    def of_legs(self, figures: FloatArray) -> FloatArray:
        return np.where(self.bond < 0, np.nan, figures[..., self.bond])

    def cheap_bp(self, side: FloatArray) -> FloatArray:
        """At the ask if `side` is positive, the bid if negative, else the mid; if it is trusted."""
        bonds = self.screened.day.bonds
        price = bonds.quotes.bid, bonds.quotes.mid, bonds.quotes.ask
        at = [self.screened.cheap_at(priced_at_clean(bonds.bonds, each)) for each in price]
        bid, mid, ask = self.of_legs(np.where(np.isnan(self.screened.sound_bp), np.nan, at))
        return np.select([side > 0, side < 0], [ask, bid], mid)

    def gap_shares(self) -> tuple[FloatArray, FloatArray]:
        """Each leg's `gap_share` and `overlap_bp`."""
        return self.of_legs(self.screened.found.gap_share), self.of_legs(self.screened.overlap_bp)

    def rolldown(self, dealt: Dealt, horizon: np.datetime64) -> tuple[FloatArray, Faults]:
        """Per 100 of face, as `BOND_CARRY` gives it on the curve of each leg's group."""
        rolled, faults = np.full(len(self.bond), np.nan), Faults()
        held = set(self.bond.tolist())
        for rows, curve in self.screened.found.curves:
            if not held.isdisjoint(rows.tolist()):
                legs = np.isin(self.bond, rows).nonzero()[0]
                found = carry_to(dealt.legs.real.take(legs), curve, horizon, np.zeros(len(legs)))
                rolled[legs] = found.rolldown
                faults.merge(found.faults, legs)
        # Far from the bonds that the curve was fitted to, it is a guess and no figure to deal on.
        return np.where(faults.good(len(rolled)), rolled, np.nan) * dealt.index_ratio, faults


def larger_side(dv01: FloatArray) -> float:
    """The DV01 of the legs bought or of the legs sold, which is a trade's size."""
    return float(np.abs(dv01).sum() + abs(dv01.sum())) / 2


def trade_worth(
    dealt: Dealt,
    face: FloatArray,
    carried: dict[str, FloatArray],
    forward_yield: FloatArray,
    horizon: np.datetime64 | None,
    on_curve: OnCurve | None,
    is_whole: bool,
) -> tuple[dict[str, FloatArray], Faults]:
    """The figures, and why a leg has no roll-down. A trade that lacks a leg has none of its own."""
    dv01, whole = face * dealt.dv01 / 100, 1.0 if is_whole and len(face) else np.nan
    size = whole * larger_side(dv01)
    weight, faults = dv01 / size, Faults()

    def summed(of_legs: FloatArray, by: FloatArray | float = 1.0) -> FloatArray:
        total = np.where(face == 0, 0, of_legs * by).sum(axis=-1, keepdims=True)
        return np.concatenate([of_legs, total * whole], axis=-1)

    pickups_bp = summed(np.stack([dealt.legs.real.quoted_yield.value, forward_yield]) / BP, weight)
    pickups_bp[:, :-1] = np.nan
    figures = {name: np.full(len(face) + 1, np.nan) for name in ON_A_CURVE}
    figures |= {"weight": summed(weight), "forward_yield": np.append(forward_yield, np.nan)}
    figures |= {"pickup_bp": pickups_bp[0], "forward_pickup_bp": pickups_bp[1]}
    if on_curve is None:
        return figures, faults
    at_mid, as_dealt = on_curve.cheap_bp(np.stack([np.zeros(len(face)), face]))
    share, overlap = on_curve.gap_shares()
    figures["cheap_bp"] = summed(at_mid, weight * share)
    figures["dealt_cheap_bp"] = np.append(as_dealt, summed(as_dealt - overlap, weight)[-1])
    figures["gap_value"] = summed((as_dealt - overlap) * dv01)
    recent = on_curve.of_legs(on_curve.past.latest(on_curve.window).cheap_bp)
    figures |= changes(figures["cheap_bp"], summed(recent, weight * share))
    if horizon is not None:
        rolled, faults = on_curve.rolldown(dealt, horizon)
        figures["rolldown"] = summed(face * rolled / 100)
        earned = summed(carried["carry"] + carried["pull_to_par"]) + figures["rolldown"]
        figures["carry_roll_bp"] = earned / np.append(np.abs(dv01), size)
    return figures, faults

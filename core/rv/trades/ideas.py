"""Switches and butterflies, ranked by what they should gain after the cost of dealing."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.faults import Code, Faults, together
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.forecast.parts import WORTH_DEALING
from bondrv.core.rv.forecast.today import DayForecast

TRADE = "TRADE"
USUAL_COST_BP = 0.25
_CORPORATE_COST_BP = 2.0

_NEIGHBOURS = 5
_SWITCH_REACH, _WING_REACH = 1.05, 1.25  # ratios of duration


@dataclass(frozen=True, eq=False)
class Trades:
    """A row for each trade, and a column for each leg. A leg that it lacks has a weight of 0."""

    bond: IntArray
    weight: FloatArray  # each leg's share of the DV01; negative if it is sold

    def take(self, rows: IntArray) -> "Trades":
        return Trades(self.bond[rows], self.weight[rows])

    def sum_of(self, figures: FloatArray) -> FloatArray:
        return np.where(self.weight == 0, 0, self.weight * figures[..., self.bond]).sum(axis=-1)

    def round_trip_bp(self, cost_bp: FloatArray) -> FloatArray:
        return 2 * Trades(self.bond, np.abs(self.weight)).sum_of(cost_bp)


@dataclass(frozen=True, eq=False)
class Prospects:
    """What each of some trades should gain, in basis points of its DV01."""

    gap_bp: FloatArray
    expected_bp: FloatArray
    range_bp: FloatArray
    cost_bp: FloatArray
    signal: TextArray
    status: Faults

    @property
    def net_bp(self) -> FloatArray:
        return self.expected_bp - self.cost_bp


def usual_cost_bp(screened: ScreenedDay) -> float:
    """One way, of a bond that has only one price."""
    return _CORPORATE_COST_BP if screened.is_credit else USUAL_COST_BP


def dealing_costs(screened: ScreenedDay, otherwise_bp: float) -> FloatArray:
    """Half of each bond's bid-ask spread, in basis points of yield, where it has one."""
    bonds = screened.day.bonds
    if not (has_spread := bonds.quotes.bid != bonds.quotes.ask).any():
        return np.full(len(has_spread), otherwise_bp)
    bid, ask = (priced_at_clean(bonds.bonds, at).yld for at in (bonds.quotes.bid, bonds.quotes.ask))
    return np.where(has_spread, np.abs(bid - ask) / 2 / BP, otherwise_bp)


def prospects(
    trades: Trades, screened: ScreenedDay, forecast: DayForecast, cost_bp: FloatArray
) -> Prospects:
    figures, cost = forecast.figures, trades.round_trip_bp(cost_bp)
    net = Trades(trades.bond, trades.weight * screened.found.gap_share[trades.bond])
    gap, expected = net.sum_of(screened.sound_bp), net.sum_of(figures.expected_bp)
    barred = _of_legs(trades, Faults(forecast.no_trade | screened.found.screen.status))
    barred.add(np.isnan(expected), "no forecast: a leg has no trusted gap", Code.NO_CURVE)
    # The filter takes a leap in a price for a mistake at first, even one that ends the gap.
    barred.add(
        (expected > WORTH_DEALING * cost) & (gap < net.sum_of(figures.back_bp)),
        "no trade: the gap has closed at today's prices",
        Code.NOT_WORTH_DEALING,
    )
    barred.add(
        ~(expected > WORTH_DEALING * cost),
        f"no trade: the gain expected is not {WORTH_DEALING:g} times the cost",
        Code.NOT_WORTH_DEALING,
    )
    has_leapt = (forecast.is_leap[trades.bond] & (trades.weight != 0)).any(axis=1)
    barred.add(has_leapt, "no trade: a leg's price may be wrong", Code.SUSPECT)
    status = Faults.joined([barred, _of_legs(trades, forecast.remarks)])
    spread = figures.range_of(net.weight, trades.bond)
    signal = np.where(barred.good(len(gap)), TRADE, "").astype(object)
    return Prospects(gap, expected, spread, cost, signal, status)


def _of_legs(trades: Trades, of_bonds: Faults) -> Faults:
    legs = (bond[weight != 0].tolist() for bond, weight in zip(*vars(trades).values(), strict=True))
    said = (together(of_bonds.get(bond, "") for bond in each) for each in legs)
    return Faults({row: why for row, why in enumerate(said) if why})


def best_ideas(
    screened: ScreenedDay, forecast: DayForecast, cost_bp: FloatArray, most: int
) -> Trades:
    """The best first, with no bond in two. The first leg is the body, or the bond bought."""
    expected, size = forecast.figures.expected_bp * screened.found.gap_share, len(cost_bp)
    usable = ~np.isnan(expected + cost_bp) & screened.found.screen.status.good(size)
    usable &= ~screened.serves_as_benchmark
    duration = screened.day.bonds.priced.risk.duration
    trades = _sensible_trades(usable.nonzero()[0], duration, screened.groups.number)
    gain = trades.sum_of(expected)
    net = np.abs(gain) - trades.round_trip_bp(cost_bp)
    # A group that cannot be traded, or a price that may be wrong, must not crowd out the rest.
    barred = ~forecast.no_trade.good(size)[trades.bond].any(axis=1)
    barred |= forecast.is_leap[trades.bond].any(axis=1)
    chosen = _without_repeats(trades.bond, np.lexsort((-net, barred)), most)

    bond, weight = trades.bond[chosen], trades.weight[chosen]
    turned, is_switch = gain[chosen] < 0, weight[:, 2] == 0
    bond[turned & is_switch, :2] = bond[turned & is_switch, 1::-1]
    weight[turned & ~is_switch] *= -1
    return Trades(bond, weight)


def _sensible_trades(rows: IntArray, duration: FloatArray, group: IntArray) -> Trades:
    rows = rows[np.lexsort((duration[rows], group[rows]))]
    duration, group = duration[rows], group[rows]

    def near(step: int, reach: float) -> BoolArray:
        """Whether the bond so many places from each one is of its group, and within reach."""
        other = np.arange(len(rows)) + step
        inside, other = (other >= 0) & (other < len(rows)), other.clip(0, len(rows) - 1)
        ratio = duration[other] / duration
        return inside & (group[other] == group) & (np.maximum(ratio, 1 / ratio) <= reach)

    steps, places, shares = range(1, _NEIGHBOURS + 1), [], []
    for step in steps:
        first = near(step, _SWITCH_REACH).nonzero()[0]
        places.append(first[:, None] + [0, step, step])
        shares.append(np.ones(len(first)))
    wings = {step: near(step, _WING_REACH) for step in (*steps, *(-each for each in steps))}
    for down, up in product(steps, steps):
        body = (wings[-down] & wings[up]).nonzero()[0]
        body = body[duration[body - down] < duration[body + up]]
        short, long = duration[body - down], duration[body + up]
        places.append(body[:, None] + [0, -down, up])
        shares.append((long - duration[body]) / (long - short))
    place, share = np.concatenate(places), np.concatenate(shares)
    # A wing with the body's own duration would take the whole hedge, and that is a switch.
    kept = (place[:, 1] == place[:, 2]) | ((share > 0) & (share < 1))
    weight = np.column_stack([np.ones(len(share)), -share, share - 1])
    return Trades(rows[place[kept]], weight[kept])


def _without_repeats(bond: IntArray, order: IntArray, most: int) -> IntArray:
    chosen: list[int] = []
    taken: set[int] = set()
    for row in order.tolist():
        if len(chosen) == most:
            break
        if taken.isdisjoint(legs := bond[row].tolist()):
            chosen.append(row)
            taken.update(legs)
    return np.array(chosen, np.intp)

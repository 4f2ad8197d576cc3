"""Node curves from quotes: discount factors, zero rates, par yields and swap rates."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray
from bondrv.core.bonds.daycount import DayCount, year_fraction
from bondrv.core.curves.curve import continuous_from_rate
from bondrv.core.curves.nodes import Interpolation, NodeCurve
from bondrv.core.curves.par import ParInstruments, par_bonds
from bondrv.core.faults import InputError
from bondrv.core.solver import solve

MAX_NODES = 1_000

_MAX_CUBIC_QUOTES = 200
_MAX_FORWARD = 5.0  # continuous, of either sign; beyond it a quote is a typing error
_MAX_LOG = 200.0  # of a discount factor, well short of overflow
_REPRICED = 1e-11


class QuoteError(InputError):
    """One quote that no curve can match. The caller knows what the user called it."""

    def __init__(self, row: int, why: str) -> None:
        super().__init__(f"quote {row + 1} {why}")
        self.row, self.why = row, why


@dataclass(frozen=True)
class CurveBuilder:
    """A curve's conventions. Its methods take quotes in ascending order of date."""

    settle: np.datetime64
    frequency: int = 2
    day_count: DayCount = DayCount.ACT_365
    interpolation: Interpolation = Interpolation.LOG_LINEAR

    def from_discount_factors(self, dates: DateArray, factors: FloatArray) -> NodeCurve:
        times = self.node_times(dates)
        refuse_quotes(~(factors > 0), "gives no discount factor above zero")
        logs = np.log(factors)
        forwards = -np.diff(logs, prepend=0.0) / np.diff(times, prepend=0.0)
        refuse_quotes(
            (np.abs(forwards) > _MAX_FORWARD) | (np.abs(logs) > _MAX_LOG),
            f"implies a forward rate beyond {_MAX_FORWARD:.0%}: check it, its unit and quote_type",
        )
        return NodeCurve(
            settle=self.settle,
            frequency=self.frequency,
            day_count=self.day_count,
            span=(float(times[0]), float(times[-1])),
            node_dates=dates,
            factors=factors,
            interpolation=self.interpolation,
        )

    def from_zero_rates(self, dates: DateArray, rates: FloatArray) -> NodeCurve:
        growth = continuous_from_rate(rates, self.frequency) * self.node_times(dates)
        return self.from_discount_factors(dates, np.exp(-growth))

    def from_par_yields(self, dates: DateArray, yields: FloatArray) -> NodeCurve:
        self.node_times(dates)
        bonds = par_bonds(self.settle, dates, self.frequency or 2, self.day_count)
        return self.from_instruments(bonds, dates, yields)

    def from_instruments(
        self, instruments: ParInstruments, maturities: DateArray, rates: FloatArray
    ) -> NodeCurve:
        """The curve, with a node at each instrument's last payment, that reprices them all."""
        nodes = self.node_times(instruments.last_dates)
        times = year_fraction(self.day_count, self.settle, instruments.dates)
        if self.interpolation is Interpolation.MONOTONE_CUBIC:
            if len(nodes) > _MAX_CUBIC_QUOTES:
                raise InputError(
                    f"monotone_cubic bootstraps at most {_MAX_CUBIC_QUOTES} quotes, not "
                    f"{len(nodes)}: give fewer, or use interpolation=log_linear"
                )
            start = _node_by_node(instruments, rates, times, nodes, Interpolation.LOG_LINEAR)
            logs = _all_nodes_at_once(instruments, rates, times, nodes, start)
        else:
            logs = _node_by_node(instruments, rates, times, nodes, self.interpolation)
        curve = self.from_discount_factors(instruments.last_dates, np.exp(logs))
        return replace(curve, quote_dates=maturities, quotes=rates)

    def node_times(self, dates: DateArray) -> FloatArray:
        """The dates on the axis, where they must be distinct and after `settle`."""
        times = year_fraction(self.day_count, self.settle, dates)
        refuse_quotes(times <= 0, f"does not end after settle {self.settle}: leave it out")
        refuse_quotes(
            np.diff(times, prepend=0.0) <= 0,
            "ends on the same day of the curve as another quote: keep one of the two",
        )
        return times


def refuse_quotes(failed: BoolArray, why: str) -> None:
    """Fail on the first quote of the mask."""
    if failed.any():
        raise QuoteError(int(failed.argmax()), why)


def _node_by_node(
    instruments: ParInstruments,
    rates: FloatArray,
    times: FloatArray,
    nodes: FloatArray,
    interpolation: Interpolation,
) -> FloatArray:
    """Log discount factors, where a node moves nothing before the node that precedes it."""
    logs = np.zeros(len(nodes))
    for row, rate in enumerate(rates.tolist()):
        flows = slice(*instruments.offsets[row : row + 2])
        amounts = rate * instruments.accrual[flows] - instruments.principal[flows]
        # Each flow's log discount factor is linear in the new node's.
        known, unit = logs[: row + 1], np.arange(row + 1) == row
        values = amounts * np.exp(interpolation.through(nodes[: row + 1], known)(times[flows]))
        weights = interpolation.through(nodes[: row + 1], unit.astype(float))(times[flows])
        last_log, last_time = (logs[row - 1], nodes[row - 1]) if row else (0.0, 0.0)
        logs[row] = _next_node(values, weights, last_log, nodes[row] - last_time, rate)
        if np.isnan(logs[row]):
            raise QuoteError(
                row,
                "cannot be bootstrapped: given the shorter quotes, no discount factor prices it "
                "at par; check it and the quote before it",
            )
    return logs


def _next_node(
    values: FloatArray, weights: FloatArray, last_log: float, gap: float, rate: float
) -> float:
    def residual(log: FloatArray) -> tuple[FloatArray, FloatArray]:
        present = values * np.exp(log[:, None] * weights)
        return present.sum(axis=1), present @ weights

    reach = min(_MAX_FORWARD * gap, _MAX_LOG)
    guess = np.array([last_log - rate * gap])
    solved = solve(residual, guess, last_log - reach, last_log + reach, failure="", rising=True)
    return float(solved.value[0])


def _all_nodes_at_once(
    instruments: ParInstruments,
    rates: FloatArray,
    times: FloatArray,
    nodes: FloatArray,
    start: FloatArray,
) -> FloatArray:
    """Log discount factors under the cubic, where each node moves the whole curve."""
    from scipy.optimize import root

    def misses(zeros: FloatArray) -> FloatArray:
        logs = np.nan_to_num(-zeros * nodes).clip(-_MAX_LOG, _MAX_LOG)
        cubic = Interpolation.MONOTONE_CUBIC.through(nodes, logs)
        return instruments.rates(np.exp(cubic(times))) - rates

    zeros = -start / nodes
    if np.abs(misses(zeros)).max() > _REPRICED:
        zeros = root(misses, zeros, options={"xtol": 1e-13, "maxfev": 3 * len(nodes) + 200}).x
    miss = np.nan_to_num(np.abs(misses(zeros)), nan=np.inf)
    if miss.max() > _REPRICED:
        raise QuoteError(
            int(miss.argmax()),
            "cannot be bootstrapped under monotone_cubic: check it and its neighbours, "
            "or use interpolation=log_linear",
        )
    return -zeros * nodes

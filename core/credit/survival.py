"""Survival curves, and the value of what is paid on survival or on default."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.bonds.dates import days_between
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.nodes import Interpolation, NodeCurve
from bondrv.core.faults import Faults

DEFAULT_RECOVERY = 0.4
MAX_HAZARD = 200.0  # a year: default is then expected within two days

_DAY = np.timedelta64(1, "D")
# Where a smooth curve is cut into pieces of flat forward: the pieces lengthen as it straightens.
_SMOOTH_CUTS = np.concatenate(
    [np.arange(15, 730, 30), np.arange(730, 3650, 91), np.arange(3650, 80_000, 182)]
).astype("m8[D]")


@dataclass(frozen=True, eq=False)
class CreditCurve:
    """Hazard rates a year (ACT/365), each flat up to its date. The last holds for ever."""

    settle: np.datetime64
    dates: DateArray
    hazards: FloatArray
    recovery: float

    @cached_property
    def starts(self) -> DateArray:
        return np.append(self.settle, self.dates[:-1])

    def piece(self, dates: DateArray) -> IntArray:
        """Which hazard rate applies just after each date."""
        return self.dates[:-1].searchsorted(dates, side="right")

    def totals_at_starts(self, hazards: FloatArray) -> FloatArray:
        """Hazard integrated up to the start of each piece, along the last axis of `hazards`."""
        whole = hazards * (days_between(self.starts, self.dates) / 365)
        return whole.cumsum(axis=-1) - whole

    def total_hazard(self, dates: DateArray) -> FloatArray:
        piece = self.piece(dates)
        since = days_between(self.starts[piece], dates) / 365
        return self.totals_at_starts(self.hazards)[piece] + self.hazards[piece] * since

    def survival(self, dates: DateArray) -> FloatArray:
        return np.exp(-self.total_hazard(dates))

    def settle_faults(self, settle: DateArray) -> Faults:
        return Faults.of(
            settle < self.settle,
            lambda i: (
                f"credit_curve is dated {self.settle}, after {settle[i]}: "
                "use one dated on or before that day"
            ),
        )


def log_discount(curve: Curve, dates: DateArray) -> FloatArray:
    """The log discount factor of each date. Before the curve's date its first forward holds."""
    days = days_between(curve.settle, dates)
    if len(days) > 1000 and (span := int(np.ptp(days))) < len(days) // 2:
        first = days.min()
        return log_discount(curve, curve.settle + (first + np.arange(span + 1)) * _DAY)[
            days - first
        ]
    logs = np.log(curve.discount(curve.time(np.maximum(dates, curve.settle))))
    early = days <= 0
    if early.any():
        today, tomorrow = np.log(curve.discount(np.array([0, 1 / 365])))
        logs[early] = days[early] * (tomorrow - today)
    return logs


def _cuts(curve: Curve) -> DateArray:
    """The dates between which the curve's forward rate is flat, or nearly."""
    if not isinstance(curve, NodeCurve):
        return curve.settle + _SMOOTH_CUTS
    if curve.interpolation is Interpolation.LOG_LINEAR:
        return curve.node_dates
    return np.union1d(curve.node_dates, curve.settle + _SMOOTH_CUTS)


@dataclass(frozen=True, eq=False)
class Hazards:
    """One entry a step."""

    rate: FloatArray
    before: FloatArray  # hazard integrated from the row's first day to the start of the step


@dataclass(frozen=True, eq=False)
class Steps:
    """Each row's periods, cut into steps over which the hazard and the forward rate are flat.

    The integrals over a step are then exact. Values are as of each row's first day.
    """

    origin: DateArray  # the first day of each row
    first: IntArray  # the first step of each row
    closing: IntArray  # the last step of each period
    row: IntArray
    period: IntArray
    start: DateArray
    elapsed: FloatArray  # years from the row's first day to the start of the step
    length: FloatArray
    log_discount: FloatArray  # at the start of the step
    interest: FloatArray  # the fall in `log_discount` over the step

    @classmethod
    def over(
        cls,
        offsets: IntArray,
        origin: DateArray,
        ends: DateArray,
        curve: Curve,
        credit: CreditCurve | None = None,
    ) -> "Steps":
        """Row i's periods run on from `origin[i]` and end on `ends[offsets[i]:offsets[i + 1]]`."""
        cuts = _cuts(curve) if credit is None else np.union1d(_cuts(curve), credit.dates)
        starts = np.roll(ends, 1)
        starts[offsets[:-1]] = origin
        first_cut = cuts.searchsorted(starts, side="right")
        counts = np.maximum(cuts.searchsorted(ends) - first_cut, 0) + 1
        places = offsets_from_counts(counts)
        end = cuts.take(ragged_ranges(first_cut, counts), mode="clip")
        end[places[1:] - 1] = ends
        start = np.roll(end, 1)
        start[places[:-1]] = starts
        first = places[offsets[:-1]]
        row = np.arange(len(origin)).repeat(np.diff(places[offsets]))
        at_start = log_discount(curve, start)
        return cls(
            origin,
            first,
            places[1:] - 1,
            row,
            np.arange(len(ends)).repeat(counts),
            start,
            days_between(origin[row], start) / 365,
            days_between(start, end) / 365,
            at_start - at_start[first][row],
            at_start - log_discount(curve, end),
        )

    def flat(self, hazard: FloatArray) -> Hazards:
        """One hazard rate a row."""
        rate = hazard[self.row]
        return Hazards(rate, rate * self.elapsed)

    def on_curve(self, credit: CreditCurve, hazards: FloatArray | None = None) -> Hazards:
        """The curve's hazards, or a row of `hazards` each, given survival to the first day."""
        piece = credit.piece(self.start)
        hazards = credit.hazards if hazards is None else hazards
        where = piece if hazards.ndim == 1 else self.row * hazards.shape[1] + piece
        rate = hazards.take(where)
        total = credit.totals_at_starts(hazards).take(where)
        total += rate * (days_between(credit.starts[piece], self.start) / 365)
        return Hazards(rate, total - total[self.first][self.row])

    def total(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, self.first)

    def at_period_ends(self, amounts: FloatArray) -> FloatArray:
        """One amount a period as one a step, for `value`."""
        paid = np.zeros(len(self.row))
        paid[self.closing] = amounts
        return paid

    def value(
        self,
        hazards: Hazards,
        on_survival: FloatArray | float = 0.0,
        on_default: FloatArray | float = 0.0,
        growth: FloatArray | None = None,
    ) -> FloatArray:
        """Each row's value of `on_survival` at the end of each step and `on_default` within it.

        The payment on default rises by `growth` over the step.
        """
        risk = hazards.rate * self.length
        decay = risk + self.interest
        decay[decay == 0] = 1e-200
        lost = -np.expm1(-decay)
        mean = lost / decay
        paid = on_default * mean
        if growth is not None:
            late = np.where(np.abs(decay) < 1e-5, 0.5 - decay / 3, (mean - 1 + lost) / decay)
            paid += growth * late
        paid *= risk
        paid += on_survival * (1 - lost)
        paid *= np.exp(self.log_discount - hazards.before)
        return self.total(paid)

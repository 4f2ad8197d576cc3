"""Hazard rates from the par spreads of credit default swaps."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray, IntArray
from bondrv.core.credit.cds import Contracts
from bondrv.core.credit.survival import MAX_HAZARD, CreditCurve
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import InputError
from bondrv.core.solver import solve, with_slope

# Dates this far apart leave each contract's earlier coupon periods the same as the longest one's.
LEAST_GAP = np.timedelta64(7, "D")

_LOWEST = -0.5  # a hazard is solved below zero too, so that the cause of a failure can be told


def _piece(contracts: Contracts, chosen: IntArray, size: int) -> Contracts:
    """The steps under one hazard rate, once for each set of quotes, with nothing accrued."""
    entries, whole = np.tile(chosen, size), contracts.steps
    per_step = {field.name: getattr(whole, field.name) for field in fields(whole)[3:]}
    steps = replace(whole, **{name: values[entries] for name, values in per_step.items()})
    steps = replace(
        steps,
        first=np.arange(size) * len(chosen),
        row=np.arange(size).repeat(len(chosen)),
        elapsed=steps.elapsed - whole.elapsed[chosen[0]],
    )
    premiums = contracts.premium[entries], contracts.premium_on_default[entries]
    return Contracts(steps, np.zeros(size), np.ones(size), *premiums)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Solves the hazards on the dates of `credit` for `size` sets of quotes at once."""

    credit: CreditCurve
    curve: Curve
    size: int

    @cached_property
    def contracts(self) -> Contracts:
        credit = self.credit
        trade = np.full(len(credit.dates), credit.settle)
        return Contracts.of(trade, credit.dates, self.curve, credit)

    @cached_property
    def par_spreads(self) -> FloatArray:
        """Of the contract to each date, on the hazards that `credit` already has."""
        hazards = self.contracts.steps.on_curve(self.credit)
        return self.contracts.par_spread(hazards, self.credit.recovery)

    @cached_property
    def _pieces(self) -> list[tuple[Contracts, Contracts]]:
        """Each piece as the last of its own contract, and as a part of the longer ones."""
        steps = self.contracts.steps
        piece, longest = self.credit.piece(steps.start), len(self.credit.dates) - 1

        def part(contract: int, number: int) -> Contracts:
            chosen = ((steps.row == contract) & (piece == number)).nonzero()[0]
            return _piece(self.contracts, chosen, self.size)

        return [(part(number, number), part(longest, number)) for number in range(longest + 1)]

    def hazards(self, spreads: FloatArray, recovery: FloatArray | None = None) -> FloatArray:
        """A row of hazards for each row of par spreads, at its `recovery` or else the curve's.

        A quote that is too low gives a negative hazard, and one too high gives `MAX_HAZARD`.
        """
        hazards = np.empty(spreads.shape)
        loss = 1 - (np.full(self.size, self.credit.recovery) if recovery is None else recovery)
        rebate = self.contracts.accrued[0] / self.contracts.to_settlement[0]
        protection, annuity = np.zeros(self.size), np.full(self.size, -rebate)
        alive = np.ones(self.size)
        for number, (last, inner) in enumerate(self._pieces):
            spread = spreads[:, number]
            owed = (spread * annuity - loss * protection) / np.maximum(alive, 1e-200)
            hazards[:, number] = _hazard_to_pay(last, spread, loss, owed)
            solved = inner.steps.flat(hazards[:, number])
            protection += alive * inner.protection(solved)
            annuity += alive * inner.annuity(solved)
            alive *= np.exp(-inner.steps.total(solved.rate * inner.steps.length))
        return hazards


def _hazard_to_pay(
    piece: Contracts, spread: FloatArray, loss: FloatArray, owed: FloatArray
) -> FloatArray:
    """The hazard at which the piece's protection, less its premiums, is worth `owed`."""
    steps, paying = piece.steps, spread[piece.steps.row]
    legs = (
        -paying * piece.premium,
        loss[steps.row] - paying * piece.premium_on_default,
        -paying * steps.length * (365 / 360),
    )

    def value(hazard: FloatArray) -> FloatArray:
        return steps.value(steps.flat(hazard), *legs)

    too_low = value(np.full(len(owed), _LOWEST)) >= owed
    too_high = value(np.full(len(owed), MAX_HAZARD)) <= owed
    target = np.where(too_low | too_high, np.nan, owed)
    residual = with_slope(lambda hazard: value(hazard) - target, 1e-7)
    guess = (spread + owed / steps.total(steps.length)) / loss
    solved = solve(residual, guess, _LOWEST, MAX_HAZARD, failure="", rising=True, tolerance=1e-9)
    return np.where(too_low, _LOWEST, np.where(too_high, MAX_HAZARD, solved.value))


def credit_curve_from_spreads(
    trade: np.datetime64, dates: DateArray, spreads: FloatArray, recovery: float, curve: Curve
) -> CreditCurve:
    """The curve on which the contract to each of the ascending dates has its par spread."""
    if len(close := dates[:-1][np.diff(dates) < LEAST_GAP]):
        raise InputError(f"tenors has two quotes to {close[0]}, or within a week: leave one out")
    credit = CreditCurve(trade, dates, np.zeros(len(dates)), recovery)
    hazards = Bootstrap(credit, curve, 1).hazards(spreads[None, :])[0]
    for date, spread, hazard in zip(dates, spreads, hazards, strict=True):
        quote = f"spreads: {spread / BP:g} bp to {date}"
        if np.isnan(hazard):
            raise InputError(f"{quote} cannot be valued: curve has no discount factor by then")
        if hazard < -1e-12:
            raise InputError(
                f"{quote} is too far below the shorter quotes, and needs a negative hazard rate: "
                "check it, or lower recovery"
            )
        if hazard >= MAX_HAZARD:
            raise InputError(
                f"{quote} is wider than any hazard rate gives after the shorter quotes: "
                "check it, or lower recovery"
            )
    return replace(credit, hazards=np.maximum(hazards, 0))

"""Longstaff and Schwartz (1995): default at a first passage of assets, under Vasicek rates."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.batches import in_blocks
from bondrv.core.faults import InputError, Solved
from bondrv.core.solver import solve

MAX_TERMS = 300_000_000  # of the recursion, which has steps^2 / 2 for each distinct zero
MAX_ZEROS = 1_000_000
_BLOCK = 100_000  # zeros times steps that are worked on at once


@dataclass(frozen=True)
class Economy:
    """The short rate follows `dr = (alpha - beta*r) dt + rate_vol dZ`, correlated with assets."""

    alpha: float
    beta: float
    rate_vol: float
    correlation: float


@dataclass(frozen=True, eq=False)
class Payments:
    """Bonds of face 1 as strips of zeros, with coupon dates rolled back from maturity."""

    owner: IntArray
    years: FloatArray
    amount: FloatArray
    accrued: FloatArray  # one a bond

    @classmethod
    def of(cls, years: FloatArray, coupon: FloatArray, frequency: IntArray) -> "Payments":
        periods = np.maximum(np.ceil(years * frequency - 1e-9), 1)
        counts = np.where(coupon == 0, 1, periods).astype(np.intp)
        if counts.sum() > MAX_ZEROS:
            raise InputError(f"the bonds have {counts.sum():,} flows; the limit is {MAX_ZEROS:,}")
        owner = np.arange(len(years)).repeat(counts)
        back = ragged_ranges(np.zeros_like(counts), counts)
        return cls(
            owner,
            years[owner] - back / frequency[owner],
            (coupon / frequency)[owner] + (back == 0),
            coupon * (periods / frequency - years),
        )

    def value(self, zero_prices: FloatArray) -> FloatArray:
        """Each bond's dirty price."""
        starts = offsets_from_counts(np.bincount(self.owner))[:-1]
        return np.add.reduceat(self.amount * zero_prices, starts)

    def continuous_yield(self, dirty: FloatArray) -> Solved:
        def residual(rate: FloatArray) -> tuple[FloatArray, FloatArray]:
            discount = np.exp(-rate[self.owner] * self.years)
            price = self.value(discount)
            return np.log(price / dirty), -self.value(discount * self.years) / price

        failure = "the model leaves the bond no value, so it has no yield"
        return solve(residual, np.zeros(len(dirty)), -3.0, 1e4, failure=failure)


@dataclass(frozen=True, eq=False)
class Issuers:
    """One entry a bond."""

    asset_ratio: FloatArray
    asset_vol: FloatArray
    writedown: FloatArray
    short_rate: FloatArray


def bond_figure(
    figure: str, economy: Economy, paid: Payments, issuers: Issuers, steps: int
) -> Solved:
    """The clean `price` or `riskless` price, the continuous `yield`, or its `spread`."""
    ratio, vol, loss, rate = (column[paid.owner] for column in vars(issuers).values())
    zeros = riskless_zero(economy, paid.years, rate)
    riskless = paid.value(zeros)
    if figure == "riskless":
        return Solved(riskless - paid.accrued)
    chance = default_probability(economy, paid.years, ratio, vol, rate, steps)
    risky = paid.value(zeros * (1 - loss * chance))
    if figure == "price":
        return Solved(risky - paid.accrued)
    yld = paid.continuous_yield(risky)
    if figure == "yield":
        return yld
    return Solved(yld.value - paid.continuous_yield(riskless).value, yld.faults)


def riskless_zero(economy: Economy, years: FloatArray, short_rate: FloatArray) -> FloatArray:
    """Vasicek's price of 1."""
    a, b, e = economy.alpha, economy.beta, economy.rate_vol
    loading = -np.expm1(-b * years) / b
    level = (a / b - e**2 / (2 * b**2)) * (loading - years) - (e * loading) ** 2 / (4 * b)
    return np.exp(level - loading * short_rate)


def default_probability(
    economy: Economy,
    years: FloatArray,
    asset_ratio: FloatArray,
    asset_vol: FloatArray,
    short_rate: FloatArray,
    steps: int,
) -> FloatArray:
    """The chance that assets touch the threshold within `years`, under that date's measure."""
    inputs = np.column_stack([years.round(12), asset_ratio, asset_vol, short_rate])
    distinct, place = np.unique(inputs, axis=0, return_inverse=True)
    if len(distinct) * steps**2 / 2 > MAX_TERMS:
        raise InputError(
            f"{len(distinct):,} zeros at steps={steps} is over the limit of "
            f"{2 * MAX_TERMS // steps**2:,}: use fewer steps or fewer bonds"
        )
    work = np.full(len(distinct), steps)
    found = in_blocks(
        work, _BLOCK, lambda rows: Solved(_first_passage(economy, distinct[rows], steps))
    ).value
    return found[place.ravel()]


def _first_passage(economy: Economy, zeros: FloatArray, steps: int) -> FloatArray:
    from scipy.special import ndtr

    a, b, e = economy.alpha, economy.beta, economy.rate_vol
    maturity, ratio, vol, rate = zeros.T
    t = np.arange(1, steps + 1)[:, None] / steps * maturity
    cross, decayed = economy.correlation * vol * e, -np.expm1(-b * t)
    mean = (
        ((a - cross) / b - e**2 / b**2 - vol**2 / 2) * t
        + (cross / b**2 + e**2 / (2 * b**3)) * np.exp(-b * (maturity - t)) * decayed
        + (rate / b - a / b**2 + e**2 / b**3 - e**2 / (2 * b**3) * np.exp(-b * maturity)) * decayed
    )
    # As published. The exact variance has twice each `cross` term.
    variance = (
        (cross / b + e**2 / b**2 + vol**2) * t
        - (cross / b**2 + 2 * e**2 / b**3) * decayed
        - e**2 / (2 * b**3) * np.expm1(-2 * b * t)
    )
    first = ndtr((-np.log(ratio) - mean) / np.sqrt(variance))
    for i in range(1, steps):
        still_below = ndtr((mean[:i] - mean[i]) / np.sqrt(variance[i] - variance[:i]))
        first[i] -= np.einsum("jk,jk->k", first[:i], still_below)
    return np.clip(first.sum(axis=0), 0, 1)

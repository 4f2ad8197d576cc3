"""Fitting the pooled model, so that no wild price and no distressed issuer moves the others."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray, medians_by
from bondrv.core.caches import content_cache
from bondrv.core.rv.peers.posterior import Design
from bondrv.core.rv.peers.terms import (
    ISSUER_LEVEL_BP,
    Axis,
    Features,
    market_precision,
    premium_per_yield,
    terms_of,
)

PASSES = 6
_NOISE_BP, _SMALL_NOISE, _SUBORDINATED_NOISE = 3.0, 35.0, 8.0
_FIRST_NOISE_BP = 30.0
_TRUSTED_Z, _COUNTED_Z, _PRIOR_BONDS = 2.0, 2.5, 6
_FEW, _MOST_ERROR_BP = 5, 12.0
_USUAL_LEVEL_BP = 3 * ISSUER_LEVEL_BP  # an issuer further from its sector has wider priors


@dataclass(frozen=True, eq=False)
class Sample:
    """An entry a bond. The yields all compound alike."""

    years: FloatArray
    yld: FloatArray
    coupon: FloatArray
    weight: FloatArray  # how many bonds each counts as; 0 if it is not fitted
    features: Features
    issuer: IntArray  # numbered from 0 with no gaps
    sector_of_issuer: IntArray


@dataclass(frozen=True, eq=False)
class Pool:
    """The fitted model, which holds nothing of single bonds. Its coefficients are in bp."""

    axis: Axis
    first_pass: FloatArray  # of the splines alone
    market: FloatArray
    sector: FloatArray
    issuer: FloatArray
    has_premium: bool
    # Whether most of each one's bonds end a year early, as a bank's next bond will too.
    sector_floats: BoolArray
    issuer_floats: BoolArray

    def market_yield(self, years: FloatArray) -> FloatArray:
        return self.axis.splines(years) @ self.first_pass * BP

    def at_par(
        self, years: FloatArray, sector: IntArray | int, issuer: IntArray | int | None
    ) -> tuple[FloatArray, FloatArray]:
        """The yields of senior par bonds of 1,000 million, and the bp that each ten points of
        premium add. With no `issuer` they are the sector's."""
        return self.par_grid(years, self.floats(sector, issuer)).yields(sector, issuer)

    def floats(self, sector: IntArray | int, issuer: IntArray | int | None) -> Any:
        return self.sector_floats[sector] if issuer is None else self.issuer_floats[issuer]

    def par_grid(self, years: FloatArray, floats: Any) -> "ParGrid":
        """`floats` is one truth, or one for each of `years`."""
        return _par_grid(self, (years + 1j * np.asarray(floats)).astype(complex).tobytes())

    def premiums(self, sample: Sample) -> tuple[FloatArray, FloatArray]:
        """What each bond's coupon adds to its yield, in bp, and that for ten points of price."""
        years, issuer = sample.years, sample.issuer
        par, slope_bp = self.at_par(years, sample.sector_of_issuer[issuer], issuer)
        premium = (sample.coupon - par) * premium_per_yield(self.market_yield(years), years)
        return slope_bp * premium, slope_bp


@dataclass(frozen=True, eq=False)
class ParGrid:
    """What the par yields of all issuers have in common, at some maturities."""

    pool: Pool
    terms: list[tuple[FloatArray, FloatArray, FloatArray]]  # at par, and at ten points over it
    market_yield: FloatArray
    premium_per_yield: FloatArray

    def yields(
        self, sector: IntArray | int, issuer: IntArray | int | None
    ) -> tuple[FloatArray, FloatArray]:
        """As `Pool.at_par` gives them."""
        pool, market_yield = self.pool, self.market_yield
        level_bp, over_par_bp = (
            market
            + np.einsum("...j,...j", of_sector, pool.sector[sector])
            + (0 if issuer is None else np.einsum("...j,...j", own, pool.issuer[issuer]))
            for market, of_sector, own in self.terms
        )
        slope_bp = (over_par_bp - level_bp) * pool.has_premium
        # A par bond's coupon is its own yield, and so has a premium at the market's.
        feedback = (slope_bp * BP * self.premium_per_yield).clip(-0.5, 0.5)
        return market_yield + (level_bp * BP - market_yield) / (1 - feedback), slope_bp


@content_cache(6)  # a morning's report, page and workbook all ask for the same few
def _par_grid(pool: Pool, pairs: bytes) -> ParGrid:
    """Each pair of years and `floats` is one complex number, so that repeats are quick to find."""
    distinct, place = np.unique(np.frombuffer(pairs, complex), return_inverse=True)
    years, plain = distinct.real, Features.of_benchmarks(distinct.imag > 0)
    terms = (terms_of(pool.axis, years, np.full(len(years), each), plain) for each in (0, 1))
    market_yield = pool.market_yield(years)
    return ParGrid(
        pool,
        [((each @ pool.market)[place], sector[place], own[place]) for each, sector, own in terms],
        market_yield[place],
        premium_per_yield(market_yield, years)[place],
    )


@dataclass(frozen=True, eq=False)
class PoolFit:
    """Arrays have an entry a bond."""

    pool: Pool
    cheap_bp: FloatArray  # its yield, less what the other bonds make of it
    unit_bp: FloatArray  # the `cheap_bp` that makes a z-score of 1
    noise_bp: FloatArray  # of its issuer's long, large bonds
    trust: FloatArray  # below 1 for an outlier
    leverage: FloatArray  # the share of `cheap_bp` that its own yield would close
    lonely: BoolArray  # its fair yield rests mostly on other issuers
    over_market_bp: FloatArray  # its issuer's usual yield, less the market's


def fit_pool(sample: Sample, has_premium: bool = True, passes: int = PASSES) -> PoolFit:
    years, issuer, fitted = sample.years, sample.issuer, sample.weight > 0
    axis, yld_bp = Axis(years[fitted].min(), years[fitted].max()), sample.yld / BP
    first_pass = _first_pass(axis.splines(years[fitted]), yld_bp[fitted], sample.weight[fitted])
    market_yield = axis.splines(years) @ first_pass * BP
    premium = (sample.coupon - market_yield) * premium_per_yield(market_yield, years) * has_premium
    market, sector, own = terms_of(axis, years, premium, sample.features)
    prior = market_precision(market.shape[1])
    design = Design(market, prior, sector, own, issuer, sample.sector_of_issuer)
    issuers = len(sample.sector_of_issuer)

    def usual(gaps_bp: FloatArray) -> FloatArray:
        return np.nan_to_num(medians_by(issuer[fitted], gaps_bp[fitted], issuers))

    over_market_bp = usual(yld_bp - market_yield / BP)
    noise = _NOISE_BP**2 * (1 + (2 / years) ** 2)
    noise *= (
        1
        + _SMALL_NOISE * sample.features.small
        + _SUBORDINATED_NOISE * sample.features.subordinated
    )
    count, level_bp = np.bincount(issuer, fitted), over_market_bp
    trust, scale = np.ones(len(years)), np.ones(issuers)
    for remaining in reversed(range(passes)):
        width = np.maximum(1, np.abs(level_bp) / _USUAL_LEVEL_BP)
        widths = width[:, None] ** np.append(2, np.ones(own.shape[1] - 1))  # the level is first
        own_noise = noise * (scale * width**2)[issuer]
        found = design.given(yld_bp, sample.weight * trust / own_noise, widths)
        unit_bp = np.sqrt(found.variance + own_noise)
        if remaining:
            squares = (found.gap / unit_bp) ** 2
            trust = (trust + _TRUSTED_Z**2 / squares.clip(_TRUSTED_Z**2)) / 2
            total = np.bincount(issuer, squares.clip(0, _COUNTED_Z**2) * fitted)
            scale = (_PRIOR_BONDS + scale * total) / (_PRIOR_BONDS + count)
            level_bp = usual(yld_bp - found.shared)
    early = np.where(sample.features.ends_a_year_early, 1, -1) * fitted * ~sample.features.small
    floats = (np.bincount(each, early) > 0 for each in (sample.sector_of_issuer[issuer], issuer))
    return PoolFit(
        Pool(axis, first_pass, found.market, found.sector, found.issuer, has_premium, *floats),
        found.gap,
        unit_bp,
        _NOISE_BP * (np.sqrt(scale) * width)[issuer],
        trust,
        found.leverage,
        (count < _FEW)[issuer] & (np.sqrt(found.variance) > _MOST_ERROR_BP * width[issuer]),
        over_market_bp[issuer],
    )


def _first_pass(splines: FloatArray, yld_bp: FloatArray, weight: FloatArray) -> FloatArray:
    """The market's curve alone. Yields far from most have little say in it."""
    prior, gaps = market_precision(splines.shape[1]), yld_bp - np.median(yld_bp)
    for _ in range(3):
        far = max(3 * _FIRST_NOISE_BP, 5 * float(np.median(np.abs(gaps))))
        weighted = splines.T * (weight / (_FIRST_NOISE_BP * np.maximum(1, (gaps / far) ** 2)) ** 2)
        coefficients = np.linalg.solve(prior + weighted @ splines, weighted @ yld_bp)
        gaps = yld_bp - splines @ coefficients
    return coefficients.astype(float)

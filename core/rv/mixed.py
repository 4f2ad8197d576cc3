"""Whether the bonds on one curve belong together, as far as their residuals can tell."""

from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray
from bondrv.core.bonds.markets import IS_GOVERNMENT
from bondrv.core.bonds.suspects import FarOff
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.fits.basket import Basket
from bondrv.core.curves.fits.benchmark import Benchmark
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.robust import neighbours_of
from bondrv.core.curves.fits.settings import FitSettings, Model
from bondrv.core.curves.fits.smooth import precision
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of
from bondrv.core.rv.screen import Screen

_MOST_NOISE_BP, _MOST_GOVERNMENT_NOISE_BP = 60.0, 20.0
_LEAST_YEARS = 1.0  # of duration; shorter bonds trade apart even in a sound market
_LONG_YEARS = 4.0  # two governments may be close at the short end, and part only beyond this
_LEAST_FAMILY, _LEAST_LONG_FAMILY, _LEAST_SHARE = 4, 12, 0.1
_APART_BP = 10.0
_APART, _APART_BY_CHANCE = 4.0, 20.0  # deviations; few bonds and many tries call for more
_SPLITS = 3
_TORN_BP, _TORN = 20.0, 3.0  # and deviations
_MOST_FAR = 1 / 3


def vetted_benchmark(
    bonds: Candidates, settings: FitSettings, by_default: BoolArray
) -> tuple[Benchmark, str]:
    """The bonds' curve, and why they look mixed, if they do.

    The smooth fit is the judge under any model, since the others' residuals are mostly misfit.
    """
    suspect = bonds.quotes.suspect
    if settings.model is Model.SMOOTH:
        smooth = bonds.benchmark(settings, by_default)
        return smooth, _mixed_fault(smooth, suspect)
    try:
        smooth = bonds.benchmark(
            FitSettings(Model.SMOOTH, settings.min_years, settings.max_years), by_default
        )
    except InputError as error:  # with too few bonds to judge by, another model may still fit
        if code_of(error.fault) is Code.FAILED_FIT:
            raise
        return bonds.benchmark(settings, by_default), ""
    bonds = replace(bonds, quotes=bonds.quotes.suspecting(smooth.suspect))
    benchmark = replace(bonds.benchmark(settings, by_default), suspect=smooth.suspect)
    return benchmark, _mixed_fault(smooth, suspect)


def without_noisy_groups(screened: Screen, bonds: Bonds, group: IntArray) -> Screen:
    """For groups that are too small to show families."""
    for number in np.unique(group[screened.noise_bp > _MOST_GOVERNMENT_NOISE_BP]).tolist():
        rows = (group == number).nonzero()[0]
        why = _noise_fault(bonds.take(rows), screened.noise_bp[rows[0]])
        screened = without_signals(screened, why, group == number)
    return screened


def _mixed_fault(smooth: Benchmark, suspect: Faults) -> str:
    """`suspect` are the bonds that were left out before the fit."""
    fit, rows = smooth.result, smooth.rows
    assert fit.fit.smoothing
    far = sum(isinstance(why, FarOff) for why in (smooth.suspect | suspect).values())
    if far >= _LEAST_FAMILY and far > _MOST_FAR * (far + len(rows)):
        return _mixed(f"{far:,} of {far + len(rows):,} bonds far from the rest")
    bonds = smooth.priced.flows.bonds
    tests = (_LEAST_YEARS, _LEAST_FAMILY), (_LONG_YEARS, _LEAST_LONG_FAMILY)
    for least_years, fewest in tests if _is_government(bonds) else tests[:1]:
        errors_bp = np.sort(fit.errors[fit.basket.duration >= least_years]) / BP
        if apart := _families_apart(errors_bp, max(fewest, _LEAST_SHARE * len(errors_bp))):
            return _mixed(f"two families of bonds {apart:,.0f} bp apart")
    if years := _torn_at(fit.basket, fit.errors / BP, fit.fit.smoothing.noise_bp):
        return _mixed(f"most bonds near {years:.3g} years far from the curve")
    return _noise_fault(bonds, fit.fit.smoothing.noise_bp)


def _torn_at(basket: Basket, errors_bp: FloatArray, noise_bp: float) -> float:
    """Where a curve that is pulled two ways fits few of its bonds; 0 if nowhere."""
    off = np.abs(errors_bp) * precision(basket.duration) > max(_TORN_BP, _TORN * noise_bp)
    if not off.any():
        return 0.0
    torn = off[neighbours_of(basket.years, errors_bp)].mean(axis=1) > 1 / 2
    return float(np.median(basket.years[torn])) if torn.any() else 0.0


def _is_government(bonds: Bonds) -> bool:
    return ((bonds.market >= 0) & IS_GOVERNMENT[bonds.market] & ~bonds.is_linker).mean() > 1 / 2


def _noise_fault(bonds: Bonds, noise_bp: float) -> str:
    if noise_bp > (_MOST_GOVERNMENT_NOISE_BP if _is_government(bonds) else _MOST_NOISE_BP):
        return _mixed(f"noise of {noise_bp:,.0f} bp, many times a sound market's")
    return ""


def _mixed(symptom: str) -> Fault:
    return Fault(
        f"no signal: its group looks mixed, with {symptom}; tell issuers and kinds of bond apart "
        "with group_by or exclude, or accept them as one with group_by=none",
        Code.MIXED,
    )


def _families_apart(ordered: FloatArray, least: float, split: int = 1) -> float:
    """The distance between two tight families of `least` residuals or more; 0 if there are none.

    The best split may only part outliers or a third family from them, so each side is tried too.
    """
    count = len(ordered)
    if split > _SPLITS or count < 2 * least or np.ptp(ordered) <= _APART_BP:
        return 0.0
    below = np.arange(1, count)
    explained = (ordered - ordered.mean()).cumsum()[:-1] ** 2 / (below * (count - below))
    sides = np.split(ordered, [explained.argmax() + 1])
    if min(map(len, sides)) >= least:
        apart = float(np.median(sides[1]) - np.median(sides[0]))
        spreads = [side.std(ddof=1) for side in sides]
        pooled = np.sqrt(np.average(np.square(spreads), weights=[len(side) for side in sides]))
        deviations = _APART + _APART_BY_CHANCE * split / count
        if apart > max(_APART_BP, deviations * pooled, 3 * max(spreads)):
            return apart
    return max(_families_apart(side, least, split + 1) for side in sides)


def without_signals(screened: Screen, why: str, bonds: BoolArray | bool = True) -> Screen:
    """The ranked `bonds` keep their figures, and are told `why`. Nothing changes if it is blank."""
    if not why:
        return screened
    withheld, status = ~np.isnan(screened.rank) & bonds, Faults(screened.status)
    status.add(withheld, why)
    signal, bar_bp = screened.signal.copy(), screened.bar_bp.copy()
    signal[withheld], bar_bp[withheld] = "", np.nan
    return replace(screened, signal=signal, bar_bp=bar_bp, status=status)

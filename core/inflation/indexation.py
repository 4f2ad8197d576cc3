"""How each issuer ties its bonds to an index: the lag, the floor, the rounding."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, rounded, some
from bondrv.core.bonds.dates import month_and_day
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.terms import OLD_LAG, UNSTATED, Bonds
from bondrv.core.faults import Faults
from bondrv.core.inflation.index import PriceIndex, Reading, lagged
from bondrv.core.inflation.rules import (
    FILLS_HOLES,
    FLOOR_FROM,
    HAS_INDEX_RULE,
    HAS_LINKERS,
    LINKER_MARKETS,
    TURN,
    has_coarse_ratio,
    index_ratio,
    rounded_reference,
)

_GILT = MARKET_NAMES.index("UK_GILT")

_FIRST_NEW_GILT = np.datetime64("2005-09-01")
# The eight-month gilts that outlived that day. No more will be issued.
_OLD_GILTS = np.array(
    "2006-07-19 2009-05-20 2011-08-23 2013-08-16 2016-07-26 2020-04-16 2024-07-17 2030-07-22 "
    "2035-01-26".split(),
    "M8[D]",
)
_OFF_BASE = 0.01
_LIKELY_RATIOS = 0.95, 10.0


def linker_faults(bonds: Bonds) -> Faults:
    """The linkers whose rules are not known."""
    faults, linked = Faults(), bonds.is_linker
    if some(linked):
        faults.add(
            linked & ~HAS_LINKERS[bonds.market],
            f"inflation-linked: its market must be one of {', '.join(LINKER_MARKETS)}",
        )
        faults.add(linked & bonds.is_floater, "inflation-linked: a linker cannot have a margin")
        faults.add(
            has_old_lag(bonds) & (bonds.market != _GILT), "cpi_lag=8 is the rule of UK_GILT alone"
        )
    return faults


def has_old_lag(bonds: Bonds) -> BoolArray:
    """The linkers with an eight-month lag, which are quoted in money."""
    old = bonds.cpi_lag == OLD_LAG
    if some(gilts := (bonds.cpi_lag == UNSTATED) & (bonds.market == _GILT) & bonds.is_linker):
        old |= gilts & ((bonds.issue_date < _FIRST_NEW_GILT) | np.isin(bonds.maturity, _OLD_GILTS))
    return old & bonds.is_linker


def least_principal(flows: CashFlows) -> FloatArray:
    """The floor under each flow's principal."""
    return flows.principal * flows.each(flows.bonds.maturity >= FLOOR_FROM[flows.bonds.market])


@dataclass(frozen=True, eq=False)
class Fixings:
    """Where in the index each of some dates is read. Each date belongs to one bond."""

    month: IntArray
    weight: FloatArray  # of the month after
    old: BoolArray
    market: IntArray
    is_coarse: BoolArray
    base: FloatArray

    @classmethod
    def of(cls, bonds: Bonds, dates: DateArray, owner: IntArray | None = None) -> "Fixings":
        rows = slice(None) if owner is None else owner
        old, market = has_old_lag(bonds)[rows], bonds.market[rows]
        month, weight = lagged(dates, TURN[market])
        if some(old):
            month, weight = np.where(old, month_and_day(dates)[0] - OLD_LAG, month), weight * ~old
        is_coarse = has_coarse_ratio(market, dates, bonds.maturity[rows])
        return cls(month, weight, old, market, is_coarse, bonds.base_cpi[rows])

    def ratios(self, index: PriceIndex) -> Reading:
        """NaN where a market's rule is not built; `base_faults` says so."""
        market = self.market
        reading = index.read(self.month, self.weight, FILLS_HOLES[market], TURN[market])
        ratio = index_ratio(rounded_reference(reading.value, market), self.base, self.is_coarse)
        ratio = np.where(self.old, reading.value / self.base, ratio)
        ratio[~HAS_INDEX_RULE[market]] = np.nan
        return Reading(ratio, reading.faults, reading.doubts)


def as_paid(amounts: FloatArray, old: BoolArray, maturity: DateArray) -> FloatArray:
    """Old gilts round a known payment down to four decimals; the last one issued, to six."""
    if not some(old):
        return amounts
    cut = np.floor(amounts * 1e4 + 1e-7) / 1e4
    return np.where(old, np.where(maturity == _OLD_GILTS[-1], rounded(amounts, 6), cut), amounts)


def base_faults(bonds: Bonds, index: PriceIndex | None) -> Faults:
    """The linkers that have no index ratio, or whose base is not of this index."""
    faults, linked = Faults(), bonds.is_linker
    faults.add(
        linked & ~HAS_INDEX_RULE[bonds.market],
        lambda i: (
            f"no index ratio: the index rule of {MARKET_NAMES[bonds.market[i]]} is not built, so "
            "only real prices and yields are given"
        ),
    )
    unbased = linked & np.isnan(bonds.base_cpi)
    if index is None:
        faults.add(unbased, "no index ratio: give base_cpi and cpi")
        faults.add(linked, "no index ratio: give cpi, a range of months and values")
        return faults
    faults.add(unbased, "no index ratio: give base_cpi")
    faults.merge(off_scale(bonds, index))
    return faults


def off_scale(bonds: Bonds, index: PriceIndex) -> Faults:
    """The linkers whose base is not the index on their issue date, where the series reaches it."""
    faults, base = Faults(), bonds.base_cpi
    is_indexed = bonds.is_linker & HAS_INDEX_RULE[bonds.market]
    if len(dated := (is_indexed & ~np.isnat(bonds.issue_date)).nonzero()[0]):
        at_issue = np.full(len(bonds), np.nan)
        fixings = Fixings.of(bonds, bonds.issue_date[dated], dated)
        at_issue[dated] = index.read(fixings.month, fixings.weight, True).value
        faults.add(
            np.abs(base / at_issue - 1) > _OFF_BASE,
            lambda i: (
                f"base_cpi {base[i]:g} is not on the scale of cpi, which gives {at_issue[i]:.6g} "
                f"for issue_date {bonds.issue_date[i]}: use the bond's own index, on one base year"
            ),
        )
    return faults


def scale_doubts(ratio: FloatArray, base: FloatArray) -> Faults:
    """Where no issue date can prove it, a base on another scale may still show in the ratio."""
    low, high = _LIKELY_RATIOS
    return Faults.of(
        (ratio < low) | (ratio > high),
        lambda i: (
            f"base_cpi {base[i]:g} gives an index ratio of {ratio[i]:.3g}: it and cpi are "
            "probably on different scales; use the bond's own index, on one base year"
        ),
    )

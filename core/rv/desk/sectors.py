"""Issuers against their sectors, and against Treasuries."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray, IntArray, TextArray
from bondrv.core.bonds.yields import compounding_frequency
from bondrv.core.curves.curve import continuous_from_rate, rate_from_continuous
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.desk.versus import GroupCurve, Versus
from bondrv.core.rv.peers.curves import PeerCurve, benchmark_yields
from bondrv.core.spreads.benchmarks import Treasuries


def _sectors(screened: ScreenedDay) -> dict[PeerCurve, IntArray]:
    """Each sector's curve, and its bonds."""
    parts: dict[PeerCurve, list[IntArray]] = {}
    for rows, curve in screened.found.curves:
        if isinstance(curve, PeerCurve) and curve.peers is not None:
            parts.setdefault(curve.peers, []).append(rows)
    return {curve: np.concatenate(rows) for curve, rows in parts.items()}


def versus_sectors(screened: ScreenedDay) -> Versus:
    """Issuers that have no sector are compared with the others that have none."""
    found, versus = screened.found, dict[int, GroupCurve]()
    for curve, rows in _sectors(screened).items():
        if len(years := np.sort(found.years[rows[found.fitted[rows]]])):
            own = GroupCurve(curve.name or "its market", curve, years)
            versus |= dict.fromkeys(np.unique(screened.groups.number[rows]).tolist(), own)
    return versus


def sector_yields(screened: ScreenedDay) -> FloatArray:
    """The par yield of each valued bond's sector at its workout, compounded as its own yield is."""
    found, yields = screened.found, np.full(len(screened.day.key), np.nan)
    sectors = _sectors(screened).items()
    pars = benchmark_yields([(curve, found.years[rows]) for curve, rows in sectors])
    for (curve, rows), par in zip(sectors, pars, strict=True):
        yields[rows] = continuous_from_rate(par, curve.frequency)
    own = compounding_frequency(screened.day.bonds.bonds).astype(np.intp)
    return np.where(np.isnan(found.screen.cheap_bp), np.nan, rate_from_continuous(yields, own))


def sector_names(screened: ScreenedDay) -> TextArray:
    """The sector that the pooled model gives each bond's issuer; or else the table's own."""
    names = screened.day.profiles.sector.copy()
    for curve, rows in _sectors(screened).items():
        names[rows] = curve.name
    return names


def over_treasuries(
    screened: ScreenedDay,
    annual_yields: FloatArray,
    dates: Callable[[np.datetime64], DateArray],
    treasuries: Treasuries | None,
) -> FloatArray:
    """Par yields, with a row a group and a column for each of the `dates` from a settlement day,
    as spreads in bp to the Treasuries' curve. Only nominal dollar bonds have one."""
    if treasuries is None or (curve := treasuries.curve) is None:
        return np.full(annual_yields.shape, np.nan)
    day, ends = screened.day, dates(curve.settle)
    is_near = treasuries.reach_faults(ends).good(len(ends))
    base = np.where(is_near, curve.benchmark_yield(curve.time(ends)), np.nan)
    in_dollars = screened.groups.count(
        np.isin(day.currency, ["", "USD"]) & ~day.bonds.bonds.is_linker
    )
    own = rate_from_continuous(np.log1p(annual_yields), curve.benchmark_frequency)
    return np.where(in_dollars[:, None] > 0, (own - base) / BP, np.nan)

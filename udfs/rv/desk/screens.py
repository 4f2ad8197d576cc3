"""The two rich/cheap screens, which differ in their defaults and their columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.settings import Model
from bondrv.core.faults import Faults
from bondrv.core.rv.desk.advice import advice
from bondrv.core.rv.desk.groups import Groups, GroupScreen, members, screen_groups
from bondrv.core.rv.desk.past import against_past
from bondrv.core.rv.desk.seasons import without_seasonal_signals
from bondrv.core.rv.screen import smooth_base
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.results import OUTPUT, Table, read_output
from bondrv.udfs.curves.fit_options import FIT_OPTIONS, read_fit_settings
from bondrv.udfs.curves.fitted_bonds import explaining, read_candidates
from bondrv.udfs.curves.seasons import REAL_CURVE_OPTIONS
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.rv.benchmarks import given_benchmark, read_yardstick
from bondrv.udfs.rv.desk.grouping import (
    AUTO,
    EVERY_BOND,
    GROUP_BY,
    NONE,
    other_dates,
    read_groups,
    repeats,
    without_issuer,
)
from bondrv.udfs.rv.desk.past_grid import PAST, read_past
from bondrv.udfs.rv.history.options import WINDOW
from bondrv.udfs.rv.screen_options import (
    LEAVE_ONE_OUT,
    MEASURE,
    MIN_BP,
    SIGNAL_OPTIONS,
    read_signal_rules,
)
from bondrv.udfs.rv.screen_results import screen_table
from bondrv.udfs.tables.linkers import LinkerRows
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS, QuotedTable
from bondrv.udfs.tables.settlement import SETTLE_BY

_OPTIONS: tuple[Option[Any], ...] = (
    GROUP_BY,
    *FIT_OPTIONS,
    MEASURE,
    LEAVE_ONE_OUT,
    MIN_BP,
    *SIGNAL_OPTIONS,
    PAST,
    WINDOW,
    OUTPUT,
    *REAL_CURVE_OPTIONS,
    SETTLE_BY,
    *BOND_TABLE_OPTIONS,
)
_WITH_PAST = ("change_bp", "mean_bp", "history_z", "is_new")


@dataclass(frozen=True)
class _Style:
    model: Model
    group_by: str
    min_z: float
    min_bp: float
    whole_download: bool  # which mixes currencies, settlement dates, bills and strips
    columns: str  # before status


_CLASSIC = _Style(
    model=Model.NS,
    group_by=NONE,
    min_z=1.0,
    min_bp=0.0,
    whole_download=False,
    columns="id maturity coupon price yield model_price model_yield cheap_bp price_gap z_score "
    "rank signal",
)
_DESK = _Style(
    model=Model.SMOOTH,
    group_by=AUTO,
    min_z=2.0,
    min_bp=2.0,
    whole_download=True,
    columns="id name group maturity coupon price yield model_yield cheap_bp premium_bp z_score "
    "rank signal",
)


@worksheet_function(
    category="Relative value",
    example='=RV_SCREEN(Settle, Bonds, "US_TREASURY", "sort=cheapest")',
    options=_OPTIONS,
)
def RV_SCREEN(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """Which bonds are cheap or rich to their own issuer's smooth curve, with a BUY or SELL signal
    where the gap is over 2 bp, twice the day's noise, and beyond the bid and ask.

    Columns: id, name, group, maturity, coupon, price, yield, model_yield, cheap_bp, premium_bp (the
    part of model_yield that is for a price over or under par), z_score, rank, signal, status.
    Positive cheap_bp is cheap, and rank 1 is the cheapest of its group. Bills and strips are valued
    but not ranked. A settle column gives a row its own date. Linkers get their issuer's real curve;
    with cpi, model_yield allows for the season in which each pays.

    past adds change_bp, mean_bp, history_z and is_new, and on request stdev_bp. Also on request:
    model_price, price_gap, years, settle, market, bid, ask, model_bid, model_ask, fitted; its
    group's n_bonds, noise_bp and par_yield at its maturity; and advice, if the curve does not suit.

    output=groups gives a row a group: group, n_bonds, noise_bp, rmse_bp, premium_slope; on request
    status.
    """
    return _screen(_DESK, settle, bonds, options)


@worksheet_function(
    category="Relative value",
    example='=RICH_CHEAP(Settle, Bonds, "US_TREASURY", "sort=cheapest")',
    options=_OPTIONS,
)
def RICH_CHEAP(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """The classic screen: which bonds are cheap or rich to one curve fitted to them, or to a given
    curve, with a BUY or SELL signal where the gap is beyond the bid and ask. On real prices,
    prefer RV_SCREEN.

    Columns: id, maturity, coupon, price, yield, model_price, model_yield, cheap_bp, price_gap,
    z_score, rank, signal, status; on request, any other of RV_SCREEN, whose options it shares.
    Positive cheap_bp and price_gap mean cheap, and rank 1 is the cheapest. A signal also needs a
    z_score of min_z, by default 1. With measure=oas and a vol, callables are ranked by their OAS.
    """
    return _screen(_CLASSIC, settle, bonds, options)


def _screen(style: _Style, settle: np.datetime64, cells: Cells, options: Options) -> Table:
    by_group = read_output(options, "bonds", "groups") == "groups"
    if by_group:
        options.refuse([PAST, MIN_BP, *SIGNAL_OPTIONS], "does not apply to output=groups")
    if by_group or PAST not in options:
        options.refuse([WINDOW], "needs past")
    curve, model = given_benchmark(options), style.model
    if curve is not None:
        model = Model.SMOOTH if smooth_base(curve) else Model.NS
    settings = read_fit_settings(options, settle, usual=model)
    table, bonds, groups = _read(style, settle, cells, options, own_curves=curve is None)
    yardstick = replace(read_yardstick(table, options, curve), bills_apart=style.whole_download)
    rules = read_signal_rules(options, style.min_z, style.min_bp)
    with explaining(table):
        found = screen_groups(bonds, groups, settings, yardstick, rules)
    if (unadjusted := table.unadjusted_linkers).any():
        found = replace(
            found, screen=without_seasonal_signals(found.screen, bonds.priced, unadjusted)
        )
    if by_group:
        return _groups_table(found)

    def advised() -> Any:
        line = advice(found, table.labels.government, bonds.bonds, settings.model is Model.SMOOTH)
        return np.full(len(table.id), line, object)

    shown, extra = style.columns.split(), _figures(table, found)
    extra |= against_past(found.screen, read_past(table, found.screen.cheap_bp, options))
    shown += _WITH_PAST * (PAST in options)
    result = screen_table(table, bonds.priced, found.screen, options, extra=extra)
    every = {**result.columns, **result.extra, "advice": advised}
    columns = {name: every.pop(name) for name in (*shown, "status")}
    made = {name: column() if callable(column) else column for name, column in columns.items()}
    return replace(result, columns=made, extra=every)


def _read(
    style: _Style, settle: np.datetime64, cells: Cells, options: Options, own_curves: bool
) -> tuple[QuotedTable, Candidates, Groups]:
    group_by = options.get(GROUP_BY, style.group_by)
    if group_by == NONE and not style.whole_download:
        table, bonds = read_candidates(settle, cells, options, linkers=LinkerRows.ALONE)
        return table, bonds, Groups.one(len(table.bonds), EVERY_BOND)
    dated = ("settle",) if style.whole_download else ()
    linkers = LinkerRows.KEPT if own_curves else LinkerRows.LEFT_OUT
    table, bonds = read_candidates(
        settle, cells, options, *dated, grouped=True, every_currency=own_curves, linkers=linkers
    )
    groups = read_groups(table, group_by)
    if astray := other_dates(table.bonds.settle, groups.number):
        kept = astray.good(len(groups.number)).nonzero()[0]
        table, bonds = table.without(astray), bonds.take(kept)
        groups = replace(groups, number=groups.number[kept])
    if group_by == AUTO and own_curves:
        stale = Faults(without_issuer(groups) | bonds.quotes.stale)
        bonds = replace(bonds, quotes=replace(bonds.quotes, stale=stale))
    if style.whole_download:
        bonds = replace(bonds, fit=np.where(repeats(table), 0, bonds.fit))
    bonds = bonds.among_peers(groups.number)
    return replace(table, quotes=bonds.quotes), bonds, groups


def _figures(table: QuotedTable, found: GroupScreen) -> dict[str, Any]:
    """Beyond those of every screen; of the good rows."""
    return {
        "group": found.groups.names[found.groups.number],
        "premium_bp": found.premium_bp,
        "years": found.years,
        "market": np.array([*MARKET_NAMES, ""], object)[table.market[table.rows.kept]],
        "n_bonds": found.summary()["n_bonds"][found.groups.number],
        "settle": table.bonds.settle,
        "bid": table.as_quoted(table.quotes.bid),
        "ask": table.as_quoted(table.quotes.ask),
        "model_bid": table.as_quoted(found.model_bid),
        "model_ask": table.as_quoted(found.model_ask),
        "fitted": found.fitted,
        "noise_bp": found.screen.noise_bp,
        "par_yield": lambda: found.par_yields(table.bonds),
    }


def _groups_table(found: GroupScreen) -> Table:
    """A group's status is that of its first bond, if none is ranked."""
    judged = found.screen
    status = [
        judged.status.get(int(rows[0]), "") if np.isnan(judged.rank[rows]).all() else ""
        for rows in members(found.groups.number)
    ]
    return Table({"group": found.groups.names, **found.summary()}, {"status": status})

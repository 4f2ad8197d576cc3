"""What holding bonds earns and risks: carry, horizon returns, scenarios and portfolio totals."""

import numpy as np

from bondrv.core.arrays import BP
from bondrv.core.faults import Faults
from bondrv.core.rv.trades.carry import carry_to
from bondrv.core.rv.trades.repricing import rolled_down
from bondrv.udfs.cells.arguments import BondRange, OneSettle, Range
from bondrv.udfs.cells.curve_block import CurveArg
from bondrv.udfs.cells.financing import REPO, read_repo
from bondrv.udfs.cells.holdings import (
    HOLDING_OPTIONS,
    HORIZON,
    HORIZON_CURVE,
    OUTLOOK_OPTIONS,
    ROLLDOWN,
    Horizon,
    Positions,
    at_mid,
    at_spread,
    figures_table,
    horizon_date,
    read_outlook,
    read_quotes_on,
)
from bondrv.udfs.cells.keys import read_keys
from bondrv.udfs.cells.lattice_options import KEYS, SHIFT
from bondrv.udfs.cells.model_options import OUTPUT, read_output
from bondrv.udfs.cells.options import OptionError, Options
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.scenario_table import read_scenarios
from bondrv.udfs.declaration import worksheet_function


@worksheet_function(
    category="Relative value",
    options=(REPO, *HOLDING_OPTIONS),
    example='=BOND_CARRY(Settle, Bonds, GovtCurve, "3M", "US_TREASURY", "repo=3.9%")',
)
def BOND_CARRY(
    settle: OneSettle, bonds: BondRange, curve: CurveArg, horizon: Horizon, options: Options
) -> Table:
    """What each bond earns to a horizon, per 100 and financed at repo: its carry and roll-down,
    its forward price, and the rise in yield at which it breaks even.

    Columns: id, carry (coupon income less financing), rolldown (the price gained as its yield
    follows the curve), forward_price (clean), breakeven_bp, status. On request: pull_to_par (the
    change in price at a constant yield, which is in neither carry nor rolldown) and repo.
    """
    quoted = read_quotes_on(settle, bonds, curve, options)
    day, repo = horizon_date(horizon, settle, curve), np.full(len(quoted.table.id), np.nan)
    if (column := read_repo(quoted.table, options)) is not None:
        column.reject(column.values <= -0.5, "must be above -50%")
        quoted, repo = quoted.without(quoted.table.kept(column)[1]), column.values
    quoted, priced = at_mid(quoted)
    found = carry_to(priced, curve, day, repo[quoted.table.rows.kept])
    columns = {
        "carry": found.carry,
        "rolldown": found.rolldown,
        "forward_price": found.forward_price,
        "breakeven_bp": found.breakeven / BP,
    }
    extra = {"pull_to_par": found.pull_to_par, "repo": found.repo}
    return figures_table(quoted, columns, found.faults, extra)


@worksheet_function(
    category="Relative value",
    options=(*OUTLOOK_OPTIONS, *HOLDING_OPTIONS),
    example='=BOND_RETURN(Settle, Bonds, GovtCurve, "1Y", "US_TREASURY", "horizon_curve=forwards")',
)
def BOND_RETURN(
    settle: OneSettle, bonds: BondRange, curve: CurveArg, horizon: Horizon, options: Options
) -> Table:
    """Each bond's total return to a horizon, with the curve frozen, its forwards realised, or a
    curve of your own. A bond keeps its Z-spread, or its OAS if it has options, which needs vol.

    Columns: id, horizon_price (clean, or the price at which it was repaid), horizon_value (of 100
    of face, with accrued interest and reinvested receipts), return, annual_return (compounded
    yearly), repaid (the date, if it matures or is called or put by then), status.

    With horizon_curve=rolldown a bond is sold at one yield instead: today's, plus the change in
    the curve's yield from its life today to its life at the horizon.
    """
    by_yield = options[HORIZON_CURVE] == ROLLDOWN
    quoted = read_quotes_on(settle, bonds, curve, options, *([] if by_yield else ["oas"]))
    day, outlook = horizon_date(horizon, settle, curve), read_outlook(settle, curve, options)
    if by_yield:
        quoted, priced = at_mid(quoted)
        dirty, found = priced.dirty, rolled_down(priced, day, outlook)
    else:
        quoted, held = at_spread(quoted, curve, options, 1, day)
        dirty, found = held.dirty, held.at_horizon(day, outlook)
    found.faults.merge(outlook.guesses(quoted.table.bonds, day))
    growth, years = found.value / dirty, curve.time(day) - curve.time(settle)
    annual = growth ** (1 / years) - 1 if years > 0 else growth * np.nan
    found.faults.add(~np.isfinite(annual), "horizon is too near to annualise the return")
    columns = {
        "horizon_price": found.price,
        "horizon_value": found.value,
        "return": growth - 1,
        "annual_return": annual,
        "repaid": found.repaid,
    }
    return figures_table(quoted, columns, found.faults)


@worksheet_function(
    category="Relative value",
    options=(HORIZON, OUTPUT, *OUTLOOK_OPTIONS, *HOLDING_OPTIONS),
    example='=BOND_SCENARIOS(Settle, Bonds, GovtCurve, {-50,0,50}, "US_TREASURY", "output=pnl")',
)
def BOND_SCENARIOS(
    settle: OneSettle, bonds: BondRange, curve: CurveArg, scenarios: Range, options: Options
) -> Table:
    """Every bond repriced in full under every scenario, at a constant Z-spread, or OAS if it has
    options, which needs vol. With a horizon, coupons are reinvested and calls may be exercised.

    Columns: id, one for each scenario, status. output is price (default; clean, or the price at
    which the bond was repaid), pnl (per 100, before financing), return (not annualised), or
    position_pnl (money on the notional column, with a last row that totals it).

    In a table, moves add up and a blank is 0. slope steepens 10Y against 2Y, about 5Y; curvature
    lifts 2Y and 10Y against 5Y; spread widens every bond; vol is added to the volatility.

    Args:
        scenarios: Parallel shifts in basis points; or a table with a row each, headed name, then
            any of parallel, slope, curvature, spread, vol and tenors such as 2Y.
    """
    output = read_output(options, "price", "pnl", "return", "position_pnl")
    if options[HORIZON_CURVE] == ROLLDOWN:
        raise OptionError("horizon_curve rolldown is for BOND_RETURN: use frozen here")
    quoted, positions = read_quotes_on(settle, bonds, curve, options, "oas"), None
    if output == "position_pnl":
        quoted, positions = Positions.read(quoted, options)
    day, outlook = None, read_outlook(settle, curve, options)
    if HORIZON in options and options[HORIZON]["years"] != 0:
        day = horizon_date(options[HORIZON], settle, curve)
    else:
        options.refuse(OUTLOOK_OPTIONS, 'needs a horizon: add, say, "horizon=1Y"')
        outlook = outlook.moved_to(curve)
    listed = read_scenarios(scenarios, outlook.curve, options)
    quoted, held = at_spread(quoted, curve, options, len(listed.names), day)

    scale = 1 / held.dirty if output == "return" else np.ones(len(held.dirty))
    if positions:
        scale = positions.per_100(quoted.table)
    columns, faults = {}, Faults()
    for number, (name, move) in enumerate(zip(listed.names, listed.moves, strict=True)):
        if number in listed.faults:
            columns[name] = scale * np.nan
            faults.add(np.ones(len(scale), bool), f"{name}: {listed.faults[number]}")
            continue
        found = move.outcome(held, day, outlook)
        gain = (found.value - held.dirty).round(11)  # so that no move shows as 0
        columns[name] = found.price if output == "price" else gain * scale
        faults.merge(Faults({row: f"{name}: {why}" for row, why in found.faults.items()}))
    if day is not None:
        faults.merge(outlook.guesses(quoted.table.bonds, day))
    table = figures_table(quoted, columns, faults)
    if not positions:
        return table
    read = (name for number, name in enumerate(listed.names) if number not in listed.faults)
    unread = "; ".join(f"{listed.names[number]}: {why}" for number, why in listed.faults.items())
    return positions.with_total(table, *read, status=unread)


@worksheet_function(
    category="Relative value",
    options=(KEYS, SHIFT, *HOLDING_OPTIONS),
    example='=BOND_PORTFOLIO(Settle, {"maturity","coupon","price","notional";'
    '"2031-11-15",0.04,99.5,5000000;"2036-11-15",0.045,101,-2000000}, GovtCurve, "US_TREASURY", '
    '"keys=2,5,10")',
)
def BOND_PORTFOLIO(settle: OneSettle, bonds: BondRange, curve: CurveArg, options: Options) -> Table:
    """The value, DV01 and key-rate DV01s of each position and of the whole portfolio, in money,
    from a notional column. A bond with options needs vol.

    Columns: id, notional, value (with accrued interest), dv01 (the gain as par yields fall 1 bp,
    at a constant spread), a part of it for each of keys, named like dv01_10y, and status. On
    request: effective_duration, and key-rate durations named like krd_10y.

    The last row has the id total. If it leaves out a position that has no figures, its id is
    partial total, and its status names the position.

    Args:
        bonds: A table of bonds and quotes, with face amounts headed notional, negative if short.
    """
    names, keys = read_keys(options, curve)
    quoted = read_quotes_on(settle, bonds, curve, options, "oas")
    quoted, positions = Positions.read(quoted, options)
    quoted, held = at_spread(quoted, curve, options, 2 * len(keys) + 2)
    size, faults = positions.per_100(quoted.table), Faults()
    risks = held.dv01s(curve, options[SHIFT] * BP, keys, faults) * size
    money = ["dv01", *(name.replace("krd", "dv01") for name in names)]
    columns = {"notional": size * 100, "value": held.dirty * size}
    columns |= dict(zip(money, risks, strict=True))
    totalled = positions.with_total(figures_table(quoted, columns, faults), *columns).columns
    value = totalled["value"]
    # A book whose longs and shorts cancel has a DV01, but no duration.
    value = np.where(np.abs(value) > 1e-12 * np.nansum(np.abs(value)), value, np.nan)
    durations = (totalled[name] / (value * BP) for name in money)
    return Table(totalled, dict(zip(["effective_duration", *names], durations, strict=True)))

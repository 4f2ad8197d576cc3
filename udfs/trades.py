"""Trades between bonds: switches, butterflies, and a bond against its strips."""

from dataclasses import replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.bonds.checks import MAX_YEARS
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.faults import Faults, InputError
from bondrv.core.options.oas import needs_lattice
from bondrv.core.rv.screen import reach_faults
from bondrv.core.rv.trades.butterfly import faces_of, neutral_weights
from bondrv.core.rv.trades.carry import NO_DISCOUNT
from bondrv.core.rv.trades.switches import best_switches
from bondrv.core.spreads.convert import measure_of
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.bond_table import BondTable
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.curve_block import CurveArg
from bondrv.udfs.cells.fit_options import (
    FIT_OPTIONS,
    LEAVE_ONE_OUT,
    MEASURE,
    THRESHOLD,
    read_fit_settings,
)
from bondrv.udfs.cells.fit_table import PricedTable, read_priced_table
from bondrv.udfs.cells.grid import Cells, key_of
from bondrv.udfs.cells.holdings import (
    HOLDING_OPTIONS,
    NOT_WANTED,
    figures_table,
    read_quotes_on,
    refuse_yield_terms,
)
from bondrv.udfs.cells.market import refuse_unused_market, table_market
from bondrv.udfs.cells.measures import QUOTE
from bondrv.udfs.cells.numbers import number, read_numbers, whole_number
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.screening import Screening, given_benchmark, screen_bonds
from bondrv.udfs.cells.tenor_table import read_tenor_table
from bondrv.udfs.declaration import worksheet_function

MAX_SWITCHES = 10_000

_PRICE_ROUNDING = 1e-6
_LEGS = ("short", "body", "long")


def _read_factors(name: str, cells: Cells, options: Options) -> tuple[FloatArray, FloatArray]:
    """The tenors, and the first two factors' loadings on them."""
    table = read_tenor_table(name, cells)
    if len(table.body) < 2:
        raise InputError(f"{name} has one row, but needs two: give the table of CURVE_FACTORS")
    table = replace(table, body=table.body[:2])
    loadings = read_numbers(name, table.cells, options)
    table.row_faults(loadings.required_faults()).raise_first()
    return table.years, table.grid(loadings)


MAX_GAP: Option[float] = Option(
    "max_gap",
    "The most years between the two bonds of a switch. Default 1.",
    number(0, MAX_YEARS),
    1.0,
)
TOP: Option[int] = Option(
    "top",
    f"How many of the best to list, up to {MAX_SWITCHES:,}. Default 20.",
    whole_number(1, MAX_SWITCHES),
    20,
)
FACTORS: Option[tuple[FloatArray, FloatArray] | None] = Option(
    "factors",
    "The table of CURVE_FACTORS, or your own shapes by tenor. The first two rows are hedged.",
    _read_factors,
    None,
)


@worksheet_function(
    category="Relative value",
    options=(MAX_GAP, TOP, *FIT_OPTIONS, MEASURE, LEAVE_ONE_OUT, *BOND_TABLE_OPTIONS),
    example='=RV_SWITCHES(Settle, Bonds, "US_TREASURY", "max_gap=2; top=5")',
)
def RV_SWITCHES(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """Switches from a richer bond into a cheaper one of like maturity and the same issuer, ranked
    by the residual gained after selling at the bid and buying at the ask.

    Each bond is listed once at most as the one to sell, with its best replacement. Residuals are
    those of RICH_CHEAP under the same options, and a bond with a status there is left out.

    Columns: rank, sell, buy, sell_maturity, buy_maturity, gain_bp (after cost_bp, the cost of
    crossing from both mids), pickup_bp (the yield bought less the yield sold), ratio (face to buy
    for each 1 sold, for equal DV01) and cash_out (per 100 sold; negative if cash is needed).
    """
    curve, settings = given_benchmark(options), read_fit_settings(options, settle)
    priced = read_priced_table(settle, bonds, options)
    table, found = priced.table, screen_bonds(priced, settings, options, curve)
    bid, ask = (priced_at_clean(table.bonds, at) for at in (priced.quoted.bid, priced.quoted.ask))
    at_bid, at_ask = _residuals_at(priced, found, options, bid, ask)
    groups, faults = _issuers(table, options)
    faults.merge(found.screen.status)
    faults.add(np.isnan(at_bid + at_ask + bid.yld + ask.yld), "no yield at the bid or the ask")
    rows = faults.good(len(groups)).nonzero()[0]
    if len(rows) < 2:
        raise _wrong_count("a switch needs two bonds", len(rows), table, faults)
    pairs = best_switches(
        found.years[rows], groups[rows], at_bid[rows], at_ask[rows], options[MAX_GAP]
    )
    sell, buy = (rows[side[: options[TOP]]] for side in pairs)
    ids, maturities = table.id[table.rows.kept], table.maturity[table.rows.kept]
    dv01, cheap_bp = priced.priced.risk.dv01, found.screen.cheap_bp
    gain, ratio = at_ask[buy] - at_bid[sell], dv01[sell] / dv01[buy]
    return Table(
        {
            "rank": np.arange(len(sell)) + 1,
            "sell": ids[sell],
            "buy": ids[buy],
            "sell_maturity": maturities[sell],
            "buy_maturity": maturities[buy],
            "gain_bp": gain,
            "cost_bp": cheap_bp[buy] - cheap_bp[sell] - gain,
            "pickup_bp": (ask.yld[buy] - bid.yld[sell]) / BP,
            "ratio": ratio,
            "cash_out": bid.dirty[sell] - ratio * ask.dirty[buy],
        }
    )


def _residuals_at(
    bonds: PricedTable, found: Screening, options: Options, *sides: Priced
) -> list[FloatArray]:
    """`cheap_bp` at other prices than mid."""
    measure = options[MEASURE]
    market = table_market(bonds.table, options, measures=[measure])[0]
    market = replace(market, curve=found.curve, govt_curve=found.curve)
    mid, *others = (measure_of(measure, at, market).value for at in (bonds.priced, *sides))
    return [found.screen.cheap_bp + (other - mid) / BP for other in others]


def _issuers(table: BondTable, options: Options) -> tuple[IntArray, Faults]:
    """A number for each issuer in each market. Bonds with no issuer count as one more."""
    names, faults = table.kept(table.sheet.read("issuer", read_texts, options))
    # The one government market with many issuers, whom their ISINs tell apart.
    unnamed = (table.bonds.market == MARKET_NAMES.index("EUR_GOVT")) & (names == "")
    ids = table.id[table.rows.kept][unnamed]
    names = names.copy()
    names[unnamed] = [id_[:2] if len(id_) == 12 and id_[2:].isalnum() else "" for id_ in ids]
    numbers: dict[tuple[str, int], int] = {}
    keys = zip(map(key_of, names), table.bonds.market.tolist(), strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64), faults


def _wrong_count(need: str, count: int, table: BondTable, faults: Faults) -> InputError:
    """With the first row that failed, if one did."""
    message = f"{need}, and bonds has {count:,} that can be traded"
    for name, status in zip(table.id, table.rows.status(faults), strict=True):
        if status and status not in NOT_WANTED:
            return InputError(f"{message}; {name}: {status}")
    return InputError(message)


@worksheet_function(
    category="Relative value",
    options=(FACTORS, *BOND_TABLE_OPTIONS),
    example='=RV_FLY(Settle, {"maturity","coupon","price";"2028-11-15",0.04,100.1;'
    '"2031-11-15",0.04,99.5;"2036-11-15",0.045,101}, "US_TREASURY", "factors", '
    "CURVE_FACTORS(ParHistory))",
)
def RV_FLY(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """A butterfly that buys 100 of the middle bond and sells the two wings, weighted three ways:
    50/50 in DV01, neutral in cash and DV01, and neutral to the first two of factors.

    One row a weighting: fifty_fifty, cash_neutral, and pca if factors is given. Columns:
    weighting; short, body and long, the ids; short_face, body_face and long_face; short_weight and
    long_weight, each wing's DV01 over the body's; spread_bp, the body's yield less the wings' so
    weighted (half of the 2-1-1 quote); cash_out; dv01, the net; status. Prices are mids.

    Args:
        bonds: A table of three bonds in any order, or a longer one with "include=A,B,C".
    """
    refuse_unused_market(options, options[QUOTE])
    read = read_priced_table(settle, bonds, options)
    rows = read.priced.faults.good(len(read.priced.yld)).nonzero()[0]
    if len(rows) != len(_LEGS):
        need = "a butterfly needs three bonds (include=A,B,C picks them)"
        raise _wrong_count(need, len(rows), read.table, read.priced.faults)
    rows = rows[read.priced.flows.end[rows].argsort(kind="stable")]
    legs, ids = read.priced.take(rows), read.table.id[read.table.rows.kept][rows]
    end, dv01 = legs.flows.end, legs.risk.dv01
    if end[1] in (end[0], end[2]):
        raise InputError(f"two of the bonds end on {end[1]}: a butterfly needs three maturities")

    weights = {
        "fifty_fifty": np.full(2, 0.5),
        "cash_neutral": neutral_weights(np.ones(3), legs.dirty / dv01),
    }
    if (factors := options[FACTORS]) is not None:
        years = days_between(settle, end) / 365.25
        weights["pca"] = neutral_weights(*(np.interp(years, factors[0], f) for f in factors[1]))
    wings = np.array(list(weights.values()))
    faces, status = faces_of(wings, dv01), Faults()
    status.add(np.isnan(wings[:, 0]), "the wings are too alike to hedge both: move them apart")
    status.add(wings.min(axis=1) < 0, "this hedge buys one wing, so it is no true butterfly")
    for leg, why in read.quoted.stale.take(rows).items():
        status.add(np.ones(len(wings), bool), f"{ids[leg]}: {why}")

    columns: dict[str, Any] = {"weighting": list(weights)}
    columns |= {leg: [name] * len(wings) for leg, name in zip(_LEGS, ids, strict=True)}
    columns |= {f"{leg}_face": face for leg, face in zip(_LEGS, faces.T, strict=True)}
    columns |= {
        "short_weight": wings[:, 0],
        "long_weight": wings[:, 1],
        "spread_bp": (legs.yld[1] - wings @ legs.yld[::2]) / BP,
        "cash_out": (-faces @ legs.dirty / 100).round(12),
        "dv01": (faces @ dv01 / 100).round(14),
        "status": [status.get(row, "") for row in range(len(wings))],
    }
    return Table(columns)


@worksheet_function(
    category="Relative value",
    options=(THRESHOLD, *HOLDING_OPTIONS),
    example='=BOND_STRIPS(Settle, Bonds, GovtCurve, "US_TREASURY", "threshold=0.1")',
)
def BOND_STRIPS(settle: OneSettle, bonds: BondRange, curve: CurveArg, options: Options) -> Table:
    """Each bond against the value of its coupons and principal as separate zeros, and whether it
    pays to strip it or to put it together.

    Columns: id, price, strip_value (clean), mispricing (price less strip_value), trade, profit,
    profit_at_maturity (the same, if it is taken then), status. trade is STRIP (buy the bond at the
    ask, sell the zeros) or RECONSTITUTE (buy the zeros, sell the bond at the bid), where the
    profit per 100 is above threshold. The zeros' own bid and ask are not counted.

    Args:
        curve: The curve on which the zeros trade, from CURVE_BUILD or a FIT function.
    """
    quoted = read_quotes_on(settle, bonds, curve, options)
    refuse_yield_terms(quoted, options)
    terms, uncertain = quoted.table.bonds, Faults()
    uncertain.add(
        terms.is_floater | terms.cut_at_call | needs_lattice(terms),
        "its flows are not certain, so it cannot be stripped: see BOND_OAS",
    )
    quoted = quoted.without(uncertain)
    flows, faults = cash_flows(quoted.table.bonds), Faults()
    discount = curve.discount_between(settle, flows.date)
    value = flows.total(flows.amount * discount) - flows.accrued
    faults.add(np.isnan(value), NO_DISCOUNT)
    faults.merge(reach_faults(curve, curve.time(flows.end)))
    faults.merge(quoted.stale)
    profit = np.maximum(value - quoted.ask, quoted.bid - value)
    pays = faults.good(len(flows)) & (profit > options[THRESHOLD] + _PRICE_ROUNDING)
    profit = np.where(pays, profit, np.nan)
    columns = {
        "price": quoted.mid,
        "strip_value": value,
        "mispricing": quoted.mid - value,
        "trade": np.where(pays, np.where(value > quoted.ask, "STRIP", "RECONSTITUTE"), ""),
        "profit": profit,
        "profit_at_maturity": profit / discount[flows.last],
    }
    return figures_table(quoted, columns, faults)

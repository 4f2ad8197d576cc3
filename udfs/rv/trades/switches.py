"""`RV_SWITCHES`: from a richer bond into a cheaper one."""

import numpy as np

from bondrv.core.arrays import IntArray
from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.faults import Faults
from bondrv.core.rv.trades.switches import Dealable, doubt_unlike_pairs
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.grid import key_of
from bondrv.udfs.cells.numbers import number, whole_number
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.results import Table
from bondrv.udfs.curves.fit_options import FIT_OPTIONS, read_fit_settings
from bondrv.udfs.curves.fitted_bonds import read_candidates
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.rv.benchmarks import given_benchmark, screened
from bondrv.udfs.rv.screen_options import LEAVE_ONE_OUT, MEASURE
from bondrv.udfs.rv.trades.held_bonds import wrong_count
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.linkers import LinkerRows, doubt_real_amounts
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS

MAX_SWITCHES = 10_000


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
    On request: sell_name and buy_name.
    """
    curve, settings = given_benchmark(options), read_fit_settings(options, settle)
    table, candidates = read_candidates(settle, bonds, options, linkers=LinkerRows.ALONE)
    doubt_real_amounts(table.bonds)
    screening = screened(table, candidates, settings, options, curve)
    sides, (groups, faults) = Dealable.of(candidates, screening), _issuers(table, options)
    faults.merge(sides.faults)
    rows = faults.good(len(groups)).nonzero()[0]
    if len(rows) < 2:
        raise wrong_count("a switch needs two bonds", len(rows), table, faults)
    sell, buy = (side[: options[TOP]] for side in sides.best(rows, groups, options[MAX_GAP]))
    doubt_unlike_pairs(candidates.bonds, sell, buy)
    ids, maturities = table.id[table.rows.kept], table.maturity[table.rows.kept]
    return Table(
        {
            "rank": np.arange(len(sell)) + 1,
            "sell": ids[sell],
            "buy": ids[buy],
            "sell_maturity": maturities[sell],
            "buy_maturity": maturities[buy],
            **sides.figures(sell, buy),
        },
        {
            "sell_name": lambda: table.name[table.rows.kept[sell]],
            "buy_name": lambda: table.name[table.rows.kept[buy]],
        },
    )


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
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp), faults

"""`RatedTable`: a bond table with each bond's rating group and its spread over a benchmark."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, IntArray
from bondrv.core.bonds.workouts import Priced
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import misjudged_faults, years_to_workout
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.faults import Faults, InputError, Solved
from bondrv.core.rv.calibration import Sample
from bondrv.core.rv.screen import reach_faults, reads_by_maturity
from bondrv.core.spreads.convert import measure_of
from bondrv.core.spreads.measures import MEASURES
from bondrv.core.spreads.over_yield import swap_yield
from bondrv.core.spreads.valuation import MarketData, Valuation
from bondrv.udfs.cells.bond_table import BondTable
from bondrv.udfs.cells.curve_block import CURVE
from bondrv.udfs.cells.fit_options import MEASURE, RANGE_OPTIONS, ROBUST, read_year_range
from bondrv.udfs.cells.fit_table import PricedTable, read_priced_table
from bondrv.udfs.cells.grid import Cells, is_missing, text_of
from bondrv.udfs.cells.market import refuse_unused_market, table_market
from bondrv.udfs.cells.measures import QUOTE
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS
from bondrv.udfs.cells.ratings import read_ratings
from bondrv.udfs.cells.shape_table import (
    GROUPS,
    SHAPE_HORIZON,
    SHAPES,
    RatingGroups,
    read_rating_groups,
)

_OVERRIDE = "rating_override"


def _read_overrides(name: str, cells: Cells, _: Options) -> dict[str, Any]:
    if cells.width != 2:
        raise InputError(f"{name} needs two columns: a bond's id, and the rating to give it")
    overrides: dict[str, Any] = {}
    for bond, rating in cells.rows:
        key = text_of(bond).upper()
        stated = key and not is_missing(rating) and "rating" not in text_of(rating).lower()
        if stated and overrides.setdefault(key, rating) != rating:
            raise InputError(f"{name} gives {key} two ratings: keep one")
    return overrides


OVERRIDES: Option[dict[str, Any] | None] = Option(
    "overrides",
    f"Your own ratings: a range of (id, rating). A column {_OVERRIDE} in bonds does the same.",
    _read_overrides,
    None,
)
RATED_TABLE_OPTIONS: tuple[Option[Any], ...] = (
    SHAPES,
    GROUPS,
    SHAPE_HORIZON,
    OVERRIDES,
    MEASURE,
    ROBUST,
    *RANGE_OPTIONS,
    *(option for option in BOND_TABLE_OPTIONS if option is not CURVE),
)


@dataclass(frozen=True)
class RatedTable:
    """Arrays cover the table's good rows, but for `notch`, which covers every row."""

    bonds: PricedTable
    notch: IntArray  # -1 where there is none
    groups: RatingGroups
    market: MarketData
    sample: Sample  # gives no weight to a bond in `faults` or `out_of_reach`
    faults: Faults  # why a bond can have no target
    out_of_reach: Faults  # of the benchmark, or of the measure


def read_rated_table(
    settle: np.datetime64, cells: Cells, curve: Curve, options: Options
) -> RatedTable:
    curve.settle_faults(np.array([settle])).raise_first()
    measure = options[MEASURE]
    if measure != "yield" and "curve" not in MEASURES[measure].needs:
        raise OptionError(
            f"measure {measure} is not a spread over curve: use yield, z_spread, oas or pecs"
        )
    refuse_unused_market(options, measure, options[QUOTE])
    groups, (shortest, longest) = read_rating_groups(options), read_year_range(options)
    bonds = read_priced_table(settle, cells, options, _OVERRIDE, curve=curve)
    priced, kept = bonds.priced, bonds.table.rows.kept
    years = years_to_workout(priced)

    notch, unrated = _ratings(bonds.table, options)
    faults = unrated.take(kept)
    group, ungrouped = groups.of(notch[kept], "shapes" if SHAPES in options else "groups")
    faults.merge(ungrouped)
    faults.merge(FitSettings(min_years=shortest, max_years=longest).range_faults(years))

    market, unreadable = table_market(bonds.table, options, curve, [measure])
    faults.merge(unreadable)
    spread = _spreads(measure, priced, market)
    faults.merge(spread.faults)

    out_of_reach = misjudged_faults(
        bonds.table.bonds,
        by_maturity=measure == "yield" or reads_by_maturity(measure, curve),
        puts_valued=measure == "oas",
    )
    out_of_reach.merge(reach_faults(curve, curve.time(priced.flows.end)))
    weight = bonds.weights() * faults.good(len(kept)) * out_of_reach.good(len(kept))
    sample = Sample(group, years, spread.value / BP, weight)
    return RatedTable(bonds, notch, groups, market, sample, faults, out_of_reach)


def _spreads(measure: str, priced: Priced, market: MarketData) -> Solved:
    if measure != "yield":
        return measure_of(measure, priced, market)
    # This is i_spread, but it needs no flows, so it is spared their splitting into blocks.
    benchmark, faults = swap_yield(Valuation(priced.flows, market)), Faults(priced.faults)
    faults.merge(benchmark.faults)
    return Solved(priced.yld - benchmark.value, faults)


def _ratings(table: BondTable, options: Options) -> tuple[IntArray, Faults]:
    """Every row's rating: the table's override, else the option's, else the agency's."""
    sheet, overrides = table.sheet, options[OVERRIDES]
    if "rating" not in sheet and _OVERRIDE not in sheet and not overrides:
        raise InputError("bonds has no rating column: head one rating, or use rating_column")
    agency = sheet.read("rating", read_ratings, options)
    notch, faults, own = agency.values, agency.required_faults(), []
    if overrides:
        listed = [overrides.get(name.upper()) for name in table.id.tolist()]
        own.append(read_ratings("overrides", Cells.of_column(listed)))
        if own[0].blank.all():
            raise OptionError(f"no id in overrides, such as {next(iter(overrides))}, is in bonds")
    if _OVERRIDE in sheet:
        own.append(sheet.read(_OVERRIDE, read_ratings, options))
    for column in own:
        notch = np.where(column.blank, notch, column.values)
        faults = Faults({row: why for row, why in faults.items() if column.blank[row]})
        faults.merge(column.faults)
    return notch, faults

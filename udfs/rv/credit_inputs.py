"""A table of rated bonds, with the user's own ratings laid over the agencies'."""

from typing import Any

import numpy as np

from bondrv.core.arrays import IntArray
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import years_to_workout
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.faults import Code, Fault, Faults, InputError
from bondrv.core.rv.credit_screen import RatedBonds
from bondrv.core.spreads.measures import MEASURES
from bondrv.udfs.cells.grid import Cells, is_missing, text_of
from bondrv.udfs.cells.ids import by_id, id_key
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.credit.rating_names import read_ratings
from bondrv.udfs.curves.fit_options import RANGE_OPTIONS, ROBUST, read_year_range
from bondrv.udfs.curves.fitted_bonds import candidates_of
from bondrv.udfs.rv.screen_options import MEASURE
from bondrv.udfs.rv.spread_shapes import GROUPS, SHAPE_HORIZON, SHAPES, read_rating_groups
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.market_data import refuse_unused_market, table_market
from bondrv.udfs.tables.measures import QUOTE
from bondrv.udfs.tables.quotes import ON_CURVE_OPTIONS, QuotedTable, read_quoted_table

_OVERRIDE = "rating_override"


def _read_overrides(name: str, cells: Cells, _: Options) -> dict[str, Any]:
    if cells.width != 2:
        raise InputError(f"{name} needs two columns: a bond's id, and the rating to give it")
    overrides: dict[str, Any] = {}
    for bond, rating in cells.rows:
        key = id_key(bond)
        stated = key and not is_missing(rating) and "rating" not in text_of(rating).lower()
        if stated and overrides.setdefault(key, rating) != rating:
            raise InputError(f"{name} gives {key} two ratings: keep one")
    return overrides


OVERRIDES = Option.or_none(
    "overrides",
    f"Your own ratings: a range of (id, rating). A column {_OVERRIDE} in bonds does the same.",
    _read_overrides,
)
RATED_TABLE_OPTIONS: tuple[Option[Any], ...] = (
    SHAPES,
    GROUPS,
    SHAPE_HORIZON,
    OVERRIDES,
    MEASURE,
    ROBUST,
    *RANGE_OPTIONS,
    *ON_CURVE_OPTIONS,
)


def read_rated_bonds(
    settle: np.datetime64, cells: Cells, curve: Curve, options: Options
) -> tuple[QuotedTable, RatedBonds]:
    curve.settle_faults(np.array([settle])).raise_first()
    measure = options[MEASURE]
    if measure != "yield" and "curve" not in MEASURES[measure].needs:
        raise OptionError(
            f"measure {measure} is not a spread over curve: use yield, z_spread, oas or pecs"
        )
    refuse_unused_market(options, measure, options[QUOTE])
    groups, (shortest, longest) = read_rating_groups(options), read_year_range(options)
    table = read_quoted_table(settle, cells, options, _OVERRIDE, curve=curve)
    table, bonds = candidates_of(table, options)
    (notch, unrated), kept = _ratings(table, options), table.rows.kept
    faults = unrated.take(kept)
    group, ungrouped = groups.of(notch[kept], "shapes" if SHAPES in options else "groups")
    faults.merge(ungrouped)
    faults = Faults({row: Fault(why, Code.NO_RATING) for row, why in faults.items()})
    bonds = bonds.among_peers(np.where(faults.good(len(group)), group, -1))
    span = FitSettings(min_years=shortest, max_years=longest)
    faults.merge(span.range_faults(years_to_workout(bonds.priced)))
    market, unreadable = table_market(table, options, curve, [measure])
    faults.merge(unreadable)
    return table, RatedBonds.of(bonds, notch[kept], groups, group, measure, market, faults)


def _ratings(table: BondTable, options: Options) -> tuple[IntArray, Faults]:
    """Every row's rating: the table's override, else the option's, else the agency's."""
    sheet, overrides = table.sheet, options[OVERRIDES]
    if "rating" not in sheet and _OVERRIDE not in sheet and not overrides:
        raise InputError("bonds has no rating column: head one rating, or use rating_column")
    agency = sheet.read("rating", read_ratings, options)
    notch, faults, own = agency.values, agency.required_faults(), []
    if overrides:
        listed = [by_id(overrides, name, None) for name in table.id.tolist()]
        own.append(read_ratings("overrides", Cells.of_column(listed)))
        if own[0].blank.all():
            raise OptionError(f"no id in overrides, such as {next(iter(overrides))}, is in bonds")
    if _OVERRIDE in sheet:
        own.append(sheet.read(_OVERRIDE, read_ratings, options))
    for column in own:
        notch = np.where(column.blank, notch, column.values)
        faults = faults.where(column.blank)
        faults.merge(column.faults)
    return notch, faults

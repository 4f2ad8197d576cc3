"""Spread shapes as cells: a shape's options, a table of shapes, and groups of ratings."""

from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.credit.ratings import LETTER_GRADE, SCALE
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.shapes import RatingGroups, Shapes
from bondrv.udfs.cells.grid import Cells, is_blank, key_of, text_of
from bondrv.udfs.cells.numbers import number, read_numbers, read_spreads
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.times import read_years
from bondrv.udfs.credit.rating_names import read_groups
from bondrv.udfs.tables.headed import read_table

_MAX_SHAPES = 1000
_EACH_NOTCH = np.eye(len(SCALE), dtype=bool)
_EACH_LETTER = np.unique(LETTER_GRADE)[:, None] == LETTER_GRADE


SHAPE_TERMS = (
    Option.or_none(
        "initial_slope", "Bp a year at the start. Default 2 * level / horizon.", read_spreads
    ),
    Option.or_none("long_slope", "Bp a year from the horizon on. Default 0.", read_spreads),
    Option.or_none(
        "hump", "The coefficient of years^4 inside the horizon, in bp. Default 0.", read_numbers
    ),
    Option.or_none(
        "limit",
        "Beyond the horizon, the floor as a multiple of level, such as 0.8; above 1, the ceiling.",
        read_numbers,
    ),
)
_READERS = {"level": read_spreads, "horizon": read_years} | {o.name: o.read for o in SHAPE_TERMS}
_HEADINGS = {"rating": ("ratings", "group")} | dict.fromkeys(_READERS, ())


def _read_shapes(name: str, cells: Cells, options: Options) -> RatingGroups:
    sheet = read_table(name, cells, _HEADINGS, ("rating", "level", "horizon"))
    if len(sheet) > _MAX_SHAPES:
        raise InputError(f"{name} has {len(sheet):,} rows; the limit is {_MAX_SHAPES:,}")
    ratings = sheet.read("rating", read_groups, options)
    columns = {field: sheet.read(field, read, options) for field, read in _READERS.items()}
    shapes, faults = Shapes(**{field: each.values for field, each in columns.items()}), Faults()
    for field, column in columns.items():
        faults.merge(column.required_faults() if field == "horizon" else column.faults)
    faults.merge(shapes.faults())
    labels = list(map(text_of, sheet.cells("rating").flat))
    faults = Faults({row: f"{name} for {labels[row]}: {why}" for row, why in faults.items()})

    unread = f"in {name}, {ratings.faults[min(ratings.faults)]}" if ratings.faults else ""
    rows = ratings.values.any(axis=1).nonzero()[0]
    if not len(rows):
        raise InputError(unread or f"{name} has no ratings under its header")
    return RatingGroups(ratings.values[rows], shapes.take(rows), faults.take(rows), unread)


def _read_groups(name: str, cells: Cells, _: Options) -> BoolArray:
    word = key_of(cells.single(name)) if cells.is_single else ""
    if word in ("notch", "letter"):
        return _EACH_NOTCH if word == "notch" else _EACH_LETTER
    listed = [cell for cell in cells.flat if not is_blank(cell)]
    if len(listed) > len(SCALE):
        raise InputError(f"{name} has {len(listed):,} entries, but there are {len(SCALE)} ratings")
    column = read_groups(name, Cells.of_column(listed))
    if column.faults and cells.is_single:
        raise InputError(f"{name} {listed[0]} must be notch, letter or a range of groups")
    members: BoolArray = column.all()
    return members


SHAPES = Option.or_none(
    "shapes",
    "A table with a row for each rating or group of ratings: rating, level, horizon, and "
    "optionally initial_slope, long_slope, hump, limit. SPREAD_CALIBRATE spills one.",
    _read_shapes,
)
GROUPS: Option[BoolArray] = Option(
    "groups",
    "Which ratings share a calibrated shape: notch (each its own; the default), letter, or a "
    'range with a group in each cell, such as "BBB+ to BBB-".',
    _read_groups,
    _EACH_NOTCH,
)
SHAPE_HORIZON: Option[float] = Option(
    "shape_horizon",
    "The horizon of calibrated shapes, in years. Default 1.",
    number(0, MAX_YEARS, read_years),
    1.0,
)


def read_rating_groups(options: Options) -> RatingGroups:
    """The groups and horizons of the `shapes` table, or else those of the two other options."""
    if (stated := options[SHAPES]) is not None:
        options.refuse([GROUPS, SHAPE_HORIZON], "does not apply when shapes is given")
        return stated
    members = options[GROUPS]
    shapes = shapes_from({}, np.full(len(members), options[SHAPE_HORIZON]))
    return RatingGroups(members, shapes, Faults())


def shapes_from(stated: dict[str, Any], horizon: FloatArray) -> Shapes:
    unstated = dict.fromkeys(_READERS, np.full(len(horizon), np.nan))
    return Shapes(**unstated | stated | {"horizon": horizon})

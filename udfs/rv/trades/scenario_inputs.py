"""Scenarios: a list of parallel shifts, or a headed table with one a row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.trades.scenarios import Scenario
from bondrv.udfs.cells.choices import read_texts
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, is_blank, key_of, shown, text_of
from bondrv.udfs.cells.numbers import listed, read_typed_spreads
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import read_rate_column
from bondrv.udfs.cells.times import as_years_column, parse_tenor, read_times
from bondrv.udfs.curves.shifting import MAX_SHIFT_BP, doubt_lone_tenor
from bondrv.udfs.tables.by_tenor import MAX_TENORS
from bondrv.udfs.tables.headed import rows_of

MAX_SCENARIOS = 500

_IN_BP = ("parallel", "slope", "curvature", "spread")
_FIELDS = {field: field for field in ("name", *_IN_BP, "vol")} | {"scenario": "name"}


@dataclass(frozen=True)
class Scenarios:
    names: list[str]  # distinct, and fit to head columns
    moves: list[Scenario]
    faults: Faults  # the scenarios that could not be read


def read_scenarios(cells: Cells, curve: Curve, options: Options) -> Scenarios:
    """Tenors are counted from the date of `curve`."""
    if not cells.rows:
        raise InputError("scenarios is blank: give shifts in basis points, such as {-50,0,50}")
    rows = rows_of("scenarios", cells)
    if any(key_of(c) in _FIELDS or (isinstance(c, str) and parse_tenor(c)) for c in rows[0]):
        return _from_table(rows[0], rows[1:], curve, options)
    if min(cells.shape) > 1:
        raise InputError(
            "scenarios must be one row or column of shifts in basis points, or have a header row: "
            "name, then parallel, slope, curvature, spread, vol, or tenors such as 2Y"
        )
    column = _within_limit(listed(read_typed_spreads)("scenarios", cells, options))
    column = column.take((~column.blank).nonzero()[0])
    _check_count(len(column))
    shifts = column.values.tolist()
    names = ["" if np.isnan(bp) else f"{bp:+g}bp" if bp else "0bp" for bp in shifts]
    return _scenarios(names, [Scenario(bp * BP) for bp in shifts], column.faults)


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_SCENARIOS:
        raise InputError(f"scenarios has {count:,} entries; give from 1 to {MAX_SCENARIOS}")


def _within_limit(column: Column) -> Column:
    beyond = np.abs(column.values) > MAX_SHIFT_BP
    return column.doubt_whole().reject(beyond, f"is over the limit of {MAX_SHIFT_BP:,} bp")


def _from_table(
    headings: Sequence[Any], body: Sequence[Sequence[Any]], curve: Curve, options: Options
) -> Scenarios:
    body = [row for row in body if not all(map(is_blank, row))]
    _check_count(len(body))
    if len(headings) > MAX_TENORS:
        raise InputError(f"scenarios has {len(headings):,} columns; the limit is {MAX_TENORS}")
    names, faults, moved = [""] * len(body), Faults(), None
    sizes: dict[str | float, FloatArray] = {}  # by field, or by a tenor's time
    for place, heading in enumerate(headings):
        cells = Cells.of_column([row[place] for row in body])
        if is_blank(heading) and all(map(is_blank, cells.flat)):
            continue
        field = _FIELDS.get(key_of(heading)) or _tenor_time(heading, curve, options)
        if field in sizes:
            raise InputError(f"scenarios has two columns for {shown(heading)}: keep one")
        if field == "name":
            names = read_texts("name", cells).values.tolist()
            continue
        if field == "vol":
            column, unit = read_rate_column("scenarios vol", cells, options), 1.0
        else:
            column, unit = _within_limit(read_typed_spreads(text_of(heading), cells, options)), BP
        if isinstance(field, float) and np.nan_to_num(column.values).any():
            moved = heading
        faults.merge(column.faults)
        sizes[field] = np.nan_to_num(column.values) * unit

    times = sorted(key for key in sizes if isinstance(key, float))
    if len(times) == 1 and moved is not None:
        doubt_lone_tenor("scenarios", moved)
    moves = [
        Scenario(
            **{key: size[row] for key, size in sizes.items() if isinstance(key, str)},
            by_tenor=(np.array(times), np.array([sizes[time][row] for time in times])),
        )
        for row in range(len(body))
    ]
    return _scenarios(names, moves, faults)


def _tenor_time(heading: Any, curve: Curve, options: Options) -> float:
    term = read_times("scenarios heading", Cells.of_column([heading]), options)
    term = as_years_column(term, curve.settle, curve.time)
    if term.required_faults() or term.values[0] > 200:
        raise InputError(
            f"scenarios has the heading {shown(heading)}: use name, parallel, slope, curvature, "
            "spread, vol, or tenors such as 2Y"
        )
    return float(term.values[0])


def _scenarios(names: list[str], moves: list[Scenario], faults: Faults) -> Scenarios:
    if len(faults) == len(moves):
        faults.raise_first()
    taken, distinct = {"id", "status"}, []
    for number, given in enumerate(names, 1):
        name = given[:100] or f"scenario_{number}"
        while key_of(name) in taken:
            name += f"_{number}"
        taken.add(key_of(name))
        distinct.append(name)
    return Scenarios(distinct, moves, faults)

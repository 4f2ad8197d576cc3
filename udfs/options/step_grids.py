"""Trees and paths of rates as cells: a column a step, under a header that gives its start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.faults import Faults, InputError
from bondrv.core.options.binomial import MAX_LEVELS
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.grid import Cells, error_in, is_blank, key_of
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import MAX_COUPON, RATE_UNIT, rates_up_to
from bondrv.udfs.cells.results import Table

MAX_GRID_CELLS = 2_000_000

_HEADING = re.compile(r"year_(\d{1,3}(?:\.\d{1,15})?)", re.ASCII)
_SAME_TIME = 0.002  # years: under a day


def _headings(dt: FloatArray) -> list[str]:
    return [f"year_{abs(start):.4f}".rstrip("0").rstrip(".") for start in dt.cumsum() - dt]


def tree_table(levels: Sequence[FloatArray], dt: FloatArray) -> Table:
    """A column a level, with the node of the highest rate at the top."""
    grid = np.full((len(levels), len(levels)), np.nan)
    for column, nodes in zip(grid, levels, strict=True):
        column[: len(nodes)] = nodes[::-1]
    if np.isinf(grid).any():
        raise InputError("vol is too high for so many steps: the tree's top rates overflow")
    return steps_table(grid, dt)


def steps_table(grid: FloatArray, dt: FloatArray) -> Table:
    """A column for each row of `grid`."""
    return Table(dict(zip(_headings(dt), grid, strict=True)))


@dataclass(frozen=True, eq=False)
class RateGrid:
    """Supplied rates, one array a step: a level's nodes, lowest first, or every path's rate."""

    name: str
    steps: Sequence[FloatArray]
    starts: FloatArray | None  # in years, if a header gives them

    def faults(self, dt: FloatArray) -> Faults:
        """The bonds, one a row of step lengths, whose steps these rates do not describe."""
        faults, needed = Faults(), (dt > 0).sum(axis=1)
        if self.starts is not None:
            shared = min(len(self.starts), dt.shape[1])
            stated, own = self.starts[:shared], (dt.cumsum(axis=1) - dt)[:, :shared]
            differ = (np.abs(own - stated) > _SAME_TIME) & (dt[:, :shared] > 0)
            faults.add(
                differ.sum(axis=1) > 0,
                lambda i: (
                    f"{self.name} has a step at {stated[differ[i]][0]:.4g} years where the bond "
                    f"has one at {own[i][differ[i]][0]:.4g}: give a column for each period to a "
                    "coupon, call or put date"
                ),
            )
        faults.add(
            needed > len(self.steps),
            lambda i: (
                f"{self.name} has {len(self.steps)} steps but the bond has {needed[i]}, one to "
                "each coupon, call or put date: add columns, or check frequency"
            ),
        )
        return faults


def _read_grid(name: str, cells: Cells, options: Options) -> tuple[FloatArray, FloatArray | None]:
    """The rates, NaN where blank, less any blank rows and columns; and the header's times."""
    if len(cells.rows) * cells.width > MAX_GRID_CELLS:
        raise InputError(f"{name} is over the limit of {MAX_GRID_CELLS:,} cells")
    rows = list(cells.rows)
    if not rows:
        raise InputError(f"{name} is blank")
    if error := error_in(rows[0][0]):
        raise InputError(f"{name} is an error: {error}")
    if key_of(rows[0][0]) == "model":
        raise InputError(f"{name} is a curve: for that use BOND_TREE or BOND_MONTE_CARLO")
    top = cells.header or rows[0]
    headings = [_HEADING.fullmatch(key_of(cell)) for cell in top if not is_blank(cell)]
    starts = None
    if headings and all(headings):
        starts = np.array([float(heading[1]) for heading in headings if heading])
        rows = rows if cells.header else rows[1:]
    # What RATE_TREE spills is in decimals, whatever rate_unit says of the coupon.
    read = rates_up_to(np.inf) if starts is None else read_numbers
    column = read(name, Cells(rows, len(rows), cells.width), options)
    column.faults.raise_first()
    if column.blank.all():
        raise InputError(f"{name} has no rates")
    # A lognormal tree's highest nodes are huge, so the unit is judged by the middle rate.
    middle = np.median(np.abs(column.values[~column.blank]))
    marked = any(isinstance(cell, str) and "%" in cell for cell in rows[0])
    if middle > MAX_COUPON and not marked and options[RATE_UNIT] != "decimal":
        cure = "add rate_unit=percent" if starts is None else "leave out the header"
        raise InputError(
            f"{name} has a middle rate of {middle:g}, which would be {middle:.0%}: type decimals "
            f"or % signs, or {cure} (rate_unit=decimal if that is meant)"
        )
    grid, filled = column.values.reshape(len(rows), -1), ~column.blank.reshape(len(rows), -1)
    grid = grid[filled.any(axis=1)][:, filled.any(axis=0)]
    if grid.shape[1] > MAX_LEVELS:
        raise InputError(f"{name} has {grid.shape[1]:,} steps; the limit is {MAX_LEVELS:,}")
    if starts is not None and len(starts) != grid.shape[1]:
        raise InputError(f"{name} has {len(starts)} headings for {grid.shape[1]} columns of rates")
    return grid, starts


def _read_tree(name: str, cells: Cells, options: Options) -> RateGrid:
    grid, starts = _read_grid(name, cells, options)
    by_rows = starts is None and np.isfinite(grid[:, 0]).sum() > 1 == np.isfinite(grid[0]).sum()
    levels = [line[np.isfinite(line)][::-1] for line in (grid if by_rows else grid.T)]
    for number, nodes in enumerate(levels, 1):
        if len(nodes) != number:
            raise InputError(
                f"{name} has {len(nodes)} rates in {'row' if by_rows else 'column'} {number}, "
                f"where a binomial tree has {number}: give a column a step, highest rate first"
            )
    return RateGrid(name, levels, starts)


def _read_paths(name: str, cells: Cells, options: Options) -> RateGrid:
    grid, starts = _read_grid(name, cells, options)
    if len(gaps := np.argwhere(np.isnan(grid))):
        raise InputError(
            f"{name} has no rate for step {gaps[0, 1] + 1} of path {gaps[0, 0] + 1}: give a full "
            "row a path, or use BOND_ON_TREE for a tree"
        )
    return RateGrid(name, list(grid.T), starts)


TreeArg = Annotated[
    RateGrid,
    Read(_read_tree, "One-period rates: a column a step, highest first, as from RATE_TREE."),
]
PathsArg = Annotated[
    RateGrid,
    Read(_read_paths, "One-period rates: a row a path and a column a step, as from RATE_PATHS."),
]

"""The rate at which bonds are financed, and for how long."""

from typing import Any

from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.times import read_times
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.columns import filled_from, for_each_row

REPO = Option.or_none(
    "repo",
    "The financing rate, simple ACT/360 (ACT/365 for sterling): one, or a column with one a bond. "
    "A column headed repo in bonds overrules it. By default the curve's rate, if any.",
    read_rates,
)
HORIZON: Option[Any] = Option(
    "horizon",
    'The end of the holding period: years, a tenor such as "3M", or a date.',
    lambda name, cells, options: read_times(name, cells, options).one(),
    None,
)


def read_repo(table: BondTable, options: Options) -> Column | None:
    """A rate for every row of a table that was read with `repo` among its fields."""
    given = options[REPO]
    stated = None if given is None else for_each_row(given, table.id)
    if REPO.name not in table.sheet or (own := table.sheet.rates(REPO.name, options)).blank.all():
        return stated
    return own if stated is None else filled_from(own, stated)

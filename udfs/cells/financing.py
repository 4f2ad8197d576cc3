"""The rate at which bonds are financed."""

from bondrv.udfs.cells.bond_table import BondTable, filled_from, for_each_row
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.rates import read_rates

REPO: Option[Column | None] = Option(
    "repo",
    "The financing rate, simple ACT/360 (ACT/365 for sterling): one, or a column with one a bond. "
    "A column headed repo in bonds overrules it. By default the curve's rate.",
    read_rates,
    None,
)


def read_repo(table: BondTable, options: Options) -> Column | None:
    """A rate for every row of a table that was read with `repo` among its fields."""
    given = options[REPO]
    stated = None if given is None else for_each_row(given, table.id)
    if REPO.name not in table.sheet or (own := table.sheet.rates(REPO.name, options)).blank.all():
        return stated
    return own if stated is None else filled_from(own, stated)

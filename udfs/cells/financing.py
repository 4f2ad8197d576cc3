"""The rate at which bonds are financed."""

from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Option
from bondrv.udfs.cells.rates import read_rates

REPO: Option[Column | None] = Option(
    "repo",
    "The financing rate, simple ACT/360 (ACT/365 for sterling): one, or a column with one a bond. "
    "By default the curve's rate.",
    read_rates,
    None,
)

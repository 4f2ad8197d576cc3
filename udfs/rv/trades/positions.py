"""The face amounts of a table of positions, and their total."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.faults import Code, InputError, code_of
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Table
from bondrv.udfs.rv.trades.held_bonds import NOT_WANTED
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.quotes import QuotedTable


@dataclass(frozen=True, eq=False)
class Positions:
    """The `notional` column. Both arrays cover every row of the table."""

    notional: FloatArray  # NaN where blank or unreadable
    held: BoolArray  # the rows that belong in a total, whether or not they can be valued
    absent: Sequence[str] = ()  # the ids of positions that the table has no row for

    @classmethod
    def read(cls, table: QuotedTable, options: Options) -> tuple[QuotedTable, "Positions"]:
        """The rows that have a notional."""
        if "notional" not in table.sheet:
            raise InputError(
                "bonds has no notional column: head the face amounts notional, negative if short"
            )
        column = table.sheet.read("notional", read_numbers, options)
        wanted = ~table.rows.faults.has(NOT_WANTED, table.rows.size)
        positions = cls(column.values, wanted & (column.values != 0), table.sheet.unjoined)
        faults = table.kept(column)[1]
        faults.add(column.blank[table.rows.kept], "notional is blank: type 0 for a bond not held")
        return table.without(faults), positions

    def per_100(self, table: BondTable) -> FloatArray:
        """What turns a good row's figure per 100 into money."""
        return self.notional[table.rows.kept] / 100

    def with_total(self, table: Table, *summed: str, status: str = "") -> Table:
        """One more row, which sums the same positions in every column and names any left out."""
        figures = np.array([table.columns[name] for name in summed], float)
        counted = self.held & np.isfinite(figures).all(axis=0)
        total: dict[str, Any] = {"id": "total", "status": status}
        if counted.any() or not self.held.any():
            total |= dict(zip(summed, figures[:, counted].sum(axis=1), strict=True))
        missing = (self.held & ~counted).nonzero()[0]
        if ids := [*table.columns["id"][missing], *self.absent]:
            reasons = table.columns["status"]
            foreign = [code_of(reasons[row]) is Code.OTHER_CURRENCY for row in missing]
            why = "are in another currency" if any(foreign) else "lack figures"
            why += " or lack figures" * (any(foreign) and not all(foreign))
            why += " or are not in bonds" * bool(self.absent)
            total["id"] = "partial total"
            total["status"] = (
                f"incomplete: leaves out {len(ids):,} of {self.held.sum() + len(self.absent):,} "
                f"positions, which {why}: {', '.join(ids[:20])}"
            )
        columns = {
            name: np.append(values, total.get(name, np.nan))
            if name != "status"
            else [*values, total[name]]
            for name, values in table.columns.items()
        }
        names = {"name": lambda: np.append(table.extra["name"](), total["id"])}
        return replace(table, columns=columns, extra={**table.extra, **names})

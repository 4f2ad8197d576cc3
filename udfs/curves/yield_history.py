"""A history of yields, dates by tenors."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bondrv.core.curves.factors import CurveHistory
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.dates import read_dates
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import read_rate_column
from bondrv.udfs.tables.by_tenor import read_tenor_table


@dataclass(frozen=True, eq=False)
class LabelledHistory:
    history: CurveHistory
    labels: list[str]
    faults: Faults  # by tenor: its first cell that could not be read


def read_curve_history(name: str, cells: Cells, options: Options) -> LabelledHistory:
    """Dates by tenors, in any order. A blank is a missing yield; a repeated date counts once."""
    table = read_tenor_table(name, cells)
    dated = table.column("date") or [row[0] for row in table.body]
    if table.column("date") is None and 0 in table.places:
        raise InputError(f"{name} needs its dates in the first column, or in one headed date")
    dates = read_dates(f"{name} date", Cells.of_column(dated), options)
    heading = " ".join(table.labels)
    rates = read_rate_column(name, table.cells, options, heading)
    used = (~rates.blank).reshape(len(dated), -1).sum(axis=1) > 0
    for row, fault in sorted(dates.required_faults().items()):
        if used[row]:
            raise InputError(f"{fault} (row {row + 1} under the header)")

    rows = used.nonzero()[0]
    rows = rows[dates.values[rows].argsort(kind="stable")]
    days, yields = dates.values[rows], table.grid(rates)[rows]
    repeated = days[1:] == days[:-1]
    same = (yields[1:] == yields[:-1]) | (np.isnan(yields[1:]) & np.isnan(yields[:-1]))
    if len(clashes := days[1:][repeated & ~same.all(axis=1)]):
        raise InputError(f"{name} has two different rows for {clashes[0]}: keep one")
    if (count := len(rows) - repeated.sum()) < 3:
        raise InputError(f"{name} has {count} dates with yields; it needs at least 3")

    faults, labels = Faults(), table.labels
    for entry in sorted(rates.faults):
        row, tenor = divmod(entry, len(labels))
        faults.setdefault(tenor, f"{rates.faults[entry]} ({labels[tenor]} on {dates.values[row]})")
    first = np.append(True, ~repeated)
    return LabelledHistory(CurveHistory(days[first], table.years, yields[first]), labels, faults)


HistoryArg = Annotated[
    LabelledHistory,
    Read(
        read_curve_history,
        "Yields, one row a date in any order, under a header row: date, then tenors such as 2Y.",
    ),
]

"""`HeadedTable`: a range whose columns are found by their headings."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from bondrv.core.faults import InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, error_in, is_blank, shown, text_of
from bondrv.udfs.cells.options import Options, Reader
from bondrv.udfs.cells.rates import read_rate_column

TITLE_ROWS = 50  # how far down the header may lie

Spellings = Mapping[str, Sequence[str]]  # a field's other headings, the likeliest first


def heading_key(cell: Any) -> str:
    """A heading as it is compared: letters and digits only."""
    return re.sub(r"[\W_]", "", text_of(cell).lower())


@dataclass(frozen=True)
class HeadedTable:
    name: str
    headings: Sequence[Any]
    body: Sequence[Sequence[Any]]  # the rows under the header
    places: Mapping[str, int]  # the column of each field that was found

    def __len__(self) -> int:
        return len(self.body)

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def with_blank_rows(self, rows: Collection[int]) -> "HeadedTable":
        if not rows:
            return self
        blank = [None] * len(self.headings)
        return replace(self, body=[blank if n in rows else row for n, row in enumerate(self.body)])

    def heading(self, field: str) -> str:
        return text_of(self.headings[self.places[field]])

    def cells(self, field: str) -> Cells:
        """The field's cells; all blank if the table has no such column."""
        if field not in self.places:
            return Cells.of_column([None] * len(self))
        return Cells.of_column(list(map(itemgetter(self.places[field]), self.body)))

    def read(self, field: str, reader: Reader[Any], options: Options) -> Any:
        return reader(field, self.cells(field), options)

    def rates(self, field: str, options: Options) -> Column:
        """A column of rates, judged whole to be percent or decimal."""
        heading = self.heading(field) if field in self else ""
        return read_rate_column(field, self.cells(field), options, heading)


def rows_of(name: str, cells: Cells) -> Sequence[Sequence[Any]]:
    """A table argument's rows, header included. Fails if it is blank or an error."""
    rows = cells.rows if cells.header is None else [cells.header, *cells.rows]
    if not rows:
        raise InputError(f"{name} is blank: give a range with a header row")
    if (error := error_in(rows[0][0])) and all(is_blank(c) or error_in(c) for c in rows[0]):
        raise InputError(f"{name} is an error: {error}")
    return rows


def read_table(
    name: str,
    cells: Cells,
    spellings: Spellings,
    required: Sequence[str] = (),
    named: Mapping[str, str] | None = None,
) -> HeadedTable:
    """Find the header, under any title rows, as the first row with the `required` fields.

    A field is found by its own name, then by its `spellings`; `named` gives headings outright.
    """
    rows, named = rows_of(name, cells), named or {}
    wanted = [*required, *named]
    best: tuple[int, dict[str, int]] = (0, {})
    for number, row in enumerate(rows[:TITLE_ROWS]):
        places = _places(row, spellings, named)
        if places and all(field in places for field in wanted):
            table = HeadedTable(name, row, rows[number + 1 :], places)
            _check_repeats(table)
            return table
        best = max(best, (number, places), key=lambda found: len(found[1]))

    number, places = best
    missing = next((field for field in wanted if field not in places), next(iter(spellings)))
    seen = ", ".join(text_of(cell)[:16] for cell in rows[number][:7] if not is_blank(cell))
    if missing in named:
        raise InputError(
            f"{missing}_column: {name} has no heading {shown(named[missing])} among {seen}"
        )
    raise InputError(
        f"{name} has no {missing} column among {seen}: "
        f"include the header row, and head one column {missing}"
    )


def _places(row: Sequence[Any], spellings: Spellings, named: Mapping[str, str]) -> dict[str, int]:
    keys: dict[str, int] = {}
    for place, cell in enumerate(row):
        if isinstance(cell, str):
            keys.setdefault(heading_key(cell), place)
    places = {}
    for field, heading in named.items():
        exact = [
            place for place, cell in enumerate(row) if text_of(cell).lower() == heading.lower()
        ]
        if exact or heading_key(heading) in keys:
            places[field] = exact[0] if exact else keys[heading_key(heading)]
    keys = {key: place for key, place in keys.items() if place not in places.values()}
    for field, others in spellings.items():
        if field not in named:
            found = (keys[key] for key in (field.replace("_", ""), *others) if key in keys)
            if (place := next(found, -1)) >= 0:
                places[field] = place
    return places


def _check_repeats(table: HeadedTable) -> None:
    """Two columns under one heading leave it open which was meant, unless they agree."""
    headings = [text_of(cell).lower() for cell in table.headings]
    for place in table.places.values():
        for other, heading in enumerate(headings):
            twin = other != place and heading == headings[place]
            if twin and any(text_of(row[other]) != text_of(row[place]) for row in table.body):
                raise InputError(
                    f"{table.name} has two different columns headed {shown(heading)}: rename one"
                )

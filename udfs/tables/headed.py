"""`HeadedTable`: a range whose columns are found by their headings."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, error_in, is_blank, shown, text_of
from bondrv.udfs.cells.options import Options, Reader
from bondrv.udfs.cells.rates import read_rate_column

TITLE_ROWS = 50  # how far down the header may lie
_LISTED_HEADINGS = 40
_NOT_IN_A_KEY = re.compile(r"[\W_]")

Spellings = Mapping[str, Sequence[str]]  # a field's other headings, the likeliest first


def heading_key(cell: Any) -> str:
    """A heading as it is compared: letters and digits only."""
    if type(cell) is str and cell.isascii() and cell.isalnum():
        return cell.lower()
    return _NOT_IN_A_KEY.sub("", text_of(cell).lower())


@dataclass(frozen=True)
class HeadedTable:
    name: str
    headings: Sequence[Any]
    body: Sequence[Sequence[Any]]  # the rows under the header
    places: Mapping[str, int]  # the column of each field that was found
    faults: Faults  # of rows that a join could not complete
    heeded: set[str] | None = None  # `Options.heeded`, if options may name its columns
    unjoined: Sequence[str] = ()  # the ids that hold a notional in `terms`, and have no row here

    def __len__(self) -> int:
        return len(self.body)

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def with_blank_rows(self, rows: Collection[int]) -> "HeadedTable":
        if not rows:
            return self
        blank = [None] * len(self.headings)
        return replace(self, body=[blank if n in rows else row for n, row in enumerate(self.body)])

    def with_columns(self, columns: Mapping[str, Any], instead: str = "") -> "HeadedTable":
        """With more fields. If they stand `instead` of another, it lends them its heading."""
        body = [[*row, *cells] for row, *cells in zip(self.body, *columns.values(), strict=True)]
        places = {name: place for name, place in self.places.items() if name != instead}
        places |= {name: len(self.headings) + n for n, name in enumerate(columns)}
        headings = [*self.headings, *(self.heading(instead) if instead else n for n in columns)]
        return replace(self, headings=headings, body=body, places=places)

    def checked(self) -> "HeadedTable":
        """Two columns under one heading leave it open which was meant, unless they agree."""
        headings = [text_of(cell).lower() for cell in self.headings]
        for place in self.places.values():
            for other, heading in enumerate(headings):
                twin = other != place and heading == headings[place]
                if twin and any(text_of(row[other]) != text_of(row[place]) for row in self.body):
                    raise InputError(
                        f"{self.name} has two different columns headed {shown(heading)}: rename one"
                    )
        return self

    def require_named(self, named: Mapping[str, str]) -> None:
        for field in (field for field in named if field not in self):
            absent = f"{shown(named[field])} among {listed_headings(self.headings)}"
            raise InputError(f"{field}_column: {self.name} has no heading {absent}")

    def heading(self, field: str) -> str:
        return text_of(self.headings[self.places[field]])

    def cells(self, field: str) -> Cells:
        """The field's cells; all blank if the table has no such column."""
        if self.heeded is not None:
            self.heeded.add(f"{field}_column")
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
    name: str, cells: Cells, spellings: Spellings, required: Sequence[str]
) -> HeadedTable:
    """Find the header, under any title rows, as the first row with the `required` fields.

    A field is found by its own name, then by its `spellings`.
    """
    rows = rows_of(name, cells)
    table = find_header(name, rows, lambda row: spelt_places(row, spellings, {}), required)
    if not (missing := [field for field in required if field not in table]):
        return table.checked()
    seen = listed_headings(table.headings)
    raise InputError(
        f"{name} has no {' or '.join(missing)} column among {seen}: "
        f"include the header row, and head one column {' and one '.join(missing)}"
    )


def find_header(
    name: str,
    rows: Sequence[Sequence[Any]],
    places_in: Callable[[Sequence[Any]], dict[str, int]],
    wanted: Sequence[str],
) -> HeadedTable:
    """Under the first row with the `wanted` fields, or else under the likeliest header."""
    best: tuple[int, dict[str, int]] = (0, {})
    for number, row in enumerate(rows[:TITLE_ROWS]):
        places = places_in(row)
        if places and all(field in places for field in wanted):
            best = number, places
            break
        best = max(best, (number, places), key=lambda found: len(found[1]))
    if not best[1]:
        texts = [sum(isinstance(c, str) and not is_blank(c) for c in r) for r in rows[:TITLE_ROWS]]
        best = next((n for n, count in enumerate(texts) if 2 * count > max(texts)), 0), {}
    return HeadedTable(name, rows[best[0]], rows[best[0] + 1 :], best[1], Faults())


def listed_headings(row: Sequence[Any]) -> str:
    headings = [text_of(cell)[:40] for cell in row if not is_blank(cell)]
    more = len(headings) - _LISTED_HEADINGS
    return ", ".join(headings[:_LISTED_HEADINGS]) + f" and {more} more" * (more > 0)


def spelt_places(
    row: Sequence[Any], spellings: Spellings, named: Mapping[str, str]
) -> dict[str, int]:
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
        if field in named:
            continue
        if (own := field.replace("_", "")) in keys:
            places[field] = keys[own]
        elif not keys.keys().isdisjoint(others):
            places[field] = next(keys[key] for key in others if key in keys)
    return places

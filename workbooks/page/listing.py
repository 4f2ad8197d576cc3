"""A short table of the page, with its figures already written out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Record = dict[str, Any]


class Column(NamedTuple):
    key: str
    heading: str
    is_figure: bool
    is_minor: bool = False  # a phone leaves it out


class Row(NamedTuple):
    cells: Mapping[str, str]
    bond: int | None = None  # the place in the full list of the bond that a click opens
    group: str = ""  # or the group whose curve it shows


@dataclass(frozen=True)
class Listing:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""

    @property
    def filled(self) -> list[Column]:
        return [each for each in self.columns if any(row.cells[each.key] for row in self.rows)]


def texts(cells: Sequence[Any], spec: str) -> list[str]:
    written = {cell: "" if cell == "" else format(cell, spec) for cell in set(cells)}
    return list(map(written.__getitem__, cells))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def first_of(title: str, most: int, count: int) -> str:
    return title + f" (the first {most} of {count:,})" * (count > most)

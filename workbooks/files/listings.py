"""The little that other days need of a download, which is what the cache keeps."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray
from bondrv.core.faults import InputError
from bondrv.core.rv.desk.grouping import Groups, groups_of
from bondrv.core.rv.desk.past import PastDay
from bondrv.core.rv.desk.policy import Grouping
from bondrv.core.rv.history.freshness import tick_of
from bondrv.core.rv.history.identity import Roster
from bondrv.workbooks.files.cache import digest
from bondrv.workbooks.files.downloads import DatedTable, Download


class Digests(NamedTuple):
    rows: str  # which a copy of the file shares
    content: str  # of all that the day's screen depends on, and so not of the file's name

    @classmethod
    def of(cls, table: DatedTable, of_cpi: str) -> "Digests":
        rows = digest([_without_dates(row) for row in table.rows])
        own = vars(table) | {"source": "", "rows": rows, "outdated": table.outdated.tobytes()}
        return cls(rows, digest(own, of_cpi))


def _without_dates(row: list[Any]) -> list[Any]:
    """They are slow to pickle, and nothing reads their time of day."""
    return [(cell.toordinal(),) if type(cell) is datetime else cell for cell in row]


@dataclass(frozen=True, eq=False)
class Listing:
    """What the checks across files read. Each array has an entry for each bond of the day."""

    source: str
    date: np.datetime64
    is_undated: bool
    place: int  # among the tables of its file
    rows: str  # this and the next are its `Digests`
    content: str
    roster: Roster
    first_listed: IntArray
    issuers: Groups
    quote: FloatArray  # as in `Download`
    tick: float
    mid: FloatArray
    yld: FloatArray
    may_be_cut: BoolArray  # the last row, if the file may break off inside its price
    calendars: IntArray  # each that a bond has

    @classmethod
    def of(cls, download: Download, place: int, is_open_ended: bool, digests: Digests) -> "Listing":
        day, rows = download.day, download.table.rows
        return cls(
            source=download.source,
            date=download.date,
            is_undated=download.dated.is_undated,
            place=place,
            rows=digests.rows,
            content=digests.content,
            roster=Roster.of(day),
            first_listed=day.first_listed,
            issuers=groups_of(day, Grouping.ISSUER),
            quote=download.quote,
            tick=max(tick_of(download.sides), tick_of(download.quote)),
            mid=day.bonds.quotes.mid,
            yld=day.bonds.priced.yld,
            may_be_cut=(rows.kept == rows.size - 1) & is_open_ended,
            calendars=np.unique(day.bonds.bonds.calendar),
        )


@dataclass(frozen=True, eq=False)
class Fitted:
    """A day's screen, as `Past` needs it; or else why it has none."""

    day: PastDay | None  # whose keys a later file may change
    rows: IntArray  # the bonds of the listing that the figures are of
    yld: FloatArray
    failure: str = ""

    @classmethod
    def of(cls, download: Download) -> "Fitted":
        try:
            found = download.screened
        except InputError as error:
            return cls(None, np.zeros(0, np.intp), np.zeros(0), str(error))
        screened = found.screened
        rows = screened.left_out.good(len(download.day.key)).nonzero()[0]
        return cls(PastDay.of(screened), rows, found.table.in_season(screened.day.bonds.priced.yld))

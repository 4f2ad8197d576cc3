"""What a column of a screen is, and what its values are worked out from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from bondrv.core.faults import Faults
from bondrv.core.rv.desk.groups import GroupScreen
from bondrv.core.rv.desk.past import Past, against_past
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.udfs.cells.options import Options
from bondrv.udfs.rv.desk.past_grid import WINDOW
from bondrv.udfs.tables.quotes import QuotedTable

T = TypeVar("T")


class Format(NamedTuple):
    cell: str  # a spreadsheet's number format; blank for text
    text: str  # Python's


TEXT, DATE, COUNT = Format("", ""), Format("d mmm yyyy", "%Y-%m-%d"), Format("0", ".0f")
RATE, PRICE, PLAIN = Format("0.000%", ".3%"), Format("0.000", ".3f"), Format("0.0", ".1f")
SIGNED, SIGNED_PRICE = Format("+0.0;-0.0;0.0", "+z.1f"), Format("+0.000;-0.000;0.000", "+z.3f")
FINE, SIGNED_FINE = Format("0.00", ".2f"), Format("+0.00;-0.00;0.00", "+z.2f")


@dataclass(frozen=True, eq=False)
class Source:
    """What the columns are worked out from."""

    table: QuotedTable
    screened: ScreenedDay
    past: Past
    options: Options
    # Why a figure that was asked for is blank. They show where a bond has no status of its own.
    remarks: list[Faults] = field(default_factory=list)
    _done: dict[Any, Any] = field(default_factory=dict)

    def once(self, work: Callable[["Source"], T]) -> T:
        """For work that several columns share."""
        if work not in self._done:
            self._done[work] = work(self)
        return self._done[work]

    @property
    def found(self) -> GroupScreen:
        return self.screened.found

    @cached_property
    def recent(self) -> Past:
        """The dates of the window."""
        return self.past.latest(self.options[WINDOW])

    @cached_property
    def against_past(self) -> dict[str, Any]:
        return against_past(self.found.screen, self.recent)


class ScreenColumn(NamedTuple):
    heading: str
    format: Format
    value: Callable[[Source], Any]  # for each bond that is screened
    of_every_row: bool = False  # or for each row of the table, even one that has failed

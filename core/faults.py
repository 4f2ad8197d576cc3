"""How the core reports failure: an exception for a whole call, a message for one row."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray


class InputError(ValueError):
    """Input that cannot be used. The message names the argument, the value and the cure."""


class Faults(dict[int, str]):
    """Why rows failed, by row number. A row keeps its first fault, which is the cause."""

    def add(self, failed: BoolArray, message: str | Callable[[int], str]) -> None:
        """Record a fault for each row of the mask; a callable builds the text from the row."""
        for row in failed.nonzero()[0].tolist():
            if row not in self:
                self[row] = message if isinstance(message, str) else message(row)

    def merge(self, other: "Faults", rows: IntArray | None = None) -> None:
        """Take over `other`, whose row i is row `rows[i]` here."""
        for row, message in other.items():
            self.setdefault(row if rows is None else int(rows[row]), message)

    @classmethod
    def joined(cls, sources: "list[Faults]") -> "Faults":
        """Each row's different faults as one text."""
        causes: dict[int, dict[str, None]] = {}
        for faults in sources:
            for row, why in faults.items():
                causes.setdefault(row, {})[why] = None
        return cls({row: ". ".join(texts) for row, texts in causes.items()})

    def take(self, rows: IntArray) -> "Faults":
        """The faults of the given rows, renumbered to match."""
        if not self:
            return Faults()
        return Faults({new: self[old] for new, old in enumerate(rows.tolist()) if old in self})

    def where(self, keep: BoolArray) -> "Faults":
        """The faults of the rows in the mask, under their own numbers."""
        return Faults({row: why for row, why in self.items() if keep[row]})

    def good(self, size: int) -> BoolArray:
        """Mask of the rows with no fault."""
        mask = np.ones(size, dtype=bool)
        if self:
            mask[list(self)] = False
        return mask

    def raise_first(self) -> None:
        """For callers to whom one bad row spoils the whole."""
        if self:
            raise InputError(self[min(self)])


@dataclass(frozen=True)
class Solved:
    """One figure a row: NaN, with a fault that says why, where there is none."""

    value: FloatArray
    faults: Faults = field(default_factory=Faults)


def refuse_beyond(limit: int, count: int, what: str) -> None:
    """Refuse work that would exhaust memory, before any of it is done."""
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}: split the range")

"""How the core reports failure: an exception for a whole call, and a fault for one row."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from itertools import repeat
from typing import Self

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, TextArray


class Code(StrEnum):
    """The kinds of fault, gravest first. Users see these words as `status_code`, so they stay."""

    BLANK_ROW = auto()
    FILTERED = auto()
    PARTIAL = auto()
    NOT_FOUND = auto()
    MISSING = auto()
    NOT_A_DATE = auto()
    AMBIGUOUS_DATE = auto()
    NO_MARKET = auto()
    INVALID = auto()
    MATURED = auto()
    OTHER_KIND = auto()
    OTHER_MARKET = auto()
    OTHER_CURRENCY = auto()
    OTHER_SETTLEMENT = auto()
    NO_QUOTE = auto()
    NO_RATING = auto()
    NO_CURVE = auto()
    FAILED_FIT = auto()
    SUSPECT = auto()
    REPEATED = auto()
    CROSSED = auto()
    STALE = auto()
    DOUBT = auto()
    OUT_OF_RANGE = auto()
    BILL_OR_STRIP = auto()
    NOT_COMPARABLE = auto()
    BEYOND_CURVE = auto()
    NO_ISSUER = auto()
    MIXED = auto()
    FEW_BONDS = auto()
    FEW_NEIGHBOURS = auto()
    SEASONAL = auto()
    NOISY = auto()
    SHORT_PAST = auto()
    NOT_WORTH_DEALING = auto()
    UNTRIED = auto()
    OTHER = auto()
    DELIVERY = auto()
    TABLE_DOUBT = auto()


class Fault(str):
    """A message with its code. Programs branch on the code, and only people read the message."""

    code: Code

    def __new__(cls, message: str, code: Code | None = None) -> Self:
        fault = super().__new__(cls, message)
        fault.code = code or Code.OTHER
        return fault


def code_of(status: str) -> Code | None:
    """None for a blank status. A message that was given no code has `Code.OTHER`."""
    return status.code if isinstance(status, Fault) else Code.OTHER if status else None


def together(messages: Iterable[str]) -> str:
    """The different messages as one status, under the gravest of their codes."""
    codes = {message: code_of(message) for message in messages if message}
    if len(codes) < 2:
        return next(iter(codes), "")
    return Fault(". ".join(codes), next(code for code in Code if code in codes.values()))


def commonest_fault(statuses: Iterable[str]) -> str:
    """The commonest message under the commonest code, since many quote their own row's cell."""
    faults = [each for each in statuses if code_of(each) not in (None, Code.BLANK_ROW)]
    if not faults:
        return ""
    code = Counter(map(code_of, faults)).most_common(1)[0][0]
    return Counter(each for each in faults if code_of(each) is code).most_common(1)[0][0]


class InputError(ValueError):
    """Input that cannot be used. The message names the argument, the value and the cure."""

    @property
    def fault(self) -> str:
        """The message, with its code if it was raised as a `Fault`."""
        return self.args[0]


class Faults(dict[int, str]):
    """Why rows failed, by row number. A row keeps its first fault, which is the cause."""

    def add(
        self, failed: BoolArray, message: str | Callable[[int], str], code: Code | None = None
    ) -> None:
        """Record a fault for each row of the mask; a callable builds the text from the row."""
        rows = [row for row in failed.nonzero()[0].tolist() if row not in self]
        if not rows:
            return
        texts = [message] * len(rows) if isinstance(message, str) else list(map(message, rows))
        coded = {text: Fault(text, code) for text in set(texts)} if code else None
        self.update(zip(rows, map(coded.__getitem__, texts) if coded else texts, strict=True))

    @classmethod
    def of(
        cls, failed: BoolArray, message: str | Callable[[int], str], code: Code | None = None
    ) -> "Faults":
        faults = cls()
        faults.add(failed, message, code)
        return faults

    def plus(self, *others: "Faults") -> "Faults":
        """A copy that also has the others' faults, in the rows that have none so far."""
        faults = Faults(self)
        for other in others:
            faults.merge(other)
        return faults

    def at(self, rows: IntArray) -> "Faults":
        """The reverse of `take`: with row i renumbered as `rows[i]`."""
        faults = Faults()
        faults.merge(self, rows)
        return faults

    def merge(self, other: "Faults", rows: IntArray | None = None) -> None:
        """Take over `other`, whose row i is row `rows[i]` here."""
        for row, message in other.items():
            self.setdefault(row if rows is None else int(rows[row]), message)

    @classmethod
    def joined(cls, sources: "list[Faults]") -> "Faults":
        """Each row's different faults as one text."""
        if len(sources := list(filter(None, sources))) < 2:
            return cls(*sources)
        rows = dict.fromkeys(row for faults in sources for row in faults)
        joined, known = cls(), dict[tuple[int, ...], str]()
        for row in rows:
            parts = [each.get(row, "") for each in sources]
            key = tuple(map(id, parts))  # since equal messages may differ in their codes
            joined[row] = known.get(key) or known.setdefault(key, together(parts))
        return joined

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

    def texts(self, size: int) -> TextArray:
        """Each row's fault as a column, with a blank where it has none."""
        return np.array(list(map(self.get, range(size), repeat(""))), object)

    def has(self, codes: Collection[Code], size: int) -> BoolArray:
        """Mask of the rows whose fault has one of these codes."""
        return ~Faults({row: why for row, why in self.items() if code_of(why) in codes}).good(size)

    def raise_first(self) -> None:
        """For callers to whom one bad row spoils the whole."""
        if self:
            raise InputError(self[min(self)])


@dataclass(frozen=True, eq=False)
class Solved:
    """One figure a row: NaN, with a fault that says why, where there is none."""

    value: FloatArray
    faults: Faults = field(default_factory=Faults)


def refuse_beyond(limit: int, count: int, what: str) -> None:
    """Refuse work that would exhaust memory, before any of it is done."""
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}: split the range")

"""A folder's files and days, each of which is read in full only if something needs that."""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from hashlib import file_digest
from pathlib import Path
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE, BoolArray, TextArray
from bondrv.core.faults import Code, InputError, code_of
from bondrv.core.rv.desk.grouping import Groups
from bondrv.core.rv.desk.past import PastDay
from bondrv.core.rv.history.identity import Roster
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.tables.finding import find_bond_columns
from bondrv.workbooks.files.cache import digest
from bondrv.workbooks.files.downloads import (
    DatedTable,
    Download,
    Settings,
    dated_tables,
    live_rows_of,
    read_download,
    tables_sharing_terms,
)
from bondrv.workbooks.files.jobs import Job, Runner
from bondrv.workbooks.files.listings import Digests, Fitted, Listing
from bondrv.workbooks.files.own_output import refuse_own_file, refuse_own_table
from bondrv.workbooks.files.quotes import MAX_FILE_BYTES, read_quote_file
from bondrv.workbooks.files.typed import Rows, table_options


@dataclass(frozen=True)
class Unused:
    source: str
    why: str
    date: np.datetime64 = NO_DATE  # as far as it is known
    is_stray: bool = False  # no download at all, such as a note kept among them


@dataclass(frozen=True)
class Instructions:
    """How every file of a folder is read."""

    settings: Settings
    date: np.datetime64  # for a file that has none
    cpi: Rows | None
    sheet: str | None
    treasuries_on: Callable[[np.datetime64], Rows] | None

    @cached_property
    def of_cpi(self) -> str:
        return digest(self.cpi)

    @cached_property
    def digest(self) -> str:
        return digest(self.settings, self.date, self.of_cpi, self.sheet, bool(self.treasuries_on))


@dataclass(frozen=True)
class Contents:
    """What was found in a file."""

    listings: list[Listing]
    unused: list[Unused]
    has_no_bonds: bool = False
    needs_other_files: bool = False  # as quotes that are spreads to Treasuries do


@dataclass(frozen=True, eq=False)
class QuoteFile:
    path: Path
    source: str
    named: set[np.datetime64]  # the days that its name may mean
    how: Instructions
    given: Rows | None = None  # in place of what the path holds
    read: dict[int, Download | bytes] = field(default_factory=dict, init=False)  # by place

    def key(self) -> str:
        """Blank where the file cannot be read twice, as a pipe cannot."""
        with suppress(OSError):
            is_plain = self.given is None and self.path.is_file()
            if is_plain and self.path.stat().st_size <= MAX_FILE_BYTES:
                with self.path.open("rb") as file:
                    content = file_digest(file, "sha256").hexdigest()
                return digest(content, self.source, sorted(self.named), self.how.digest)
        return ""

    def contents(self) -> Contents:
        rows: Rows = []
        try:
            tables = self._tables_in(rows := self._rows())
        except InputError as error:
            cause = error.__cause__  # which does not name the file again
            why = (cause if isinstance(cause, InputError) else error).fault
            is_own = code_of(why) is Code.FILTERED
            date = NO_DATE if is_own else max(self.named, default=NO_DATE)
            has_no_bonds = not (self.named or _holds_bonds(rows, self.how.settings))
            return Contents([], [Unused(self.source, why, date, is_own)], has_no_bonds)
        listings, unused, needs_others = [], [], False
        is_open_ended = self.given is None and _ends_in_a_figure(self.path)
        for place, table in enumerate(tables):
            try:
                table = self._with_benchmarks(table)
                self.read[place] = download = read_download(table, self.how.cpi)
            except InputError as error:
                unused.append(Unused(table.source, error.fault, table.date))
                needs_others |= self.how.treasuries_on is not None
                continue
            needs_others |= table.benchmarks is not None
            digests = Digests.of(table, self.how.of_cpi)
            listings.append(Listing.of(download, place, is_open_ended, digests))
        return Contents(listings, unused, needs_other_files=needs_others)

    def download(self, place: int, content: str) -> Download:
        if place not in self.read:
            self.read[place] = read_download(self._table(place, content), self.how.cpi)
        return _unpacked(self.read[place])

    def reader(self, place: int, content: str) -> Callable[[], Download]:
        """`download`, for another process. It must not read a file of many days for each."""
        if place in self.read:
            return partial(_unpacked, self.read[place])
        if place:
            return partial(read_download, self._table(place, content), self.how.cpi)
        return partial(replace(self).download, place, content)

    def _table(self, place: int, content: str) -> DatedTable:
        for table in map(self._with_benchmarks, self._tables[place : place + 1]):
            if Digests.of(table, self.how.of_cpi).content == content:
                return table
        raise InputError(f"{self.source} changed while it was being read: run the command again")

    @cached_property
    def _tables(self) -> list[DatedTable]:
        return self._tables_in(self._rows())

    def _tables_in(self, rows: Rows) -> list[DatedTable]:
        read = tables_sharing_terms if self.how.treasuries_on else dated_tables
        return read(self.source, rows, self.how.settings, self.named, self.how.date)

    def _rows(self) -> Rows:
        if self.given is not None:
            return self.given
        refuse_own_file(self.path)
        refuse_own_table(rows := read_quote_file(self.path, self.how.sheet))
        return rows

    def _with_benchmarks(self, table: DatedTable) -> DatedTable:
        return table.with_benchmarks(self.how.treasuries_on) if self.how.treasuries_on else table


def _unpacked(download: Download | bytes) -> Download:
    return pickle.loads(download) if isinstance(download, bytes) else download


def _ends_in_a_figure(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() in b"0123456789.,-"
    return False


def _holds_bonds(rows: Rows, settings: Settings) -> bool:
    try:
        return bool(rows and find_bond_columns(as_cells("bonds", rows), table_options(settings)))
    except InputError:
        return False


@dataclass(frozen=True, eq=False)
class FiledDay:
    """One date's table, with what the other files show about it."""

    file: QuoteFile
    listing: Listing
    key: TextArray  # as in `MarketDay`
    left_over: BoolArray
    warnings: tuple[str, ...] = ()  # what is amiss with the file, though it is used

    @classmethod
    def of(cls, file: QuoteFile, listing: Listing) -> "FiledDay":
        return cls(file, listing, listing.roster.key, np.zeros(len(listing.quote), bool))

    @property
    def source(self) -> str:
        return self.listing.source

    @property
    def date(self) -> np.datetime64:
        return self.listing.date

    def warned(self, warning: str) -> "FiledDay":
        more = (f"{self.source} {warning}",) * bool(warning)
        return replace(self, warnings=self.warnings + more)

    def with_left_over(self, old: BoolArray) -> "FiledDay":
        own = self.listing
        old = live_rows_of(old, own.roster.repeats, own.first_listed, own.quote)
        return replace(self, left_over=self.left_over | old)

    @cached_property
    def download(self) -> Download:
        read = self.file.download(self.listing.place, self.listing.content)
        keyed = replace(read, day=replace(read.day, key=self.key), warnings=self.warnings)
        return keyed.with_left_over(self.left_over)

    @property
    def fit_key(self) -> str:
        """A stale price is not fitted, so an edit to another file can change this day's curve."""
        return digest(self.listing.content, self.left_over.nonzero()[0].tolist())


def contents_of(files: Sequence[QuoteFile], runner: Runner) -> list[Contents]:
    keys = [file.key() for file in files]
    kinds = Contents, Listing, Roster, Groups, Unused
    found: list[Any] = [runner.cache.get(key, *kinds) if key else None for key in keys]
    new = [number for number, each in enumerate(found) if each is None]

    def job(number: int) -> Job:
        file = files[number]
        elsewhere = partial(_read_elsewhere, replace(file)) if keys[number] else None
        return Job(lambda: (file.contents(), {}), elsewhere)

    for number, (contents, packed) in runner.results({n: job(n) for n in new}, "Reading files"):
        found[number], key = contents, keys[number]
        files[number].read.update(packed)
        if key and not contents.needs_other_files and key == files[number].key():
            runner.cache.put(key, contents)
    return found


def _read_elsewhere(file: QuoteFile) -> tuple[Contents, dict[int, bytes]]:
    """The downloads stay packed on their way to the process that fits them, and are never saved."""
    contents = file.contents()
    return contents, {place: pickle.dumps(download) for place, download in file.read.items()}


def fits_of(days: Sequence[FiledDay], runner: Runner) -> list[Fitted]:
    found = [runner.cache.get(day.fit_key, Fitted, PastDay) for day in days]
    new = [number for number, each in enumerate(found) if each is None]

    def job(day: FiledDay) -> Job:
        here = Job(lambda: Fitted.of(day.download))
        if day is days[-1]:  # which is needed in full
            return here
        reader = day.file.reader(day.listing.place, day.listing.content)
        return replace(here, elsewhere=partial(_fit, reader, day.left_over))

    for number, fitted in runner.results({n: job(days[n]) for n in new}, "Fitting dates"):
        runner.cache.put(days[number].fit_key, fitted)
        found[number] = fitted
    return found


def _fit(read: Callable[[], Download], left_over: BoolArray) -> Fitted:
    return Fitted.of(read().with_left_over(left_over))

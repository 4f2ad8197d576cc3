"""`Record`: a folder of downloads as one table a date, with the stale prices marked."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bondrv.core.arrays import NO_DATE
from bondrv.core.faults import Code, InputError, code_of
from bondrv.core.rv.history.panel import open_dates
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.tables.finding import find_bond_columns
from bondrv.workbooks.files.downloads import Download, Settings, dated_tables, read_download
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.files.trade_dates import dates_in_names
from bondrv.workbooks.files.typed import Rows, table_options

# Goes through some items while it shows, under a caption, how far it has come.
Track = Callable[[Sequence[Any], str], Iterable[Any]]


@dataclass(frozen=True)
class Unused:
    source: str
    why: str
    date: np.datetime64 = NO_DATE  # as far as it is known
    is_stray: bool = False  # no download at all, such as a note kept among them


@dataclass(frozen=True)
class Record:
    downloads: list[Download]  # oldest first; at least one
    unused: list[Unused]


def untracked(items: Sequence[Any], caption: str) -> Iterable[Any]:
    return items


def read_record(
    files: Sequence[Path] | Mapping[str, Rows],
    settings: Settings,
    date: np.datetime64 = NO_DATE,
    track: Track = untracked,
    cpi: Rows | None = None,
) -> Record:
    """From files, or from tables under files' names. `date` is for a file that has none."""
    paths = list(map(Path, files))
    names = [path.name for path in paths]
    sources = names if len(set(names)) == len(names) else list(map(str, paths))
    each_file = zip(paths, sources, dates_in_names(names, table_options(settings)), strict=True)
    found: list[tuple[Download, float]] = []
    unused: list[Unused] = []
    no_bonds: dict[str, Path] = {}
    undated: list[tuple[Download, float]] = []
    for path, source, named in track(list(each_file), "Reading files"):
        rows: Rows = []
        try:
            rows = files[source] if isinstance(files, Mapping) else read_quote_file(path)
            tables = dated_tables(source, rows, settings, named, date)
        except InputError as error:
            cause = error.__cause__  # which does not name the file again
            why = (cause if isinstance(cause, InputError) else error).fault
            unused.append(Unused(source, why, max(named, default=NO_DATE)))
            if not (named or _holds_bonds(rows, settings)):
                no_bonds[source] = path
            continue
        saved = 0.0 if isinstance(files, Mapping) else os.path.getmtime(path)
        for table in tables:
            try:
                download = read_download(table, cpi)
                (undated if table.is_undated else found).append((download, saved))
            except InputError as error:
                unused.append(Unused(table.source, error.fault, table.date))
    found += _last_saved(undated, unused)
    downloads = _open_days(_one_a_date(found, unused), unused)
    if not downloads:
        raise nothing_usable(unused)
    # A download that failed is of the same type as the others, even while it is x.csv.part.
    others = (path for path, source in zip(paths, sources, strict=True) if source not in no_bonds)
    types = {path.suffix.lower() for path in others}
    strays = {
        s for s, path in no_bonds.items() if types.isdisjoint(map(str.lower, path.suffixes or [""]))
    }
    return Record(downloads, [replace(each, is_stray=each.source in strays) for each in unused])


def _holds_bonds(rows: Rows, settings: Settings) -> bool:
    try:
        return bool(rows and find_bond_columns(as_cells("bonds", rows), table_options(settings)))
    except InputError:
        return False


def nothing_usable(unused: Sequence[Unused]) -> InputError:
    if not unused:
        return InputError("the folder has no files to read; folders inside it are not searched")
    first = max(unused, key=lambda each: [other.why for other in unused[:50]].count(each.why))
    if code_of(first.why) is Code.NO_MARKET:
        return InputError("--market is missing: give one, such as US_TREASURY")
    others = f"none of the {len(unused):,} files can be used, such as " * (len(unused) > 1)
    return InputError(f"{others}{first.source}: {first.why}")


def _last_saved(
    undated: list[tuple[Download, float]], unused: list[Unused]
) -> list[tuple[Download, float]]:
    """The date that was given is that of one file: an older one may well have more prices."""
    ordered = sorted(undated, key=lambda each: each[1])
    for download, _ in ordered[:-1]:
        why = f"it has no date, and --date is taken for {ordered[-1][0].source}, saved last"
        unused.append(Unused(download.source, why, download.date))
    return ordered[-1:]


def _one_a_date(found: list[tuple[Download, float]], unused: list[Unused]) -> list[Download]:
    """Of files with one date, that with the most prices; and of those, the last to be saved."""
    by_date = defaultdict(list)
    for download, saved in found:
        by_date[download.date].append((download, saved))
    kept = []
    for date, rivals in sorted(by_date.items()):
        best = max(rivals, key=lambda each: (np.isfinite(each[0].quote).sum(), each[1]))[0]
        copies = [download for download, _ in rivals if download.dated.rows == best.dated.rows]
        best = min(copies, key=lambda download: len(download.source))
        for download, _ in rivals:
            if download is not best:
                differs = ", with other prices" * (download.dated.rows != best.dated.rows)
                why = f"it repeats the date of {best.source}{differs}"
                unused.append(Unused(download.source, why, date))
        kept.append(best)
    return kept


def _open_days(downloads: list[Download], unused: list[Unused]) -> list[Download]:
    """As in a history, a day when nothing moved is dropped, and a price left behind is stale."""
    if not downloads:
        return []
    known = dict.fromkeys(["", *(key for download in downloads for key in download.keys.tolist())])
    column = {key: place for place, key in enumerate(known)}
    places = [np.array([column[key] for key in each.keys.tolist()], np.intp) for each in downloads]
    quotes = np.full((len(downloads), len(column)), np.nan)
    for row, download in enumerate(downloads):
        is_live = ~np.isnan(download.quote)
        quotes[row, places[row][is_live]] = download.quote[is_live]
    quotes[:, 0] = np.nan

    dates = np.array([download.date for download in downloads])
    calendars = np.concatenate([each.table.bonds.calendar for each in downloads])
    panel = open_dates(dates, quotes, calendars)
    stale, kept = dict(zip(panel.dates, panel.stale, strict=True)), []
    for download, at in zip(downloads, places, strict=True):
        if download.date in stale:
            kept.append(download.with_left_over(stale[download.date][at]))
        elif np.isnan(download.quote).all():
            unused.append(Unused(download.source, "it has no live quote", download.date))
        elif np.isnan(download.quote[at > 0]).all():  # none of its bonds can be followed
            kept.append(download)
        else:
            why = "most of its prices are unchanged: it is a holiday's, or an old download"
            unused.append(Unused(download.source, why, download.date))
    return kept

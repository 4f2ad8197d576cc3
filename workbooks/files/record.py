"""`Record`: a folder of downloads as one table a date, with the stale prices marked."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bondrv.core.arrays import NO_DATE
from bondrv.core.faults import Code, InputError, code_of
from bondrv.workbooks.files.downloads import Download, Settings
from bondrv.workbooks.files.filed import FiledDay, Instructions, QuoteFile, Unused, contents_of
from bondrv.workbooks.files.jobs import Runner
from bondrv.workbooks.files.trade_dates import dates_in_names, today
from bondrv.workbooks.files.typed import Rows, table_options
from bondrv.workbooks.files.vetting import vetted


@dataclass(frozen=True, eq=False)
class Record:
    days: list[FiledDay]  # oldest first; at least one
    unused: list[Unused]
    runner: Runner

    @property
    def downloads(self) -> list[Download]:
        """Every day in full, which no cache holds."""
        return [day.download for day in self.days]


def read_record(
    files: Sequence[Path] | Mapping[str, Rows],
    settings: Settings,
    date: np.datetime64 = NO_DATE,
    runner: Runner | None = None,
    cpi: Rows | None = None,
    sheet: str | None = None,
    treasuries_on: Callable[[np.datetime64], Rows] | None = None,
) -> Record:
    """From files, or from tables under files' names. `date` is for a file that has none."""
    paths, runner = list(map(Path, files)), runner or Runner()
    names = [path.name for path in paths]
    sources = names if len(set(names)) == len(names) else list(map(str, paths))
    in_names = dates_in_names(names, table_options(settings), short=bool(np.isnat(date)))
    how = Instructions(settings, date, cpi, sheet, treasuries_on)
    each_file = [
        QuoteFile(path, source, named, how, files[source] if isinstance(files, Mapping) else None)
        for path, source, named in zip(paths, sources, in_names, strict=True)
    ]
    found: list[tuple[FiledDay, float]] = []
    unused: list[Unused] = []
    no_bonds: dict[str, Path] = {}
    undated: list[tuple[FiledDay, float]] = []
    for file, contents in zip(each_file, contents_of(each_file, runner), strict=True):
        unused += contents.unused
        if contents.has_no_bonds:
            no_bonds[file.source] = file.path
        for listing in contents.listings:
            saved = 0.0 if isinstance(files, Mapping) else os.path.getmtime(file.path)
            (undated if listing.is_undated else found).append((FiledDay.of(file, listing), saved))
    found += _last_saved(undated, unused)
    days = _one_a_date(found, unused)
    if not isinstance(files, Mapping):
        days = _without_future_dates(days, unused)
    days = vetted(days, unused)
    if not days:
        raise nothing_usable(unused)
    # A download that failed is of the same type as the others, even while it is x.csv.part.
    others = (path for path, source in zip(paths, sources, strict=True) if source not in no_bonds)
    types = {path.suffix.lower() for path in others}
    strays = {
        s for s, path in no_bonds.items() if types.isdisjoint(map(str.lower, path.suffixes or [""]))
    }
    unused = [replace(each, is_stray=each.is_stray or each.source in strays) for each in unused]
    return Record(days, unused, runner)


def nothing_usable(unused: Sequence[Unused]) -> InputError:
    if not unused:
        return InputError("the folder has no files to read; folders inside it are not searched")
    first = max(unused, key=lambda each: [other.why for other in unused[:50]].count(each.why))
    if code_of(first.why) is Code.NO_MARKET:
        return InputError("--market is missing: give one, such as US_TREASURY")
    others = f"none of the {len(unused):,} files can be used, such as " * (len(unused) > 1)
    return InputError(f"{others}{first.source}: {first.why}")


def _last_saved(
    undated: list[tuple[FiledDay, float]], unused: list[Unused]
) -> list[tuple[FiledDay, float]]:
    """The date that was given is that of one file: an older one may well have more prices."""
    ordered = sorted(undated, key=lambda each: each[1])
    for download, _ in ordered[:-1]:
        why = f"it has no date, and --date is taken for {ordered[-1][0].source}, saved last"
        unused.append(Unused(download.source, why, download.date))
    return ordered[-1:]


def _one_a_date(found: list[tuple[FiledDay, float]], unused: list[Unused]) -> list[FiledDay]:
    """Of files with one date, that with the most prices; and of those, the last to be saved."""
    by_date = defaultdict(list)
    for download, saved in found:
        by_date[download.date].append((download, saved))
    kept = []
    for date, rivals in sorted(by_date.items()):
        best = max(rivals, key=lambda each: (np.isfinite(each[0].listing.quote).sum(), each[1]))[0]
        copies = [download for download, _ in rivals if download.listing.rows == best.listing.rows]
        best = min(copies, key=lambda download: len(download.source))
        for download, _ in rivals:
            if download is not best:
                differs = ", with other prices" * (download.listing.rows != best.listing.rows)
                why = f"it repeats the date of {best.source}{differs}"
                unused.append(Unused(download.source, why, date))
        kept.append(best)
    return kept


def _without_future_dates(downloads: list[FiledDay], unused: list[Unused]) -> list[FiledDay]:
    """Tomorrow is allowed for, since the file may come from another time zone."""
    tomorrow = today() + 1
    if all(each.date > tomorrow for each in downloads):
        return downloads
    why = "it is dated after tomorrow: correct its date"
    unused += [Unused(each.source, why, each.date) for each in downloads if each.date > tomorrow]
    return [each for each in downloads if each.date <= tomorrow]

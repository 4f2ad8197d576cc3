"""Folders of daily downloads, made from the sample or from a market file."""

from functools import cache
from itertools import groupby

import numpy as np

from bondrv.workbooks.files.output import csv_text
from bondrv.workbooks.samples.downloads import daily_downloads
from support.shared import market_file

_sample = cache(daily_downloads)


def sample_days(count):
    """The last of the sample's tables by file name, oldest first; each a fresh copy."""
    return {name: list(map(list, rows)) for name, rows in list(_sample().items())[-count:]}


def save_days(folder, days):
    folder.mkdir(exist_ok=True)
    for name, rows in days.items():
        (folder / name).write_text(csv_text(rows), encoding="utf-8")
    return folder


def split_by_date(name, folder, first=0, last=None):
    """A market file of date, id and price, as a file a date."""
    header, *lines = market_file(name).read_text(encoding="utf-8").splitlines()
    days = [(day, list(rows)) for day, rows in groupby(sorted(lines), lambda line: line[:10])]
    folder.mkdir(exist_ok=True)
    for day, rows in days[first:last]:
        (folder / f"{day}.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder


def past_rows(morning):
    """A morning's past as a sheet holds it: a header of ids, then a row a date, newest first."""
    past = morning.past
    grid = np.where(np.isnan(past.cheap_bp), None, past.cheap_bp.round(4)).tolist()
    days = past.dates.astype("M8[s]").tolist()
    rows = [[day, *row] for day, row in zip(days, grid, strict=True)]
    return [["date", *past.keys], *rows[::-1]]

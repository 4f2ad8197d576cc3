"""A real folder, spoiled as desks spoil theirs, gives no signal that the clean one would not."""

import csv
import io
import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from itertools import combinations

import pytest

from bondrv.addin.cli.app import main
from support.shared import market_file

DAYS = 7


@cache
def treasuries():
    """Each date's rows of id, maturity, coupon and price, the shortest bond first."""
    with market_file("us-2007-terms.csv").open() as file:
        terms = {row["id"]: (row["maturity"], row["coupon"]) for row in csv.DictReader(file)}
    days = defaultdict(list)
    with market_file("us-2007-prices.csv").open() as file:
        for row in csv.DictReader(file):
            days[date.fromisoformat(row["date"])].append(
                (row["id"], *terms[row["id"]], row["price"])
            )
    return {day: sorted(rows, key=lambda row: row[1]) for day, rows in sorted(days.items())}


@dataclass
class Folder:
    """What is saved, what of it is true, and the dates of the files at fault."""

    saved: dict
    true: dict
    dice: random.Random
    free: list  # the dates that no fault has touched, nor the date before
    at_fault: list = field(default_factory=list)
    endings: dict = field(default_factory=dict)

    def pick(self):
        """Half the time it is the newest, which matters most."""
        day = self.free[-1] if self.dice.random() < 0.5 else self.dice.choice(self.free)
        dates = list(self.saved)
        before = dates[dates.index(day) - 1]
        self.free = [each for each in self.free if abs(dates.index(each) - dates.index(day)) > 1]
        return day, before

    def next_day(self):
        return max(each for each in self.saved if each.year == 2007) + timedelta(1)


def keep_old_prices(folder, is_old, from_the_first=False):
    day, before = folder.pick()
    before = min(folder.true) if from_the_first else before
    old = {row[1:3]: row[3] for row in folder.true[before]}
    stale = {row[1:3] for row in folder.true[day] if row[1:3] in old and is_old(row)}
    # A true price that has come back to an old level cannot be told from the old ones.
    if from_the_first:
        stale |= {row[1:3] for row in folder.true[day] if old.get(row[1:3]) == row[3]}
    folder.saved[day] = [
        (*row[:3], old[row[1:3]]) if row[1:3] in stale else row for row in folder.saved[day]
    ]
    folder.true[day] = [row for row in folder.true[day] if row[1:3] not in stale]
    folder.at_fault.append(day)


def partly_refreshed(folder):
    share = folder.dice.uniform(0.35, 0.85)
    keep_old_prices(folder, lambda row: folder.dice.random() < share)


def partly_older(folder):
    keep_old_prices(folder, lambda row: "2010" < row[1] < "2015", from_the_first=True)


def mistyped_month(folder):
    day = folder.dice.choice([each for each in folder.free[:-1] if each.day < 29])
    typed = day.replace(month=day.month + (2 if day.month < 11 else -2))
    folder.saved[typed] = folder.saved.pop(day)
    del folder.true[day]
    folder.at_fault.append(typed)


def frozen(folder):
    keep_old_prices(folder, lambda row: True)


def old_repeat(folder):
    day = folder.next_day()
    folder.saved[day] = folder.saved[folder.dice.choice(list(folder.true)[:3])]
    folder.at_fault.append(day)


def rounded_repeat(folder):
    day, decimals = folder.next_day(), folder.dice.choice((2, 3, 4))
    rows = folder.saved[day - timedelta(1)]
    folder.saved[day] = [(*row[:3], f"{float(row[3]):.{decimals}f}") for row in rows]
    folder.at_fault.append(day)


def mistyped_year(folder):
    day, _ = folder.pick()
    typed = day.replace(year=folder.dice.choice((2006, 2008, 2017, 2070)))
    folder.saved[typed] = folder.saved.pop(day)
    del folder.true[day]
    folder.at_fault.append(typed)


def cut_short(folder):
    day, _ = folder.pick()
    count = int(len(folder.saved[day]) * folder.dice.uniform(0.3, 0.9))
    *whole, last = folder.saved[day][:count]
    folder.saved[day], folder.endings[day] = [*whole, (*last[:3], last[3].split(".")[0])], ""
    folder.true[day] = folder.true[day][: count - 1]
    folder.at_fault.append(day)


def doubled_rows(folder):
    day, _ = folder.pick()
    folder.saved[day] = folder.saved[day] * 2
    folder.at_fault.append(day)


def row_numbers(folder):
    for day, rows in folder.saved.items():
        start = folder.dice.randint(1, 3)
        folder.saved[day] = [(str(n), *row[1:]) for n, row in enumerate(rows, start)]


def respelled_ids(folder):
    for day in folder.dice.sample(list(folder.saved), 3):
        folder.saved[day] = [(f"{row[0].lower()} govt", *row[1:]) for row in folder.saved[day]]


FAULTS = (
    partly_refreshed,
    frozen,
    cut_short,
    doubled_rows,
    mistyped_year,
    old_repeat,
    rounded_repeat,
    row_numbers,
    respelled_ids,
)
RUNS = [(fault,) for fault in FAULTS] + random.Random(20).sample(
    [*combinations(FAULTS, 2), *combinations(FAULTS, 3)], 15
)
RUNS += [(partly_older,), (mistyped_month,)] * 3


def morning(path, days, capsys, endings=()):
    """The signals by each bond's terms, and what went to standard error."""
    path.mkdir()
    for day, rows in days.items():
        lines = "\n".join(map(",".join, [("id", "maturity", "coupon", "price"), *rows]))
        (path / f"{day}.csv").write_text(lines + dict(endings).get(day, "\n"))
    assert main(["daily", str(path), "--market", "UST", "--set", "min_bp=1", "--out", "-"]) == 0
    out, err = capsys.readouterr()
    rows = [row for row in csv.DictReader(io.StringIO(out)) if row["signal"]]
    return sorted((row["maturity"], row["coupon"], row["signal"]) for row in rows), err


@pytest.mark.parametrize(
    ("seed", "faults"),
    list(enumerate(RUNS)),
    ids=["+".join(f.__name__ for f in run) for run in RUNS],
)
def test_the_file_at_fault_is_named_and_no_false_signal_is_given(seed, faults, tmp_path, capsys):
    dice, dates = random.Random(seed), list(treasuries())
    start = dice.randrange(len(dates) - DAYS - 3)
    days = {day: treasuries()[day] for day in dates[start : start + DAYS]}
    folder = Folder(dict(days), dict(days), dice, list(days)[1:])
    for fault in faults:
        if folder.free or fault in FAULTS[5:]:
            fault(folder)

    found, err = morning(tmp_path / "spoiled", folder.saved, capsys, folder.endings)
    true = {day: rows for day, rows in folder.true.items() if rows}
    clean, _ = morning(tmp_path / "clean", true, capsys)
    for day in folder.at_fault:
        assert f"{day}.csv" in err
    assert len(found) == len(set(found))
    assert set(found) <= set(clean)
    assert len(found) >= len(clean) / 2

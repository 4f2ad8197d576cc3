"""A book is followed from where the last run left off, and ends with the same figures."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.options import Options
from bondrv.udfs.rv.book.statements import read_statement
from bondrv.workbooks.books.morning import run
from bondrv.workbooks.books.morning.holdings import Positions
from bondrv.workbooks.files import filed
from bondrv.workbooks.files.cache import Cache
from bondrv.workbooks.files.jobs import Runner
from bondrv.workbooks.files.record import read_record
from support.downloads import sample_days, save_days


def december(day):
    return datetime(2026, 12, day)


LOTS = [
    ["UST010", 5e6, "switch", december(7), 97.0],
    ["UST012", -5e6, "switch", december(8), None],
    ["UST020", 1e6, "dropped", december(7), 95.0],
    ["UKT07", 2e6, "no curve", december(7), 98.0],
    ["SHORT", 3e6, "repaid", december(7), 100.0],
    ["SHORT", 1e6, "", None, None],
    ["UST999", 1e6, "mistyped", december(9), 99.0],
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Twelve days, in which a note is repaid, another is dropped, and all the gilts go."""
    monkeypatch.chdir(tmp_path)
    days = {}
    for number, (name, rows) in enumerate(sample_days(12).items()):
        kept = rows[:41] + [row for row in rows if row[2] == "UK_GILT"][:12] * (number < 3)
        short = [rows[1][0], "SHORT", "US_TREASURY", 0.04, december(11), 99.99, 100 + number / 1e3]
        days[name] = [row for row in kept if number < 5 or row[1] != "UST020"]
        days[name] += [short] * (number < 4)
    return sorted(save_days(Path("downloads"), days).iterdir())


@pytest.fixture
def days_read(monkeypatch):
    read, read_download = [], filed.read_download

    def noted(table, cpi):
        read.append(table.date.item().day)
        return read_download(table, cpi)

    monkeypatch.setattr(filed, "read_download", noted)
    return read


def book(files, lots, cache=None):
    rows = [["id", "face", "trade", "trade_date", "trade_price"], *lots]
    positions = Positions("lots", read_statement("lots", as_cells("lots", rows), Options()))
    record = read_record(files, {}, runner=Runner(cache=Cache(cache and Path(cache))))
    return run.run_morning(record, positions=positions).holdings


def to_the_bit(holdings):
    tables = holdings.trades, holdings.pnl(), holdings.risk()
    return [repr(list(np.array(c).tolist())) for each in tables for c in each.columns.values()]


def test_the_next_day_only_a_few_days_are_read_whatever_was_dealt_since(files, days_read):
    book(files[:-1], LOTS, "cache")
    lots = [["UST030", 1e6, "new", december(21), 92.0], *LOTS[::-1]]
    lots.append(["UST010", -5e6, "switch", december(21), 97.5])
    days_read.clear()
    found = book(files, lots, "cache")
    # Besides the last three, those that last listed the gilt and each of the two notes.
    assert sorted(days_read) == [8, 9, 10, 17, 18, 21]
    assert to_the_bit(found) == to_the_bit(book(files, lots))
    trades = found.trades.columns
    earned = dict(zip(trades["trade"], trades["pnl"], strict=True))
    assert np.isfinite([earned[each] for each in ("switch", "dropped", "repaid", "new")]).all()


@pytest.mark.parametrize("change", [{1: 6e6}, {3: december(16)}, {4: 96.0}, {0: "UST011"}])
def test_a_corrected_lot_is_followed_again(files, change):
    before = to_the_bit(book(files, LOTS, "cache"))
    lots = [[change.get(at, cell) for at, cell in enumerate(LOTS[0])], *LOTS[1:]]
    assert to_the_bit(book(files, lots, "cache")) == to_the_bit(book(files, lots)) != before


def test_an_edit_to_an_old_file_reaches_the_trades(files):
    before = to_the_bit(book(files, LOTS, "cache"))
    lines = files[2].read_text().split("\n")
    lines[12] = ",".join([*lines[12].split(",")[:-2], "97.25", "97.3"])
    files[2].write_text("\n".join(lines))
    assert to_the_bit(book(files, LOTS, "cache")) == to_the_bit(book(files, LOTS)) != before


def test_a_lot_dealt_while_its_bond_has_no_live_price_starts_from_the_last_one(files):
    """UST020 is last listed on the 10th. The book's other lots make no difference."""
    lot = ["UST020", 1e6, "late", december(16), None]
    alone = book(files, [lot]).trades.columns
    until_then = book(files[:9], LOTS[2:3]).trades.columns["pnl"][0]
    whole = book(files, LOTS[2:3]).trades.columns["pnl"][0]
    assert alone["pnl"][0] == pytest.approx(whole - until_then, abs=1e-6)
    assert book(files, [lot, LOTS[0]]).trades.columns["pnl"][0] == pytest.approx(alone["pnl"][0])


def test_a_trade_is_followed_from_its_own_day_though_the_past_is_shorter(files, monkeypatch):
    whole = book(files, LOTS[:1]).trades.columns
    monkeypatch.setattr(run, "YEAR_OF_DATES", 4)
    monkeypatch.setattr(run.run_morning, "__defaults__", (4, None, None))
    found = book(files, LOTS[:1]).trades.columns
    assert found["unexplained"] == 0 != found["curve"] == whole["curve"]

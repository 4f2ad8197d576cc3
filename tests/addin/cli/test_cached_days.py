"""Whatever is in the cache, and wherever a day is fitted, `bondrv daily` says the same."""

import json
import os
import shutil
import zlib
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

from bondrv.addin.cli import cores, helpers, runner
from bondrv.addin.cli.app import main
from bondrv.core.faults import InputError
from bondrv.workbooks.books.morning.run import run_morning
from bondrv.workbooks.files import cache, downloads, filed
from bondrv.workbooks.files.cache import Cache
from bondrv.workbooks.files.downloads import files_in
from bondrv.workbooks.files.jobs import Runner
from bondrv.workbooks.files.record import read_record
from support.downloads import sample_days, save_days

DAYS = 6


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """With a stale price, a copy, a file that breaks off and a note."""
    monkeypatch.chdir(tmp_path)
    days = {name: rows[:41] for name, rows in sample_days(DAYS).items()}
    first, second, third, fourth, *_ = days
    days[third][9][-2:] = days[second][9][-2:]
    days[fourth] = days[fourth][:12]
    save_days(Path("downloads"), days | {"copy.csv": days[first], "note.txt": [["call Anna"]]})
    return Path("downloads")


@pytest.fixture
def work(monkeypatch):
    """The dates that are read and fitted in this process."""
    done = {"read": [], "fitted": []}

    def note(module, name, kind, date_of):
        function = getattr(module, name)

        def noted(*arguments):
            done[kind].append(str(date_of(*arguments)))
            return function(*arguments)

        monkeypatch.setattr(module, name, noted)

    note(filed, "read_download", "read", lambda table, _: table.date)
    note(downloads, "screen_read_day", "fitted", lambda _, day, __: day.date)
    return done


def morning(place, settings=None, files=None, runner=None):
    """All that the days give a morning, to the bit."""
    runner = runner or Runner(cache=Cache(place and Path(place)))
    record = read_record(files or files_in([Path("downloads")]), settings or {}, runner=runner)
    found = run_morning(record)
    runner.cache.trim()
    grids = found.past.dates, found.past.cheap_bp, found.past.price, found.yields
    said = found.unused, found.earlier_warnings, found.download.warnings, found.basket.rows
    return [grid.tobytes() for grid in grids], repr(said), found.screened()


def test_the_next_day_only_the_new_file_is_read_and_fitted(folder, work):
    files = files_in([folder])
    morning("cache", files=files[:-1])
    work["read"].clear(), work["fitted"].clear()
    found = morning("cache")
    assert work == {"read": ["2026-12-21"], "fitted": ["2026-12-21"]}
    assert found == morning(None) == morning("cache")
    assert all(cause in found[1] for cause in ("repeats the date", "cut short", "note.txt"))


def test_an_edit_to_an_old_file_also_refits_the_day_whose_price_it_makes_stale(folder, work):
    before = morning("cache")
    first, second, *_ = sorted(folder.glob("prices*"))
    lines, later, saved = (
        first.read_text().split("\n"),
        second.read_text().split("\n"),
        first.stat(),
    )
    lines[20] = ",".join(lines[20].split(",")[:-2] + later[20].split(",")[-2:])
    first.write_text("\n".join(lines))
    os.utime(first, ns=(saved.st_atime_ns, saved.st_mtime_ns))
    (folder / "copy.csv").unlink()
    work["fitted"].clear()
    after = morning("cache")
    assert work["fitted"] == [first.stem[-10:], second.stem[-10:], "2026-12-21"]
    assert after == morning(None)
    assert after[0] != before[0]


def test_other_options_or_another_release_have_entries_of_their_own(monkeypatch, work):
    morning("cache")
    assert morning("cache", {"model": "ns"}) == morning(None, {"model": "ns"})
    monkeypatch.setattr(cache, "_code_version", lambda: "the next")
    work["fitted"].clear()
    morning("cache")
    assert len(work["fitted"]) == DAYS - 1


def test_a_file_of_many_days_keeps_its_fits_as_it_grows(work):
    days = [rows[:41] for rows in sample_days(4).values()]
    for count in (3, 4):
        rows = [days[0][0], *(row for day in days[:count] for row in day[1:])]
        files = files_in([save_days(Path("stacked"), {"all.csv": rows})])
        work["fitted"].clear()
        found = morning("cache", files=files)
    assert work["fitted"] == ["2026-12-21"]
    assert found == morning("cache", files=files) == morning(None, files=files)


def test_a_damaged_cache_changes_nothing():
    expected = morning("cache")
    entries = sorted(Path("cache").iterdir())
    whole = entries[-1].read_bytes()
    spoilers = [
        lambda content: b"",
        lambda content: content[:-9],
        lambda content: content[:99] + bytes([content[99] ^ 1]) + content[100:],
        lambda content: whole,  # another entry's
        lambda content: zlib.compress(b"[1, 2]"),
        lambda content: zlib.compress(json.dumps({"kind": "eval", "fields": ["1"]}).encode()),
    ]
    for number, entry in enumerate(entries[:-1]):
        entry.write_bytes(spoilers[number % len(spoilers)](entry.read_bytes()))
    entries[-1].unlink()
    entries[-1].mkdir()
    assert morning("cache") == expected


def test_a_cache_that_cannot_be_written_changes_nothing():
    Path("a file").touch()
    assert morning("a file/cache") == morning(None)


def test_two_runs_may_overlap():
    with ThreadPoolExecutor(2) as pool:
        both = list(pool.map(morning, ["cache"] * 2))
    assert both == [morning(None), morning("cache")]
    assert not list(Path("cache").glob("*.part"))


def test_the_entries_that_were_used_last_are_kept_and_no_other_file_is_touched(monkeypatch):
    kept = Cache(Path("cache"))
    for number, key in enumerate("abc"):
        kept.put(key, filed.Unused(key, "why"))
        os.utime(max(Path("cache").iterdir(), key=os.path.getmtime), (number, number))
    Path("cache/mine.txt").touch()
    assert Cache(Path("cache")).get("a", filed.Unused).source == "a"
    monkeypatch.setattr(cache, "MOST_ENTRIES", 2)
    kept.trim()
    assert [key for key in "abc" if Cache(Path("cache")).get(key, filed.Unused)] == ["a", "c"]
    monkeypatch.setattr(cache, "MOST_BYTES", 10)
    kept.trim()
    assert os.listdir("cache") == ["mine.txt"]


def test_a_file_that_changes_during_a_run_is_not_taken_for_what_it_was(folder):
    morning("cache")
    record = read_record(files_in([folder]), {}, runner=Runner(cache=Cache(Path("cache"))))
    newest = folder / record.days[-1].source
    newest.write_text(newest.read_text().replace("UST001", "UST999"))
    with pytest.raises(InputError, match="changed while it was being read"):
        run_morning(record)


@pytest.fixture
def with_a_helper(monkeypatch):
    monkeypatch.setattr(helpers, "WORTH_SECONDS", 0.0)
    monkeypatch.setattr(helpers, "cores", lambda: 2)


def pool_that(monkeypatch, after_sending):
    """The command waits for no helper, so on a folder this small it must be held up for one."""

    def pool_of(count):
        pool = cores.pool_of(count)
        submit = pool.submit

        def submitted(*arguments):
            after_sending(pool, future := submit(*arguments))
            return future

        pool.submit = submitted
        return pool

    monkeypatch.setattr(helpers, "pool_of", pool_of)


def test_other_processes_give_the_same_figures(monkeypatch, with_a_helper, work):
    expected = morning(None)
    pool_that(monkeypatch, lambda _, future: future.result(timeout=120))
    work["read"].clear(), work["fitted"].clear()
    with runner.quick_runner() as quick:
        assert morning(None, runner=quick) == expected
    assert len(work["read"]) < DAYS - 1 > len(work["fitted"])


def test_the_jobs_of_a_helper_that_dies_are_done_here(monkeypatch, with_a_helper):
    failures = []

    def kill(pool, future):
        for process in pool._processes.values():
            process.kill()
        failures.append(future.exception(timeout=120))

    pool_that(monkeypatch, kill)
    with runner.quick_runner() as quick:
        assert morning(None, runner=quick) == morning(None)
    assert isinstance(failures[0], BrokenExecutor)


def test_where_no_process_can_start_the_work_is_done_here(monkeypatch, with_a_helper):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(helpers, "pool_of", refuse)
    with runner.quick_runner() as quick:
        assert morning(None, runner=quick) == morning(None)


def test_the_command_keeps_its_cache_outside_the_folder(folder, monkeypatch, capsys):
    def table():
        assert main(["daily", str(folder), "--out", "-"]) == 0
        return capsys.readouterr().out

    expected, listed = table(), sorted(folder.iterdir())
    assert os.listdir() == [folder.name]
    monkeypatch.delenv(runner.CACHE_VARIABLE)
    monkeypatch.setattr(runner, "user_cache_path", lambda *_, **__: Path("usual"))
    assert table() == table() == expected
    assert sorted(folder.iterdir()) == listed
    assert os.listdir("usual/days")
    shutil.rmtree("usual")
    monkeypatch.setenv(runner.CACHE_VARIABLE, "chosen")
    assert table() == expected
    assert os.listdir("chosen/days")
    assert not Path("usual").exists()

"""Every case of `cases/downloads/index.json`, run as its own command line."""

import csv
import io
import json
import re
import shlex
import shutil
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from bondrv.addin.cli.app import main
from support.shared import SHARED, shared_file

INDEX = SHARED / "cases/downloads/index.json"
FILES = [case["file"] for case in json.loads(INDEX.read_text())] if INDEX.exists() else ["absent"]


class Clock(date):
    @classmethod
    def today(cls):
        return cls(2026, 12, 21)


@pytest.mark.parametrize("file", FILES)
def test_a_case_holds(file, tmp_path, monkeypatch, capsys):
    index = shared_file("cases/downloads/index.json")
    (case,) = (each for each in json.loads(index.read_text()) if each["file"] == file)
    shutil.copytree(index.parent, tmp_path / "cases", copy_function=shutil.copyfile)
    (tmp_path / "cases").chmod(0o700)
    monkeypatch.chdir(tmp_path / "cases")
    monkeypatch.setattr("bondrv.workbooks.files.trade_dates.date", Clock)
    arguments, check = shlex.split(case["command"])[1:], dict(case["check"])

    status, (out, err) = main(arguments), capsys.readouterr()
    assert status == check.pop("exit", 0), err
    table = out if arguments[-1] == "-" or status else Path(arguments[-1]).read_text("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(table)))
    signals = {row["id"]: row["signal"] for row in rows if row["signal"]}
    exactly = {
        "buy": sorted(id_ for id_, word in signals.items() if word == "BUY"),
        "sell": sorted(id_ for id_, word in signals.items() if word == "SELL"),
        "new": sorted(row["id"] for row in rows if row.get("is_new") == "TRUE"),
    }
    for name in exactly.keys() & check.keys():
        assert exactly[name] == check.pop(name), name
    for word, count in check.pop("signal_counts", {}).items():
        assert Counter(row["signal"] for row in rows)[word] == count
    assert set(check.pop("ranked", [])) <= {row["id"] for row in rows if row["rank"]}
    assert not signals.keys() & check.pop("no_signal", [])
    if most := check.pop("max_abs_cheap_bp", None):
        assert all(abs(float(row["cheap_bp"] or 0)) <= most for row in rows)
    assert all(text in err for text in check.pop("stderr_contains", [])), err
    assert all(re.search(pattern, out) for pattern in check.pop("stdout_matches", [])), out
    assert not check, "a check that this test does not know"

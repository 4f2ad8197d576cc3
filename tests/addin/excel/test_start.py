"""doctor's trial of the start command. A script stands for the server, and a file for COM."""

import os
import sys

import pytest

from bondrv.addin.excel import start

pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="it runs a script by its first line"
)


@pytest.fixture
def trial(tmp_path, monkeypatch):
    server, told = tmp_path / "server", tmp_path / "told"

    def run(code):
        server.write_text(f"#!/bin/sh\ncd '{tmp_path}'\necho $$ > pid\n{code}\n")
        server.chmod(0o755)
        check = start.check_start("python.exe")
        with pytest.raises(ProcessLookupError):  # the trial leaves nothing running
            os.kill(int((tmp_path / "pid").read_text()), 0)
        return check

    monkeypatch.setattr(start, "start_command", lambda python: str(server))
    monkeypatch.setattr(start, "_ask_version", lambda _: told.exists() and told.read_text().strip())
    return run


def test_a_server_that_answers(trial):
    check = trial("echo 1.2.3 > told; exec sleep 60")
    assert check.finding.startswith("bondrv 1.2.3 answers in")
    assert not check.cure


def test_a_python_that_stops_is_quoted(trial):
    check = trial("echo Traceback >&2; echo 'ImportError: no pywin32' >&2; exit 1")
    assert check.finding == "Python stopped: ImportError: no pywin32"
    assert "--force-reinstall" in check.cure


def test_a_python_that_never_answers(trial, monkeypatch):
    monkeypatch.setattr(start, "_START_SECONDS", 2)
    assert "Microsoft Store" in trial("exec sleep 60").cure

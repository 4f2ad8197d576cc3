"""install, uninstall, doctor and addin, in a temporary home. Calc is real; Excel is a mock."""

import os
import shutil
import subprocess
import sys
import venv
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import pytest
import typer

from bondrv import udfs
from bondrv.addin import doctor, examples
from bondrv.addin.checks import Check, check_interpreter
from bondrv.addin.cli import hosts
from bondrv.addin.excel import host as excel_host
from bondrv.addin.excel.addin import is_current
from bondrv.addin.excel.settings import read_settings
from bondrv.addin.libreoffice import launchers, office, profile
from bondrv.addin.libreoffice.host import CalcHost
from bondrv.addin.libreoffice.session import connect
from bondrv.core.faults import InputError
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit.formulas import evaluate
from support.dispatcher import NOT_AVAILABLE
from support.libreoffice import private_office

YIELD = udfs.BOND_YIELD("2026-12-22", "2036-11-15", 0.0425, 99, "US_TREASURY")
OWN_MACRO = "Function MINE()\n    MINE = 42\nEnd Function"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    home = tmp_path / "Zoë & Co"
    home.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    for name in ("APPDATA", "XDG_CONFIG_HOME", "PROGRAMFILES", "PROGRAMFILES(X86)"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", os.defpath + os.pathsep + "/usr/local/bin")
    monkeypatch.setattr(launchers, "environment_folder", lambda: None)
    return home


@pytest.fixture
def two_examples(monkeypatch):
    few = {name: DECLARATIONS[name] for name in ("BONDRV_VERSION", "BOND_YIELD")}
    for module in (doctor, examples):
        monkeypatch.setattr(module, "DECLARATIONS", few)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def broken_links(host, full=False):
    return {check.link: check for check in doctor.examine(host, full) if check.cure}


def value_of(session, formula):
    with session.open() as book:
        book.enter("A1", formula)
        return book.value("A1")


class TestLibreOffice:
    @pytest.fixture
    def mine(self, monkeypatch):
        monkeypatch.setattr(hosts, "has_excel", lambda: False)
        return private_office(office.user_profile())

    def test_from_no_profile_to_a_full_check_and_back(self, mine, capsys, two_examples):
        hosts.install()
        hosts.doctor(full=True)
        printed = capsys.readouterr().out
        assert f"gives {YIELD:.4%}" in printed
        assert "2 of 2 functions agree" in printed

        hosts.uninstall()
        with pytest.raises(typer.Exit) as stop:
            hosts.doctor()
        assert stop.value.exit_code == 1
        assert "To mend it, run: bondrv install" in capsys.readouterr().out

    def test_uninstall_restores_every_file(self, mine):
        profile.create_profile(mine)
        profile.set_module(mine, "bondrv_notes", OWN_MACRO)
        before = files_in(mine.profile)
        hosts.install()
        once = files_in(mine.profile)
        hosts.install()
        assert files_in(mine.profile) == once != before
        hosts.uninstall()
        assert files_in(mine.profile) == before

    def test_while_it_is_running(self, mine):
        profile.create_profile(mine)
        profile.set_module(mine, "mine", OWN_MACRO)
        with connect(mine) as running:
            assert value_of(running, "=MINE()") == 42
            hosts.install()
            assert value_of(running, "=BONDRV_VERSION()") == version("bondrv")
        assert broken_links(CalcHost(mine)) == {}
        with connect(mine) as running:
            hosts.uninstall()
            assert value_of(running, "=BONDRV_VERSION()") == "#NAME?"
            assert value_of(running, "=MINE()") == 42
        assert not list(mine.profile.glob("user/[bS]*/*/bondrv*"))  # in basic or Scripts

    def test_with_a_virtual_environment_activated(self, mine, home, monkeypatch):
        venv.create(home / "venv")
        folder = home / "venv/bin"
        before = files_in(folder)
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.setattr(launchers, "environment_folder", lambda: folder)
        profile.install(mine)
        assert list(broken_links(CalcHost(mine))) == ["shell"]  # and the formula works
        hosts.install()
        assert office.find_office() == mine
        assert broken_links(CalcHost(mine)) == {}

        (home / "typed.csv").write_text("=BONDRV_VERSION()\n")
        typed = "libreoffice --headless --convert-to csv --outdir shown typed.csv"
        subprocess.run(typed, shell=True, cwd=home, check=True, capture_output=True)
        assert (home / "shown/typed.csv").read_text().strip() == version("bondrv")
        hosts.uninstall()
        assert files_in(folder) == before

    def test_a_program_of_the_environment_is_not_overwritten(self, mine, home, monkeypatch):
        monkeypatch.setattr(launchers, "environment_folder", lambda: home)
        (home / "soffice").write_text("its own")
        launchers.install(mine)
        launchers.uninstall()
        assert files_in(home) == {home / "soffice": b"its own"}

    def test_one_that_was_running_with_no_window_is_left_running(self, mine):
        profile.create_profile(mine)
        with connect(mine) as running:
            (mine.profile / ".lock").unlink()  # so that only asking it can tell
            with connect(mine):
                pass
            assert value_of(running, "=1+1") == 2

    def test_an_empty_library(self, mine):
        index = mine.profile / "user/basic/Standard/script.xlb"
        index.parent.mkdir(parents=True)
        index.write_text('<library:library xmlns:library="x" library:name="Standard"/>\n')
        profile.install(mine)
        assert "Function BOND_YIELD(" in profile.installed_source(mine.profile)

    def test_doctor_names_the_broken_link(self, mine, home):
        profile.install(mine, python=str(home / "moved/python"))
        assert list(broken_links(CalcHost(mine))) == ["interpreter"]
        profile.install(mine)
        profile.script_path(mine.profile).write_text("# of an older version")
        assert list(broken_links(CalcHost(mine))) == ["add-in"]

    def test_uninstall_of_nothing_writes_nothing(self, home, capsys):
        hosts.uninstall()
        assert "nothing to remove" in capsys.readouterr().out
        assert not list(home.iterdir())

    @pytest.mark.parametrize(
        ("system", "program", "folder"),
        [
            ("win32", "LibreOffice/program/soffice.exe", "AppData/Roaming/LibreOffice/4"),
            (
                "darwin",
                "Applications/LibreOffice.app/Contents/MacOS/soffice",
                "Library/Application Support/LibreOffice/4",
            ),
        ],
    )
    def test_it_is_found_on_other_systems(self, home, monkeypatch, system, program, folder):
        (home / program).parent.mkdir(parents=True)
        (home / program).touch()
        monkeypatch.setenv("PROGRAMFILES", str(home))
        monkeypatch.setattr(office, "sys", mock.Mock(platform=system))
        assert office.find_office() == office.Office(home / program, home / folder)


class TestExcel:
    @pytest.fixture
    def excel(self, monkeypatch):
        monkeypatch.setattr(hosts, "has_excel", lambda: True)
        monkeypatch.setattr(hosts, "find_office", lambda: None)
        monkeypatch.setattr(hosts, "sys", mock.Mock(platform="win32"))
        return excel_host.ExcelHost.of_user()

    @pytest.fixture
    def app(self, excel, home, monkeypatch):
        """A sound install, and the Excel that doctor will start."""
        python = home / "venv/Scripts/python.exe"
        python.parent.mkdir(parents=True)
        for bits in (32, 64):
            (home / f"venv/xlwings{bits}-{version('xlwings')}.dll").touch()
        monkeypatch.setattr(excel_host, "sys", mock.Mock(executable=str(python)))
        monkeypatch.setattr(excel_host, "check_interpreter", lambda _: Check("interpreter", ""))
        monkeypatch.setattr(excel_host, "check_start", lambda _: Check("start command", ""))
        hosts.install()
        monkeypatch.setattr("xlwings.App", start := mock.MagicMock())
        start().__exit__.return_value = False
        app = start().__enter__()
        app.books.add().sheets[0].range().api.Value2 = YIELD
        app.api.Run.return_value, app.path = "", r"C:\Program Files\Microsoft Office\root\Office16"
        return app

    def test_install_and_uninstall(self, excel, home):
        hosts.install()
        assert is_current(home / "AppData/Roaming/Microsoft/Excel/XLSTART/bondrv.xlam")
        assert (home / ".bondrv/bondrv.conf").read_bytes() == (
            f'"INTERPRETER_WIN","{sys.executable}"\r\n"ADD_WORKBOOK_TO_PYTHONPATH","false"\r\n'
        ).encode()
        hosts.uninstall()
        assert files_in(home) == {}
        assert not (home / ".bondrv").exists()

    def test_the_users_own_files_and_settings_stay(self, excel, home):
        for path in (excel.addin.with_name("PERSONAL.XLSB"), excel.settings):
            path.parent.mkdir(parents=True)
            path.write_bytes(b'"SHOW CONSOLE","caf\xe9"\r\n')
        before = files_in(home)
        hosts.install()
        hosts.install()
        assert len(excel.settings.read_bytes().splitlines()) == 3
        assert read_settings(excel.settings)["INTERPRETER_WIN"] == sys.executable
        hosts.uninstall()
        assert files_in(home) == before

    def test_an_addin_that_excel_holds_open(self, excel, monkeypatch):
        hosts.install()
        before = excel.addin.read_bytes()
        with monkeypatch.context() as held:
            held.setattr(Path, "replace", mock.Mock(side_effect=PermissionError))
            with pytest.raises(InputError, match="close it"):
                hosts.install()
            held.setattr(Path, "unlink", mock.Mock(side_effect=PermissionError))
            with pytest.raises(InputError, match="close Excel"):
                hosts.uninstall()
        assert excel.addin.read_bytes() == before

    def test_a_path_that_the_code_page_lacks(self, excel, monkeypatch):
        monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
        monkeypatch.setattr(excel_host, "sys", mock.Mock(executable="C:/国債/python.exe"))
        with pytest.raises(InputError, match="国債"):
            hosts.install()
        assert not excel.addin.exists()

    def test_doctor_on_a_sound_install(self, excel, app, capsys):
        hosts.doctor()
        assert capsys.readouterr().out.count("  ok  ") == 7
        app.books.open.assert_called_once_with(excel.addin, read_only=True)

    def test_doctor_names_the_broken_link(self, excel, app, home):
        app.books.add().sheets[0].range().api.Value2 = NOT_AVAILABLE
        assert "shows '#N/A'" in broken_links(excel)["formula"].finding
        app.calculate.side_effect = RuntimeError("call rejected")
        assert "call rejected" in broken_links(excel)["formula"].finding
        excel.addin.write_bytes(b"not a workbook")
        assert list(broken_links(excel)) == ["add-in"]
        shutil.rmtree(home / "venv")
        assert "--force-reinstall" in broken_links(excel)["DLL"].cure

    def test_doctor_tells_a_blocked_child_from_the_stores_excel(self, excel, app, monkeypatch):
        app.books.add().sheets[0].range().api.Value2 = (
            "#ERROR bondrv's Python did not answer; run: bondrv doctor. Could not create Python "
            "process.\nError message: Access is denied.\n\nCommand: python.exe"
        )
        blocked = broken_links(excel)["child process"]
        assert blocked.finding.endswith("process. Error message: Access is denied.")
        assert "creating child processes" in blocked.cure
        app.path = r"C:\Program Files\WindowsApps\Microsoft.Office.Desktop.Excel_16051\Office16"
        assert "Microsoft Store" in broken_links(excel)["child process"].cure
        monkeypatch.setattr(excel_host, "excel_program", lambda: app.path)
        assert list(broken_links(excel)) == ["edition"]

    def test_doctor_tells_that_the_wizard_refused(self, excel, app):
        app.api.Run.return_value = "BOND_YIELD: Cannot edit a macro on a hidden workbook"
        assert list(broken_links(excel)) == ["wizard"]

    def test_an_xlsm_of_1_0_finds_its_dll_after_xlwings_is_upgraded(self, app, home, monkeypatch):
        shutil.rmtree(home / "venv")
        (home / "venv").mkdir()
        (home / "venv/xlwings64-0.40.0.dll").write_text("new")
        monkeypatch.setattr(excel_host, "version", lambda _: "0.40.0")
        hosts.install()
        assert (home / "venv/xlwings64-0.37.8.dll").read_text() == "new"
        hosts.uninstall()
        assert [path.name for path in files_in(home)] == ["xlwings64-0.40.0.dll"]

    def test_uninstall_leaves_xlwings_its_own_dlls(self, app, home):
        hosts.uninstall()
        assert len(files_in(home)) == 2

    def test_a_path_that_the_dll_would_expand(self, excel, monkeypatch):
        monkeypatch.setattr(excel_host, "sys", mock.Mock(executable="C:/$(desk)/python.exe"))
        with pytest.raises(InputError, match="plainer folder"):
            hosts.install()

    def test_a_full_check_reports_each_difference(self, excel, app, two_examples):
        cells = app.books.open().sheets[0].range().api
        right = evaluate(DECLARATIONS["BOND_YIELD"].example)
        cells.Value2 = ((version("bondrv"),), (right,))
        assert broken_links(excel, full=True) == {}
        cells.Value2 = ((version("bondrv"),), (right + 1e-8,))
        assert list(broken_links(excel, full=True)) == ["BOND_YIELD"]
        cells.Value2 = ((NOT_AVAILABLE,), (None,))
        assert ".xlsm" in broken_links(excel, full=True)["examples"].cure


def test_an_interpreter_without_bondrv(home):
    venv.create(home / "empty")
    (python,) = (home / "empty").glob("*/python.exe" if sys.platform == "win32" else "bin/python")
    assert "No module named 'bondrv'" in check_interpreter(str(python)).finding


def test_no_host_at_all(monkeypatch):
    monkeypatch.setattr(hosts, "has_excel", lambda: False)
    monkeypatch.setattr(hosts, "find_office", lambda: None)
    for command in (hosts.install, hosts.doctor):
        with pytest.raises(InputError, match="neither Excel for Windows nor LibreOffice"):
            command()


def test_addin_writes_the_file_or_says_why_not(home):
    hosts.addin(home / "desk.xlam")
    assert is_current(home / "desk.xlam")
    with pytest.raises(InputError, match=r"must end in \.xlam"):
        hosts.addin(home / "desk.xlsx")
    with pytest.raises(InputError, match="there is no folder"):
        hosts.addin(home / "nowhere/desk.xlam")

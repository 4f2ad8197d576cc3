"""`bondrv history`: its files, and the same result from local processes and from a cluster."""

import os
import socket
import sys
from datetime import datetime
from multiprocessing import active_children

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from bondrv.addin.cli import history as command
from bondrv.addin.cli import history_files, history_workers
from bondrv.addin.cli.app import main
from bondrv.core.rv.history.days import Refit
from bondrv.udfs import RV_BACKTEST, RV_HISTORY
from bondrv.workbooks.files.output import csv_text
from support.histories import as_rows, figures, made_market, transposed
from support.sheets import columns

MODEL = "US_TREASURY; form=basic"


@pytest.fixture(scope="module")
def market():
    market = made_market(dates=100, bonds=12)
    market.bonds[1][0] = "=B0"
    return market


@pytest.fixture(scope="module")
def grid(market):
    grid = market.prices()
    grid[31][3:] = [None] * 10  # too few bonds for a curve
    return grid


@pytest.fixture
def run(market, grid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in (("bonds.csv", market.bonds), ("prices.csv", as_rows(grid))):
        (tmp_path / name).write_text(csv_text(rows).replace("'=", "="))

    def run(*arguments, prices="prices.csv"):
        settings = "--market", "US_TREASURY", "--set", "form=basic"
        return main(["history", "bonds.csv", prices, *settings, *arguments])

    return run


@pytest.fixture
def in_process(monkeypatch):
    """Spares a test that is not about workers the cost of starting them."""

    def fitted(refit, tasks, _):
        return ((n, history_workers.fit_dates(refit, task)) for n, task in enumerate(tasks))

    monkeypatch.setattr(command, "on_cores", fitted)


def killing(finished, kill):
    """The same results, with a worker killed once the first has come."""

    def wrapped(*arguments):
        for count, result in enumerate(finished(*arguments)):
            yield result
            if not count:
                kill()

    return wrapped


def test_the_file_holds_the_sheets_figures(run, in_process, market, grid, capsys):
    assert run("--out", "out.csv", "--backtest", "pnl.parquet", "--set", "cost=0.2") == 0
    printed = capsys.readouterr()
    assert f"{grid[31][0]:%Y-%m-%d} failed: too few bonds" in printed.err
    assert "100/100" in printed.err and "99 of 100 dates fitted" in printed.out

    table = pd.read_csv("out.csv", engine="pyarrow")
    assert len(table) == 1190 and table["id"][0] == "'=B0"
    for name in ("cheap_bp", "z_score"):
        found = table.pivot(index="date", columns="id", values=name)[table["id"][:12]]
        expected = figures(RV_HISTORY(market.bonds, grid, MODEL, f"output={name}"))
        np.testing.assert_array_equal(found, expected)
    assert table["status"][360].startswith("no curve on this date")
    expected = columns(RV_BACKTEST(market.bonds, grid, MODEL, "cost=0.2"))
    assert pd.read_parquet("pnl.parquet")["pnl"].tolist() == expected["pnl"]


def test_parquet_and_long_files_read_alike(run, in_process, grid, tmp_path, monkeypatch):
    grid = grid[:26]
    frame = pd.DataFrame(grid[1:], columns=grid[0]).set_index("date")
    frame.to_parquet("grid.parquet")
    frame.rename_axis(None).tz_localize("Asia/Tokyo").to_parquet("unnamed.parquet")
    header, *rows = as_rows(grid)
    pd.DataFrame(rows, columns=header).astype({"id": "category"}).to_parquet("rows.parquet")
    (tmp_path / "across.csv").write_text(csv_text(transposed(grid)).replace("'=", "="))
    text = csv_text(as_rows(grid)).replace("'=", "=").replace(",", ";").replace(".", ",")
    (tmp_path / "pieces.csv").write_text(text.replace("\n", "\r"))

    assert run("--out", "expected.parquet", prices="across.csv") == 0
    expected = pd.read_parquet("expected.parquet")
    assert expected["id"][0] == "=B0" and expected["date"][0] == datetime(2024, 1, 3).date()
    assert expected["z_score"].notna().sum() == 5 * 12
    monkeypatch.setattr(history_files, "_PIECE_BYTES", 1_000)
    for name in ("grid.parquet", "unnamed.parquet", "rows.parquet", "pieces.csv"):
        assert run("--out", "out.parquet", prices=name) == 0
        assert pd.read_parquet("out.parquet").equals(expected), name


def test_cores_and_a_cluster_agree_to_the_bit_though_workers_die(run, tmp_path, monkeypatch):
    monkeypatch.setattr(history_workers, "DATES_A_TASK", 2)
    others, killed = set(active_children()), []

    def kill_a_local_worker():
        worker = next(child for child in active_children() if child not in others)
        killed.append(worker.pid)
        worker.kill()

    monkeypatch.setattr(command, "on_cores", killing(command.on_cores, kill_a_local_worker))
    assert run("--out", "local.csv", "--backtest", "local-pnl.csv", "--workers", "2") == 0

    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=loopback,
        local_directory=tmp_path,
        silence_logs=50,
    ) as cluster:

        def kill_a_busy_worker():
            states = cluster.scheduler.workers
            busiest = max(states, key=lambda address: len(states[address].processing))
            assert states[busiest].processing
            (nanny,) = (n for n in cluster.workers.values() if n.worker_address == busiest)
            killed.append(nanny.pid)
            os.kill(nanny.pid, 9)

        monkeypatch.setattr(command, "on_cluster", killing(command.on_cluster, kill_a_busy_worker))
        outputs = "--out", "dask.csv", "--backtest", "dask-pnl.csv"
        assert run(*outputs, "--scheduler", cluster.scheduler_address) == 0

    assert len(killed) == 2
    for suffix in (".csv", "-pnl.csv"):
        assert (tmp_path / f"dask{suffix}").read_bytes() == (
            tmp_path / f"local{suffix}"
        ).read_bytes()
    assert pd.read_csv("dask.csv")["cheap_bp"].notna().sum() == 99 * 12


def test_an_exception_costs_only_its_date(run, in_process, grid, monkeypatch, capsys):
    days = Refit.days

    def failing(refit, panel):
        if np.datetime64(grid[5][0]) in panel.dates:
            raise MemoryError("full")
        return days(refit, panel)

    monkeypatch.setattr(Refit, "days", failing)
    assert run("--out", "out.csv") == 0
    printed = capsys.readouterr()
    assert "MemoryError: full" in printed.err and "98 of 100" in printed.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--out prices.csv", "is an input file"),
        ("--out out.xlsx", "must end in .csv or .parquet"),
        ("--out a.csv --backtest a.csv", "the same file"),
        ("--out a.csv --set lag=2", "add --backtest FILE"),
        ("--out a.csv --set window", "must be NAME=VALUE"),
        ("--out a.csv --set output=z_score", "not an option of bondrv history"),
        ("--out a.csv --set max_years=3", "no date has a curve"),
        ("--out a.csv --model nelson", "is not one of"),
    ],
)
def test_refusals(run, in_process, tmp_path, capsys, arguments, words):
    assert run(*arguments.split()) == 2
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bonds.csv", "prices.csv"]


def test_files_that_cannot_be_read(run, tmp_path, capsys, monkeypatch):
    (tmp_path / "cut.parquet").write_bytes(b"PAR1 and no more")
    monkeypatch.setattr(history_files, "_PIECE_BYTES", 1_000)
    monkeypatch.setattr(history_files, "MAX_ROWS", 500)
    problems = {"cut.parquet": "not valid Parquet", "no.csv": "No such", "prices.csv": "500 rows"}
    for name, words in problems.items():
        assert run("--out", "out.csv", prices=name) == 2
        assert words in capsys.readouterr().err


def test_a_scheduler_that_is_not_there_and_missing_extras(run, monkeypatch, capsys):
    monkeypatch.setattr(history_workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as own:  # bound but not listening, so that no one else has the port
        own.bind(("127.0.0.1", 0))
        cluster = "--out", "a.csv", "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}"
        assert run(*cluster) == 2 and "cannot be reached" in capsys.readouterr().err
        assert run(*cluster, "--workers", "2") == 2 and "--workers" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        monkeypatch.setitem(sys.modules, "pyarrow", None)
        for arguments, extra in ((cluster, "cluster"), (("--out", "a.parquet"), "parquet")):
            assert run(*arguments) == 2
            message = capsys.readouterr().err
            path = message.partition('pip install "')[2].partition(f'[{extra}]"')[0]
            assert f"needs the {extra} extra" in message and os.path.exists(path)

"""RV_BACKTEST: its P&L against a ledger kept with QuantLib, and what it must not earn."""

from datetime import datetime

import numpy as np
import pytest
import QuantLib as ql

from bondrv.udfs import RV_BACKTEST, RV_HISTORY
from bondrv.workbooks.files.quotes import read_quote_file
from support.baskets import with_column
from support.histories import figures, made_market
from support.quantlib import DAY_COUNTS, ql_date, ql_fixed_bond
from support.shared import market_file
from support.sheets import column, columns, records

FAST = "US_TREASURY; model=ytm"


def ledger(market, z_scores, lag, cost, repo):
    """A cash account and its holdings, marked each day: the account's worth, and the sides."""
    bonds = [ql_fixed_bond(market.settles[0], *row[1:]) for row in market.bonds[1:]]
    size, terms = len(bonds), (DAY_COUNTS["ACT/ACT"], ql.Compounded, ql.Semiannual)
    orders, side = [], [0] * size
    for row in z_scores:
        for n, z in enumerate(row):
            if abs(z) > 2:
                side[n] = np.sign(z)
            elif (side[n] == 1 and z < 0.5) or (side[n] == -1 and z > -0.5):
                side[n] = 0
        orders.append(side.copy())
    orders = [[0] * size] * lag + orders

    face, position, held = np.zeros((3, size))
    cash, borrowed, paid, worth, before = 0.0, 0.0, 0.0, [], ql_date(market.settles[0])
    for settle, yields, wanted in zip(
        map(ql_date, market.settles), market.yields, orders, strict=False
    ):
        pairs = list(zip(bonds, yields.tolist(), strict=True))
        dirty = np.array([bond.dirtyPrice(y, *terms, settle) for bond, y in pairs])
        duration = np.array(
            [
                ql.BondFunctions.duration(b, y, *terms, ql.Duration.Modified, settle)
                for b, y in pairs
            ]
        )
        dv01 = dirty * duration / 1e4
        coupons = [
            sum(f.amount() for f in b.cashflows() if before < f.date() <= settle) for b in bonds
        ]
        cash += face @ coupons - borrowed * repo * (settle - before) / 360
        paid += np.abs(position) @ coupons

        position = np.where(wanted == held, position, wanted / dv01)
        factors = np.array([np.ones(size), duration])
        hedge = np.linalg.lstsq(factors, -factors @ (position * dv01))[0] / dv01
        dealt = position + hedge - face
        cash -= dealt @ dirty + cost * np.abs(dealt) @ dv01
        face, held, before = face + dealt, np.array(wanted), settle
        borrowed = face @ dirty
        worth.append(cash + borrowed)
    assert paid > 0, "no coupon fell on a position"
    return worth, np.array(orders[: len(worth)])


@pytest.mark.parametrize(("lag", "cost", "repo"), [(1, 0.25, 0.05), (0, 0, 0), (3, 1, -0.005)])
def test_pnl_matches_a_ledger_kept_with_quantlib(lag, cost, repo):
    market = made_market(dates=70, bonds=12)
    market.bonds[4][1] = datetime(2030, 3, 15)
    market.yields[42:60, 3] += 8e-4
    grid, rules = market.prices(), f"window=30; lag={lag}; cost={cost}; repo={repo}"
    z_scores = figures(RV_HISTORY(market.bonds, grid, FAST, "window=30; output=z_score"))
    worth, sides = ledger(market, z_scores, lag, cost, repo)

    table = columns(RV_BACKTEST(market.bonds, grid, FAST, rules))
    assert list(table) == ["date", "pnl", "cumulative", "positions", "status"]
    assert table["date"] == market.dates and table["pnl"][: 20 + lag] == [0] * (20 + lag)
    assert table["cumulative"] == pytest.approx(worth, abs=1e-7)
    assert table["positions"] == np.abs(sides).sum(axis=1).tolist()

    (summary,) = records(RV_BACKTEST(market.bonds, grid, FAST, rules, "output=summary"))
    first = np.abs(sides).sum(axis=1).nonzero()[0][0]
    daily, span = np.diff(worth)[first - 1 :], market.dates[-1] - market.dates[first]
    yearly = (len(daily) - 1) / span.days * 365.25
    assert summary["sharpe"] == pytest.approx(daily.mean() / daily.std(ddof=1) * yearly**0.5)
    falls = (peak - later for n, peak in enumerate(worth) for later in worth[n:])
    assert summary["max_drawdown"] == pytest.approx(max(falls))
    assert summary["trades"] == ((sides[:-1] != 0) & (sides[1:] != sides[:-1])).sum()
    assert summary["open_positions"] == np.abs(sides[-1]).sum()


def test_trades_add_up_to_the_book():
    market = made_market()
    grid = market.prices()
    trades = records(RV_BACKTEST(market.bonds, grid, FAST, "output=trades"))
    (summary,) = records(RV_BACKTEST(market.bonds, grid, FAST, "output=summary"))
    assert sum(trade["pnl"] for trade in trades) == pytest.approx(summary["total_pnl"])
    closed = [trade for trade in trades if trade["exit_date"]]
    assert summary["hit_rate"] == np.mean([trade["pnl"] > 0 for trade in closed])

    cheap = records(RV_HISTORY(market.bonds, grid, FAST, "output=cheap_bp"))
    cheap = {row["date"]: row for row in cheap}
    moves = [
        (cheap[t["entry_date"]][t["id"]] - cheap[t["exit_date"]][t["id"]])
        * (1 if t["signal"] == "BUY" else -1)
        for t in closed
    ]
    assert [trade["convergence_bp"] for trade in closed] == pytest.approx(moves)
    assert summary["mean_convergence_bp"] == pytest.approx(np.mean(moves))


def test_independent_noise_earns_nothing_once_lagged():
    market = made_market(dates=400, bonds=40, noise_bp=2, seed=5)
    grid = market.prices()

    def t_statistic(lag):
        pnl = columns(RV_BACKTEST(market.bonds, grid, FAST, f"lag={lag}; output=trades"))["pnl"]
        assert len(pnl) > 500
        return np.mean(pnl) / np.std(pnl) * len(pnl) ** 0.5

    assert t_statistic(0) > 30 and abs(t_statistic(1)) < 2


def flat_market(name="US_TREASURY"):
    """Every yield is 4.5%, but that of B8 is 10 bp higher from the 26th date."""
    market = made_market(dates=60, bonds=30, name=name)
    market.yields[:] = 0.045
    market.yields[25:, 8] += 10e-4
    return market


HOLD = "model=ytm; degree=0; exit=0"


def held(market, grid=None, *options):
    bonds = with_column(market.bonds, "fit", {"B8": False})
    return columns(RV_BACKTEST(bonds, grid or market.prices(), market.name, HOLD, *options))


def test_a_dislocation_that_closes_earns_its_basis_points():
    market = flat_market()
    market.yields[30:, 8] -= 10e-4
    table = held(market)
    assert table["positions"][24:33] == [0, 0, 1, 1, 1, 1, 1, 0, 0]
    assert table["cumulative"][-1] == pytest.approx(10, abs=0.1)
    # The hedge has the position's DV01, and each is dealt twice.
    assert held(market, None, "cost=0.5")["cumulative"][-1] == pytest.approx(8, abs=0.2)


def test_level_and_slope_are_hedged():
    market = flat_market()
    market.yields[40:] += 10e-4
    market.yields[50:] += np.linspace(0, 10e-4, 30)
    pnl = held(market, None, "entry=25")["pnl"]
    assert abs(pnl[40]) < 0.05 and abs(pnl[50]) < 0.5


@pytest.mark.parametrize(
    ("name", "term", "value"),
    [
        ("US_TREASURY", "redemption", 100),
        ("UK_GILT", "redemption", 100),
        ("US_TREASURY", "sinking", "2024-03-07@30"),
        ("US_TREASURY", "coupon_steps", "2024-03-07@7%"),
        ("US_TREASURY", "calls", "2027-03-07@90"),
    ],
)
def test_a_payment_is_neither_lost_nor_counted_twice(name, term, value):
    """A coupon is worth 40 bp, and the gilt goes ex-dividend a week before it."""
    market = flat_market(name)
    market.bonds[9][1:] = datetime(2031, 3, 7), 0.045
    market.bonds = with_column(market.bonds, term, {"B8": value})
    table = held(market)
    assert table["positions"][26:] == [1] * 34
    assert np.abs(table["pnl"]).max() < (0.5 if term == "sinking" else 0.05)


def test_a_position_without_a_price_moves_with_the_curve_and_is_not_traded():
    market = flat_market()
    market.yields[35:] += 20e-4
    market.yields[37:, 8] -= 10e-4
    grid = market.prices()
    for row in grid[34:41]:
        row[9] = grid[33][9]
    table = held(market, grid)
    assert np.abs(table["pnl"][:40]).max() < 0.2 and table["pnl"][40] == pytest.approx(10, abs=0.3)
    assert table["positions"][33:43] == [1] * 8 + [0, 0]


@pytest.mark.parametrize("min_years", [0, 0.03])
def test_a_bond_near_maturity_is_sold_or_redeemed(min_years):
    market = flat_market()
    market.bonds[9][1] = market.settles[50]
    rules = f"min_years={min_years}; entry=100"
    table = columns(RV_BACKTEST(market.bonds, market.prices(), market.name, HOLD, rules))
    lives = np.array([(market.settles[50] - day).days / 365 for day in market.settles])
    last_held = (lives < min_years).argmax() if min_years else 49
    assert table["positions"][last_held : last_held + 2] == [1, 0]
    # So short a bond is held in great size: missing its redemption would cost 100,000 bp.
    assert np.abs(table["pnl"]).max() < 5


def test_holidays_and_failed_dates_keep_their_rows_and_lose_no_pnl():
    market = flat_market()
    market.yields[40:, 8] -= 5e-4
    grid = market.prices()
    expected = held(market, grid)["cumulative"][-1]
    grid[41][1:] = [None] * 8 + [grid[41][9]] + [None] * 21
    table = held(market, [*grid, [datetime(2024, 2, 19), *grid[32][1:]]])
    assert table["date"][32] == datetime(2024, 2, 19) and table["status"][32].startswith("closed")
    assert table["status"][41].startswith("no curve, so no trading: too few bonds")
    assert [(table["pnl"][n], table["positions"][n]) for n in (32, 41)] == [(0, 1), (0, 1)]
    assert table["cumulative"][-1] == pytest.approx(expected, abs=0.01)


def test_adding_dates_never_changes_an_earlier_row():
    market = made_market(dates=50)
    grid = market.prices()
    for row in grid[1:45]:
        row[3] = None
    whole = RV_BACKTEST(market.bonds, grid, "US_TREASURY; cost=0.3")
    assert whole[35][3] + whole[43][3] > 0
    for cut in (36, 44):
        assert RV_BACKTEST(market.bonds, grid[:cut], "US_TREASURY; cost=0.3") == whole[:cut]


def test_a_special_repo_is_earned_by_its_holder():
    market = flat_market()
    usual = held(market, None, "repo=0.045; columns=financing")["financing"]
    rates = column([0.035 if n == 8 else 0.045 for n in range(30)])
    special = held(market, None, "repo", rates, "columns=financing")["financing"]
    # One point for a day, on a holding worth 10,000 over its duration of about 6.
    assert usual[27] - special[27] == pytest.approx(0.01 / 360 * 1e4 / 6, rel=0.05)


@pytest.mark.parametrize(
    ("option", "words"),
    [("exit=3", "must not be above entry"), ("repo=4.5", "repo 4.5"), ("lag=-1", "from 0 to 250")],
)
def test_refusals(option, words):
    market = made_market(dates=3)
    assert words in RV_BACKTEST(market.bonds, market.prices(), FAST, option)


def test_a_history_too_short_to_trade():
    market = made_market(dates=3)
    (summary,) = records(RV_BACKTEST(market.bonds, market.prices(), FAST, "output=summary"))
    assert (summary["total_pnl"], summary["trades"], summary["sharpe"]) == (0, 0, "")
    assert len(RV_BACKTEST(market.bonds, market.prices(), FAST, "output=trades")) == 1


@pytest.fixture(scope="module")
def france():
    """The two files as they are; only the prices' names tell a BTAN from an OAT."""
    bonds, prices = (read_quote_file(market_file(f"france-{n}.csv")) for n in ("terms", "prices"))
    lags = column([1 if row[0].startswith("BTAN") else 3 for row in prices[1:]])
    return bonds, prices, "EUR_GOVT; match_by=order", "settle_days", lags


def test_french_history(france):
    table = {row["id"]: row for row in records(RV_HISTORY(*france))}
    assert len(table) == 45 and sum(row["z_score"] != "" for row in table.values()) == 41
    assert table["FR0000571044"]["status"].startswith("stale")
    assert max(abs(row["mean_bp"] or 0) for row in table.values()) < 5


def test_french_backtest_pays_only_without_lag_or_cost(france):
    table = columns(RV_BACKTEST(*france))
    closed = [day for day, why in zip(table["date"], table["status"], strict=True) if why]
    assert closed == [datetime(2007, 12, 25), datetime(2007, 12, 26), datetime(2008, 1, 1)]
    assert len(table["date"]) == 67
    instant, costly = (
        columns(RV_BACKTEST(*france, o))["cumulative"] for o in ("lag=0", "cost=0.25")
    )
    assert instant[-1] > 2 * table["cumulative"][-1] > 0 > costly[-1]

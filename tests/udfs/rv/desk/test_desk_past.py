"""Today's screen against a grid of earlier residuals."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import RICH_CHEAP, RV_HISTORY, RV_SCREEN
from support.baskets import SETTLE, made_bonds, repriced
from support.histories import made_market
from support.sheets import columns, records

UST = "US_TREASURY"
TABLE = repriced(made_bonds(count=60, noise_bp=0.5), {"B30": -0.25, "B40": 0.4})


def grid(*rows, ids=("B30", "B40", "B5")):
    """Newest first, the first a day before settlement."""
    return [["date", *ids], *([SETTLE - timedelta(n), *row] for n, row in enumerate(rows, 1))]


def with_past(past, *options, function=RV_SCREEN):
    return records(function(SETTLE, TABLE, UST, "past", past, *options))


@pytest.mark.parametrize("function", [RV_SCREEN, RICH_CHEAP])
def test_the_past_adds_four_columns_before_status(function):
    values = np.random.default_rng(0).normal(1, 2, (30, 3))
    found = with_past(grid(*values.tolist()), "window=25", function=function)
    assert list(found[0])[-6:] == "signal change_bp mean_bp history_z is_new status".split()
    for each, past in zip((found[30], found[40], found[5]), values[:25].T, strict=True):
        assert each["change_bp"] == approx(each["cheap_bp"] - past[0])
        assert each["mean_bp"] == approx(past.mean())
        assert each["history_z"] == approx((each["cheap_bp"] - past.mean()) / past.std(ddof=1))
    assert found[6]["change_bp"] == found[6]["mean_bp"] == found[6]["history_z"] == ""


def test_a_short_past_has_a_mean_but_no_score():
    found = with_past(grid([1, None, 0], [3, 5, 0]))
    assert (found[30]["mean_bp"], found[30]["history_z"]) == (2, "")
    assert found[40]["mean_bp"] == 5


@pytest.mark.parametrize(("blanks", "is_recent"), [(1, True), (4, True), (5, False)])
def test_a_bond_is_compared_with_its_own_last_residual_if_that_is_recent(blanks, is_recent):
    bond = with_past(grid(*[[None, 0, 0]] * blanks, [7, 0, 0]))[30]
    assert bond["change_bp"] == (approx(bond["cheap_bp"] - 7) if is_recent else "")
    assert bond["is_new"] == (not is_recent)


@pytest.mark.parametrize(
    ("last", "options", "is_new"),
    [
        ([2.1, -2.1], "", False),
        ([1.9, -1.9], "", True),
        ([-7, 7], "", True),
        ([None, None], "", False),
        ([2.5, -2.5], "min_z=6", True),  # the noise is at least 0.5 bp
        ([4.5, -4.5], "min_z=6", False),
        ([2.2, -2.2], "threshold=0.17", True),
    ],
)
def test_a_signal_is_new_if_the_last_residual_would_not_give_it(last, options, is_new):
    found = with_past(grid([*last, 9], [7, -7, 0]), options)
    assert [found[row]["signal"] for row in (30, 40, 5)] == ["BUY", "SELL", ""]
    assert [found[row]["is_new"] for row in (30, 40, 5)] == [is_new, is_new, False]


def test_a_grid_with_no_dates_yet_leaves_the_columns_blank():
    found = with_past(grid())[30]
    assert found["signal"] == "BUY" and found["is_new"] == found["change_bp"] == ""


def test_the_grid_of_rv_history_serves_and_gives_its_score():
    market = made_market(dates=30)
    prices, options = market.prices(), (UST, "model=smooth")
    past = RV_HISTORY(market.bonds, prices[:-1], *options, "output=cheap_bp")
    today = [[*row, p] for row, p in zip(market.bonds, ["price", *prices[-1][1:]], strict=True)]
    found = columns(RV_SCREEN(market.settles[-1], today, UST, "past", past))
    expected = columns(RV_HISTORY(market.bonds, prices, *options))
    assert found["history_z"] == approx(expected["z_score"], abs=1e-6)


@pytest.mark.parametrize(
    ("past", "words"),
    [
        ([["date", "B30"], ["soon", 1]], "is not a date"),
        ([*grid([1, 2, 3]), *grid([1, 2, 4])[1:]], "more than once"),
    ],
)
def test_a_grid_that_cannot_be_read_says_why(past, words):
    assert words in RV_SCREEN(SETTLE, TABLE, UST, "past", past)


def test_a_date_that_is_not_past_or_a_cell_that_is_no_number_is_a_doubt():
    found = with_past([*grid([1, "x", 3]), [SETTLE, 9, 9, 9]])[30]
    assert found["mean_bp"] == 1
    assert "not before settlement" in found["status"] and '"x"' in found["status"]
    assert 'but ids such as "X"' in with_past(grid([1], ids=["X"]))[0]["status"]


def test_a_past_of_prices_is_doubted():
    prices = [TABLE[row][3] + 0.3 for row in (31, 41, 6)]
    assert "past looks like prices" in with_past(grid(prices))[30]["status"]
    assert with_past(grid([12, -9, 0.2]))[30]["status"] == ""

"""RV_TICKET's columns on request, against the functions that give each figure for one bond."""

from datetime import timedelta
from statistics import fmean, stdev

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import BOND_CARRY, FIT_CURVE, RV_SCREEN, RV_TICKET
from support.baskets import SETTLE, made_bonds
from support.sheets import records

BONDS = made_bonds(count=40, noise_bp=3)
FLY = [["B10", "SELL"], ["B20", 1e7], ["B30", "SELL"]]
HELD = "US_TREASURY; horizon=3M; repo=4%"


def by_id(result):
    return {row["id"]: row for row in records(result)}


@pytest.mark.parametrize("model", ["smooth", "ns"])
def test_the_roll_down_is_that_of_bond_carry(model):
    asked = f"model={model}; columns=id,face,dv01,carry,pull_to_par,rolldown,carry_roll_bp"
    *legs, total = records(RV_TICKET(SETTLE, BONDS, FLY, HELD, asked))
    curve = FIT_CURVE(SETTLE, BONDS, "US_TREASURY", "model", model)
    held = by_id(BOND_CARRY(SETTLE, BONDS, curve, "3M", "US_TREASURY; repo=4%"))
    expected = [held[leg["id"]]["rolldown"] * leg["face"] / 100 for leg in legs]
    assert [row["rolldown"] for row in (*legs, total)] == approx([*expected, sum(expected)])
    earned = total["carry"] + total["pull_to_par"] + total["rolldown"]
    assert total["carry_roll_bp"] == approx(earned / legs[1]["dv01"])


def test_the_trades_gap_and_past_are_its_legs_by_weight():
    grid = np.random.default_rng(1).normal(size=(30, 3))
    past = [["date", "B10", "B20", "B30"]]
    past += [[SETTLE - timedelta(back), *row] for back, row in enumerate(grid.tolist(), 1)]
    asked = "id,dv01,yield,weight,pickup_bp,cheap_bp,gap_value,change_bp,mean_bp,history_z"
    *legs, total = records(
        RV_TICKET(SETTLE, BONDS, FLY, "US_TREASURY", "past", past, "columns", asked)
    )
    weights, screen = np.array([-0.5, 1, -0.5]), by_id(RV_SCREEN(SETTLE, BONDS, "US_TREASURY"))
    now, before = weights @ [screen[id_]["cheap_bp"] for id_, _ in FLY], grid @ weights
    assert [leg["weight"] for leg in legs] == approx(weights)
    assert total["pickup_bp"] == approx(1e4 * weights @ [leg["yield"] for leg in legs], abs=1e-5)
    assert [total["cheap_bp"], total["change_bp"]] == approx([now, now - before[0]])
    assert total["gap_value"] == approx(now * legs[1]["dv01"])
    assert total["mean_bp"] == approx(fmean(before))
    assert total["history_z"] == approx((now - fmean(before)) / stdev(before))


def test_a_table_too_small_for_a_curve_still_has_its_ticket():
    legs, asked = [["B0", -1e6], ["B1", "BUY"]], "columns=invoice,rolldown,status_code"
    sold, _, total = records(RV_TICKET(SETTLE, BONDS[:3], legs, HELD, asked))
    assert sold["invoice"] < 0
    assert (sold["rolldown"], total["rolldown"], sold["status_code"]) == ("", "", "no_curve")


def test_a_trade_that_lacks_a_leg_has_no_figures_of_its_own():
    legs, asked = [["B10", 1e6], ["B999", -1e6]], "columns=cheap_bp,pickup_bp,gap_value,rolldown"
    found, _, total = RV_TICKET(SETTLE, BONDS, legs, HELD, asked)[1:]
    assert found[0] != ""
    assert total == [""] * 4

"""Doubts and failures: where they show, and what they never change."""

import pytest
from pytest import approx

from bondrv.udfs import BOND_DURATION, BOND_MEASURES, BOND_PRICE, BOND_YIELD, BONDRV_WHY, RICH_CHEAP
from support.baskets import SETTLE, made_bonds, repriced
from support.sheets import columns, records

BOND = "2026-12-22", "2034-11-15", 0.0425


def latest():
    return tuple(records(BONDRV_WHY())[0].values())


def test_a_doubt_changes_no_figure_and_why_tells_it():
    assert BOND_DURATION(*BOND, 0.044, "US_TREASURY") == approx(0.061, abs=5e-4)
    function, message = latest()
    assert function == "BOND_DURATION"
    assert message.startswith("doubt: price 0.044 looks like a yield")


def test_strict_fails_only_the_doubted_row():
    sound, doubted = BOND_YIELD(*BOND, [[99], [0.044]], "US_TREASURY; strict=TRUE")
    assert sound == BOND_YIELD(*BOND, [[99], [0.044]], "US_TREASURY")[0]
    assert doubted[0].startswith("#N/A doubt: price 0.044")


def test_a_doubt_of_the_whole_table_is_in_every_status_or_fails_it_under_strict():
    table = [["maturity", "coupon", "yield", "Kurs"], *[["2034-11-15", 4.25, 5, 99]] * 2]
    statuses = columns(BOND_MEASURES(SETTLE, table, "UST"))["status"]
    assert [status[:6] for status in statuses] == ["doubt:"] * 2
    assert BOND_MEASURES(SETTLE, table, "UST; strict=TRUE") == f"#ERROR {statuses[0]}"


def test_a_doubted_row_keeps_its_figures_and_loses_its_signal():
    table = [[*row, None] for row in repriced(made_bonds(noise_bp=1), {"B20": -0.5})]
    table[0][-1] = "call_date"
    before = {row["id"]: row for row in records(RICH_CHEAP(SETTLE, table, "UST"))}
    assert before["B20"]["signal"] == "BUY"
    table[21][-1] = "2025-06-15"
    after = {row["id"]: row for row in records(RICH_CHEAP(SETTLE, table, "UST"))}
    assert after["B20"]["cheap_bp"] == approx(before["B20"]["cheap_bp"])
    assert (after["B20"]["signal"], after["B20"]["status"][:6]) == ("", "doubt:")


def test_an_unreadable_option_in_a_figure_is_a_real_error():
    assert BOND_YIELD(*BOND, 99, "frequncy=1").startswith("#N/A")
    assert latest() == ("BOND_YIELD", 'unknown option "frequncy"; did you mean frequency?')
    assert BOND_YIELD(*BOND, 99, "frequncy=1; errors=text").startswith("#ERROR")


@pytest.mark.parametrize("word", ["USD", "TSY", "cpn", "govvy"])
def test_a_hint_is_close_in_meaning_or_not_given(word):
    assert "did you mean" not in BOND_YIELD(*BOND, 99, word)


def test_bare_numbers_are_excels_redemption_frequency_and_basis():
    # The examples in Microsoft's help for PRICE and YIELD.
    assert BOND_PRICE("2008-02-15", "2017-11-15", 0.0575, 0.065, 100, 2, 0) == approx(94.63436162)
    assert BOND_YIELD("2008-02-15", "2016-11-15", 0.0575, 95.04287, 100, 2) == approx(0.065)
    assert BOND_YIELD(*BOND, 99, 102, 1, 3) == BOND_YIELD(
        *BOND, 99, "redemption=102; frequency=1; excel_basis=3"
    )

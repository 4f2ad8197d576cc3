"""Far gaps, clusters of wild prices, mixed groups and failed fits give no signal, and say so."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bondrv.addin.cli.app import main
from bondrv.core.faults import Code
from bondrv.udfs import FIT_CURVE, FIT_SMOOTH, RICH_CHEAP, RV_HISTORY, RV_SCREEN
from bondrv.workbooks.files.output import csv_text
from support.baskets import SETTLE, fields, with_column
from support.histories import made_market
from support.rough_baskets import KINDS, rough_basket, table_at
from support.shared import market_file
from support.sheets import records

UST, CORP, BP = "US_TREASURY", "US_CORP", 1e-4
COLUMNS = "columns=id,model_yield,cheap_bp,rank,signal,fitted,status,status_code"
YEARS = np.geomspace(1, 30, 40)
PLANTED = {"B10": "BUY", "B25": "SELL"}


def curve(years):
    return 0.045 - 0.008 * np.exp(-years / 4)


def basket(more_years=(), more_bp=(), noise_bp=0.5, market=UST):
    """Forty bonds, of which two are 8 bp off; and from B40 on, more that lie so far off."""
    years, random = np.append(YEARS, more_years), np.random.default_rng(0)
    gaps = np.append(np.zeros(40), np.broadcast_to(more_bp, len(more_years)))
    gaps[[10, 25]] = 8, -8
    gaps += random.normal(0, noise_bp, len(years))
    return table_at(
        years, random.integers(24, 44, len(years)) / 800, curve(years) + gaps * BP, market
    )


def screened(table, *options, market=UST):
    return records(RV_SCREEN(SETTLE, table, market, COLUMNS, *options))


def signals(found):
    return {each["id"]: each["signal"] for each in found if each["signal"]}


def having(found, code):
    return [each["id"] for each in found if each["status_code"] == code]


def ids(table, first=0):
    return [row[0] for row in table[1 + first :]]


@pytest.mark.parametrize("gap_bp", [60, -60, 90, -95])
@pytest.mark.parametrize("noise_bp", [0.5, 3])
def test_a_gap_under_100_bp_is_suspect_and_sways_no_other_bond(gap_bp, noise_bp):
    table = basket([4.2], gap_bp, noise_bp)
    found, without = screened(table), screened(table[:-1])
    assert having(found, Code.SUSPECT) == ["B40"]
    assert found[-1]["cheap_bp"] == approx(gap_bp, abs=3 * noise_bp)
    assert (found[-1]["rank"], found[-1]["fitted"]) == ("", False)
    assert [each["cheap_bp"] for each in found[:-1]] == approx(
        [each["cheap_bp"] for each in without]
    )
    assert signals(found) == signals(without)
    assert fields(FIT_SMOOTH(SETTLE, table, UST))["n_bonds"] == 40


def test_a_gap_that_real_markets_show_keeps_its_signal():
    assert signals(screened(basket([4.2], 35))) == PLANTED | {"B40": "BUY"}


def test_a_wide_gap_in_a_noisy_credit_keeps_its_signal():
    assert signals(screened(basket([4.2], 90, 15, CORP), market=CORP))["B40"] == "BUY"


def test_far_bonds_cast_doubt_on_lesser_gaps_on_their_side_only():
    found = screened(basket([2.5, 4.2, 7, 11], [-35, -70, -80, 35]))
    assert having(found, Code.SUSPECT) == ["B40", "B41", "B42"]
    assert signals(found) == PLANTED | {"B43": "BUY"}


def test_a_far_bond_is_suspect_though_it_is_not_fitted():
    found = screened(with_column(basket([4.2], 80), "fit", {"B40": False}))
    assert having(found, Code.SUSPECT) == ["B40"]


@pytest.mark.parametrize("model", ["ns", "svensson", "spline", "ytm"])
def test_the_desks_screen_finds_far_gaps_under_any_model(model):
    found = screened(basket([2.5, 4.2], -80), f"model={model}")
    assert having(found, Code.SUSPECT) == ["B40", "B41"]
    assert not found[-1]["fitted"]


def with_issuers(table, issuer):
    """The bonds from B40 on are of another `issuer`."""
    return with_column(
        table, "issuer", dict.fromkeys(ids(table), "A") | dict.fromkeys(ids(table, 40), issuer)
    )


def test_a_small_group_has_far_gaps_too():
    table = with_issuers(basket([2, 3, 5, 6, 7, 9, 12], [30, 30, 30, 110, 30, 30, 30]), "B")
    assert having(screened(table, market=CORP), Code.SUSPECT) == ["B43"]


@pytest.mark.parametrize("years", [1, 1.3, 5, 30])
@pytest.mark.parametrize("gaps_bp", [[200] * 6, [-150] * 9, np.linspace(1000, 3000, 9)])
def test_wild_prices_of_one_maturity_do_not_vouch_for_each_other(years, gaps_bp):
    table = basket([years] * len(gaps_bp), gaps_bp)
    found = screened(table)
    assert having(found, Code.SUSPECT) == ids(table, 40)
    assert signals(found) == PLANTED
    classic = records(RICH_CHEAP(SETTLE, table, UST, COLUMNS))
    assert having(classic, Code.SUSPECT) == ids(table, 40)


def test_a_cluster_is_found_though_two_sound_neighbours_lie_far_apart():
    table = basket([5.3, 5.31, *[28] * 9], [20, -20, *[600] * 9])
    assert having(screened(table), Code.SUSPECT) == ids(table, 42)


@pytest.mark.parametrize(
    ("count", "gaps_bp"),
    [(8, 20), (15, -35), (40, 25), (40, 80), (30, 250), (60, [-30, 30] * 30)],
)
def test_families_on_one_curve_look_mixed_until_they_are_told_apart(count, gaps_bp):
    table = basket(np.geomspace(1.2, 28, count), gaps_bp, market=CORP)
    found = screened(table, market=CORP)
    assert not signals(found)
    assert len(having(found, Code.MIXED)) >= 35
    assert all(each["rank"] for each in found if each["status_code"] == Code.MIXED)
    groups = records(RV_SCREEN(SETTLE, table, CORP, "output=groups; columns=group,status_code"))
    assert groups[0]["status_code"] == Code.MIXED
    assert PLANTED.items() <= signals(screened(with_issuers(table, "B"), market=CORP)).items()


@pytest.mark.parametrize(
    ("market", "noise_bp", "mixed"),
    [(UST, 10, False), (UST, 40, True), (CORP, 40, False), (CORP, 120, True)],
)
@pytest.mark.parametrize("model", ["smooth", "ns"])
def test_noise_is_judged_by_the_kind_of_market(market, noise_bp, mixed, model):
    found = screened(basket(noise_bp=noise_bp, market=market), f"model={model}", market=market)
    assert bool(having(found, Code.MIXED)) == mixed
    assert not (mixed and signals(found))


def test_a_curve_that_a_cluster_pulls_away_from_sound_bonds_gives_no_signal():
    """Here the cluster is within ten deviations of the noisy rest, so it is not suspect."""
    found = screened(rough_basket("wild end", 184).table)
    assert having(found, Code.MIXED) and not signals(found)


def test_a_small_noisy_group_looks_mixed():
    table = basket([3, 4, 6, 8, 10, 12], [100, 330, 170, 360, 120, 300], market=CORP)
    found = screened(with_issuers(table, "B"), market=CORP)
    assert set(ids(table, 41)[:-1]) <= set(having(found, Code.MIXED)) <= set(ids(table, 40))
    assert signals(found) == PLANTED


def test_bonds_that_are_pooled_on_purpose_keep_their_signals():
    table = basket(np.geomspace(1.2, 28, 8), 20)
    for found in screened(table, "group_by=none"), records(RICH_CHEAP(SETTLE, table, UST, COLUMNS)):
        assert set(ids(table, 41)) <= signals(found).keys()


def test_fat_tails_alone_do_not_look_mixed():
    random = np.random.default_rng(1)
    for count in [8, 12, 20, 50] * 15:
        years = np.geomspace(1, 30, count)
        table = table_at(years, 0.045, curve(years) + 5 * BP * random.standard_t(5, count))
        assert not having(screened(table), Code.MIXED)


def humped(level):
    """Sound prices on a curve that no straight line comes near."""
    return table_at(YEARS, 0.05, level + 0.06 * np.exp(-(np.log(YEARS / 8) ** 2)))


@pytest.mark.parametrize("function", [FIT_CURVE, RICH_CHEAP, RV_SCREEN])
@pytest.mark.parametrize("model", ["ytm; degree=1", "jpm; degree=1"])
def test_a_failed_fit_is_refused(function, model):
    assert "#ERROR the fit failed" in function(SETTLE, humped(0.02), UST, f"model={model}")
    assert isinstance(function(SETTLE, humped(0.02), UST, "model=smooth"), list)


def test_a_failed_fit_costs_other_groups_nothing():
    table = basket() + [[f"H{row[0]}", *row[1:]] for row in humped(0.02)[1:]]
    found = screened(with_issuers(table, "B"), "model=ytm; degree=1")
    assert having(found, Code.FAILED_FIT) == ids(table, 40)
    assert all(each["cheap_bp"] == each["signal"] == "" for each in found[40:])
    assert all(each["rank"] for each in found[:40])


def test_a_far_gap_enters_no_history():
    market = made_market(dates=30)
    market.yields[-1, 8] += 70 * BP
    found = records(
        RV_HISTORY(
            market.bonds, market.prices(), UST, "model=smooth", "columns=id,signal,status_code"
        )
    )
    assert (found[8]["status_code"], found[8]["signal"]) == (Code.SUSPECT, "")


@pytest.mark.parametrize("kind", KINDS)
def test_no_rough_basket_has_an_absurd_gap_or_a_signal_from_a_failed_fit(kind):
    signalled = 0
    for seed in range(80):
        rough = rough_basket(kind, seed)
        found = screened(rough.table, market=(UST, CORP)[seed % 2])
        low, high = rough.yields.min() - 200 * BP, rough.yields.max() + 200 * BP
        for each, fair in zip(found, rough.fair, strict=True):
            assert low < each["model_yield"] < high, (seed, each)
            if each["signal"]:
                assert abs(each["model_yield"] - fair) < rough.scatter + 50 * BP, (seed, each)
        signalled += bool(signals(found))
    assert signalled >= 15  # or silence would pass


def test_the_daily_report_says_that_a_group_looks_mixed(tmp_path, capsys):
    path = tmp_path / f"{SETTLE - timedelta(1):%Y-%m-%d}.csv"
    path.write_text(csv_text(basket(np.geomspace(1.2, 28, 15), 30)), encoding="utf-8")
    assert main(["daily", str(path), "--market", UST, "--out", str(tmp_path / "out.csv")]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "0 BUY, 0 SELL" in out
    assert re.search("looks mixed, with two families of bonds (29|30|31) bp apart", out)


def test_two_real_governments_with_no_ids_look_mixed_and_neither_does_alone():
    def codes(*countries):
        table = [["maturity", "coupon", "price"]]
        for country in countries:
            terms, prices = (
                pd.read_csv(market_file(f"{country}-2025-{part}.csv"))
                for part in ("terms", "prices")
            )
            table += prices[prices.date == "2025-06-09"].merge(terms)[table[0]].to_numpy().tolist()
        return {code for (code,) in RV_SCREEN("2025-06-11", table, "IT_BTP; columns=status_code")}

    assert Code.MIXED in codes("italy", "spain")
    assert Code.MIXED not in codes("italy") | codes("spain")

"""The desk workbooks in Calc: inputs are changed, and the right figures must follow."""

# ruff: noqa: F811
from datetime import datetime
from math import exp, log, sqrt
from statistics import NormalDist, fmean

import numpy as np
import pytest

import bondrv.udfs as udfs
from bondrv.workbooks import desk_samples, samples
from bondrv.workbooks.example_inputs import EXAMPLE_INPUTS
from support.libreoffice import calc  # noqa: F401
from support.sheets import columns, flat, records
from support.workbooks import example_file, set_option

SETTLE = samples.SETTLE


def filled(book, where):
    """A table's columns, less its spare rows."""
    return columns([row for row in book.read(where) if row[0] != ""])


def panel(book, sheet):
    """The labelled figures in columns A and B. Of two with one label, the first."""
    return dict(reversed(book.read(f"{sheet}!A4:B40")))


def by_id(book, where):
    return {row["id"]: row for row in records(book.read(where)) if row["id"]}


def test_spreads_takes_any_measure_and_any_bonds(calc, tmp_path):
    with calc.open(example_file("spreads", tmp_path)) as book:

        def measures():
            return dict(book.read("Bond!D5:E29"))

        before = measures()
        book.write("Measure", "pecs")
        book.write("Quote", before["pecs"])
        assert measures()["z_spread"] == pytest.approx(175)

        book.write("Maturity", datetime(2034, 12, 22))  # so that par yields the coupon
        book.write("Measure", "price")
        book.write("Quote", 100)
        assert [measures()["yield"], measures()["tsy_spread"]] == pytest.approx([0.06, 187])
        ladder = {row["price"]: row for row in records(book.read("Ladder!A4:H15"))}
        assert ladder[100]["asw"] == pytest.approx(measures()["asw"])
        assert max(abs(ladder[100]["asw_less_i"]), abs(ladder[100]["pecs_less_i"])) < 12
        assert ladder[60]["asw_less_i"] < -200
        assert ladder[60]["pecs_less_i"] > 200

        book.write("Bonds!A3", [[None] * 5])
        book.write("Bonds!A200", [["NEW", 0.05, datetime(2032, 3, 15), 90.0, 90.2]])
        basis = by_id(book, "Result")
        assert "CRP052" not in basis
        assert [basis["NEW"]["rank"], basis["NEW"]["signal"]] == [1, "BUY"]
        pecs = udfs.BOND_PECS(SETTLE, "2032-03-15", 0.05, 90.1, EXAMPLE_INPUTS["Curve"])
        assert basis["NEW"]["pecs"] == pytest.approx(pecs)
        assert book.value("Bond!A3") == book.value("Basis!A3") == ""

        book.write("Maturity", datetime(2020, 1, 15))
        assert "before settlement" in book.value("Bond!A3")
        assert book.errors() == {}


def test_callables_follows_its_vol_and_its_bonds(calc, tmp_path):
    curve = udfs.CURVE_BUILD(SETTLE, *columns(desk_samples.agency_quotes()).values())
    with calc.open(example_file("callables", tmp_path)) as book:
        signals = {name: row["signal"] for name, row in by_id(book, "Result").items()}
        planted = desk_samples.CALLABLE_DISLOCATIONS.items()
        assert {name: word for name, word in signals.items() if word} == {
            name: "BUY" if bp > 0 else "SELL" for name, bp in planted
        }
        prices, vols = filled(book, "Profile!A9:E26"), filled(book, "Profile!G9:H18")
        assert (np.diff(prices["straight"], 2) > 0).all()
        assert (np.diff(prices["callable"][:10], 2) < 0).all()
        assert (np.diff(vols["oas"]) < 0).all()

        book.write("Vol", vols["vol"][2])
        assert panel(book, "Screen")["oas"] == pytest.approx(vols["oas"][2])

        book.write("Bonds!A3", [[None] * 6])
        book.write("Bonds!A100", [["BULLET", 0.05, datetime(2032, 3, 15), None, 95.0, 95.2]])
        book.write("Chosen", "BULLET")
        shown = panel(book, "Screen")
        z_spread = udfs.BOND_ZSPREAD(SETTLE, "2032-03-15", 0.05, 95.1, curve)
        assert [shown["oas"], shown["option_value"]] == pytest.approx([z_spread, 0], abs=1e-6)
        assert [book.value("Screen!E6"), book.value("Screen!A3")] == ["BULLET", ""]

        book.write("TreeVol", 0.1)
        up, down = flat(book.read("Tree!E6:E7"))
        assert up / down == pytest.approx(exp(2 * 0.1 * sqrt(0.5)), rel=1e-3)

        book.write("Bonds!D1", "puts")
        assert "oas and cheap_bp differ" in book.value("Screen!A3")
        assert book.errors() == {}


def test_credit_models_follow_their_inputs(calc, tmp_path):
    with calc.open(example_file("credit-models", tmp_path)) as book:
        before = panel(book, "CVA")
        assert before["cva"] == pytest.approx(sum(filled(book, "Losses")["pv_loss"]))
        book.write("Recovery", 0.7)  # halves the loss
        assert panel(book, "CVA")["cva"] == pytest.approx(before["cva"] / 2)

        book.write("Hazards", [[before["hazard"]]] * 50)
        book.write("Recovery", 0.4)
        assert panel(book, "CVA")["fair_value"] == pytest.approx(before["market price"])
        book.write("Bonds!A6", [[None] * 4])
        book.write("Bonds!A103", [["NEW", before["coupon"], before["maturity"], 100.0]])
        assert book.value("Bonds!E103") == pytest.approx(before["market price"] - 100)
        assert book.value("Bonds!E6") == book.value("Bonds!A3") == ""

        book.write("Debt", 90)
        firm = panel(book, "Structural")
        assets, width = firm["asset_value"], firm["asset_vol"] * sqrt(5)
        d2 = (log(assets / 90) + 0.04 * 5) / width - width / 2
        normal = NormalDist().cdf
        assert assets * normal(d2 + width) - 90 * exp(-0.2) * normal(d2) == pytest.approx(60)
        assert filled(book, "Structural")["merton_default"][4] == pytest.approx(normal(-d2))

        bought = panel(book, "CDS")
        book.write("Side", "sell_protection")
        assert panel(book, "CDS")["market_value"] == pytest.approx(-bought["market_value"])
        book.write("Tenor", "7Y")
        assert panel(book, "CDS")["par_spread"] == pytest.approx(158)

        book.write("Recovery", 1.4)
        book.write("EquityVol", -0.1)
        assert "recovery" in book.value("CVA!A3")
        assert "equity_vol" in book.value("Structural!A3")
        assert book.errors() == {}


def test_history_follows_a_new_bond_and_a_shorter_history(calc, tmp_path):
    bonds, (ids, *dated) = samples.plain_treasuries(), samples.price_history()
    # A twin of the thirtieth bond, which falls a point on the last of the 40 dates kept.
    twin = ["TWIN", *(row[30] for row in dated[:39]), dated[39][30] - 1]
    spare = [None] * (80 - len(ids))
    prices = [[*row, *spare, cell] for row, cell in zip([ids, *dated[:40]], twin, strict=True)]
    with calc.open(example_file("history", tmp_path)) as book:
        book.write("Prices!A1", prices + [[None] * 81] * 220)  # at once: each write refits
        book.write("Bonds!A81", [["TWIN", *bonds[30][1:3]]])
        book.write("Chosen", "TWIN")
        top = records(book.read("Signals!D5:J6"))[0]
        assert [top["id"], top["signal"]] == ["TWIN", "BUY"]

        *past, today = filled(book, "Residuals")["TWIN"]
        assert len(past) == 39
        assert [top["cheap_bp"], top["mean_bp"]] == pytest.approx([today, fmean(past)])
        heat_map = {name: cells for name, *cells in book.read("HeatMap")}
        days = filled(book, "Days")
        assert heat_map["id"] == days["date"][:-31:-1]
        assert heat_map["TWIN"][0] == pytest.approx(top["z_score"])
        assert panel(book, "Signals")["total_pnl"] == pytest.approx(days["cumulative"][-1])

        set_option(book, "cost", 0.5)
        assert sum(filled(book, "Days")["costs"]) == pytest.approx(2 * sum(days["costs"]))
        assert sum(days["costs"]) != 0
        assert book.errors() == {}


def test_what_if_follows_its_scenarios_and_its_positions(calc, tmp_path):
    with calc.open(example_file("what-if", tmp_path)) as book:
        before = book.read("Totals")
        book.write("Scenarios!D7", [[None] * 5])
        book.write("Scenarios!D17", [["One down", -1, None, None, None]])
        after, dv01 = book.read("Totals"), panel(book, "Scenarios")["dv01"]
        assert after[2] == ["", ""]
        assert after[3:10] == before[3:10]
        assert after[12][0] == pytest.approx(dv01, rel=2e-3)

        header, first, *others = desk_samples.positions()
        book.write("Positions!A3", [[None] * len(header)] * len(others))
        book.write("Positions!A100", [["HEDGE", *first[1:5], -first[5] / 2]])
        risk, shown = by_id(book, "Risk"), panel(book, "Scenarios")
        assert shown["dv01"] == pytest.approx(risk[first[0]]["dv01"] / 2)
        carry = by_id(book, "Carry")
        assert list(carry) == [first[0], "HEDGE"]
        assert book.value("Scenarios!A3") == book.value("Trades!A3") == ""

        book.write("Bonds!A500", [["NEW", 0.04, datetime(2035, 3, 15), 95.0, 95.1]])
        assert records(book.read("Switches"))[0]["buy"] == "NEW"

        book.write("Scenarios!E6", "lots")
        assert '"lots" is not a number' in book.value("Scenarios!A3")
        book.write("Positions!C100", datetime(2020, 1, 15))
        assert "HEDGE" in book.value("Scenarios!A3")
        assert book.errors() == {}

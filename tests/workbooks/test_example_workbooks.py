"""Every example workbook, recalculated in LibreOffice Calc and in formualizer."""

# ruff: noqa: F811
from datetime import datetime

import pytest

from bondrv.udfs import CURVE_ZERO, FIT_JPM, FIT_NS, FIT_YTM, RICH_CHEAP, RICH_CHEAP_CREDIT
from bondrv.workbooks import samples
from bondrv.workbooks.example_inputs import EXAMPLE_INPUTS
from bondrv.workbooks.examples import workbook_names
from support.libreoffice import calc  # noqa: F401
from support.sheets import columns, flat, records
from support.workbooks import (
    cached_values,
    differences,
    example_bytes,
    example_file,
    plain,
    set_option,
    spilling,
    stale_in_calc,
)

SCREENS = {
    "rich-cheap": "model=ns",
    "nelson-siegel": "model=ns",
    "jpm-discount": "model=jpm; degree=5; anchor=FALSE",
    "ytm-benchmark": "model=ytm; degree=5; workout=worst_of_next",
}


def cheap_bp(table):
    return {row["id"]: row["cheap_bp"] for row in records(table) if row["id"]}


@pytest.mark.parametrize("name", workbook_names())
def test_calc_finds_no_error_cell_and_no_stale_cached_value(calc, name, tmp_path):
    path = example_file(name, tmp_path)
    with calc.open(path) as book:
        assert book.errors() == {}
        assert stale_in_calc(book, path) == []
        front = flat(book.read(f"{book.sheets()[0]}!"))
        assert not [cell for cell in front if str(cell).startswith("#")]


@pytest.mark.parametrize("name", workbook_names())
def test_real_spills_give_the_cached_values(name):
    engine, cached = spilling(example_bytes(name)), cached_values(example_bytes(name))
    live = differences(cached, lambda sheet, r, c: plain(engine.get_value(sheet, r + 1, c + 1)))
    assert live == []


def test_an_added_bond_reaches_the_short_list_under_real_spills():
    engine = spilling(example_bytes("rich-cheap"))
    for column, value in enumerate(["NEW", 0.04, "2035-03-15", 95.0, 95.1], 1):
        engine.set_value("Bonds", 63, column, value)
    engine.evaluate_all()
    assert [engine.get_value("Screen", 6, column) for column in (5, 12)] == ["NEW", "BUY"]


@pytest.mark.parametrize("name", SCREENS)
def test_bonds_are_added_and_removed_without_editing_a_formula(calc, name, tmp_path):
    header, *bonds = samples.treasuries()
    added = ["007", 0.04, datetime(2035, 3, 15), 95.0, 95.1, None, None, None]
    with calc.open(example_file(name, tmp_path)) as book:
        book.write("Bonds!A10", [[None] * len(header)] * 20)
        book.write("Bonds!A500", [added])
        now = [header, *bonds[:8], *bonds[28:], added]
        expected = cheap_bp(RICH_CHEAP(samples.SETTLE, now, "US_TREASURY", SCREENS[name]))
        assert cheap_bp(book.read("Result")) == pytest.approx(expected, abs=1e-3)
        assert [book.value("Screen!E6"), book.value("Screen!L6")] == ["007", "BUY"]
        assert book.value("Screen!A3") == ""

        book.write("Bonds!A501", [added])
        assert "outside the yellow range" in book.value("Screen!A3")
        book.write("Bonds!A3", [[None] * len(header)] * 500)
        assert book.value("Screen!A3").startswith("#ERROR")
        assert book.value("Screen!E6") == ""
        assert book.errors() == {}


def test_the_chart_follows_the_model_and_says_when_points_leave_it(calc, tmp_path):
    with calc.open(example_file("rich-cheap", tmp_path)) as book:
        set_option(book, "model", "spline")
        assert book.read("Curve")[0] == ["model", "spline"]
        expected = RICH_CHEAP(samples.SETTLE, samples.treasuries(), "US_TREASURY", "model=spline")
        assert cheap_bp(book.read("Result")) == pytest.approx(cheap_bp(expected))
        warning = "Points lie below the axis: clear its minimum"
        assert warning not in book.read("Workings!")[0]
        book.write("Bonds!D20", [[110.0, 110.1]])
        assert warning in book.read("Workings!")[0]


def test_each_restriction_of_the_discount_function(calc, tmp_path):
    restrictions = {"a0 = 1": "", "a0 and short rate": "short_rate=3.85%", "none": "anchor=FALSE"}
    with calc.open(example_file("jpm-discount", tmp_path)) as book:
        for restriction, options in restrictions.items():
            book.write("Restriction", restriction)
            shown = dict(book.read("Curve"))
            basket = samples.SETTLE, samples.treasuries(), "US_TREASURY; degree=5"
            fit = dict(FIT_JPM(*basket, options))
            assert [shown["a0"], shown["a1"]] == pytest.approx([fit["a0"], fit["a1"]], rel=1e-9)


def curve_table(name):
    rows = cached_values(example_bytes(name))["Curve"][3:65]
    return columns([row[3:12] for row in rows])


def test_the_three_components_add_up_to_the_zero_rate():
    table = curve_table("nelson-siegel")
    curve = FIT_NS(samples.SETTLE, samples.treasuries(), "US_TREASURY")
    zero = flat(CURVE_ZERO(curve, table["years"], "compounding=continuous"))
    assert table["sum"] == pytest.approx(zero, abs=1e-9)


@pytest.mark.parametrize("side", ["bid", "ask"])
def test_the_bid_and_ask_curves_are_the_fitted_polynomials(side):
    table = curve_table("ytm-benchmark")
    fit = dict(FIT_YTM(samples.SETTLE, samples.treasuries(), "US_TREASURY; degree=5"))
    expected = [sum(fit[f"{side}_a{k}"] * t**k for k in range(6)) for t in table["years"]]
    assert table[f"{side}_yield"] == pytest.approx(expected, abs=1e-12)


def test_the_credit_screen_follows_its_shapes_and_its_bonds(calc, tmp_path):
    def expected(bonds, *options):
        curve = EXAMPLE_INPUTS["GovtCurve"]
        table = RICH_CHEAP_CREDIT(samples.SETTLE, bonds, curve, "US_CORP", *options)
        return pytest.approx(cheap_bp(table), abs=1e-6)

    bonds, shapes = samples.corporates(), samples.spread_shapes()
    with calc.open(example_file("credit-rich-cheap", tmp_path)) as book:
        bonds.append(["NEW", "Someone", "BB", 0.07, datetime(2033, 3, 15), 99.0, 99.5])
        book.write("Bonds!A1", bonds)
        assert "rating BB has no shape" in records(book.read("Result"))[60]["status"]
        shapes.append(["BB", 250.0, 3.0, None, None])
        book.write("Shapes!A9", shapes[-1:])
        assert cheap_bp(book.read("Result")) == expected(bonds, "shapes", shapes)
        book.write("Targets", "calibrated")
        assert cheap_bp(book.read("Result")) == expected(bonds)
        assert book.errors() == {}

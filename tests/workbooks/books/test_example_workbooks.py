"""Every example workbook, recalculated in LibreOffice Calc and in formualizer."""

# ruff: noqa: F811
import re
from datetime import datetime, timedelta

import pytest

from bondrv.core.curves.fits.settings import Model
from bondrv.udfs import (
    CURVE_YIELD,
    CURVE_ZERO,
    FIT_CURVE,
    FIT_JPM,
    FIT_NS,
    FIT_YTM,
    RICH_CHEAP,
    RICH_CHEAP_CREDIT,
)
from bondrv.workbooks.books import workbook_names
from bondrv.workbooks.samples import markets as samples
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS
from support.libreoffice import calc, printed_pages  # noqa: F401
from support.sheets import columns, flat, records
from support.workbooks import (
    built,
    cached_values,
    differences,
    example_book,
    example_bytes,
    example_file,
    panel,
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
    """By id, from a function's table or from a sheet's."""
    id_, cheap = ("id", "cheap_bp") if "id" in table[0] else ("ID", "Cheap (bp)")
    return {row[id_]: row[cheap] for row in records(table) if row[id_]}


@pytest.mark.parametrize("name", workbook_names())
def test_calc_finds_no_error_cell_and_no_stale_cached_value(calc, name, tmp_path):
    path = example_file(name, tmp_path)
    with calc.open(path) as book:
        assert book.errors() == {}
        assert stale_in_calc(book, path) == []
        front = flat(book.read(f"{book.sheets()[0]}!"))
        assert not [cell for cell in front if str(cell).startswith("#")]
        built = example_book(name)
        titled = [tab for tab, sheet in built.sheets.items() if sheet.note]
        assert {tab: book.value(f"{tab}!A3") for tab in titled} == dict.fromkeys(titled, "")
        assert all(
            re.search(r"\d+ [A-Z][a-z]{2} 20\d\d", book.value(f"{tab}!A2")) for tab in titled
        )
        pages = printed_pages(book, tmp_path)
        assert len(pages) <= sum(not sheet.hidden for sheet in built.sheets.values()) + 2
        assert min(sum(map(bool, lines)) for lines in pages) > 5

        if "Settle" in built.names:
            book.write("Settle", samples.SETTLE - timedelta(3))
            assert re.match("Doubt.*Saturday", book.value(f"{book.sheets()[0]}!A3"))


@pytest.mark.parametrize("name", workbook_names())
def test_a_results_sheet_shows_words_and_no_checksum(name):
    for tab, sheet in example_book(name).sheets.items():
        if sheet.hidden or tab == "Blocks":
            continue
        for values, styles in zip(sheet.grid.values, sheet.grid.styles, strict=True):
            for value, style in zip(values, styles, strict=True):
                is_label = style and style.role != "input" and "@" not in style.number_format
                if is_label and isinstance(value, str):
                    assert not re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)+|checksum", value), tab


@pytest.mark.parametrize("name", workbook_names())
def test_real_spills_give_the_cached_values(name):
    engine, cached = spilling(example_bytes(name)), cached_values(example_bytes(name))
    live = differences(cached, lambda sheet, r, c: plain(engine.get_value(sheet, r + 1, c + 1)))
    assert live == []


@pytest.mark.parametrize("name", workbook_names())
def test_no_formula_raises_a_doubt(name):
    assert built(name)[1] == []


def test_an_added_bond_reaches_the_short_list_under_real_spills():
    engine = spilling(example_bytes("rich-cheap"))
    for column, value in enumerate(["NEW", 0.04, "2035-03-15", 95.0, 95.1], 1):
        engine.set_value("Bonds", 63, column, value)
    engine.evaluate_all()
    assert [engine.get_value("Screen", 6, column) for column in (5, 11)] == ["NEW", "BUY"]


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
        assert [book.value("Screen!E6"), book.value("Screen!K6")] == ["007", "BUY"]
        assert book.value("Screen!A3") == ""

        book.write("Bonds!A501", [added])
        assert "outside the yellow range" in book.value("Screen!A3")
        book.write("Bonds!A3", [[None] * len(header)] * 500)
        assert book.value("Screen!A3").startswith("#ERROR")
        assert book.value("Screen!E6") == ""
        assert book.errors() == {}


def test_every_model_of_the_drop_down_works(calc, tmp_path):
    with calc.open(example_file("rich-cheap", tmp_path)) as book:
        for model in Model:
            set_option(book, "model", model.value)
            basket = samples.SETTLE, samples.treasuries(), "US_TREASURY", f"model={model.value}"
            assert cheap_bp(book.read("Result")) == pytest.approx(
                cheap_bp(RICH_CHEAP(*basket)), abs=1e-3
            )
            rates = flat(CURVE_YIELD(FIT_CURVE(*basket), [2, 5, 10, 30]))
            shown = panel(book, "Screen")
            assert [shown[f"{years} years"] for years in (2, 5, 10, 30)] == pytest.approx(rates)
            assert book.value("Screen!A3") == ""
        assert book.errors() == {}


def test_the_chart_says_when_points_leave_it(calc, tmp_path):
    with calc.open(example_file("rich-cheap", tmp_path)) as book:
        warning = "Points lie below the axis: clear its minimum"
        assert warning not in book.read("Workings!")[0]
        book.write("Bonds!D4", [[side + 0.4 for side in book.read("Bonds!D4:E4")[0]]])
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


def saved_table(name, table):
    return columns(example_book(name).names[table].values)


def test_the_three_components_add_up_to_the_zero_rate():
    table = saved_table("nelson-siegel", "Components")
    curve = FIT_NS(samples.SETTLE, samples.treasuries(), "US_TREASURY")
    zero = flat(CURVE_ZERO(curve, table["years"], "compounding=continuous"))
    assert table["zero"] == pytest.approx(zero, abs=1e-9)


@pytest.mark.parametrize("side", ["bid", "ask"])
def test_the_bid_and_ask_curves_are_the_fitted_polynomials(side):
    table = saved_table("ytm-benchmark", "Sides")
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
        assert "rating BB has no shape" in records(book.read("Result"))[60]["Remarks"]
        shapes.append(["BB", 250.0, 3.0, None, None])
        book.write("Shapes!A9", shapes[-1:])
        assert cheap_bp(book.read("Result")) == expected(bonds, "shapes", shapes)
        book.write("Targets", "calibrated")
        assert cheap_bp(book.read("Result")) == expected(bonds)
        assert book.errors() == {}

"""A screen's workbook in Calc, used as a trader uses it."""

# ruff: noqa: F811
from dataclasses import replace
from datetime import datetime

import pytest

from bondrv.core.caches import clear_caches
from bondrv.core.curves.fits import benchmark
from bondrv.core.curves.fits.settings import Model
from bondrv.udfs import BOND_YIELD, FIT_SMOOTH, RICH_CHEAP, RICH_CHEAP_CREDIT
from bondrv.workbooks.books.shared.baskets import Basket, sample_treasuries
from bondrv.workbooks.books.shared.credit_baskets import sample_credit
from bondrv.workbooks.books.shared.credit_screens import credit_book
from bondrv.workbooks.books.shared.screens import screen_book
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.samples import markets as samples
from support.libreoffice import Book, calc, printed_pages  # noqa: F401
from support.shared import market_file
from support.sheets import records
from support.workbooks import example_file, listed, panel, set_option, stale_in_calc

GILTS = "tradeweb-2023-12-01.csv", datetime(2023, 12, 4), "UK_GILT"
TREASURIES = "fedinvest-2023-04-11.csv", datetime(2023, 4, 11), "US_TREASURY"


def basket_of(name, settle, market, **settings):
    return Basket(settle, read_quote_file(market_file(name)), name, {"market": market, **settings})


def written(basket, folder):
    path = folder / "screen.xlsx"
    path.write_bytes(screen_book(basket).to_bytes())
    return path


def saved_residuals(basket):
    table = screen_book(basket).names["Result"]
    return [cell for (cell,) in table["cheap_bp"].values if cell != ""]


def residuals(basket):
    table = basket.call(RICH_CHEAP, sort="cheapest")
    return [row["cheap_bp"] for row in records(table) if row["cheap_bp"] != ""]


def test_a_bond_with_a_real_date_and_a_percent_coupon_joins_a_vendor_s_text(calc, tmp_path):
    basket, due = basket_of(*GILTS), datetime(2035, 3, 7)
    with calc.open(written(basket, tmp_path)) as book:
        header = book.read("Bonds")[0]
        typed = {"ISIN": "NEW", "Coupon": 0.045, "Maturity": due, "Clean Price": 101.0}
        book.write("Bonds!A400", [[typed.get(heading) for heading in header]])
        new = listed(book, "Result")["NEW"]
        assert new["Yield"] == pytest.approx(BOND_YIELD(basket.settle, due, 0.045, 101, "UK_GILT"))
        assert new["Bond"] == "UKT 4 1/2 03/07/35"
        assert book.text(f"Bonds!{chr(65 + header.index('Coupon'))}400") == "4.500%"
        assert book.value("Screen!A3") == ""
        assert book.value("Screen!A2").endswith("tradeweb-2023-12-01.csv, since edited")


def test_a_vendor_s_table_is_pasted_over_the_sample(calc, tmp_path):
    rows = [
        [f"XS{number:04}", 100 * coupon, (bid + ask) / 2, maturity]
        for number, (_, coupon, maturity, bid, ask) in enumerate(samples.plain_treasuries()[1:31])
    ]
    rows[0][1] = 0.125
    rows[0][2] -= 1.44
    table = [["ISIN", "Cpn", "Px", "Maturity"], *rows]
    with calc.open(example_file("rich-cheap", tmp_path)) as book:
        assert "made-up" in book.value("Screen!A2")
        book.write("Bonds!A1", [[None] * 8] * 62)
        book.write("Bonds!A1", table)
        _, first, *_ = next(page for page in printed_pages(book, tmp_path) if "Cpn" in page[0])
        assert first.split() == ["XS0000", "0.125", f"{rows[0][2]:g}", "15", "May", "2027"]
        assert book.value("Screen!A2") == "Settlement 22 Dec 2026.  Your quotes on Bonds"
        expected = records(RICH_CHEAP(samples.SETTLE, table, "US_TREASURY"))
        shown = {id_: row["Cheap (bp)"] for id_, row in listed(book, "Result").items()}
        assert shown == pytest.approx({row["id"]: row["cheap_bp"] for row in expected}, abs=1e-3)
        thirty_years = panel(book, "Screen")["30 years"]
        assert thirty_years == ""  # the longest bond has eight


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_price_is_marked_and_the_book_is_saved_and_reopened(calc, tmp_path, suffix):
    def opened(path):  # as a user does, with no full recalculation
        return Book(calc, calc.ask("open", path.as_uri()))

    def top(book):
        first = records(book.read("Cheapest"))[0]
        return first["Bond"], first["Price"], first["Signal"]

    book = opened(example_file("rich-cheap", tmp_path))
    book.write("Bonds!D22", [[102.0, 102.03125]])
    assert top(book) == ("T 4 3/4 05/15/32", "102-00+", "BUY")
    book.export(saved := tmp_path / f"saved{suffix}")
    calc.ask("close", book.number)

    book = opened(saved)
    assert top(book) == ("T 4 3/4 05/15/32", "102-00+", "BUY")
    book.write("Bonds!D22", [[None, None, None]])
    assert top(book)[0] == "T 3 3/4 02/15/34"
    assert book.errors() == {}
    calc.ask("close", book.number)


def test_the_screen_says_when_its_curve_is_to_blame_and_shows_doubts(calc, tmp_path):
    path = written(basket_of(*TREASURIES), tmp_path)
    with calc.open(path) as book:
        assert stale_in_calc(book, path) == []
        assert "model=smooth" in book.value("Screen!D1")
        assert book.value("Screen!A3") == ""
        set_option(book, "model", "smooth")
        assert book.value("Screen!D1") == ""
        book.write("Screen!A15", [["group_by", "auto"]])
        assert "its own group's curve" in book.value("Screen!D1")
        book.write("Settle", datetime(2023, 4, 15))
        assert book.value("Screen!A3").startswith("Doubt")
        assert "Saturday" in book.value("List!A3")


def test_a_list_that_outgrows_its_printed_pages_says_so(calc, tmp_path):
    header, *bonds = samples.treasuries()
    more = [[f"{copy}{row[0]}", *row[1:]] for copy in "AB" for row in bonds]
    with calc.open(example_file("rich-cheap", tmp_path)) as book:
        assert "print area" not in book.value("List!A2")
        book.write("Bonds!A1", [header, *bonds, *more])
        assert "extend the print area" in book.value("List!A2")


@pytest.mark.parametrize("source", [GILTS, TREASURIES], ids=lambda source: source[0])
def test_the_workbook_s_typed_cells_give_the_figures_of_the_vendor_s_text(source):
    basket = basket_of(*source)
    assert saved_residuals(basket) == pytest.approx(residuals(basket), abs=1e-4)


def test_units_that_the_settings_state_survive_the_typing():
    terms = [(f"{100 * row[1]}", row[2], row[3]) for row in samples.plain_treasuries()[1:21]]
    rows = [["Coupon", "Maturity", "Price"], *([c, m, int(p) + 0.16] for c, m, p in terms)]
    settings = {"market": "UST", "rate_unit": "percent", "price_unit": "32nds", "short_rate": 3.5}
    basket = Basket(samples.SETTLE, rows, "quotes", settings)
    assert saved_residuals(basket) == pytest.approx(residuals(basket), abs=1e-4)


def test_a_distressed_yield_does_not_make_the_typed_column_ambiguous():
    bonds = samples.plain_treasuries()[1:21]
    rows = [["Coupon", "Maturity", "Yield"], *([100 * b[1], b[2], 4 + b[1]] for b in bonds)]
    rows[5][2] = 35.0
    basket = Basket(samples.SETTLE, rows, "quotes", {"market": "US_CORP"})
    assert "rate_unit" not in basket.cell_settings()  # which would misread the next paste
    assert saved_residuals(basket) == pytest.approx(residuals(basket), abs=1e-4)


@pytest.mark.parametrize("model", [model.value for model in Model])
def test_all_of_a_screen_s_formulas_make_one_fit(model):
    basket = replace(sample_treasuries(), settings={"market": "UST", "model": model})
    clear_caches()
    screen_book(basket)  # which works out every formula
    hits, misses, *_ = benchmark._recent_fit.cache_info()
    assert (hits, misses) == (1, 1)


def test_the_credit_screen_takes_a_smooth_benchmark(calc, tmp_path):
    credit = replace(sample_credit(), benchmark=sample_treasuries())
    path = tmp_path / "credit.xlsx"
    path.write_bytes(credit_book(credit).to_bytes())
    curve = FIT_SMOOTH(samples.SETTLE, samples.treasuries(), "US_TREASURY")
    expected = records(credit.bonds.call(RICH_CHEAP_CREDIT, curve, shapes=credit.shapes))
    with calc.open(path) as book:
        book.write("BenchmarkSettings", [["market", "US_TREASURY"], ["model", "smooth"]])
        shown = {id_: row["Cheap (bp)"] for id_, row in listed(book, "Result").items()}
        assert shown == pytest.approx({row["id"]: row["cheap_bp"] for row in expected}, abs=1e-4)
        assert book.value("Screen!A3") == ""


def test_short_lists_end_in_blanks_when_bonds_run_out(calc, tmp_path):
    basket = sample_treasuries()
    few = replace(basket, rows=basket.rows[:10])
    with calc.open(written(basket, tmp_path)) as book:
        book.write("Bonds!A11", [[None] * len(basket.rows[0])] * (len(basket.rows) - 10))
        cheap, rich = (book.read(name) for name in ("Cheapest", "Richest"))
        place = cheap[0].index("ID")
        ranked = [row["id"] for row in records(few.call(RICH_CHEAP, sort="cheapest"))]
        assert [row[place] for row in cheap[1:6] + rich[4:0:-1]] == ranked
        assert {cell for row in cheap[6:] + rich[5:] for cell in row} <= {"", None}
        assert book.errors() == {}

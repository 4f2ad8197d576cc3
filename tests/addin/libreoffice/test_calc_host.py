"""The functions in a real, headless LibreOffice Calc."""

# ruff: noqa: F811
import math
import sys
from datetime import date

import pytest
from xlsxwriter import Workbook

from bondrv import udfs
from bondrv.addin.examples import example_differences
from bondrv.addin.libreoffice import profile, script, worker
from bondrv.addin.libreoffice.host import RunningCalc
from bondrv.addin.libreoffice.session import CellError
from support.libreoffice import calc, connect, private_office, render  # noqa: F401

BOND = [date(2026, 12, 22), date(2036, 11, 15), 0.0425, 99.5]
YIELD = udfs.BOND_YIELD(*BOND)
# A range is solved as a batch, whose last bit may differ from a lone cell's.
[ROW_YIELD], _ = udfs.BOND_YIELD(*BOND[:3], [[BOND[3]]] * 2)


@pytest.fixture
def book(calc):
    with calc.open() as opened:
        opened.write("A1", [BOND] * 3)
        yield opened


def shown(book, formula, where="H1"):
    book.enter(where, formula)
    return book.read(where) if ":" in where else book.value(where)


def is_error(cell, text):
    return isinstance(cell, CellError) and cell == text


def test_every_example_matches_the_direct_call(calc):
    assert example_differences(RunningCalc(calc)) == {}


def test_an_edit_recalculates(book):
    assert shown(book, "=BOND_YIELD(A1,B1,C1,D1)") == YIELD
    book.write("D1", 97)
    assert book.value("H1") == udfs.BOND_YIELD(*BOND[:3], 97)


def test_every_form_of_option(book):
    book.write("F1", [["frequency", 1], ["end_of_month", False]])
    formula = '=BOND_YIELD(A1,B1,C1,D1,"UK_GILT",F1:G2,"redemption",D2,"day_count=30E/360")'
    options = "UK_GILT; frequency=1; redemption=99.5; day_count=30E/360"
    assert shown(book, formula) == udfs.BOND_YIELD(*BOND, options)


def test_a_failed_figure_is_a_real_error(book):
    assert is_error(shown(book, "=BOND_YIELD(B1,A1,C1,D1)"), "#N/A")
    assert shown(book, '=IFERROR(BOND_YIELD(B1,A1,C1,D1),"caught")') == "caught"
    assert shown(book, '=BOND_YIELD(B1,A1,C1,D1,"errors=text")').startswith("#ERROR maturity")


def test_the_list_of_messages_follows_each_edit(book):
    book.enter("F1", "=BOND_YIELD(A1,B1,C1,D1)")
    book.enter("I2", "=INDEX(BONDRV_WHY(),2,2)")
    for cell, name in (("D1", "price"), ("C1", "coupon")):
        book.write("A1", [BOND])
        book.write(cell, "none yet")
        assert book.value("I2").startswith(f'{name} "none yet"')


def test_without_its_script_a_figure_is_an_error_and_a_table_says_why(tmp_path):
    office = private_office(tmp_path)
    profile.install(office)
    profile.script_path(tmp_path).unlink()
    with connect(office) as session, session.open() as book:
        assert is_error(shown(book, "=IF(BOND_SETTLE(46378)>50,1,0)"), "#VALUE!")
        assert shown(book, "=BONDRV_WHY()").endswith("run: bondrv doctor")


def test_an_error_cell_costs_only_its_row(book):
    book.enter("D2", "=1/0")
    (first,), (second,), (third,) = shown(book, "=BOND_YIELD(A1,B1,C1,D1:D3)", "H1:H3")
    assert first == third == ROW_YIELD
    assert is_error(second, "#N/A")
    why = shown(book, '=BOND_YIELD(A1,B1,C1,D1:D3,"errors=text")', "I1:I3")[1]
    assert why == ["#ERROR price is an error: #DIV/0!"]


def test_blank_and_omitted_arguments_are_not_zero(book):
    assert shown(book, '=BOND_YIELD(A1,B1,E1,D1,"errors=text")') == "#ERROR coupon is blank"
    assert is_error(shown(book, "=BOND_YIELD(A1,B1,C1)"), "#N/A")
    assert shown(book, "=BONDRV_HELP()") == "function"


def test_whole_columns(book):
    assert shown(book, "=BOND_YIELD(A1,B:B,C:C,D:D)", "H1:H3") == [[ROW_YIELD]] * 3


def test_a_row_stays_a_row(book):
    assert shown(book, "=COLUMNS(BOND_YIELD(A1,B1,C1,{99.5,99.5,99.5}))") == 3


def test_columns_that_end_in_repeats_or_blanks_come_whole(book):
    rows = [[1, "a", "", 0], [2, "", "", 0], [2, "b", "", 0], [2, "b", "", ""]]
    book.write("A5", rows)
    assert shown(book, "=BONDRV_PAD(A5:D9,4,4)", "H1:K4") == rows


def test_a_date_shows_as_a_date(book):
    assert shown(book, "=BOND_WORKOUT(A1,B1,C1,D1)") == 49994
    assert book.text("H1") != "49994"


def test_text_stays_text(book):
    texts = [["=1+1"], ["00123"], ["1E5"], ["2030-01-15"], ["Bund 2½ € 国債"], ["#N/Ab"]]
    book.write("F1", texts)
    cells = shown(book, "=BONDRV_PAD(F1:F6,6,1)", "H1:H6")
    assert cells == texts
    assert not any(isinstance(cell, CellError) for (cell,) in cells)


def test_a_padded_result_shows_blanks_past_its_end(book):
    cells = shown(book, '=BONDRV_PAD(BOND_CASHFLOWS(A1,"2027-05-15",C1),3,4)', "H1:K3")
    assert cells == [["date", "coupon", "principal", ""], [46522, 2.125, 100, ""], [""] * 4]


def test_a_long_chain_of_cells_that_are_not_yet_computed(calc, tmp_path):
    """Longer than the 400 cells at which Calc unwinds its recursion."""
    with Workbook(tmp_path / "chain.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row in range(1, 451):
            sheet.write(f"A{row}", f'=BOND_SETTLE(A{row + 1},"settle_days=1")')
        sheet.write("A451", 46378)
    day = 46378
    for _ in range(450):
        day = udfs.BOND_SETTLE(day, "settle_days=1")
    with calc.open(tmp_path / "chain.xlsx") as book:
        assert book.errors() == {}
        assert book.value("A1") == (day.date() - date(1899, 12, 30)).days


def test_a_block_that_is_not_yet_computed_and_a_circular_reference(calc, tmp_path):
    with Workbook(tmp_path / "order.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row("A1", ["=BOND_YIELD(A5,B5,C5,D5)", "=BOND_SETTLE(C1)", "=BOND_SETTLE(B1)"])
        sheet.write_array_formula("A5:D5", "=BONDRV_PAD({46378,49994,0.0425,99.5},1,4)")
    with calc.open(tmp_path / "order.xlsx") as book:
        assert book.value("A1") == YIELD
        assert set(book.errors()) == {"Sheet1.B1", "Sheet1.C1"}


def test_a_workbook_that_counts_days_from_1904_is_refused(calc, tmp_path):
    with Workbook(tmp_path / "old.xlsx", {"date_1904": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row("A1", [*BOND, "=BOND_YIELD(A1,B1,C1,D1)", "=BOND_CASHFLOWS(A1,B1,C1)"])
    with calc.open(tmp_path / "old.xlsx") as book:
        assert is_error(book.value("E1"), "#VALUE!")
        assert "counts days from 1904" in book.value("F1")


@pytest.mark.parametrize("suffix", [".ods", ".xlsx"])
def test_a_saved_workbook_still_works(calc, book, tmp_path, suffix):
    book.enter("H1", "=BOND_YIELD(A1,B1,C1,D1)")
    book.export(tmp_path / f"saved{suffix}")
    with calc.open(tmp_path / f"saved{suffix}") as saved:
        saved.write("D1", 97)
        assert saved.value("H1") == udfs.BOND_YIELD(*BOND[:3], 97)


def test_a_sheet_renders(book, tmp_path):
    (page,) = render(book, tmp_path)
    assert page.read_bytes().startswith(b"\x89PNG")


class TestWorker:
    """The script needs nothing of LibreOffice until it is passed a range."""

    ARGUMENTS = ("2026-12-22", "2036-11-15", 0.0425, 99.5)

    @pytest.fixture
    def python(self):
        yield sys.executable
        while script._workers:
            script._workers.popitem()[1].stop()

    def test_one_that_died_is_restarted(self, python, monkeypatch):
        monkeypatch.setenv("PYTHONHOME", "libreoffice's own")
        assert script.call(python, "BOND_YIELD", True, self.ARGUMENTS, 1899) == ("value", YIELD)
        script._workers[python]._process.kill()
        assert script.call(python, "BOND_YIELD", True, self.ARGUMENTS, 1899) == ("value", YIELD)

    def test_one_that_cannot_start_gives_no_figure(self, tmp_path):
        gone = str(tmp_path / "python")
        assert math.isnan(script.call(gone, "BOND_YIELD", True, self.ARGUMENTS, 1899)[1])
        assert "run: bondrv doctor" in script.call(gone, "BONDRV_HELP", False, (), 1899)[1]

    def test_a_function_of_another_version_says_so(self):
        assert "run: bondrv install" in worker.answer(b'["BOND_GONE", []]')

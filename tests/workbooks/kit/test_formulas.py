"""The evaluator of formulas, against LibreOffice Calc; and the kit's guards."""

# ruff: noqa: F811
import pytest

from bondrv.addin.libreoffice.session import CellError
from bondrv.udfs import BOND_YIELD, BONDRV_PAD
from bondrv.workbooks.kit import Book, Line, Points
from bondrv.workbooks.kit.formulas import FormulaError, evaluate
from bondrv.workbooks.kit.native_functions import NATIVE_FUNCTIONS, is_error
from support.libreoffice import calc  # noqa: F401
from support.workbooks import plain

CELLS = [[3.0, "a"], ["x", "B"], [None, "c"], [-1.5, "b"]]
FORMULAS = """
    1+2*3-4/8 | -2^2 | 2^3^2 | 4.5%*2 | 1e-2+.5 | "a""b"&1.5&A3 | 1/0 | A2+1 | A3+1
    1<2 | "a"="A" | A2>99 | A3="" | A3=0 | 2<>2 | 2<=2 | "b">="a"
    ABS(A4) | ROUND(2.675, 2) | ROUND(-2.5, 0) | ROUND(1250, -2)
    IF(A1>2, "up", "down") | IFERROR(1/0, "none") | NOT(A1=3) | AND(A1>0, A4>0) | OR(A1>0, A4>0)
    ISNUMBER(A3) | LEFT("stale: x", 5)
    MID("abcdef", 2, 3) | FIND("c", "abc") | FIND("C", "abc") | DAY(46378)&MONTH(46378)&YEAR(46378)
    SUM(A1:A4) | MIN(A1:A4, 7) | MAX(B1:B4) | AVERAGE(A1:A4) | AVERAGE(B1:B4) | STDEV(A1:A4)
    SMALL(A1:A4, 1) | LARGE(A1:A4, 3) | COUNT(A1:B4) | COUNTA(A1:B4) | COUNTIF(B1:B4, "b")
    SUMPRODUCT((B1:B4="b")*ISNUMBER(A1:A4)) | SUMPRODUCT({1;2}, {3;-4}) | SUM({1;2}*{10,20})
    INDEX(TRANSPOSE({1,2;3,4}), 1, 2) | INDEX({5,6}, 2)
    INDEX(B1:B4, 9) | SUM(INDEX(A1:B4, 0, 1)) | MATCH("b", B1:B4, 0) | MATCH(0, A1:A4, 0)
    VLOOKUP("x", A1:B4, 2, 0) | VLOOKUP("y", A1:B4, 2, 0) | SUBSTITUTE("a_b_A", "_", " ")
"""
FORMULAS = [
    f"={part.strip()}" for line in FORMULAS.strip().splitlines() for part in line.split("|")
]


def test_every_native_function_agrees_with_calc(calc, tmp_path):
    assert not [name for name in NATIVE_FUNCTIONS if name not in "".join(FORMULAS)]
    ours = Book("")
    sheet = ours.sheet("S")
    sheet.input_table("A1", CELLS, header_row=None)
    path = tmp_path / "cells.xlsx"  # in a file of Excel's, Calc too ignores case
    path.write_bytes(ours.to_bytes())
    with calc.open(path) as book:
        for formula in FORMULAS:
            book.enter("D1", formula)
            theirs, value = book.value("D1"), ours.evaluate(formula, sheet)
            if isinstance(theirs, CellError):
                assert is_error(value), formula
            elif isinstance(theirs, str):
                assert value == theirs, formula
            else:
                assert plain(value) == pytest.approx(theirs, rel=1e-14), formula


def test_a_formula_calls_bondrv_with_names_and_constants():
    formula = (
        '=BOND_YIELD(Settle, {"2030-06-15";"2035-06-15"}, 4.5%, BOND_PRICE(Settle, Due, 5%, 5%))'
    )
    names = {"Settle": "2026-06-15", "Due": "2030-06-15"}
    assert evaluate(formula, names) == [[pytest.approx(0.045)], [pytest.approx(0.045)]]


@pytest.mark.parametrize(
    "formula",
    ["1", "=", "=1+", "=(1", "=SUM(1,,2)", "={1,2;3}", "=NOPE(1)", "=Nope", '="a', "=1 2"],
)
def test_a_bad_formula_is_refused(formula):
    with pytest.raises(FormulaError):
        evaluate(formula)


def test_padding_fills_the_range_and_never_cuts_a_result_short():
    assert BONDRV_PAD([["007", 0.0]], 2, 3) == [["007", 0.0, ""], ["", "", ""]]
    assert BONDRV_PAD("#DIV/0!", 1, 1) == [["#N/A #DIV/0!"]]
    assert BONDRV_PAD(None, 2, 1) == [[""], [""]]
    failed = BOND_YIELD("2026-12-22", "2020-01-15", 0.04, 100)
    assert BONDRV_PAD(failed, 2, 1) == [[failed], [""]]
    (first,), (second,) = BONDRV_PAD([[1], [2], [3]], 2, 1)
    assert first == "#ERROR the result is 3 by 1 cells, but there is room for only 2 by 1"
    assert second == ""
    assert "limit" in BONDRV_PAD(1, 200_000, 16_000)


def test_the_kit_refuses_what_would_leave_a_stale_value():
    sheet = Book("").sheet("S")
    sheet.formula("A1", "=SUM(B1:B3)")
    with pytest.raises(ValueError, match="after a formula has read it"):
        sheet.input("late", 1.0, at="A2")
    with pytest.raises(ValueError, match="written twice"):
        sheet.text("A1", "again")


def test_charts_draw_no_point_for_a_blank_row():
    sheet = Book("").sheet("S")
    rows = [["x", "y"], [1.0, None], [2.0, 5.0], [3.0, "none"], [4.0, 7.0]]
    table = sheet.input_table("A1", rows, rows=7)
    x, y = table["x"], table["y"]
    sheet.chart("D1:K9", "", Line("", x, y), Points("", x, y), Points("", x, y, where=f"{x}>9"))
    line, points, none = (
        [(x, y) for (x,), (y,) in zip(each.x.values, each.y.values, strict=True)]
        for each in sheet.charts[0].series
    )
    assert line == [(2, 5)] + [(4, 7)] * 5
    assert set(points) == {(2, 5), (4, 7)}
    assert all(x < sheet.charts[0].x_min for x, _ in none)

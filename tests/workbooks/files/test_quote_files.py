"""Files as people save them give the same bonds, or a message that names the cause."""

import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter
from pytest import approx

from bondrv.core.faults import InputError
from bondrv.udfs import BOND_MEASURES
from bondrv.workbooks.files import excel as excel_files
from bondrv.workbooks.files import quotes as quote_files
from bondrv.workbooks.files.quotes import read_quote_file
from support.shared import market_file
from support.sheets import columns

CSV = """\
id,name,coupon,maturity,price
012345E10,Société Générale,4.125,2030-06-15,99.5
912828XX1,"Big, Inc",5.25,2036-12-01,101.25
00206RAA1,Zürich,3,2029-02-28,97
"""
SEMICOLONS = """\
id;name;coupon;maturity;price
012345E10;Société Générale;4,125;15.06.2030;99,500
912828XX1;Big, Inc;5,250;01.12.2036;101,250
00206RAA1;Zürich;3,000;28.02.2029;97,000
"""
ALIGNED = """\
id         name               coupon  maturity      price
012345E10  Société Générale   4 1/8   Jun 15, 2030  99-16
912828XX1  Big, Inc           5 1/4   Dec 01, 2036  101-08
00206RAA1  Zürich             3       Feb 28, 2029  97-00
"""


def read(tmp_path, content, *arguments):
    path = tmp_path / "quotes.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_quote_file(path, *arguments)


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), cell in cells.items():
                if cell == "#N/A":
                    sheet.write_formula(row, column, "=NA()", None, cell)
                else:
                    sheet.write(row, column, cell)
    return content.getvalue()


def grid(rows):
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}


@pytest.mark.parametrize(
    "content",
    [
        *(
            CSV.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        CSV.replace("\n", "\r"),
        CSV.replace("\n", "\r\n\r\n"),
        CSV.replace("012345E10", '="012345E10"').upper(),
        "Quotes, as of today\n\n" + CSV + '\n"Prices are indicative,\nand no offer."\n',
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", "|"),
        ALIGNED,
    ],
    ids=lambda content: str(len(content)),
)
def test_every_form_gives_the_same_bonds(tmp_path, content):
    table = BOND_MEASURES("2026-12-15", read(tmp_path, content), "US_CORP")
    found = columns([row for row in table if row is table[0] or not row[-1]])
    assert found["id"] == ["012345E10", "912828XX1", "00206RAA1"]
    assert found["price"] == [99.5, 101.25, 97]
    assert found["accrued"] == approx([0, 5.25 * 14 / 360, 3 * 105 / 360])
    assert [day.month for day in found["workout"]] == [6, 12, 2]


def test_ids_that_look_like_numbers_or_dates_stay_text(tmp_path):
    rows = read(tmp_path, "CUSIP,price\n1.10,99.50\n1.1,99\n2,98\n3,97\n2030-01-15,96\n")
    assert [row[0] for row in rows[1:]] == ["1.10", "1.1", "2", "3", "2030-01-15"]
    assert rows[1][1] == 99.5


NAMES = {
    "cp1252": ["Société Générale", "Münchener Rück", "4¼% Treasury Gilt 2032", "Telefónica"],
    "cp1251": ["Газпром", "Сбербанк России", "ОФЗ 26238", "Норильский никель"],
    "cp932": ["トヨタ自動車", "利付国庫債券", "東京電力", "みずほ銀行"],
    "gbk": ["国家开发银行", "中国石油", "工商银行", "附息国债"],
    "cp949": ["삼성전자", "국고채권", "한국전력공사", "현대자동차"],
}


def test_utf_8_is_never_taken_for_a_code_page(tmp_path):
    name = "恋础奥滥" * 3  # which also makes likely-looking Cyrillic
    rows = "".join(f"FR99Z90020{n:02},2028-05-15,3.0,100.231\n" for n in range(20))
    text = f"id,Maturity,Coupon,Price\n{name},2027-11-15,2.25,99.552\n{rows}"
    assert read(tmp_path, text.encode())[1][0] == name


@pytest.mark.parametrize("count", [4, 5000])
@pytest.mark.parametrize("code_page", NAMES)
def test_names_survive_their_encoding(tmp_path, code_page, count):
    names = NAMES[code_page] * (count // 4)
    text = "id,name,coupon,maturity,price\r\n" + "".join(
        f"XS{row:010},{name},4.125,2030-06-15,99.5\r\n" for row, name in enumerate(names)
    )
    for encoding in (code_page, "utf-8", "utf-16"):
        assert [row[1] for row in read(tmp_path, text.encode(encoding))[1:]] == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (CSV.replace('"Big, Inc"', "Big, Inc"), "row 3 has 6 cells where the others have 5"),
        (CSV.replace('"Big, Inc"', '"Big Inc'), "quotation mark in row 3 is never closed"),
        ("<html><table>", "save it as CSV"),
        (b"%PDF-1.7", "neither text nor an Excel workbook"),
        (CSV.encode("utf-16")[:-1], "neither text nor an Excel workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        ("a,b\n" * 200_200, "over the limit of 200,000 rows"),
        (workbook(far={(0, 0): 1, (150_000, 16_000): 1}), "spans 150,001 rows by 16,001 columns"),
    ],
    ids=range(10),
)
def test_files_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_size_limits(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(quote_files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 100 MB"):
        read_quote_file(tmp_path / "large.csv")

    path = tmp_path / "packed.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("part", "w") as part,
    ):
        for _ in range(excel_files.MAX_UNPACKED_BYTES // 10**7 + 1):
            part.write(bytes(10**7))
    with pytest.raises(InputError, match="unpacks to over the limit of 500 MB"):
        read_quote_file(path)


def test_the_sheet_with_bonds_is_found_and_its_errors_kept(tmp_path):
    rows = [
        ["maturity", "coupon", "price", "call_date"],
        [datetime(2030, 6, 15), 0.05, 99.5, "#N/A"],
    ]
    assert read(tmp_path, workbook(Notes={(0, 0): "Read me"}, Quotes=grid(rows))) == rows
    both = workbook(Monday=grid(rows), Tuesday=grid(rows[:1]))
    with pytest.raises(InputError, match="Monday, Tuesday all hold bonds"):
        read(tmp_path, both)
    assert read(tmp_path, both, "tuesday") == rows[:1]


def test_an_xls_file():
    rows = read_quote_file(market_file("isda-cds-grid.xls"))
    assert (len(rows), rows[0][0]) == (5573, "Trade Date")

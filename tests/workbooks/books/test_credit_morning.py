"""`bondrv daily` on corporates: its report, and what its sheets show."""

import numpy as np
import pytest

from bondrv.addin.cli.app import main
from bondrv.workbooks.books.morning import morning_book
from bondrv.workbooks.books.morning.run import run_morning
from bondrv.workbooks.files.record import read_record
from support.corporates import bond_rows, download, made_up_market, par_yield, spread_of
from support.shared import market_file
from support.sheets import records

SIX = np.array([6.0])
MARKET = made_up_market(9) + bond_rows(4, SIX, par_yield(SIX, spread_of(4) + 15), tag="x")


def morning_of(bonds, name="2026-12-21.csv", **settings):
    return run_morning(read_record({name: bonds}, settings))


def shown(book, name):
    return [row for row in records(book.names[name].values) if any(row.values())]


def series_of(book):
    return {
        each.name: each
        for each in book.sheets["Morning"].charts[0].series
        if isinstance(each.name, str)
    }


def test_corporates_get_the_pooled_model_unless_another_is_set():
    assert morning_of(MARKET, market="US_CORP").credit
    assert morning_of(MARKET, frequency=2, day_count="30/360").credit
    for settings in ({"model": "smooth"}, {"measure": "z_spread"}):
        assert morning_of(MARKET[:25], market="US_CORP", **settings).credit is None
    # A market of governments says what they are, even if no id or name shows the country.
    assert morning_of(MARKET, market="EUR_GOVT").credit is None
    one_issuer = made_up_market(1, 15)
    assert "model" not in morning_of(one_issuer, market="US_CORP").basket.settings


def test_without_treasuries_the_sheets_speak_in_spreads_to_the_sector():
    morning = morning_of(MARKET, market="US_CORP")
    book = morning_book(morning)
    first = shown(book, "Cheapest")[0]
    assert (first["Signal"], first["Cheap (bp)"]) == ("BUY", pytest.approx(15, abs=2))
    own = next(row for row in shown(book, "Issuers") if row["Issuer"] == "Issuer 4")
    assert own["Sector"] == "Technology"
    assert first["To sector (bp)"] == pytest.approx(own["5y to sector (bp)"] + 15, abs=3)
    assert [list(row.values()) for row in shown(book, "Issuers")] == morning.issuers()[1:]
    assert {"Issuer", "Sector"} < series_of(book).keys()
    assert "--benchmark" in morning.credit.notes[-1]
    # A figure here would override the 5 bp that corporates need.
    assert not dict(row for row in book.names["Settings"].values if row[0])["min_bp"]


def test_treasuries_in_the_file_are_benchmarks_and_not_the_news():
    prices, terms = (download(f"us-corporates-{part}.xlsx") for part in ("prices", "terms"))
    book = morning_book(morning_of(prices, "prices.xlsx", terms=terms))
    assert "US" not in {row["Group"] for name in ("Ideas", "Moved") for row in shown(book, name)}
    assert book.names["Group"].read() == "VZ"
    bond = next(row for row in shown(book, "Listed") if row["ID"] == "US61744YAR99")
    assert (bond["Benchmark"], bond["Date inferred"]) == ("T 4 02/15/34", "inferred")
    header, *quotes = prices
    ours, theirs = (
        np.mean([row[header.index(side)] for side in ("bidYield", "askYield")])
        for id_ in (bond["ID"], "US91282CJZ59")
        for row in quotes
        if id_ in row
    )
    assert bond["T+ (bp)"] == pytest.approx(100 * (ours - theirs), abs=0.3)
    lines = series_of(book)
    assert np.mean(lines["Issuer"].y.values) < np.mean(lines["Sector"].y.values)


@pytest.mark.parametrize(
    ("name", "terms", "said"),
    [
        ("us-corporates-prices", "us-corporates-terms", ["serve as benchmarks", "~04/22/38"]),
        ("lqd-2024-basket", "lqd-2024-terms", ["No sector or rating", "To sector (bp)"]),
    ],
)
def test_the_report_says_what_the_model_knew(name, terms, said, tmp_path, capsys):
    quotes, terms = (str(market_file(f"{each}.xlsx")) for each in (name, terms))
    assert main(["daily", quotes, "--terms", terms, "--out", str(tmp_path / "out.csv")]) == 0
    out = capsys.readouterr().out
    assert 'Model: peers, with seniority from "rank", amount from "amt_out"' in out
    assert all(words in out for words in said) and "US TREASURY" not in out

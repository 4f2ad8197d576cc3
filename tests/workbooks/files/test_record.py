"""A folder of downloads as a record: its dates, its repeats and its stale prices."""

import os
from datetime import datetime

import numpy as np
import pytest

from bondrv.core.faults import InputError
from bondrv.udfs import RV_SCREEN
from bondrv.udfs.cells.options import Options
from bondrv.workbooks.files.downloads import files_in
from bondrv.workbooks.files.record import read_record
from bondrv.workbooks.files.trade_dates import dates_in_names
from bondrv.workbooks.samples.downloads import STALE_ID
from support.downloads import sample_days, save_days
from support.shared import market_file
from support.sheets import records

UST = {"market": "US_TREASURY"}


def table(*quotes, heading="price", dated=None):
    rows = [["id", "maturity", "coupon", heading]]
    rows += [[f"B{n}", datetime(2030 + n, 5, 15), 0.04, quote] for n, quote in enumerate(quotes)]
    return (
        [[*row, cell] for row, cell in zip(rows, ["date", *dated], strict=True)] if dated else rows
    )


def dates(record):
    return [str(download.date) for download in record.downloads]


def unused(record):
    return {each.source: each.why for each in record.unused}


@pytest.mark.parametrize(
    "name",
    [
        "prices-2023-04-21.csv",
        "20230421.csv",
        "Tradeweb_FTSE_ClosePrices_20230421_183015.csv",
        "close20230421183015.txt",
        "ust_2023_4_21 (1).xlsx",
        "gilts 21.04.2023.csv",
        "04-21-2023.csv",
        "21042023.csv",
        "10y notes 21Apr2023.csv",
        "21-Apr-23.csv",
        "April 21, 2023.csv",
    ],
)
def test_a_date_is_found_in_a_name(name):
    assert dates_in_names([name], Options()) == [{np.datetime64("2023-04-21")}]


@pytest.mark.parametrize(
    "name", ["securityprice.csv", "912828ZU7.csv", "book 2023.csv", "2023-02-31.csv"]
)
def test_other_digits_are_no_date(name):
    assert dates_in_names([name], Options()) == [set()]


def test_a_name_that_reads_both_ways_needs_another_file_or_an_option():
    days = {"03-04-2023.csv": table(99.0, 98.0)}
    with pytest.raises(InputError, match="could mean 2023-03-04 or 2023-04-03"):
        read_record(days, UST)
    assert dates(read_record(days, UST | {"date_order": "dmy"})) == ["2023-04-03"]
    days["13-04-2023.csv"] = table(99.5, 98.5)
    assert dates(read_record(days, UST)) == ["2023-04-03", "2023-04-13"]


def test_the_column_comes_before_the_name_and_the_name_before_the_flag():
    days = {
        "saved-2026-12-04.csv": table(99.0, 98.0, dated=[datetime(2026, 12, 1)] * 2),
        "2026-12-02.csv": table(99.1, 98.1),
        "prices.csv": table(99.2, 98.2),
    }
    assert dates(read_record(days, UST, np.datetime64("2026-12-03"))) == [
        f"2026-12-0{day}" for day in (1, 2, 3)
    ]
    assert "add --date" in unused(read_record(days, UST))["prices.csv"]


def test_the_name_decides_a_column_that_reads_both_ways():
    rows = table(99.0, 98.0, dated=["01/12/2026"] * 2)
    assert dates(read_record({"2026-12-01.csv": rows}, UST)) == ["2026-12-01"]
    with pytest.raises(InputError, match="could mean 2026-01-12 or 2026-12-01"):
        read_record({"prices.csv": rows}, UST)


def test_dates_that_all_differ_are_not_the_trade_date():
    rows = table(99.0, 98.0, 97.0, dated=[datetime(2020 + n, 5, 15) for n in range(3)])
    (download,) = read_record({"2026-12-01.csv": rows}, UST).downloads
    assert (str(download.date), download.quote.tolist()) == ("2026-12-01", [99, 98, 97])


def test_one_file_of_many_dates_is_the_same_record():
    days = sample_days(3)
    header = next(iter(days.values()))[0]
    stacked = {"all.csv": [header, *(row for rows in days.values() for row in rows[1:])]}
    apart, together = read_record(days, {}), read_record(stacked, {})
    assert dates(together) == ["2026-12-17", "2026-12-18", "2026-12-21"]
    assert [each.dated.rows for each in together.downloads] == [
        each.dated.rows for each in apart.downloads
    ]


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("price", (99.0, 98.0, 97.0), (99.1, 98.0, 97.1)),
        ("Last", (99.0, 98.0, 97.0), (99.1, 98.0, 97.1)),
        ("PX_LAST", (99.0, 98.0, 97.0), (99.1, 98.0, 97.1)),
        ("Dirty price", (99.0, 98.2, 97.0), (99.1, 98.2, 97.1)),
        ("yield", (4.1, 4.0, 4.3), (4.15, 4.0, 4.35)),
    ],
)
def test_a_quote_left_behind_is_stale_until_it_is_typed_over(heading, before, after):
    days = {"2026-12-01.csv": before, "2026-12-02.csv": after}
    record = read_record({day: table(*q, heading=heading) for day, q in days.items()}, UST)
    first, second = record.downloads
    assert np.isfinite(first.quote).all()
    assert np.isnan(second.quote).tolist() == [False, True, False]
    rows = second.marked_rows()
    (again,) = read_record({"2026-12-02.csv": rows}, second.dated.settings).downloads
    assert np.array_equal(again.quote, second.quote, equal_nan=True)
    rows[2][3] *= 1.001
    (edited,) = read_record({"2026-12-02.csv": rows}, second.dated.settings).downloads
    assert np.isfinite(edited.quote).all()


def test_a_stale_price_is_not_fitted_even_at_the_short_end():
    days = sample_days(2)
    before, today = days.values()
    today[1][-2:] = before[1][-2:]
    rows = read_record(days, {}).downloads[-1].marked_rows()
    fitted = dict(RV_SCREEN("2026-12-22", rows, "columns=id,fitted"))
    assert [id_ for id_, is_fitted in fitted.items() if not is_fitted] == ["UST001", STALE_ID]


def test_a_bond_with_a_row_for_each_side_is_one_bond_live_or_stale():
    def sided(*mids):
        header, *rows = table(*mids)
        sides = (("Ask", 0.1), ("Bid", -0.1))
        both = [[*row[:3], row[3] + gap, side] for row in rows for side, gap in sides]
        return [[*header, "side"], *both]

    days = {"2026-12-01.csv": sided(99.0, 98.0, 97.0), "2026-12-02.csv": sided(99.5, 98.0, 97.5)}
    rows = read_record(days, UST).downloads[-1].marked_rows()
    first_rows = records(RV_SCREEN("2026-12-03", rows, "UST; model=ytm; degree=1"))[::2]
    assert [row["price"] for row in first_rows] == pytest.approx([99.5, 98, 97.5])
    assert [row["status"].startswith("stale") for row in first_rows] == [False, True, False]


def test_a_row_with_an_earlier_date_of_its_own_is_stale():
    today, earlier = datetime(2026, 12, 2), datetime(2026, 11, 20)
    rows = table(99.0, 98.0, 97.0, dated=[today, earlier, today])
    (download,) = read_record({"prices.csv": rows}, UST).downloads
    assert np.isnan(download.quote).tolist() == [False, True, False]


def test_bonds_without_ids_are_followed_by_their_terms_and_not_their_rows():
    before, after = ([row[1:] for row in table(*q)] for q in ((99.0, 98.0, 97.0), (9, 98.0, 97.1)))
    after[1] = [datetime(2040, 5, 15), 0.05, 101.0]
    after[1:] = after[:0:-1]
    after.insert(1, [datetime(2041, 5, 15), 0.05, 102.0])
    today = read_record({"2026-12-01.csv": before, "2026-12-02.csv": after}, UST).downloads[-1]
    assert today.day.key[np.isnan(today.quote)].tolist() == ["T 4 05/15/31"]


def test_of_two_files_for_a_date_the_fuller_and_then_the_later_is_kept(tmp_path):
    days = {
        "2026-12-01 noon.csv": table(99.0, 98.0, 97.0),
        "2026-12-01 close.csv": table(99.1, 98.1, 97.1),
        "2026-12-01 close (1).csv": table(99.1, 98.1, 97.1),
        "2026-12-01 cut short.csv": table(99.2, 98.2),
    }
    for saved, name in enumerate(days, 10**9):
        os.utime(save_days(tmp_path, {name: days[name]}) / name, (saved, saved))
    record = read_record(files_in([tmp_path]), UST)
    assert [download.source for download in record.downloads] == ["2026-12-01 close.csv"]
    repeat = "it repeats the date of 2026-12-01 close.csv"
    assert unused(record) == {
        "2026-12-01 close (1).csv": repeat,
        "2026-12-01 noon.csv": f"{repeat}, with other prices",
        "2026-12-01 cut short.csv": f"{repeat}, with other prices",
    }


def test_yesterdays_prices_under_a_new_date_are_no_new_day():
    days = {"2026-12-01.csv": table(99.0, 98.0), "2026-12-02.csv": table(99.0, 98.0)}
    record = read_record(days, UST)
    assert dates(record) == ["2026-12-01"]
    assert "prices are unchanged" in unused(record)["2026-12-02.csv"]


def test_hidden_files_locks_and_subfolders_are_no_downloads(tmp_path):
    for name in (".DS_Store", "~$prices.xlsx", "Thumbs.db", "terms.csv", "prices.csv"):
        (tmp_path / name).write_text("x")
    (tmp_path / "old").mkdir()
    found = files_in([tmp_path, tmp_path / "prices.csv"], but=[tmp_path / "terms.csv"])
    assert found == [tmp_path / "prices.csv"]


@pytest.mark.parametrize(
    ("name", "date", "market"),
    [
        ("fedinvest-2021-03-19.csv", "2021-03-19", "US_TREASURY"),
        ("tradeweb-2023-12-01.csv", "2023-12-01", "GOVT"),
        ("tradeweb-2025-08-20.csv", "2025-08-20", "GOVT"),
    ],
)
def test_a_recognised_download_needs_no_market(name, date, market, tmp_path):
    path = tmp_path / (name if name.startswith("fedinvest") else "download.csv")
    path.write_bytes(market_file(name).read_bytes())
    (download,) = read_record([path], {}).downloads
    assert (str(download.date), download.dated.settings["market"]) == (date, market)


def test_a_companys_bonds_are_never_taken_for_its_governments():
    rows = [["id", "name", "maturity", "coupon", "price"]]
    rows += [["IT0005557084", "BTPS 3.6 09/35", datetime(2035, 9, 29), 0.036, 99.0]]
    assert read_record({"2026-12-01.csv": rows}, {}).downloads[0].dated.settings["market"] == "GOVT"
    rows += [["IT0004794159", "ENEL 5 02/35", datetime(2035, 2, 20), 0.05, 101.0]]
    with pytest.raises(InputError, match="--market is missing"):
        read_record({"2026-12-01.csv": rows}, {})

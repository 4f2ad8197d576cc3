"""The money of a ticket against vendors' files, and against days counted here."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import RV_TICKET
from support.baskets import file_rows
from support.sheets import records

FACE = 1e7
DATE, CLEAN, DIRTY, YIELD, ACCRUED = 1, 6, 7, 8, 10  # Tradeweb's columns
TRADEWEB = [
    ("tradeweb-2023-12-01.csv", True, "2023-12-04", 62),
    ("tradeweb-2025-08-20.csv", True, "2025-08-21", 66),
    ("tradeweb-2025-08-20.csv", False, "2025-08-22", 473),
]
NOT_NOMINAL = ("BTPEI", "DBREI", "OATEI", "OATI", "SPGEI", "CCT", "UKGI", "UKTI")


def legs_of(settle, table, ids, options="GOVT", **named):
    return records(RV_TICKET(settle, table, [[id_, FACE] for id_ in ids], options, **named))[:-1]


def per_100(leg):
    return leg["accrued"] / FACE * 100


def without(table, *places):
    return [[cell for place, cell in enumerate(row) if place not in places] for row in table]


def nominal(download, gilts):
    paying = (row for row in download[1:] if "N/A" not in (row[4], row[ACCRUED]))
    rows = (row for row in paying if row[0].split()[0] not in NOT_NOMINAL)
    return [row for row in rows if row[2].startswith("GB") == gilts and row[2][:2] != "CH"]


@pytest.mark.parametrize("dropped", [(), (ACCRUED,), (DIRTY,), (DATE,), (CLEAN,)], ids=str)
@pytest.mark.parametrize(("name", "gilts", "settle", "count"), TRADEWEB)
def test_every_nominal_bond_accrues_what_tradeweb_says(name, gilts, settle, count, dropped):
    download = file_rows(name)
    rows = nominal(download, gilts)
    legs = legs_of(settle, without(download, *dropped), [row[2] for row in rows])
    assert len(legs) == count
    for row, leg in zip(rows, legs, strict=True):
        # Tradeweb gives one Greek bond's figures to three decimals, and cuts others' at six.
        rounding = 5e-4 if row[2] == "GR0124035693" else 1.1e-6
        assert per_100(leg) == approx(float(row[ACCRUED]), abs=rounding), row[0]
        assert leg["invoice"] / FACE * 100 == approx(float(row[DIRTY]), abs=rounding), row[0]
        assert "doubt" not in leg["status"]


def test_a_first_period_is_short_or_long_as_tradewebs_yield_has_it():
    download = file_rows("tradeweb-2025-08-20.csv")
    published = {row[2]: float(row[YIELD]) for row in download[1:] if row[YIELD] != "N/A"}
    ids = ["ES0000012P33", "DE000BU22106", "DE000BU25059", "IT0005657330", "BE0000365743"]
    for leg in legs_of("2025-08-22", download, ids):
        assert 100 * leg["yield"] == approx(published[leg["id"]], abs=1e-5)


@pytest.mark.parametrize("decimals", [2, 3, 4])
@pytest.mark.parametrize("dropped", [(DIRTY,), (ACCRUED,)], ids=str)
def test_a_rounded_file_moves_only_the_bonds_that_need_it(decimals, dropped):
    header, *body = download = file_rows("tradeweb-2025-08-20.csv")
    ids = [row[2] for row in nominal(download, False)]
    exact = legs_of("2025-08-22", download, ids)
    plain = legs_of("2025-08-22", without(download, DIRTY, ACCRUED), ids)
    for row in body:
        for place in (CLEAN, DIRTY, ACCRUED):
            row[place] = row[place] if row[place] == "N/A" else f"{float(row[place]):.{decimals}f}"
    legs = legs_of("2025-08-22", without([header, *body], *dropped), ids)
    for leg, right, regular in zip(legs, exact, plain, strict=True):
        if right["accrued"] == regular["accrued"]:
            assert (leg["accrued"], "doubt" in leg["status"]) == (right["accrued"], False)
        assert per_100(leg) == approx(per_100(right), abs=1.5 * 10**-decimals)


@pytest.mark.parametrize("dropped", [(), (DATE,), (DATE, ACCRUED)], ids=str)
@pytest.mark.parametrize("settle", [date(2025, 8, 21), date(2025, 8, 26), date(2025, 10, 30)])
def test_interest_runs_on_to_the_date_asked(settle, dropped):
    """Spain's 3.2% of 2035 accrues from 4 June 2025, and its 3.15% of 2033 from 30 April."""
    download = without(file_rows("tradeweb-2025-08-20.csv"), *dropped)
    new, old = legs_of(settle, download, ["ES0000012P33", "SPGB 3.15 04/33"])
    assert per_100(new) == approx(3.2 * (settle - date(2025, 6, 4)).days / 365, abs=1e-7)
    assert per_100(old) == approx(3.15 * (settle - date(2025, 4, 30)).days / 365, abs=1e-7)
    assert "per 100" not in new["status"] + old["status"]


def test_a_date_before_the_start_or_after_a_possible_first_coupon_is_doubted():
    download = file_rows("tradeweb-2025-08-20.csv")
    (leg,) = legs_of("2025-11-03", download, ["ES0000012P33"])
    assert per_100(leg) == approx(3.2 * 3 / 365, abs=1e-7)
    assert "first coupon period from 2025-06-04 to 2025-10-31; other terms" in leg["status"]
    (leg,) = legs_of("2025-06-02", download, ["ES0000012P33"])
    assert "interest starts after this settlement" in leg["status"]


def test_a_lone_gilt_on_each_day_of_its_long_first_period():
    header, *days = file_rows("tradeweb-one-gilt.csv")
    for row, following in pairwise(days):
        options = "GILT; date_order=dmy"
        (leg,) = legs_of(following[DATE], [header, row], [row[2]], options)
        assert (per_100(leg), leg["status"]) == (approx(float(row[ACCRUED]), abs=6e-7), "")


@pytest.mark.parametrize("dropped", [(), (ACCRUED,)], ids=str)
def test_linkers_in_their_first_period_accrue_what_tradeweb_says(dropped):
    download = file_rows("tradeweb-2025-08-20.csv")
    rows = [row for row in download if row[3] == "Index-linked"]
    rpi = file_rows("uk-rpi.csv")
    named = {"terms": without(file_rows("gilt-issue-dates.csv"), 3), "cpi": rpi}
    ids = [row[2] for row in rows]
    legs = legs_of("2025-08-21", without(download, *dropped), ids, **named)
    assert [per_100(leg) for leg in legs] == approx([float(r[ACCRUED]) for r in rows], abs=1e-6)
    assert not any("per 100" in leg["status"] for leg in legs)


def test_corporates_with_conventions_of_their_own_accrue_what_their_file_says():
    download = file_rows("euro-corporates-2005-11-15.csv")
    legs = legs_of("2005-11-15", download, [row[0] for row in download[1:]], "EUR_CORP")
    assert list(map(per_100, legs)) == approx([float(row[7]) for row in download[1:]], abs=1e-5)


def test_a_brokers_accrued_interest_in_money_raises_no_doubt():
    download = file_rows("schwab-tips-2026-03.csv")
    named = {"terms": file_rows("tips-terms.csv"), "cpi": file_rows("us-cpi.csv")}
    legs = legs_of("2026-03-23", download, [row[1] for row in download[1:]], "UST", **named)
    assert not any("the table's" in leg["status"] for leg in legs)


# Made-up annual bonds, whose every period here has 365 days.
DAY = date(2026, 12, 22)
STARTS = {f"B{month}": date(2026, month, 15) for month in range(1, 9)}


def made_up(changed=(), heading="Accrued Interest", scale=1, decimals=6):
    """`changed` gives some bonds another start, or outright another figure."""
    rows = [["id", "maturity", "coupon", "price", heading]]
    for id_, regular in STARTS.items():
        start = dict(changed).get(id_, regular)
        accrued = 4 * (DAY - start).days / 365 if isinstance(start, date) else start
        rows.append(
            [id_, regular.replace(year=2033), 0.04, 100.25, round(scale * accrued, decimals)]
        )
    return rows


def accrued_from(start, settle=DAY):
    return approx(4 * (settle - start).days / 365, abs=1e-7)


def test_any_first_period_is_found_and_carried_to_another_day():
    random, settle = np.random.default_rng(20), date(2027, 1, 5)
    for _ in range(40):
        id_ = str(random.choice(list(STARTS)))
        start = DAY - timedelta(int(random.integers(1, (DAY - STARTS[id_]).days + 300)))
        scale, decimals = random.choice([1, 10]), random.choice([3, 4, 6])
        heading = str(random.choice(["accrued", "Accr. Int.", "INT_ACC", "Accrued Interest (%)"]))
        table = made_up({id_: start}, heading, int(scale), int(decimals))
        for leg in legs_of(settle, table, STARTS, "EUR_CORP"):
            expected = accrued_from(start if leg["id"] == id_ else STARTS[leg["id"]], settle)
            assert (per_100(leg), leg["status"]) == (expected, "")


@pytest.mark.parametrize("figure", [1.5, 1.234567, 12.0, -1.0])
def test_a_figure_that_no_terms_give_is_reported_on_its_own_leg(figure):
    odd, other = legs_of(DAY, made_up({"B3": figure}), ["B3", "B4"], "EUR_CORP")
    assert per_100(odd) == accrued_from(STARTS["B3"])
    assert f"{figure:.6g} per 100 on 2026-12-22, is not the 3.09041" in odd["status"]
    assert other["status"] == ""
    legs = [["B3", FACE]]
    assert "3.09041" in RV_TICKET(DAY, made_up({"B3": figure}), legs, "EUR_CORP; strict=TRUE")


def test_rows_left_over_from_yesterday_are_not_taken_for_new_issues():
    table = made_up({id_: STARTS[id_] + timedelta(1) for id_ in ("B2", "B5")})
    for leg in legs_of(DAY, table, ["B2", "B5"], "EUR_CORP"):
        assert (per_100(leg), "is not the" in leg["status"]) == (
            accrued_from(STARTS[leg["id"]]),
            True,
        )


@pytest.mark.parametrize("figure", [0, 1.5])
def test_a_column_of_something_else_changes_no_money(figure):
    for leg in legs_of(DAY, made_up(dict.fromkeys(STARTS, figure)), STARTS, "EUR_CORP"):
        assert (per_100(leg), "is not the" in leg["status"]) == (
            accrued_from(STARTS[leg["id"]]),
            True,
        )


def test_a_lone_undated_figure_is_used_only_with_a_doubt():
    header, *rows = made_up({"B1": date(2026, 9, 1)})
    (leg,) = legs_of(DAY, [header, rows[0]], ["B1"], "EUR_CORP")
    assert per_100(leg) == accrued_from(date(2026, 9, 1))
    assert "is taken to show a first coupon period from 2026-09-01" in leg["status"]
    (leg,) = legs_of(DAY + timedelta(1), [header, rows[1]], ["B2"], "EUR_CORP")
    assert per_100(leg) == accrued_from(STARTS["B2"], DAY + timedelta(1))
    assert "is not the" in leg["status"]


@pytest.mark.parametrize("decimals", [2, 6])
def test_a_price_typed_over_the_clean_one_never_moves_accrued_interest_unsaid(decimals):
    header, *rows = made_up(heading="Dirty Price", decimals=decimals)
    for row in rows:
        row[4] += row[3]
    rows[0][3] = 100.75
    typed, other = legs_of(DAY, [header, *rows], ["B1", "B2"], "EUR_CORP")
    assert "dirty less clean price" in typed["status"]
    assert other["status"] == ""


def test_a_stated_issue_date_stays_and_its_long_first_period_is_found():
    start = date(2025, 12, 1)
    header, *rows = made_up({"B1": start, "B2": start})
    dates = [start, date(2020, 2, 15), *[None] * 6]
    table = [[*header, "issue_date"], *([*row, day] for row, day in zip(rows, dates, strict=True))]
    new, old = legs_of(DAY, table, ["B1", "B2"], "EUR_CORP")
    assert (per_100(new), new["status"]) == (accrued_from(start), "")
    assert (per_100(old), "is not the" in old["status"]) == (accrued_from(STARTS["B2"]), True)


def hedge(id_, name, options="US_CORP", coupon=0.0425):
    rows = [["id", "name", "maturity", "coupon", "price"], [id_, name, "2036-08-15", coupon, 99]]
    rows.append(["ACME36", "Acme Corp", "2036-08-15", 0.05, 99])
    return legs_of(DAY, rows, [id_], options)[0]


ACTUAL, THIRTY = approx(4.25 / 2 * 129 / 184, abs=1e-7), approx(4.25 * 127 / 360, abs=1e-7)


@pytest.mark.parametrize(
    ("id_", "name"),
    [
        ("91282CZZ1", ""),
        ("US91282CZZ19", "T 4 1/4 08/15/36"),
        ("H", "US TREASURY N/B"),
        ("H", "U.S. Treasury Note 4.25% 15-Aug-2036"),
        ("H", "UNITED STATES TREAS NTS"),
        ("H", "Treasury 4.25 2036"),
        ("UST10Y", ""),
        ("H", "UST 4 1/4 08/36"),
    ],
)
def test_a_treasury_among_corporates_accrues_by_actual_days(id_, name):
    leg = hedge(id_, name)
    assert (per_100(leg), leg["status"]) == (ACTUAL, "")


@pytest.mark.parametrize(
    ("id_", "name"),
    [
        ("H", "Treasury Wine Estates 4.25 2036"),
        ("H", "Siemens Treasury Services"),
        ("H", "UNITED STATES STEEL CORP"),
        ("H", "US BANCORP"),
        ("H", "AT&T 4.25 08/15/36"),
        ("00206RZZ1", "T 4 1/4 08/15/36"),
    ],
)
def test_a_company_with_a_like_name_does_not(id_, name):
    leg = hedge(id_, name)
    assert (per_100(leg), leg["status"]) == (THIRTY, "")


def test_the_corporates_of_an_undated_table_date_its_one_treasury():
    rows = [["id", "maturity", "coupon", "price", "accrued"]]
    for id_, start in STARTS.items():
        accrued = round(4 * ((12 - start.month) % 6 * 30 + 7) / 360, 6)
        rows.append([id_, start.replace(year=2033), 0.04, 100, accrued])
    rows.append(["91282CZZ1", "2036-08-15", 0.0425, 99, 1.48981])
    (leg,) = legs_of(DAY + timedelta(1), rows, ["91282CZZ1"], "US_CORP")
    assert (per_100(leg), leg["status"]) == (approx(4.25 / 2 * 130 / 184, abs=1e-7), "")


def test_the_ticker_t_and_a_stated_day_count_are_doubted():
    leg = hedge("H", "T 4 1/4 08/15/36")
    assert (per_100(leg), "AT&T" in leg["status"]) == (ACTUAL, True)
    assert per_100(hedge("H", "T 4.3 08/15/36", coupon=0.043)) == approx(4.3 * 127 / 360, abs=1e-7)
    leg = hedge("91282CZZ1", "", "US_CORP; day_count=30/360")
    assert (per_100(leg), "ACT/ACT" in leg["status"]) == (THIRTY, True)


def dealt(face, options=""):
    return records(RV_TICKET(DAY, made_up(), [["B1", face], ["B2", "BUY"]], "EUR_CORP;" + options))


@pytest.mark.parametrize(
    ("face", "why"),
    [
        *((each, "decimal or thousands") for each in ("-10.000", "(250.000)", "-10,000")),
        *((each, "percentage") for each in ("-5%", "-500 %", -0.05)),
    ],
)
def test_a_face_with_two_meanings_is_not_dealt(face, why):
    leg, other, total = dealt(face)
    assert why in leg["status"]
    assert (leg["invoice"], other["face"], total["id"]) == ("", "", "partial total")


def test_a_face_that_a_spreadsheet_may_have_shrunk_is_doubted():
    leg, _, total = dealt(-10)
    assert (leg["face"], "thousands or millions" in leg["status"]) == (-10, True)
    assert total["status"]


@pytest.mark.parametrize(
    ("face", "options", "amount"),
    [("-10.000", "decimal_mark=comma", -1e4), ("-10.000.000", "", -1e7), (-100, "", -100)],
)
def test_a_face_with_one_meaning_is_dealt(face, options, amount):
    leg = dealt(face, options)[0]
    assert (leg["face"], leg["status"]) == (amount, "")

"""Columns whose headings are silent, or are everyday words."""

import unicodedata

import pytest

from bondrv.udfs import BOND_MEASURES, BOND_PARSE, RV_SCREEN
from support.sheets import columns

SETTLE = "2026-12-22"
SIZE = 12


def table(**more):
    """A keyword is a heading; a lone value fills its column."""
    given = {
        "maturity": [f"{2028 + n}-11-15" for n in range(SIZE)],
        "coupon": "4%",
        "price": [100 - n / 4 for n in range(SIZE)],
        **more,
    }
    cells = {h: c if isinstance(c, list) else [c] * SIZE for h, c in given.items() if c is not None}
    return [list(cells), *map(list, zip(*cells.values(), strict=True))]


def measured(rows, *options):
    return columns(BOND_MEASURES(SETTLE, rows, "US_TREASURY", "columns=id,yield,status", *options))


def groups(rows):
    return list(columns(RV_SCREEN(SETTLE, rows, "US_CORP"))["group"])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Type", "Cash"),
        ("Type", ["Margin"] * 9 + ["Cash"] * 3),
        ("Market", "Main Market"),
        ("Market", ["MOT", "EuroTLX"] * 6),
        ("Market", "US"),
        ("Frequency", "Bi-annually"),
        ("Frequency", "Half yearly"),
        ("Frequency", "6M"),
        ("Redemption", "Bullet"),
        ("Sinking", "No"),
        ("Discount Curve", ["SOFR", "OIS"] * 6),
        ("Benchmark", "SOFR"),
        ("Manager", ["Sonia", "Tibor", "Ann"] * 4),
    ],
)
def test_an_everyday_column_changes_nothing(heading, cell):
    assert repr(measured(table(**{heading: cell}))) == repr(measured(table()))


def test_an_account_type_gives_way_to_the_security_type():
    rows = table(Type="Cash", **{"Security Type": ["Cash", "TIPS"] + ["Note"] * 10})
    status = measured(rows)["status"]
    assert "not a bond" in status[0] and "inflation-linked" in status[1] and not status[2]


def test_a_column_that_is_set_aside_can_still_group():
    rows = table(Market=["Main", "Growth"] * 6)
    assert set(columns(RV_SCREEN(SETTLE, rows, "UST", "group_by=Market"))["group"]) == {
        "Main",
        "Growth",
    }


def test_an_unreadable_column_names_the_option_that_ignores_it():
    rows = table(Frequency="Halbjährlich")
    assert "add frequency_column=none" in measured(rows)["status"][0]
    assert repr(measured(rows, "frequency_column=none")) == repr(measured(table()))


@pytest.mark.parametrize("heading", [None, "Unnamed: 0", "index", "Column1"])
def test_isins_under_no_heading_are_the_ids(heading):
    isins = [f"US912810AA{n:02}" for n in range(SIZE)]
    rows = table(x=isins)
    rows[0][-1] = heading
    assert list(measured(rows)["id"]) == isins
    assert measured(table(Benchmark=isins))["id"][0] == "1"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Companion", "JIBAR"),
        ("Basis", "3M WIBOR + 1.2%"),
        ("Basis", "Euribor6M"),
        ("Basis", "SONIA"),
        ("Reference Rate", "Sonia"),
        ("Reset Index", "US0003M"),
        ("name", "ACME SOFR+55 2028"),
    ],
)
def test_a_reference_rate_marks_a_floater_unless_it_is_said_to_be_fixed(heading, cell):
    named = {heading: [cell] + [None] * (SIZE - 1)}
    status = measured(table(**named))["status"]
    assert "floating-rate" in status[0] and not any(status[1:])
    assert not any(measured(table(coupon_type="Fixed", **named))["status"])


@pytest.mark.parametrize(
    "heading", ["IssuerNameShort", "NAME_ISSUER", "Name of the issuer", "Emittent", "Company Name"]
)
def test_the_issuer_is_found_under_a_vendors_heading(heading):
    issuers, tickers = ["Acme", "Zenith"] * 6, [f"X{n}" for n in range(SIZE)]
    assert groups(table(**{"Issuer Country": "US", heading: issuers})) == issuers
    assert groups(table(Ticker=tickers, **{heading: issuers})) == issuers


def test_an_issuer_loses_a_coupon_and_date_but_not_what_tells_it_apart():
    described = [f"ACME CORP 4 11/15/{28 + n} 144a (SECURED)" for n in range(SIZE)]
    assert set(groups(table(issuer=described))) == {"ACME CORP"}
    apart = ["Bank (UK)", "Bank (USA)", "Trust 1", "Trust 2"] * 3
    assert groups(table(issuer=apart)) == apart


@pytest.mark.parametrize("group_by", ["auto", "issuer"])
def test_issuers_that_differ_only_in_unicode_form_are_one(group_by):
    name = "Société Générale"
    forms = [name, unicodedata.normalize("NFD", name), "\uff33" + name[1:], name.upper()]
    found = RV_SCREEN(SETTLE, table(issuer=forms * 3), "US_CORP", f"group_by={group_by}")
    assert set(columns(found)["group"]) == {name}


@pytest.mark.parametrize(
    "form",
    ["NOTE 4% MTD {} DTD 2021-11-15", "NOTE DATED 2021-11-15 4% DUE {}", "NOTE 4% 2021-11-15 {}"],
)
def test_of_two_dates_in_a_name_the_coming_one_is_the_maturity(form):
    names = [form.format(f"{2028 + n}-11-15") for n in range(SIZE)]
    found = measured(table(maturity=None, coupon=None, name=names))
    assert list(found["yield"]) == list(measured(table())["yield"])


def test_two_coming_dates_in_a_name_are_not_guessed_at():
    names = [f"ACME 4% {2028 + n}-11-15 CALL 2027-11-15" for n in range(SIZE)]
    assert "more than one date" in measured(table(maturity=None, name=names))["status"][0]
    assert "more than one date" in columns(BOND_PARSE(names[0]))["status"][0]


@pytest.mark.parametrize(
    ("more", "is_doubted"),
    [
        ({"isin": [f"GB00000000{n:02}" for n in range(SIZE)]}, True),
        ({"name": [f"UKT 4 11/15/{28 + n}" for n in range(SIZE)]}, True),
        ({"currency": "GBP"}, True),
        ({"isin": [f"PL00000000{n:02}" for n in range(SIZE)], "currency": "PLN"}, False),
        ({"isin": [f"XS00000000{n:02}" for n in range(SIZE)]}, False),
    ],
)
def test_a_market_lends_its_conventions_only_to_bonds_that_have_none(more, is_doubted):
    assert measured(table(**more))["status"][0].startswith("doubt") == is_doubted
    assert not any(measured(table(**more), "frequency=2; day_count=ACT/ACT")["status"])

"""A yield that may be to a call gives no signal while the call has no date."""

import pytest

from bondrv.udfs import RV_SCREEN
from support.sheets import records

QUOTINGS = {
    "mid": (["Bid Yield", "Ask Yield", "yield"], ""),
    "sides": (["bid", "ask", "unused"], "; quote=yield"),
}


def screened(odd, quoting="mid", extra=("note", None), name="ACME", more=""):
    """A curve at about 2%, with a 7% bond of ten years that is quoted at the `odd` yields."""
    headings, options = QUOTINGS[quoting]
    rows = [["id", "name", "issuer", "maturity", "coupon", *headings, extra[0]]]
    for n in range(1, 61):
        mid = 1.8 + 0.005 * n + 0.01 * (-1) ** n
        quotes = [f"{each:.3f}%" for each in (mid + 0.02, mid - 0.02, mid)]
        rows.append(
            [
                f"B{n}",
                "ACME",
                "ACME",
                f"{2028 + n // 4}-{n % 4 * 3 + 1:02}-15",
                f"{2 + n % 7}%",
                *quotes,
                None,
            ]
        )
    quotes = [f"{each}%" for each in (*odd, sum(odd) / 2)]
    rows.append(["ODD", name, "ACME", "2036-09-15", "7%", *quotes, extra[1]])
    shape = "; columns=id,signal,status_code,status"
    found = records(RV_SCREEN("2026-12-22", rows, "EUR_CORP" + options + more + shape))
    assert [row["status_code"] for row in found if row["id"] != "ODD"].count("suspect") == 0
    return next(row for row in found if row["id"] == "ODD")


@pytest.mark.parametrize("quoting", QUOTINGS)
def test_yields_far_apart_give_away_a_call(quoting):
    row = screened((6.3, -3.6), quoting)
    assert (row["signal"], row["status_code"]) == ("", "suspect")
    assert "990 bp apart" in row["status"]
    assert "call_date" in row["status"]


@pytest.mark.parametrize(
    "mark",
    [
        {"extra": ("Callable", "Yes")},
        {"extra": ("Callable?", True)},
        {"extra": ("Maturity Type", "CALLABLE")},
        {"name": "ACME 7% 2036 callable"},
    ],
    ids=str,
)
def test_a_bond_that_is_marked_callable_is_suspect_above_par(mark):
    row = screened((1.52, 1.48), **mark)
    assert (row["signal"], row["status_code"]) == ("", "suspect")


@pytest.mark.parametrize(
    "mark",
    [
        {},
        {"extra": ("Callable", "No")},
        {"name": "ACME 7% 2036 non-callable"},
        {"extra": ("Callable", "Yes"), "more": "; workout=maturity"},
    ],
    ids=str,
)
def test_the_same_yield_to_maturity_is_a_signal(mark):
    assert screened((1.52, 1.48), **mark)["signal"] == "SELL"


def test_a_call_date_settles_it():
    row = screened((6.3, -3.6), extra=("call_date", "2027-03-15"))
    assert "call_date" not in row["status"]


def test_a_side_that_is_far_off_in_most_rows_marks_no_bond():
    rows = [["id", "maturity", "coupon", "Bid Yield", "Ask Yield"]]
    rows += [[f"B{n}", f"{2030 + n}-06-15", "3%", "0.15%", "14%"] for n in range(8)]
    found = records(RV_SCREEN("2026-12-22", rows, "DE_BUND; columns=status_code"))
    assert "suspect" not in [row["status_code"] for row in found]

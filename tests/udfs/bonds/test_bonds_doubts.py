"""Terms that are legal but probably not meant, alone and in a table."""

import pytest
from pytest import approx

import bondrv.udfs as udfs
from bondrv.udfs import BOND_CONVERT, BOND_MEASURES, BOND_PRICE, BOND_YIELD, BONDRV_WHY
from support.shared import cases
from support.sheets import columns, flat

STRICT = "strict=TRUE"
HEADER = ["maturity", "coupon", "price", "call_date", "margin", "frequency"]
SOUND = ["2036-11-15", 0.05, 101, None, None, None]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("past-call-date", "last call, on 2025-11-15, has passed"),
        ("floater-default-terms", "frequency and day_count"),
        ("percent-twice", "type 4.25 if 4.25% is meant"),
        ("weekend-settlement", "2026-12-26 is a Saturday"),
    ],
)
def test_a_doubt_leaves_the_figure(name, words):
    case = cases("traps")[name]
    found = eval(case["call"], dict(vars(udfs)))
    assert BONDRV_WHY()[1][1].startswith("doubt: ") and words in BONDRV_WHY()[1][1]
    assert isinstance(found, float)
    if isinstance(case["now"], float):
        assert found == approx(case["now"], rel=1e-4)


def test_a_table_doubts_the_rows_concerned():
    called = ["2036-11-15", 0.08, 101, "2025-11-15", None, None]
    below = ["2036-11-15", 0.03, 90, "2025-11-15", None, None]
    floater = ["2031-03-15", 0.04, 100, None, 85, 4]
    status = columns(
        BOND_MEASURES("2026-12-22", [HEADER, SOUND, called, below, floater], "US_CORP")
    )
    assert [text[:20] for text in status["status"]] == [
        "",
        "doubt: its last call",
        "",
        "doubt: a floater sel",
    ]
    on_sunday = columns(BOND_MEASURES("2026-12-27", [HEADER, SOUND], "US_CORP"))
    assert "is a Sunday" in on_sunday["status"][0]


@pytest.mark.parametrize("said", ["call_style=dates", "call_style=coupons", "workout=maturity"])
def test_a_past_call_is_doubted_from_any_quote_until_its_style_is_said(said):
    bond, terms = ("2026-12-22", "2036-11-15", 0.08), f"calls=2025-11-15@100; {STRICT}"
    for call in (
        lambda *more: BOND_YIELD(*bond, 101, terms, *more),
        lambda *more: BOND_PRICE(*bond, 0.07, terms, *more),
        lambda *more: BOND_CONVERT(*bond, 0.07, "yield", "price", terms, *more),
    ):
        assert call().startswith("#N/A doubt: its last call")
        assert isinstance(call(said), float)


def test_only_the_weekend_among_several_dates_is_doubted():
    friday, saturday = flat(
        BOND_YIELD(["2026-12-18", "2026-12-19"], "2034-11-15", 0.04, 99, STRICT)
    )
    assert isinstance(friday, float) and "is a Saturday" in saturday


def test_percent_twice():
    terms = f"UST; rate_unit=percent; {STRICT}"
    bond = "2026-12-22", "2034-11-15"
    assert "doubt: under rate_unit" in BOND_CONVERT(*bond, 0.0425, 4.4, "yield", "dv01", terms)
    table = [["maturity", "coupon", "yield"], [bond[1], 0.0425, 4.4]]
    assert "under rate_unit" in str(BOND_MEASURES(bond[0], table, terms))
    table = [["maturity", "coupon", "price"], *([bond[1], rate, 99] for rate in (0.02, 0.04, 0.05))]
    assert "under rate_unit" in str(BOND_MEASURES(bond[0], table, terms))
    assert "under rate_unit" not in str(BOND_MEASURES(bond[0], [*table, [bond[1], 2, 99]], terms))
    for coupon, rate in ((4.25, 4.4), (0.125, 4.4), (0.05, 0.4), (0, 4.4)):
        assert isinstance(BOND_PRICE(*bond, coupon, rate, terms), float)


def test_a_vendors_words_under_a_terms_heading_cost_no_figure():
    table = [
        ["maturity", "coupon", "price", "Call Notice"],
        ["2036-11-15", 0.05, 101, "30-60 days"],
    ]
    found = columns(BOND_MEASURES("2026-12-22", table, "US_CORP"))
    assert found["yield"] == BOND_YIELD("2026-12-22", "2036-11-15", 0.05, [101] * 2)[0]
    assert found["status"][0].startswith('doubt: call_notice "30-60 days"')


@pytest.mark.parametrize(
    ("heading", "rule", "option", "days", "doubted"),
    [
        ("Business Day", "Following", "", 37, True),
        ("Business Day", "Unadjusted", "", 37, False),
        ("Business Day", "New York", "", 37, False),
        ("Business Day", "Following", "business_day_column=Business Day", 36, False),
        ("business_day", "Following", "", 36, False),
    ],
)
def test_a_vendors_business_day_moves_no_interest_period(heading, rule, option, days, doubted):
    """15 November 2026 is a Sunday."""
    table = [["maturity", "coupon", "price", heading], ["2036-11-15", 0.05, 101, rule]]
    found = columns(BOND_MEASURES("2026-12-22", table, "US_CORP", option))
    assert found["accrued"] == approx([5 * days / 360])
    assert found["status"][0].endswith("business_day") if doubted else found["status"] == [""]


CURVE = udfs.CURVE_BUILD("2026-12-22", ["1Y", "30Y"], [0.04, 0.04])


def test_a_model_that_cannot_follow_a_perpetual_calls_it_and_says_so():
    call = "2029-06-15"
    found = udfs.CREDIT_CVA("2026-12-22", "perpetual", 0.06, CURVE, 0.02, 0.4, f"calls={call}@100")
    assert "takes the perpetual to be called on 2029-06-15" in BONDRV_WHY()[1][1]
    assert found == udfs.CREDIT_CVA("2026-12-22", call, 0.06, CURVE, 0.02, 0.4)


@pytest.mark.parametrize(("price", "end"), [(103, "2029-06-15"), (80, "2129-06-15")])
def test_with_no_vol_a_perpetual_with_one_call_goes_to_its_worst(price, end):
    table = [HEADER[:4], ["perpetual", 0.06, price, "2029-06-15"], [end, 0.06, price, None]]
    for found in (
        udfs.BOND_RETURN("2026-12-22", table, CURVE, "1Y", "US_CORP; columns=return"),
        BOND_MEASURES("2026-12-22", table, "US_CORP; columns=oas", "curve", CURVE),
    ):
        assert found[1][0] == approx(found[2][0])

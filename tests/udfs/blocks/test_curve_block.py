"""The curve block through pasting and damage, and quotes that make no curve."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bondrv.core.caches import clear_caches
from bondrv.udfs import (
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_PAR,
    CURVE_SHIFT,
    CURVE_YIELD,
    CURVE_ZERO,
)
from bondrv.udfs.blocks import fields as blocks
from bondrv.udfs.blocks.curve_block import read_curve
from bondrv.udfs.cells.grid import as_cells
from support.sheets import flat

SETTLE = "2026-12-22"
TENORS, RATES = ["6M", "2Y", "10Y"], [0.04, 0.042, 0.045]
TERMS = [0.1, 1, 7, 40]
NA_CODE = -2146826246

# Workbooks keep blocks for years, so this one must always read. Its nodes are 1/1.04 and 1/1.05^2.
VERSION_1 = [
    ["model", "zero"],
    ["version", 1.0],
    ["settle", 46378.0],
    ["interpolation", "log_linear"],
    ["discount_count", 2.0],
    ["discount 2027-12-22", 0.961538461538462],
    ["discount 2028-12-22", 0.90702947845805],
    ["frequency", 1.0],
    ["day_count", "30/360"],
    ["span_start", 1.0],
    ["span_end", 2.0],
    ["checksum", 1.64549493399563],
]


@pytest.fixture(params=["par", "swap", "shifted"])
def block(request):
    if request.param == "swap":
        return CURVE_BUILD(SETTLE, TENORS, RATES, "quote_type=swap; index=GBP_SONIA")
    curve = CURVE_BUILD(SETTLE, TENORS, RATES)
    return CURVE_SHIFT(curve, [["1Y", 5], [5, 20]]) if request.param == "shifted" else curve


def readings(block):
    return flat(CURVE_DISCOUNT(block, TERMS)) + flat(CURVE_YIELD(block, TERMS))


def refusal(block):
    result = CURVE_DISCOUNT(block, 5)
    assert isinstance(result, str), block
    assert result.startswith("#N/A curve ")
    return result


def as_pasted(cell):
    if isinstance(cell, datetime):
        return float((cell - datetime(1899, 12, 30)).days)
    return cell if isinstance(cell, str) else float(f"{cell:.15g}")


def test_a_version_1_block():
    assert flat(CURVE_ZERO(VERSION_1, [1, 2])) == pytest.approx([0.04, 0.05], abs=1e-14)


def test_pasted_as_values_or_as_text(block):
    pasted = [[label, as_pasted(value)] for label, value in block]
    as_text = [[label.upper(), str(value)] for label, value in block]
    assert readings(pasted) == pytest.approx(readings(block), abs=1e-11)
    assert readings(as_text) == readings(block)


@pytest.mark.parametrize("pad", [None, "", "#N/A", NA_CODE])
def test_padding_is_ignored(block, pad):
    padded = [[pad] * 4, *([pad, *row, pad] for row in block), [pad] * 4, [pad] * 4]
    assert readings(padded) == readings(block)


def test_cut_off_at_any_row(block):
    for size in range(1, len(block)):
        assert "cut off" in refusal(block[:size])
        assert "not a whole block" in refusal(block[size:])
    assert "both columns" in refusal([row[:1] for row in block])


def test_a_lost_or_spoilt_row_never_gives_another_curve(block):
    for at, (label, _) in enumerate(block):
        if label not in ("index", "spot"):  # these only describe
            refusal(block[:at] + block[at + 1 :])
            for cell in (None, "#REF!", "junk", -7.5):
                if not (label.startswith("shift ") and cell == -7.5):
                    refusal([*block[:at], [label, cell], *block[at + 1 :]])


@pytest.mark.parametrize(
    ("label", "value"),
    [
        ("settle", "2026-12-23"),
        ("frequency", 1),
        ("day_count", "ACT/360"),
        ("interpolation", "linear_zero"),
        ("discount 2028-12-22", 0.92),
        ("quote 2028-12-22", 0.0421),
    ],
)
def test_an_edit_is_noticed(label, value):
    edited = dict(CURVE_BUILD(SETTLE, TENORS, RATES)) | {label: value}
    assert "edited or rounded" in refusal(list(edited.items()))


def test_other_things_than_a_curve(block):
    assert "version 2 block" in refusal([block[0], ["version", 2], *block[2:]])
    assert '"cds"' in refusal([["model", "cds"], *block[1:]])
    assert "comes twice" in refusal(block + block)
    assert "outside its two columns" in refusal([[*row, 1] for row in block])
    assert refusal("#ERROR rates is blank") == "#N/A curve is an error: #ERROR rates is blank"
    assert refusal("#N/A") == "#N/A curve is an error: #N/A"
    assert refusal(None) == "#N/A curve is blank"
    assert "not a whole block" in refusal(0.04)


def test_a_thousand_cells_decode_their_curve_once(block, monkeypatch):
    read_fields, calls = blocks.read_fields, []
    monkeypatch.setattr(blocks, "read_fields", lambda *a: calls.append(a) or read_fields(*a))
    clear_caches()
    factors = [CURVE_DISCOUNT([list(row) for row in block], n / 50) for n in range(1000)]
    assert len(calls) == 1
    assert factors == sorted(set(factors), reverse=True)
    assert CURVE_DISCOUNT(CURVE_BUILD(SETTLE, 1, 0.01), 1) > factors[50]
    assert len(calls) == 2


def test_discounting_from_a_later_settlement():
    curve = read_curve("curve", as_cells("curve", VERSION_1), None)
    settle = np.array(["2026-12-21", "2026-12-22", "2027-12-22"], "M8[D]")
    factors = curve.discount_between(settle[1:], np.array(["2028-12-22"] * 2, "M8[D]"))
    assert factors == pytest.approx([1.05**-2, 1.04 / 1.05**2])
    faults = curve.settle_faults(settle, "govt_curve")
    assert list(faults) == [0]
    assert faults[0].startswith("govt_curve is dated 2026-12-22, after settlement 2026-12-21")


def test_quotes_in_any_order_unit_and_layout():
    expected = readings(CURVE_BUILD(SETTLE, TENORS, RATES))
    across = CURVE_BUILD(SETTLE, [[10, None, 0.5, "2028-12-22"]], [[4.5, None, 4, "4.2%"]])
    assert readings(across) == pytest.approx(expected, rel=1e-13)


def test_a_discount_factor_of_one_at_settle_is_allowed():
    curve = CURVE_BUILD(SETTLE, [0, 1], [1, 1.004], "quote_type=discount")
    assert CURVE_DISCOUNT(curve, "1Y") == pytest.approx(1.004)


@pytest.mark.parametrize(
    ("tenors", "rates", "options", "message"),
    [
        (["10Y", "1Y", "11Y"], [4, 4, 40], "", 'quote 40 at tenor "11Y" cannot be bootstrapped'),
        ([10, 11], [4, 40], "interpolation=monotone_cubic", "at tenor 11 cannot be bootstrapped"),
        ([10, 11], [4, 40], "quote_type=swap; index=EUR_ESTR", "tenor 11 cannot be bootstrapped"),
        (["1Y", "12M"], [4, 4.1], "", 'tenor "12M" ends on the same day'),
        (["2020-01-15", 1], [4, 4], "", 'tenor "2020-01-15" does not end after settle'),
        ([0, 1], [4, 4], "quote_type=swap; index=EUR_ESTR", "does not end after the spot date"),
        (["2300-01-15"], [4], "", "over the limit of 200 years"),
        ([1, 2], [0.9, -0.1], "quote_type=discount", "quote -0.1 at tenor 2 gives no discount"),
        ([1, 2], [96, 92], "quote_type=discount", "too large for a discount factor"),
        ([1, 2], [4, -300], "quote_type=zero", "quote -300 at tenor 2 gives no discount"),
        ([1, 2], [0.3, 0.4], "", "rate_unit=percent"),
        ([1, 2, 3], [4, 4], "", "no value for the tenor 3"),
        ([1, 2], [4, 4, 4], "", "a value with no tenor"),
        ([1, 2], [4, "#N/A"], "", "rates is an error: #N/A (entry 2)"),
        ([[1, 4], [2, 4]], [4, 4], "", "one row or one column"),
        (None, None, "", "tenors is blank"),
        ([1], [4], "quote_type=swap", "needs index"),
        ([1], [4], "index=USD_SOFR", "add quote_type=swap"),
        ([1], [4], "curve_frequency=continuous", "is for zero rates"),
        (np.linspace(1, 99, 1001), [4] * 1001, "", "the limit is 1,000"),
        (np.linspace(1, 30, 201), [4] * 201, "interpolation=monotone_cubic", "at most 200"),
    ],
)
def test_quotes_that_make_no_curve(tenors, rates, options, message):
    result = CURVE_BUILD(SETTLE, tenors, rates, options)
    assert result.startswith("#ERROR")
    assert message in result


def test_one_bad_term_costs_only_its_own_cell(block):
    for read in (CURVE_DISCOUNT, CURVE_ZERO, CURVE_PAR, CURVE_YIELD):
        good, early, odd = flat(read(block, [2, "2020-01-15", 500]))
        assert good == read(block, 2)
        assert "before the curve's date" in early
        assert "is neither years" in odd
        assert "is neither years" in read(block, 500)
    assert "is not after start" in CURVE_FORWARD(block, 5, 2)


CELLS = st.one_of(
    st.floats(-2, 60),
    st.floats(),
    st.sampled_from([None, 0, 1, "1D", "1W", "200Y", "x", True, "#N/A", "2027-01-31", "4%"]),
)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=3),
    st.sampled_from(["par", "zero", "discount", "swap; index=EUR_EURIBOR"]),
    st.sampled_from(["log_linear", "linear_zero", "monotone_cubic"]),
    st.sampled_from(["ACT/365", "30/360", "ACT/ACT"]),
)
def test_any_quotes_give_a_message_or_a_block_that_reads(quotes, kind, interpolation, axis):
    terms = f"quote_type={kind}; interpolation={interpolation}; curve_day_count={axis}"
    result = CURVE_BUILD("2027-01-30", *zip(*quotes, strict=True), terms)
    if isinstance(result, str):
        assert result.startswith("#ERROR")
    else:
        assert CURVE_DISCOUNT(result, 0) == 1

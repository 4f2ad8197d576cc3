"""Expected return under a transition matrix, and the spellings of ratings."""

import pytest
from pytest import approx

from bondrv.core.credit.ratings import SCALE, group_name
from bondrv.udfs import CREDIT_TRANSITION
from bondrv.udfs.cells.column import UnreadableError
from bondrv.udfs.credit.rating_names import parse_group, parse_rating
from support.shared import cases
from support.sheets import column, columns, records

MATRIX = [
    ["from", "A", "BBB", "BB", "D"],
    ["A", 0.9, 0.08, 0.019, 0.001],
    ["BBB", 0.05, 0.85, 0.09, 0.01],
    ["BB", 0.01, 0.1, 0.84, 0.05],
]
SPREADS = [100, 150, 350]
ADJUSTMENTS = [-5 * (0.08 * 50 + 0.019 * 250) / 1e4, -5 * (0.09 * 200 - 0.05 * 50) / 1e4]


def adjusted(matrix=MATRIX, spreads=SPREADS, ratings=("A", "BBB"), *options):
    return CREDIT_TRANSITION(column(ratings), 0.05, 5, matrix, spreads, *options)


def test_worked_transition():
    case = cases("credit")["transition_1"]
    given, expected, tolerance = case["inputs"], case["expected"], case["tolerance"]
    matrix = [
        ["", *given["ratings"]],
        [given["current_rating"], *given["transition_probabilities"]],
    ]
    spreads = [[spread * 1e4 for spread in given["rating_spreads"]]]
    bond = given["current_rating"], given["ytm"], given["modified_duration"], matrix, spreads
    (found,) = records(CREDIT_TRANSITION(*bond))
    (changes,) = records(CREDIT_TRANSITION(*bond, "output=price_change"))
    assert found["adjustment"] == approx(
        expected["return_adjustment"], abs=tolerance["return_adjustment"]
    )
    assert found["expected_return"] == found["status"] == ""
    assert [changes[rating] for rating in given["ratings"]] == approx(
        expected["price_changes"], abs=tolerance["price_changes"]
    )


def test_default_is_left_out_unless_recovery_is_given():
    plain = columns(adjusted())
    assert plain["expected_return"] == approx([0.05 + change for change in ADJUSTMENTS])
    net = columns(adjusted(MATRIX, SPREADS, ("A", "BBB"), "recovery=40%"))
    assert net["default_loss"] == approx([0.0006, 0.006])
    assert net["expected_return"][1] == approx(plain["expected_return"][1] - 0.006)


def scaled(cell):
    return [MATRIX[0], *([row[0], *map(cell, row[1:])] for row in MATRIX[1:])]


@pytest.mark.parametrize(
    ("matrix", "spreads", "ratings"),
    [
        (scaled(lambda chance: 100 * chance), SPREADS, ["A", "BBB"]),
        (scaled(lambda chance: f"{100 * chance}%"), [SPREADS], ["A-", "Baa1"]),
        (MATRIX, [["rating", "bp"], ["Ba", 350], ["A", 100], ["Baa", 150]], ["A", "BBB"]),
        (MATRIX, [["BB", "A", "BBB"], [350, 100, 150]], ["A", "BBB"]),
        ([row[:-1] for row in MATRIX], SPREADS, ["A", "BBB"]),
        ([[*MATRIX[0][:-1], "NR"], *MATRIX[1:], ["NR", 0, 0, 0, 1]], SPREADS, ["A", "BBB"]),
        ([*MATRIX, ["D", None, None, None, 1]], SPREADS, ["A", "BBB"]),
    ],
)
def test_layouts(matrix, spreads, ratings):
    table = columns(adjusted(matrix, spreads, ratings))
    assert table["adjustment"] == approx(ADJUSTMENTS)
    assert table["rating"] == ["A", "BBB"]


@pytest.mark.parametrize(
    ("row", "width", "message"),
    [
        ([0.05, 0.852, 0.09, 0.01], 5, "matrix row BBB sums to 1.002"),
        ([0.05, 0.848, 0.09, 0.01], 5, "matrix row BBB sums to 0.998"),
        ([0.05, 0.87, 0.09, 0.01], 4, "matrix row BBB sums to 1.01"),
        ([-0.05, 0.95, 0.09, 0.01], 5, "matrix row BBB holds -0.05"),
        ([0.05, "x", 0.09, 0.01], 5, 'matrix row BBB: entry "x" is not a number'),
        ([0.05, 0.851, 0.09, 0.01], 5, ""),
        ([0.05, 0.849, 0.09, 0.01], 5, ""),
    ],
)
def test_a_bad_row_is_named_and_the_others_compute(row, width, message):
    matrix = [cells[:width] for cells in (*MATRIX[:2], ["BBB", *row], MATRIX[3])]
    good, other = records(adjusted(matrix))
    assert good["adjustment"] == approx(ADJUSTMENTS[0])
    assert other["status"].startswith(message)
    assert (other["adjustment"] == "") == bool(message)


def test_ratings_that_cannot_be_placed():
    table = columns(adjusted(ratings=["A", "AB", "AAA", "NR"]))
    assert table["adjustment"] == [approx(ADJUSTMENTS[0]), "", "", ""]
    assert table["status"][1].startswith('rating "AB" is not a known rating')
    assert table["status"][2] == "rating AAA has no row in matrix"
    assert "not rated" in table["status"][3]


@pytest.mark.parametrize(
    ("matrix", "spreads", "message"),
    [
        (MATRIX, [100, 150], "spreads has 2 values but matrix has 3 ratings"),
        (MATRIX, [0.01, 0.015, 0.035], "spreads 0.01 is below 1 bp"),
        (MATRIX, [["A", 100], ["BB", 350], ["B", 500]], "one spread for the rating BBB"),
        ([*MATRIX, MATRIX[1]], SPREADS, "matrix row A is listed twice"),
        ([row[1:] for row in MATRIX[1:]], SPREADS, "is not a known rating"),
        (0.5, SPREADS, "matrix needs 1 to 50 ratings"),
    ],
)
def test_messages(matrix, spreads, message):
    assert message in adjusted(matrix, spreads)


@pytest.mark.parametrize(
    ("rating", "spellings"),
    {
        "AAA": ["Aaa", "aaa", "AAAu", "AAA (sf)"],
        "AA-": ["Aa3", "AA (low)", "AA3", "AA\u2212"],
        "A": ["A2", "(P)A2", "A /*-", "Aa3/A"],
        "BBB+": ["Baa1", "BBB+ *-", "BBB1", "BBBH", "A3/BBB+/BBB", "NR/BBB+", "BBB+ (negative)"],
        "BB": ["Ba2", "Ba"],
        "CCC-": ["Caa3"],
        "CC": ["Ca"],
        "D": ["SD", "RD"],
    }.items(),
)
def test_agency_spellings(rating, spellings):
    assert {SCALE[parse_rating(spelling)] for spelling in spellings} == {rating}


@pytest.mark.parametrize("text", ["A-1", "P-1", "AAA+", "Baa4", "BBB++", 3, "A/", "IG"])
def test_other_text_is_no_rating(text):
    with pytest.raises(UnreadableError, match="not a known rating"):
        parse_rating(text)


@pytest.mark.parametrize(
    ("text", "group"),
    [
        ("BBB", "BBB"),
        ("Baa3, BBB+; bbb", "BBB+, BBB, BBB-"),
        ("AAA to AA-", "AAA, AA+, AA, AA-"),
        ("A- - BBB", "A-, BBB+, BBB"),
        ("CCC/C", "CCC+, CCC, CCC-, CC, C"),
        ("Caa-C", "CCC+, CCC, CCC-, CC, C"),
    ],
)
def test_groups(text, group):
    assert group_name(parse_group(text)) == group

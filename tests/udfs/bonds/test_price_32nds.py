"""PRICE_32NDS against the market's notation."""

import pytest

from bondrv.udfs import PRICE_32NDS
from bondrv.udfs.cells.prices import parse_price
from support.sheets import column, flat


@pytest.mark.parametrize(
    ("price", "text"),
    [
        (98 + 26.5 / 32, "98-26+"),
        (100, "100-00"),
        (102 + 7.25 / 32, "102-072"),
        (99 + 0.875 / 32, "99-007"),
        (99.999, "100-00"),
        (99.502, "99-161"),
        (-0.1875, "-0-06"),
        (-0.001, "0-00"),
        ("99 1/2", "99-16"),
    ],
)
def test_a_price_is_written_to_the_nearest_eighth_of_a_32nd(price, text):
    assert PRICE_32NDS(price) == text


def test_every_tick_reads_back():
    prices = [99 + tick / 256 for tick in range(257)]
    assert list(map(parse_price, flat(PRICE_32NDS(column(prices))))) == prices


def test_a_bad_cell_fails_alone_and_a_blank_stays_blank():
    texts = flat(PRICE_32NDS(column([99.5, None, "par", 101])))
    assert texts == ["99-16", "", '#N/A price "par" is not a number', "101-00"]


def test_a_column_of_small_fractions_is_taken_as_decimals():
    assert flat(PRICE_32NDS(column([99.25] * 25))) == ["99-08"] * 25

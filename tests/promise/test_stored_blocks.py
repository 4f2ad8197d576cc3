"""Curve blocks pasted as values under format version 1 keep giving the figures that they gave.

The file holds them as a sheet stores them: 15 digits, and dates as serials. Only ever add to it.
"""

import json
from pathlib import Path

import pytest
from pytest import approx

from bondrv.udfs.blocks import curve_block
from bondrv.udfs.declaration import FUNCTIONS
from support.sheets import flat

LINES = Path(__file__).with_name("curve_blocks_v1.jsonl").read_text(encoding="utf-8").splitlines()
STORED = {stored["name"]: stored for stored in map(json.loads, LINES)}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_block_gives_the_same_figures(name):
    stored = STORED[name]
    assert dict(stored["block"])["version"] == 1
    for function, expected in stored["results"].items():
        found = flat(FUNCTIONS[function](stored["block"], stored["terms"]))
        assert found == approx(expected, rel=1e-10)


def test_every_model_has_a_stored_block():
    assert set(curve_block._DECODERS) <= {dict(each["block"])["model"] for each in STORED.values()}

"""A workbook or a script written against a release works in every later one."""

import json

import pytest

from bondrv.udfs.declaration import DECLARATIONS
from support.interface import RECORD, broken_promises, function_interface, vocabulary
from support.words import words

RECORDED = json.loads(RECORD.read_text(encoding="utf-8"))
ADDED = "the interface has grown: record it with python tests/support/interface.py"


@pytest.mark.parametrize("name", RECORDED["functions"])
def test_a_function_keeps_its_arguments_options_and_columns(name):
    recorded = RECORDED["functions"][name]
    now = function_interface(name, recorded["formula"])
    assert list(broken_promises(recorded, now)) == []
    assert now == recorded, ADDED


def test_markets_measures_headings_and_flags_are_kept():
    assert list(broken_promises(RECORDED["vocabulary"], vocabulary())) == []
    assert vocabulary() == RECORDED["vocabulary"], ADDED


def test_options_and_arguments_take_the_words_that_they_took():
    now = words(RECORDED["words"])
    assert list(broken_promises(RECORDED["words"], now)) == []
    assert now == RECORDED["words"], ADDED


def test_every_function_is_recorded():
    assert set(DECLARATIONS) == set(RECORDED["functions"]), ADDED


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"arguments": "b a"}, True),
        ({"options": "x"}, True),
        ({"columns": "id | new | status"}, True),
        ({"columns": "id | status_code"}, True),
        ({"options": "w x y", "columns": "id | status | new"}, False),
    ],
)
def test_what_counts_as_a_break(change, breaks):
    record = {"arguments": "a b", "options": "x y", "columns": "id | status"}
    assert bool(list(broken_promises(record, record | change))) == breaks

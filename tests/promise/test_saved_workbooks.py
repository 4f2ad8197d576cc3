"""Workbooks that release 1.0 wrote, recalculated in Calc by today's functions.

They are its examples, and its `screen` of made-up quotes in a vendor's text. Never rewrite them.
"""

import os
from pathlib import Path
from unittest import mock

import pytest

from support.libreoffice import running_calc
from support.workbooks import stale_in_calc

SAVED = sorted(Path(__file__).with_name("workbooks_1.0").glob("*.xlsx"))
# They were saved with AVX2 arithmetic. On one date of `history` the two taus all but meet, and
# there other kernels move residuals by 0.0001 bp, under release 1.0 too.
KERNELS_AS_SAVED = {
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


@pytest.fixture(scope="module")
def calc():
    with mock.patch.dict(os.environ, KERNELS_AS_SAVED), running_calc() as session:
        yield session


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_it_has_no_error_and_keeps_its_values(calc, path):
    with calc.open(path) as book:
        assert book.errors() == {}
        assert stale_in_calc(book, path) == []

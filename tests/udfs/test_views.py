"""Short lists, chart points and padding."""

from datetime import datetime
from itertools import product

import numpy as np

from bondrv.udfs import BOND_MEASURES, BONDRV_ENDS, BONDRV_PAD, BONDRV_POINTS
from bondrv.workbooks.samples.markets import SETTLE, plain_treasuries
from support.sheets import column


def test_the_ends_run_inwards_and_share_no_row():
    names, by = column("abcdefg"), column([1, 5, "", -2, 5, "#N/A", 0])
    assert BONDRV_ENDS(names, by, 2) == column("bedg")
    assert BONDRV_ENDS(names, by, 4) == column(["b", "e", "a", "", "d", "g", "", ""])
    assert BONDRV_ENDS(names, column([None] * 7), 1) == [[""], [""]]


def test_the_ends_keep_a_row_s_cells_as_they_are():
    row = ["007", datetime(2030, 1, 15), 0.0, None]
    assert BONDRV_ENDS([row, [None] * 4], [[1], [None]], 1)[0] == [*row[:3], ""]


def test_columns_of_unequal_height_are_refused():
    assert "by must be a column of 2 cells" in BONDRV_ENDS([[1], [2]], [[1], [2], [3]], 1)
    assert "y must be a column of 2 cells" in BONDRV_POINTS([[1], [2]], [[1, 2]], 2)
    assert "wanted is missing" in BONDRV_POINTS([[1], [2]], [[1], [2]], 2, [["a"], ["b"]])


def test_each_label_has_its_own_points():
    x = column([1, 2, datetime(1900, 3, 1), 4])
    points = BONDRV_POINTS(x, column([3, 6, 9, ""]), 3, column("abab"), [["A", "b", "c"]])
    assert points == [[1, 3, 2, 6, -1, 6], [61, 9, 2, 6, -1, 6], [61, 9, 2, 6, -1, 6]]


def test_a_crowd_is_thinned_but_no_outlier_is_lost():
    crowd = np.random.default_rng(0).normal(size=(5000, 2))
    outliers = [[9.0, 0.0], [0.0, -9.0], [6.0, 6.0]]
    given = [*crowd.tolist(), *outliers]
    points = BONDRV_POINTS(*map(column, zip(*given, strict=True)), 300)
    assert all(point in points for point in outliers)
    assert 200 < len({*map(tuple, points)} & {*map(tuple, given)}) <= len(points) == 300
    assert BONDRV_POINTS(column([1, 1, 1]), column([2, 2, 2]), 1) == [[1, 2]]


def test_pad_rows_pads_a_table_and_its_failure_as_bondrv_pad_does():
    def measures(settle, *options):
        return BOND_MEASURES(settle, plain_treasuries()[:3], "UST; columns=id,yield", *options)

    for settle, height in product((SETTLE, "no date"), (2, 3, 5)):
        assert measures(settle, "pad_rows", height) == BONDRV_PAD(measures(settle), height, 2)
    assert measures(SETTLE, "pad_rows=4")[3] == ["", ""]
    assert measures(SETTLE, "pad_rows=0").startswith("#ERROR pad_rows")

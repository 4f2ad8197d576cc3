"""A table of linkers beside the same bonds without an index, from cell values to cell values."""

from datetime import date

from bench_bonds import SETTLE, random_bonds
from harness import Comparison, best_times_in_turn

from bondrv.udfs import BOND_MEASURES, LINKER_MEASURES

COLUMNS = "US_TREASURY; columns=id,yield,accrued,dirty_price,duration,dv01,status"


def run():
    rows = [[m, c, p] for (m,), (c,), (p,) in zip(*random_bonds(10_000), strict=True)]
    nominal = [["maturity", "coupon", "price"], *rows]
    linked = [[*nominal[0], "base_cpi"], *([*row, 200.0 + n % 100] for n, row in enumerate(rows))]
    cpi = [[date(SETTLE.year - 29 + n // 12, n % 12 + 1, 1), 160 * 1.002**n] for n in range(360)]
    statuses = {row[-1] for row in LINKER_MEASURES(SETTLE, linked, cpi, COLUMNS)[1:]}
    assert statuses == {""}, statuses
    ours, peer = best_times_in_turn(
        lambda: LINKER_MEASURES(SETTLE, linked, cpi, "US_TREASURY"),
        lambda: BOND_MEASURES(SETTLE, nominal, COLUMNS),
        rounds=9,
    )
    yield Comparison("10,000 linkers beside 10,000 nominal bonds", ours, peer, at_most_slower=2)

"""The smooth fit beside QuantLib's Nelson-Siegel, and how its screen grows."""

import QuantLib as ql
from bench_fits import TODAY, quantlib_fit
from harness import Comparison, best_time, best_times_in_turn

from bondrv.udfs import FIT_SMOOTH, RV_SCREEN
from support.baskets import HEADER, TREASURY_SETTLE, fields, treasuries
from support.sheets import columns


def copies(rows, count, apart):
    """The bonds `count` times over, each a little dearer; as issuers of their own if `apart`."""
    return [
        [*HEADER, "issuer"],
        *(
            [f"{id_}-{copy}", maturity, coupon, price + copy / 2000, f"Issuer {copy * apart}"]
            for copy in range(count)
            for id_, maturity, coupon, price in rows
        ),
    ]


def growth(what, rows, count, apart):
    tables = [copies(rows, count * times, apart) for times in (10, 1)]
    jobs = [
        lambda table=table: RV_SCREEN(TREASURY_SETTLE, table, "US_TREASURY") for table in tables
    ]
    assert len(set(columns(jobs[0]())["group"])) == (10 * count if apart else 1)
    name = f"RV_SCREEN of ten times {what}"
    return Comparison(name, *best_times_in_turn(*jobs, 3), at_most_slower=12)


def run():
    table = treasuries()
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        peer, _ = best_time(lambda: quantlib_fit(table, ql.NelsonSiegelFitting()), 2)
    time, block = best_time(lambda: FIT_SMOOTH(TREASURY_SETTLE, table, "US_TREASURY"), 20)
    name = f"Smooth fit of {len(table) - 1} Treasuries, beside Nelson-Siegel"
    yield Comparison(name, time, peer, 50, note=f"RMS error {fields(block)['rmse_bp']:.2f} bp.")
    yield growth("2,790 bonds", table[1:], 10, apart=False)
    yield growth("20 groups of 28 bonds", table[1::10], 20, apart=True)
    yield growth("200 groups of 6 bonds", table[1::50], 200, apart=True)

"""One discount curve and one credit curve, each as a bondrv block and as QuantLib's."""

import math
from contextlib import contextmanager
from datetime import date, timedelta

import QuantLib as ql

from bondrv.udfs import CDS_CURVE, CURVE_BUILD
from support.quantlib import ql_date

TODAY = date(2026, 12, 22)
ZERO_RATES = {
    91: 0.043,
    365: 0.039,
    730: 0.036,
    1826: 0.038,
    3652: 0.042,
    7305: 0.046,
    14610: 0.044,
}
CDS_QUOTES = {"1Y": 140, "3Y": 190, "5Y": 240, "7Y": 265, "10Y": 280}


def _nodes(today):
    dates = [today + timedelta(days) for days in ZERO_RATES]
    return dates, [math.exp(-rate * days / 365) for days, rate in ZERO_RATES.items()]


def curve_block(today=TODAY, *options):
    return CURVE_BUILD(today, *_nodes(today), "quote_type=discount", *options)


def credit_block(today=TODAY, *options):
    tenors, spreads = list(CDS_QUOTES), list(CDS_QUOTES.values())
    return CDS_CURVE(today, tenors, spreads, curve_block(today), *options)


def ql_curve(today=TODAY):
    dates, factors = _nodes(today)
    curve = ql.DiscountCurve(
        list(map(ql_date, [today, *dates])), [1.0, *factors], ql.Actual365Fixed()
    )
    curve.enableExtrapolation()
    return curve


def series(block, label):
    """The dates and values of a block's rows such as `hazard 2031-12-20`."""
    rows = [(name.split()[1], value) for name, value in block if name.startswith(f"{label} ")]
    return [date.fromisoformat(day) for day, _ in rows], [value for _, value in rows]


def ql_credit_curve(block, today=TODAY):
    dates, hazards = series(block, "hazard")
    curve = ql.HazardRateCurve(
        list(map(ql_date, [today, *dates])), [hazards[0], *hazards], ql.Actual365Fixed()
    )
    curve.enableExtrapolation()
    return curve


@contextmanager
def ql_today(today=TODAY):
    """QuantLib's global date, put back afterwards."""
    settings = ql.Settings.instance()
    before, settings.evaluationDate = settings.evaluationDate, ql_date(today)
    try:
        yield
    finally:
        settings.evaluationDate = before
        ql.IndexManager.instance().clearHistories()


def ql_cds(maturity, coupon_bp, credit, recovery, today=TODAY):
    """Protection bought on 100, with the engine of the ISDA standard model."""
    calendar, start = ql.WeekendsOnly(), ql_date(today)
    schedule = ql.Schedule(
        *(start, ql_date(maturity), ql.Period(3, ql.Months), calendar),
        *(ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False),
    )
    cds = ql.CreditDefaultSwap(
        *(ql.Protection.Buyer, 100.0, 0.0, coupon_bp / 1e4, schedule, ql.Following, ql.Actual360()),
        *(True, True, start, calendar.advance(start, 3, ql.Days), ql.FaceValueClaim()),
        *(ql.Actual360(True), True, start),
    )
    handles = (
        ql.DefaultProbabilityTermStructureHandle(credit),
        ql.YieldTermStructureHandle(ql_curve(today)),
    )
    cds.setPricingEngine(ql.IsdaCdsEngine(handles[0], recovery, handles[1]))
    return cds

"""The rights that a bond carries, and the dates on which something can happen to it."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import (
    BoolArray,
    DateArray,
    FloatArray,
    IntArray,
    offsets_from_counts,
    running_sum,
    some,
)
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.perpetuals import has_one_call
from bondrv.core.bonds.resets import with_resets_decided
from bondrv.core.bonds.schedules import Schedule, row_date_keys
from bondrv.core.bonds.terms import UNSTATED, Bonds, CallStyle
from bondrv.core.faults import Faults, InputError

ISSUER_RIGHTS, HOLDER_RIGHTS = ("calls", "cap"), ("puts", "floor")
MAX_DATES, MAX_DATES_A_BOND = 2_000_000, 5000


def holds(bonds: Bonds, *rights: str) -> BoolArray:
    """Which bonds have one of the named rights still alive, today included."""
    live = np.zeros(len(bonds), dtype=bool)
    for right in rights:
        term = getattr(bonds, right)
        if isinstance(term, Schedule):
            listed = term.date >= bonds.settle[term.owner]
            if right == "calls":
                # With no style stated, a past date may be the start of a call that still runs.
                listed |= bonds.call_style[term.owner] != CallStyle.DATES
                listed &= ~(term.date >= bonds.float_date[term.owner])  # see `with_resets_decided`
            live |= term.any(listed & (term.date < bonds.maturity[term.owner]))
        elif term is not None:
            live |= bonds.is_floater & ~np.isnan(term)
    return live


def needs_lattice(bonds: Bonds) -> BoolArray:
    """Which bonds have a value that depends on volatility."""
    return holds(bonds, *ISSUER_RIGHTS, *HOLDER_RIGHTS)


def by_worst_case(bonds: Bonds, vol: FloatArray | float) -> BoolArray:
    """The perpetuals with one call that lack what a lattice needs, and so go to their worst."""
    return has_one_call(bonds) & (np.isnan(vol) | (bonds.call_style == UNSTATED))


def without(bonds: Bonds, *rights: str) -> Bonds:
    """The same bonds, stripped of the named rights."""
    unlimited = np.full(len(bonds), np.nan)
    for right in rights:
        stripped = {right: None if right in ("calls", "puts") else unlimited}
        bonds = replace(bonds, **stripped)  # type: ignore[arg-type]
    return bonds


@dataclass(frozen=True, eq=False)
class Events:
    """Each bond's settlement, coupon dates and exercise dates, in flat arrays with offsets.

    Money is per 100 outstanding at settlement. `call` and `put` are what exercise pays on top of
    that day's `cash`, accrued interest included. A call that needs notice stands on the day of the
    notice, and pays the cash of the notice period too.
    """

    bonds: Bonds
    accrued: FloatArray  # at settlement, one a bond
    offsets: IntArray
    owner: IntArray
    date: DateArray
    years: FloatArray  # actual time from settlement
    is_coupon: BoolArray
    cash: FloatArray  # leaving out the coupons that are not yet fixed
    call: FloatArray  # inf where there is none
    put: FloatArray  # -inf where there is none
    anytime: BoolArray  # callable from here to the next event
    call_from: FloatArray  # what such a call pays just after this event
    call_until: FloatArray  # and just before the next
    fixed_face: FloatArray  # the face on which a floater's next coupon is fixed here, else 0
    fixed_accrual: FloatArray
    faults: Faults
    wait: FloatArray | None = None  # mean years until `call` is paid; None if none needs notice
    wait_until: FloatArray | None = None  # the same of `call_until`

    @property
    def strikes_today(self) -> tuple[FloatArray, FloatArray]:
        """The put and the call that each bond can be exchanged for on the day of settlement."""
        today = self.offsets[:-1]
        return self.put[today], np.where(self.bonds.call_notice > 0, np.inf, self.call[today])


def events_of(bonds: Bonds) -> Events:
    """Lay the bonds' flows and rights out by date."""
    bonds = with_resets_decided(bonds)
    # The current fixing is limited like any other.
    limited = np.fmin(np.fmax(bonds.coupon, bonds.floor), bonds.cap)
    flows = cash_flows(replace(bonds, coupon=np.where(bonds.is_floater, limited, bonds.coupon)))
    owner, date = _event_dates(flows)
    offsets = offsets_from_counts(np.bincount(owner, minlength=len(bonds)))
    today = date == bonds.settle[owner]
    flow = row_date_keys(flows.owner, flows.date).searchsorted(row_date_keys(owner, date))
    is_coupon = flows.date[flow] == date
    alive = date < bonds.maturity[owner]
    floating = bonds.is_floater[flows.owner] | (flows.start >= bonds.float_date[flows.owner])
    floating &= flows.number > 0

    principal = np.where(is_coupon, flows.principal[flow], 0.0)
    coupon = np.where(is_coupon & ~floating[flow], flows.coupon[flow], 0.0)
    period = flow + (is_coupon & alive)  # the flow that ends the period after the event
    face = np.where(alive, flows.outstanding[period], 0.0)
    accrued = np.where(today, flows.accrued[owner], 0.0)
    between = (~is_coupon & ~today).nonzero()[0]
    if len(between):
        accrued[between] = _interest_due(flows, flow[between], date[between])

    call_date, call_price = _in_force(bonds.calls, owner, date)
    put_date, put_price = _in_force(bonds.puts, owner, date)
    style = bonds.call_style[owner]
    anytime = alive & (style == CallStyle.CONTINUOUS) & ~np.isnan(call_price)
    on_coupon = is_coupon | (date == flows.schedule.start[owner])
    callable_ = (call_date == date) | anytime | ((style == CallStyle.COUPONS) & on_coupon)
    redeemed = call_price * face / 100
    call = np.where(alive & callable_ & ~np.isnan(call_price), redeemed + accrued, np.inf)
    put = np.where(alive & (put_date == date), put_price * face / 100 + accrued, -np.inf)
    # An issuer who can call at any time can do so a moment before the price steps up.
    just_before = np.roll(np.where(anytime, redeemed, np.inf), 1) + accrued - principal
    fixes = is_coupon & alive & floating[period]

    faults = _contradictions(bonds, owner, date, call, put)
    faults.add(
        bonds.is_floater & (limited != bonds.coupon) & (flows.accrued != 0),
        lambda i: (
            f"coupon {bonds.coupon[i]:g} is outside cap and floor: give the rate that the floater "
            "pays for its current period"
        ),
    )
    faults.add(
        np.diff(offsets) > MAX_DATES_A_BOND,
        f"the bond has over {MAX_DATES_A_BOND:,} coupon and exercise dates: list fewer, or use "
        "call_style=continuous",
    )
    unknown = floating[period] & (anytime | (~is_coupon & (np.isfinite(call) | np.isfinite(put))))
    faults.add(
        np.bincount(owner[unknown], minlength=len(bonds)) > 0,
        "a floater is valued with calls and puts on its coupon dates only: list those dates, "
        "or use call_style=coupons",
    )
    events = Events(
        bonds,
        flows.accrued,
        offsets,
        owner,
        date,
        days_between(bonds.settle[owner], date) / 365,
        is_coupon,
        coupon + principal,
        np.minimum(call, just_before),
        put,
        anytime,
        redeemed + accrued,
        redeemed + np.roll(accrued + coupon, -1),
        np.where(fixes, face, 0.0),
        np.where(fixes, flows.accrual[period], 0.0),
        faults,
    )
    return _with_notice(events) if some(_notice_days(bonds)) else events


def _notice_days(bonds: Bonds) -> IntArray:
    callable_ = False if bonds.calls is None else bonds.calls.counts > 0
    return np.where(callable_, np.maximum(bonds.call_notice, 0), 0)


def _with_notice(events: Events) -> Events:
    """Move each call back to the day on which the issuer must decide."""
    owner, date, years = events.owner, events.date, events.years
    notice = _notice_days(events.bonds)[owner]
    keys, due = row_date_keys(owner, date), date + notice.astype("m8[D]")
    last = keys.searchsorted(row_date_keys(owner, due), side="right") - 1  # of the notice period
    next_due = np.maximum(np.roll(due, -1), due)
    before_next = np.maximum(keys.searchsorted(row_date_keys(owner, next_due)) - 1, last)

    def in_period(values: FloatArray) -> FloatArray:
        total = running_sum(values, events.offsets)
        return np.where(last > np.arange(len(last)), total[last] - total, 0.0)

    def anytime_call(event: IntArray, day: DateArray) -> FloatArray:
        length = np.maximum(days_between(date, np.roll(date, -1)), 1)[event]
        rise = events.call_until[event] - events.call_from[event]
        return events.call_from[event] + rise * days_between(date[event], day) / length

    cash, timed_cash = in_period(events.cash), in_period(events.cash * years)

    def wait(strike: FloatArray, start: FloatArray) -> FloatArray:
        mean = (strike * notice / 365 + timed_cash - cash * start) / (strike + cash)
        return np.where(np.isfinite(mean), mean, 0.0)

    anytime = events.anytime[last]
    start, until = anytime_call(last, due), anytime_call(before_next, next_due)
    call = np.where(date[last] == due, events.call[last], np.where(anytime, start, np.inf))
    unfixed = in_period(events.fixed_face) + events.fixed_face - events.fixed_face[last] > 1e-6
    events.faults.add(
        np.logical_or.reduceat(unfixed & np.isfinite(call), events.offsets[:-1]),
        "a floater's call_notice must be shorter than its coupon period",
    )
    return replace(
        events,
        call=call + cash,
        anytime=anytime,
        call_from=start + cash,
        call_until=until + cash,
        wait=wait(call, years),
        wait_until=wait(until, np.roll(years, -1)),
    )


def _interest_due(flows: CashFlows, flow: IntArray, date: DateArray) -> FloatArray:
    """What today's buyer is owed of each given flow's coupon, if redeemed on `date` before it."""
    plain = replace(
        without(flows.bonds, "calls", "puts"),
        sinking=None,
        coupon_steps=None,
        coupon=flows.current_rate,
        ex_dividend_days=np.zeros(len(flows), np.intp),
    )
    owner = flows.owner[flow]
    later = cash_flows(replace(plain.take(owner), settle=date, coupon=flows.rate[flow]))
    to_seller = cash_flows(plain).accrued - flows.accrued
    return (
        later.accrued * flows.outstanding[flow] / 100 - (flows.number[flow] == 0) * to_seller[owner]
    )


def _event_dates(flows: CashFlows) -> tuple[IntArray, DateArray]:
    bonds = flows.bonds
    listed = sum(len(each.date) for each in (bonds.calls, bonds.puts) if each is not None)
    if (total := flows.offsets[-1] + listed) > MAX_DATES:
        raise InputError(
            f"the bonds have {total:,} coupon and exercise dates; the limit on a lattice is "
            f"{MAX_DATES:,}: value fewer bonds in one formula"
        )
    owners, dates = [np.arange(len(bonds)), flows.owner], [bonds.settle, flows.date]
    if some(_notice_days(bonds)):
        noticed, days = _notice_dates(flows)
        owners, dates = [*owners, noticed], [*dates, days]
    for schedule in (bonds.calls, bonds.puts):
        if schedule is not None:
            ahead = schedule.date > bonds.settle[schedule.owner]
            owners.append(schedule.owner[ahead])
            dates.append(schedule.date[ahead])
    owner, date = np.concatenate(owners), np.concatenate(dates)
    order = np.unique(row_date_keys(owner, date), return_index=True)[1]
    return owner[order], date[order]


def _notice_dates(flows: CashFlows) -> tuple[IntArray, DateArray]:
    """The last day for notice of each call, and the day on which a notice given today runs out."""
    bonds, notice = flows.bonds, _notice_days(flows.bonds).astype("m8[D]")
    assert bonds.calls is not None
    recurs = bonds.call_style[flows.owner] > CallStyle.DATES
    called = np.append(bonds.calls.owner, flows.owner[recurs])
    anytime = (bonds.call_style == CallStyle.CONTINUOUS).nonzero()[0]
    owner = np.append(called, anytime)
    date = np.append(bonds.calls.date, flows.date[recurs]) - notice[called]
    date = np.append(date, (bonds.settle + notice)[anytime])
    ahead = (date > bonds.settle[owner]) & (date < bonds.maturity[owner])
    return owner[ahead], date[ahead]


def _in_force(
    schedule: Schedule | None, owner: IntArray, date: DateArray
) -> tuple[DateArray, FloatArray]:
    if schedule is None:
        return np.full(len(date), "NaT", "M8[D]"), np.full(len(date), np.nan)
    return schedule.latest(owner, date)


def unstated_style_faults(bonds: Bonds, among: BoolArray) -> Faults:
    return Faults.of(
        among & (bonds.call_style == UNSTATED),
        "call_style must be stated, as it can move an OAS by 40 bp: add call_style=dates (the "
        "listed dates only), coupons (each coupon date from then on) or continuous",
    )


def _contradictions(
    bonds: Bonds, owner: IntArray, date: DateArray, call: FloatArray, put: FloatArray
) -> Faults:
    faults = unstated_style_faults(bonds, holds(bonds, "calls"))
    faults.add(
        np.isnan(bonds.floating_margin)
        & ~bonds.cut_at_call
        & ~np.isnan(np.fmax(bonds.cap, bonds.floor)),
        "cap and floor need margin, which makes a floater: add margin=0 if it has none",
    )
    for event in ((put > call) & (bonds.call_notice[owner] <= 0)).nonzero()[0].tolist():
        faults.setdefault(
            int(owner[event]),
            f"puts pay more than calls on {date[event]}, so the value depends on who acts first: "
            "check the two schedules",
        )
    return faults

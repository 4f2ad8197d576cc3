"""A table of bonds, up to a whole market's, as the basket of a future."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.isins import isin_country
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.doubts import doubt
from bondrv.core.faults import Code, Fault, Faults, InputError, code_of
from bondrv.core.futures.basis import Basis, Carried, best_delivery, latest_delivery, mispricing
from bondrv.core.futures.basket import (
    BARRED,
    Window,
    basket_faults,
    foreign_faults,
    may_pay_long_coupon,
)
from bondrv.core.futures.contracts import Exchange, Future
from bondrv.core.futures.factors import conversion_factors
from bondrv.udfs.cells.choices import read_flags, read_texts
from bondrv.udfs.cells.dates import read_future_dates
from bondrv.udfs.cells.grid import Cells, key_of, shown
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.futures.inputs import NOTIONAL_COUPON, read_future_price
from bondrv.udfs.tables.descriptions import country_in_name
from bondrv.udfs.tables.financing import REPO, read_repo
from bondrv.udfs.tables.market_data import refuse_unused_market
from bondrv.udfs.tables.measures import QUOTE
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS, QuotedTable, read_quoted_table
from bondrv.udfs.tables.terms import MARKET

_DAYS = ("best", "first", "last")
_HIGHEST_REPO = 0.25


def _read_delivery(name: str, cells: Cells, options: Options) -> str | np.datetime64:
    if (word := key_of(cells.single(name))) in _DAYS:
        return word
    column = read_future_dates(name, cells, options)
    if code_of(column.faults.get(0, "")) is Code.NOT_A_DATE:
        raise InputError(f"{name} {shown(cells.single(name))} is not {', '.join(_DAYS)} or a date")
    return column.one()


DELIVERY: Option[str | np.datetime64] = Option(
    "delivery",
    "best (default) is whichever of the first and last day suits the seller of each bond, or the "
    "last without repo. Also first, last or a date.",
    _read_delivery,
    "best",
)
BASKET_OPTIONS: tuple[Option[Any], ...] = (REPO, DELIVERY, NOTIONAL_COUPON, *BOND_TABLE_OPTIONS)


@dataclass(frozen=True, eq=False)
class Basket:
    table: QuotedTable  # its good rows are the issuer's bonds
    priced: Priced  # those rows
    members: IntArray  # those of them that are deliverable
    basis: Basis  # of the members
    notes: Faults  # of the good rows: why one is no member, or what to beware of

    @property
    def places(self) -> IntArray:
        """The members' rows in the input."""
        return self.table.rows.kept[self.members]

    def scatter(self, values: Any) -> Any:
        """The members' values, in a column with an entry for every row of the input."""
        values = np.broadcast_to(values, len(self.members))
        full = np.full(self.table.rows.size, None, values.dtype)
        full[self.places] = values
        return full


def read_basket(
    settle: np.datetime64, cells: Cells, future: Future, price: Cells, options: Options
) -> Basket:
    refuse_unused_market(options, options[QUOTE])
    future.require_delivery_after(settle)
    future_price = read_future_price(price, future, options)
    options = options.with_default(MARKET, future.terms.market)
    table = read_quoted_table(
        settle, cells, options, REPO.name, "deliverable", every_currency=True, when_issued=True
    )
    names, kept = table.name, table.rows.kept
    own_names = read_texts("name", table.sheet.cells("name")).values
    countries = [isin_country(table.id[row]) or country_in_name(own_names[row]) for row in kept]
    table = table.without(_barred(foreign_faults(future, table.bonds, np.array(countries, object))))
    stated = table.currency[table.rows.kept]
    elsewhere = (stated != "") & (stated != table.bonds.currency)
    abroad = Faults.of(elsewhere, lambda i: f"{BARRED}it is in {stated[i]}")
    table = table.without(_barred(abroad))
    if (priced := priced_at_clean(table.bonds, table.quotes.mid)).faults:
        table = table.without(priced.faults)
        priced = priced_at_clean(table.bonds, table.quotes.mid)
    kept = table.rows.kept

    stated, notes = table.kept(table.sheet.read("deliverable", read_flags, options))
    barred, untested = basket_faults(future, table.bonds, table.id[kept], names[kept], stated)
    notes.merge(_barred(barred))
    choice, bought = options[DELIVERY], table.bonds.settle
    latest = latest_delivery(future, settle, choice)
    notes.add(
        bought >= latest,
        lambda i: f"{BARRED}it settles on {bought[i]}, which is not before delivery on {latest}",
        Code.DELIVERY,
    )
    repo, repo_faults = _repo(table, options)
    notes.merge(repo_faults)
    members = notes.good(len(kept)).nonzero()[0]
    factors = conversion_factors(future, table.bonds.take(members))
    notes.merge(factors.faults, members)
    sound = factors.faults.good(len(members))
    factor, members = factors.value[sound], members[sound]
    _require_members(future, table, members, notes)

    # A wild price would otherwise pass for the cheapest bond.
    count = len(kept)
    peers = Candidates.plain(priced, table.quotes)
    stale = peers.among_peers(np.zeros(count, np.intp)).quotes.stale
    notes, live = Faults.joined([notes, stale]), stale.good(count)[members]
    spot, repo = priced.take(members), repo[members]
    is_free = isinstance(choice, str) and choice == "best"
    carried = Carried.to(spot, best_delivery(future, spot, repo) if is_free else latest)
    basis = Basis(settle, spot, carried, factor, future_price, repo, live if live.any() else ~live)

    odd = ", and a new bond's factor may be off" * (future.terms.exchange is Exchange.EUREX)
    notes.add(
        untested,
        f"no issue_date: it may have been too long at issue to deliver{odd}",
        Code.DELIVERY,
    )
    long = "no first_coupon: if it is a long one, as is usual, the factor and accrued are off"
    notes.add(may_pay_long_coupon(future, table.bonds), long)
    notes.merge(basis.forward.faults, members)
    notes.add(
        table.bonds.issue_date > settle,
        lambda i: f"not issued yet: bought for {bought[i]}, and financed from then",
        Code.DELIVERY,
    )
    if stands := mispricing(basis):
        doubt(
            f"the cheapest, {names[kept[members[basis.cheapest]]]}, has {stands}: check its "
            "price, future_price, month and repo, and that it is deliverable"
        )
    return Basket(table, priced, members, basis, notes)


def _barred(reasons: Faults) -> Faults:
    return Faults({row: Fault(why, Code.DELIVERY) for row, why in reasons.items()})


def _repo(table: QuotedTable, options: Options) -> tuple[FloatArray, Faults]:
    if (column := read_repo(table, options)) is None:
        return np.full(len(table.bonds), np.nan), Faults()
    repo, faults = table.kept(column)
    faults.add(
        np.abs(repo) > _HIGHEST_REPO,
        lambda i: f"repo {repo[i]:g} would be {100 * repo[i]:g}%: type {repo[i]:g}%",
    )
    return repo, faults


def _require_members(future: Future, table: QuotedTable, members: IntArray, notes: Faults) -> None:
    if len(members):
        return
    window = Window.of(future)
    inside = window.holds(table.maturity)
    # With nothing in the window, rows that could not be read at all may be the cause.
    suspects = inside if inside.any() else np.isnat(table.maturity)
    status = np.array(table.rows.status(notes), object)
    reasons = Counter(each for each in status[suspects] if code_of(each) is not Code.BLANK_ROW)
    cause = f"{inside.sum():,} of its rows mature {window}"
    if reasons:
        cause += f"; {reasons.most_common(1)[0][0]}"
    raise InputError(f"bonds has nothing to deliver into {future.name}: {cause}")

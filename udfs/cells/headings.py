"""The columns of a bond table, and what vendors call them."""

import re
from collections.abc import Sequence
from typing import Any

from bondrv.udfs.cells.grid import Cells, is_blank, text_of
from bondrv.udfs.cells.options import Option, Options, read_text
from bondrv.udfs.cells.table import TITLE_ROWS, HeadedTable, read_table, rows_of
from bondrv.udfs.cells.terms import TERM_READERS

# As `heading_key` gives them, the likeliest first.
_VENDOR_HEADINGS = {
    "maturity": "maturitydate mat matdate mty redemptiondate finalmaturity",
    "coupon": "cpn couponrate cpnrate couponpct interestrate rate",
    "bid": "pxbid bidprice bidpx sell",
    "ask": "pxask askprice askpx asked askedprice offer offerprice buy",
    "price": "cleanprice pxmid mid midprice px pxlast close closeprice",
    "yield": "yld ytw yieldtoworst ytm yieldtomaturity midyield",
    "last_price": "endofday last pxlast previousclose",
    "id": "isin cusip idisin idcusip isincode figi sedol securityid identifier",
    "name": "security securityname giltname description securitydescription bond instrumentname",
    "type": "securitytype instrumenttype assetclass",
    "coupon_type": "cpntype cpntyp",
    "quote_date": "closeofbusinessdate pricedate asofdate date",
    "rating": "creditrating sprating moodysrating compositerating",
    "issuer": "issuername ticker",
    "fit_weight": "",
    "fit": "",
    "notional": "",
    "call_date": "nextcalldate nxtcalldt",
    "call_price": "nextcallprice nxtcallpx",
    "frequency": "freq cpnfreq couponfrequency",
    "day_count": "dcc daycountconvention",
    "issue_date": "accfirst dateddate accrualdate issuedt firstissuedate startdate",
    "first_coupon": "firstcoupondate cpnfirst firstcpndt",
    "last_coupon": "lastcoupondate penultimatecoupondate",
    "settle_days": "dayssettle",
}
SPELLINGS = {field: tuple(others.split()) for field, others in _VENDOR_HEADINGS.items()}
SPELLINGS |= {term: () for term in TERM_READERS if term not in SPELLINGS}

COLUMN_OPTIONS: dict[str, Option[str | None]] = {
    field: Option(
        f"{field}_column",
        f"The heading of the {field} column."
        + " Any other column can be named in the same way." * (field == "maturity"),
        read_text,
        None,
        listed=field in ("maturity", "price"),
    )
    for field in SPELLINGS
}

_FEDINVEST = ("id", "type", "coupon", "maturity", "call_date", "ask", "bid", "last_price")
_FEDINVEST_TYPE = re.compile("MARKET BASED|TIPS", re.IGNORECASE)


def find_bond_columns(cells: Cells, options: Options, *more_fields: str) -> HeadedTable:
    """The bond table in a range. FedInvest's download is recognised without its header."""
    rows = rows_of("bonds", cells)
    if (first := _start_of_fedinvest(rows[:TITLE_ROWS])) is not None:
        header = [*_FEDINVEST, *[None] * (cells.width - len(_FEDINVEST))]
        cells = Cells(rows[first:], len(rows) - first, cells.width, header)
    named = {field: text for field, option in COLUMN_OPTIONS.items() if (text := options[option])}
    spellings = dict.fromkeys(more_fields, ()) | SPELLINGS
    return read_table("bonds", cells, spellings, ("maturity", "coupon"), named)


def _start_of_fedinvest(rows: Sequence[Sequence[Any]]) -> int | None:
    """The first row of a FedInvest download that has no header; None for any other table."""
    width = len(_FEDINVEST)
    if len(rows[0]) < width or not any(_FEDINVEST_TYPE.match(text_of(row[1])) for row in rows):
        return None
    for number, row in enumerate(rows):
        if sum(not is_blank(cell) for cell in row) > width / 2:  # more than a title
            dated = any(map(str.isdigit, text_of(row[_FEDINVEST.index("maturity")])))
            return number if dated and all(map(is_blank, row[width:])) else None
    return None

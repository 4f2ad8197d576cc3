"""The columns of a bond table, and what vendors call them."""

from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import Option, Options, read_text
from bondrv.udfs.cells.table import HeadedTable, read_table, rows_of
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
    "type": "securitytype cpntype coupontype instrumenttype assetclass",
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


def find_bond_columns(cells: Cells, options: Options, *more_fields: str) -> HeadedTable:
    """The bond table in a range. FedInvest's download is recognised without its header."""
    rows = rows_of("bonds", cells)
    if cells.width == len(_FEDINVEST) and str(rows[0][1]).upper().startswith(
        ("MARKET BASED", "TIPS")
    ):
        cells = Cells(rows, len(rows), cells.width, _FEDINVEST)
    named = {field: text for field, option in COLUMN_OPTIONS.items() if (text := options[option])}
    spellings = dict.fromkeys(more_fields, ()) | SPELLINGS
    return read_table("bonds", cells, spellings, ("maturity", "coupon"), named)

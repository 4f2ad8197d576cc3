"""The columns of a bond table, and what vendors call them: by a spelling, or by their words."""

import re
from functools import cache

from bondrv.core.caches import content_cache
from bondrv.udfs.cells.options import Option, read_text
from bondrv.udfs.tables.headed import heading_key
from bondrv.udfs.tables.terms import TERM_READERS

# As `heading_key` gives them, the likeliest first.
_VENDOR_HEADINGS = {
    "maturity": "maturitydate mat matdate mty redemptiondate finalmaturity",
    "coupon": "cpn couponrate cpnrate couponpct interestrate rate",
    "bid": "pxbid bidprice bidpx sell",
    "ask": "pxask askprice askpx asked askedprice offer offerprice buy",
    "price": "cleanprice pxmid mid midprice px pxlast close closeprice",
    "yield": "yld ytw yieldtoworst ytm yieldtomaturity midyield",
    "dirty_price": "",
    "last_price": "endofday last pxlast previousclose",
    "id": "isin cusip idisin idcusip isincode figi sedol securityid identifier",
    "name": "security securityname giltname description securitydescription bond instrumentname",
    "type": "securitytype instrumenttype assetclass",
    "product": "",
    "inflation_factor": "",
    "side": "quote quotetype quoteside bidask bidoffer",
    "coupon_type": "cpntype cpntyp",
    "quote_date": "closeofbusinessdate pricedate asofdate date",
    "rating": "creditrating sprating moodysrating compositerating",
    "issuer": "issuername ticker",
    "currency": "ccy crncy curr",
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
    "base_cpi": "baserpi baserpi87 baseindex basehicp refcpiondateddate dateddatecpi",
    "cpi_lag": "indexationlag inflationlag",
    "benchmark": "bench bmk bnch bnchmk undbenchtsyisin",
    "bid_spread": "",
    "ask_spread": "",
    "tsy_spread": "tspread tspd spreadtobenchmark benchmarkspread spreadtotreasury",
    "sector": "industrysector gicssector bclass3 bclasslevel3 bicslevel1 industry industrygroup",
    "seniority": "paymentrank rank ranking securityrank capitaltier subordination",
    "amount": "amtout amtoutstanding amountoutstanding outstanding issuesize amtissued",
}
# They only refine a screen, so a table that has two columns for one of them is still read.
PROFILE_FIELDS = ("sector", "seniority", "amount")
# Nor do these stop a table that is quoted in prices.
SPREAD_FIELDS = ("benchmark", "bid_spread", "ask_spread", "tsy_spread")
SPELLINGS = {field: tuple(others.split()) for field, others in _VENDOR_HEADINGS.items()}
SPELLINGS |= {term: () for term in TERM_READERS if term not in SPELLINGS}

COLUMN_OPTIONS: dict[str, Option[str | None]] = {
    field: Option(
        f"{field}_column",
        f"The heading of the {field} column."
        + " Any other column is named likewise, and none ignores it." * (field == "maturity"),
        read_text,
        None,
        listed=field in ("maturity", "price"),
    )
    for field in SPELLINGS
}

# Columns that a ticket reads to check its accrued interest, as `heading_key` gives them.
CHECK_HEADINGS = {
    "accrued": re.compile(
        r"(accrued|accr|acc|accd)(interest|int|coupon)(per100|pct|percent|amount|amt)?"
        r"|accrued(per100|pct|percent|amount|amt)?|accr|ai|int(erest)?acc(rued)?"
        r"|st(ü|ue)ckzins(en)?|couponcouru|rateo|cup[oó]ncorrido"
    ),
    "quantity": re.compile(r"quantity|qty|(face|par|nominal|notional)(value|amount)?"),
    "settle": re.compile(r"settle(ment)?(date|dt)?|valuedate"),
    "quote_date": re.compile(r"tradedate"),
}

# A heading must be made wholly of a field's words, so `Bid Size` and `Call Price` are no price.
_UNITS = "pct percent in usd eur gbp chf jpy cad aud local per 100"
_PRICE = (
    f"price px prc clean quote quoted best composite market mkt current latest live indicative "
    f"close closing eod end of day official reference evaluated bond {_UNITS}"
)
_YIELD = f"yield yld to mid bid ask asked offer close closing market gross street 1 {_UNITS}"
_TO_TREASURIES = "bps bp in to vs over t tsy ust treasury benchmark bench bmk"
_OF_A_BOND = "security sec bond instrument issue"

# A field's key words, of which a heading needs one, and the words that may go with them.
_WORDS = {
    "maturity": ("maturity matures mat due", "date dt final legal stated dd mm yy"),
    "coupon": ("coupon cpn interestrate", f"rate annual current nominal fixed pa {_UNITS}"),
    "bid": ("bid", _PRICE),
    "ask": ("asked ask offered offer ofr", _PRICE),
    "dirty_price": ("dirty fullprice invoiceprice", f"{_PRICE} mid last bid ask"),
    "price": ("price px prc mid closing", f"{_PRICE} last settlement trade traded share"),
    "yield": ("ytw ytm yield yld", f"{_YIELD} worst maturity mty redemption"),
    "id": (
        "isin cusip sedol figi wkn valor epic tidm identifier id symbol code",
        f"number no primary {_OF_A_BOND}",
    ),
    "name": ("name description desc des", f"short long full investment holding {_OF_A_BOND}"),
    "issuer": (
        "issuer obligor borrower company emittent emittente emetteur émetteur emisor emissor",
        f"name nm short long full legal description desc ticker of the {_OF_A_BOND}",
    ),
    "product": ("product bondtype issuetype sectype", "type"),
    "inflation_factor": ("inflationfactor inflationratio indexratio indexfactor", "inflation cpi"),
    "currency": ("currency ccy crncy", f"code iso local trading {_OF_A_BOND}"),
    "rating": ("rating rtg", "sp moodys moody fitch composite credit bbg long term"),
    "benchmark": (
        "benchmark bench bmk bnch",
        f"und underlying ref tsy ust treasury name des description id isin cusip {_OF_A_BOND}",
    ),
    "bid_spread": ("bidspread bidspd bidsprd bspread bspd bsprd spreadbid spdbid", _TO_TREASURIES),
    "ask_spread": (
        "askspread askspd asksprd aspread aspd asprd offerspread offerspd ofrspd spreadask spdask "
        "spreadoffer",
        _TO_TREASURIES,
    ),
    "tsy_spread": ("spread spd sprd", f"mid {_TO_TREASURIES}"),
    "sector": ("sector industry", "name group gics bics icb bloomberg issuer level 1 2 3"),
    "seniority": ("seniority", f"level type debt {_OF_A_BOND}"),
    "amount": (
        "outstanding outstand amtout amountout issuesize amountissued amountinissue",
        f"amount amt total par face nominal value m mn mln mio million bn billion 000 s {_UNITS}",
    ),
    "quote_date": ("quotedate pricingdate valuationdate cobdate today", "price"),
}
_ASIDE = re.compile(r"[/|]\s*(quantity|qty|size|state)\b.*", re.IGNORECASE)
_LIKE_A_PRICE = re.compile("price|px|prc|bid|ask|offer|clean|close|kurs|cours|prix|prezzo|precio")
_NO_QUOTE = re.compile(
    "yield|yld|yt[mwc]|call|put|issue|change|chg|size|qty|spread|date|cost|purchase|source|model"
)
_SECOND_BEST = re.compile(
    "clos|share|investment|holding|company|eod|endofday|reference|due|usd|eur|gbp|chf|jpy|cad|aud"
)
_LONGEST = 60


@cache
def _pattern(key_words: str, others: str) -> re.Pattern[str]:
    key = "|".join(key_words.split())
    any_word = "|".join(dict.fromkeys([*key_words.split(), *others.split()]))
    return re.compile(f"(?:{any_word})*(?:{key})(?:{any_word})*")


@content_cache(1_000)  # each day's file has the same headings
def field_by_words(heading: str) -> str | None:
    key = heading_key(_ASIDE.sub("", heading))
    if len(key) > _LONGEST:
        return None
    # The patterns are slow to compile, and most headings have no key word of any.
    likely = (field for field, (own, _) in _WORDS.items() if any(w in key for w in own.split()))
    return next((field for field in likely if _pattern(*_WORDS[field]).fullmatch(key)), None)


def is_second_best(heading: str) -> bool:
    """Beside a plainer heading, it is likely something else, such as an older price."""
    return bool(_SECOND_BEST.search(heading_key(heading)))


def looks_like_a_price(heading: str) -> bool:
    key = heading_key(heading)
    return bool(_LIKE_A_PRICE.search(key)) and not _NO_QUOTE.search(key)

"""One issuer under the default models: CVA, spread term structure, structural models and a CDS."""

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
import bondrv.workbooks.samples.desk as desk_samples
import bondrv.workbooks.samples.markets as samples
from bondrv.workbooks.kit import Book, Line, Points, Sheet

_BOND_ROWS, _COUPON_ROWS, _HAZARD_ROWS = 100, 130, 51
_YEARS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30)
_CDS_SPREADS = (25, 50, 75, 100, 150, 200, 300, 400, 500, 750, 1000)
_CHANCE = "0.00%"
_FORMATS = (
    dict.fromkeys(("value_no_default", "cva", "exposure", "lgd", "upfront"), look.PRICE)
    | dict.fromkeys(("hazard", "implied_hazard", "default_probability", "survival"), _CHANCE)
    | {"pod": look.PERCENT, "pv_loss": "0.0000", "years": "0"}
)
_MODEL = "Curve, TRANSPOSE(Hazards), Recovery"  # a row of hazards is one a year


def build() -> Book:
    book = Book("Credit models")
    front = parts.front_sheet(book, "CVA", "Credit valuation adjustment")
    note = "Under the hazards on Spreads. The yield is at fair value."
    listing = book.sheet("Bonds", "Fair values", note)
    note = "Illustrative hazards: the chance of default in each year, given none before it."
    term = book.sheet("Spreads", "Spread term structure", note)
    note = "Illustrative inputs. Spreads of zero-coupon debt, in basis points."
    structural = book.sheet("Structural", "Structural models", note)
    note = "An illustrative position on the ISDA standard model, against the CDS quotes on Market."
    cds = book.sheet("CDS", "Credit default swap", note)
    market = parts.market_sheet(book)

    _, coupon, maturity, bid, ask, _ = desk_samples.issuer_bonds()[5]
    parts.settle_input(front)
    front.input("maturity", maturity, "Maturity")
    front.input("coupon", coupon, "Coupon", look.PERCENT)
    front.input("market price", round((bid + ask) / 2, 3), "Price", look.PRICE)
    front.input("recovery", 0.4, "Recovery", "0%")
    settings = {"market": "US_CORP", "vol": None}
    front.settings(front.panel(4), settings, formats={"vol": "0.0%"})
    parts.par_curve(market, "Government", samples.government_quotes())
    parts.swap_and_credit_curves(market, "G4", "M4")

    _term_structure(term, front)
    _cva(front)
    _fair_values(listing)
    _structural(structural)
    _cds(cds)
    return book


def _term_structure(sheet: Sheet, front: Sheet) -> None:
    sheet.heading("A4:B4", "Hazards")
    sheet.columns("A5", {"year": f"={parts.numbers(range(1, _HAZARD_ROWS))}"}, {"year": "0"})
    hazards = sheet.input_table(
        "B5", parts.in_words(desk_samples.issuer_hazards()), "", _HAZARD_ROWS, 0, _FORMATS
    )
    sheet.named(hazards["hazard"], "Hazards")
    sheet.heading("D4:K4", "Zero-coupon bonds")
    years = sheet.columns("D5", {"years": f"={parts.numbers(_YEARS)}"}, _FORMATS)["years"]
    columns = "maturity,value_no_default,cva,fair_value,yield,credit_spread,same_coupon_spread"
    call = f'=CREDIT_TERM_STRUCTURE({years}, {_MODEL}, "columns={columns},status")'
    over = {"credit_spread": "Over par (bp)", "same_coupon_spread": "Over zero (bp)"}
    table = sheet.table("E5", call, "TermStructure", len(_YEARS) + 1, _FORMATS, headings=over)
    sheet.widths |= {"C": 2, "L": parts.STATUS_WIDTH}
    over_zero = Line("Over the zero rate", years, table["same_coupon_spread"])
    over_par = Line("Over the par yield", years, table["credit_spread"], dashed=True)
    for on, at in ((sheet, "D21:K38"), (front, "L20:T35")):
        on.chart(at, "Spreads of zero-coupon bonds", over_zero, over_par, **look.BP_AXIS)
    parts.red_line(sheet, table)


def _cva(front: Sheet) -> None:
    book, bond = front.book, "Settle, Maturity, Coupon"
    value = parts.one_row(book, f"=CREDIT_FAIR_VALUE({bond}, {_MODEL}, Settings)")
    front.section("Under the hazards on Spreads")
    prices = dict.fromkeys(("value_no_default", "cva", "fair_value"), look.PRICE)
    parts.figures(front, value, prices | {"yield": look.PERCENT, "credit_spread": look.BP})
    gap = f'=IFERROR({value["fair_value"]}-Price, "")'
    front.figure("Cheap (points)", gap, look.SIGNED_PRICE)
    call = f'=CREDIT_HAZARD({bond}, Curve, Price, "price", Recovery, Settings)'
    implied = parts.one_row(book, call)
    front.section("Implied by the market price")
    chances = dict.fromkeys(("hazard", "default_probability"), _CHANCE)
    parts.figures(front, implied, chances | {"credit_spread": look.BP})

    front.heading("D4:J4", "Expected loss by coupon date, per 100: its PV adds up to the CVA")
    call = f"=CREDIT_CVA({bond}, {_MODEL}, Settings)"
    losses = front.table("D5", call, "Losses", _COUPON_ROWS, _FORMATS)
    front.widths |= {"K": 2}
    years = book.workings.next_table(f'{call[:-1]}, "columns=years")', rows=_COUPON_ROWS)
    points = Points("Loss", years["years"], losses["pv_loss"])
    title = "Present value of the expected loss on each date"
    front.chart("L4:T19", title, points, y_title="Per 100", y_format="0.00")
    parts.red_line(front, losses, value, implied, implied["status"])


def _fair_values(sheet: Sheet) -> None:
    rows = [
        [f"{issuer} {100 * coupon:g} {due:%m/%d/%y}", coupon, due, round((bid + ask) / 2, 3)]
        for _, coupon, due, bid, ask, issuer in desk_samples.issuer_bonds()[1:]
    ]
    sheet.frozen_rows = 4
    bonds = sheet.input_table(
        "A4", [["Bond", "Coupon", "Maturity", "Price"], *rows], "Bonds", _BOND_ROWS
    )
    columns = "value_no_default,cva,fair_value,yield,credit_spread,default_probability,status"
    terms = f"Settle, {bonds['maturity']}, {bonds['coupon']}"
    call = f'=CREDIT_FAIR_VALUE({terms}, {_MODEL}, Settings, "columns={columns}")'
    values = sheet.table("F4", call, "FairValues", bonds.height, _FORMATS)
    price = bonds["price"]
    gap = f'=IF(ISNUMBER({price}), IFERROR({values["fair_value"]}-{price}, ""), "")'
    sheet.heat_map(sheet.columns("E4", {"price_gap": gap}).body, 2)
    sheet.widths |= {"L": parts.STATUS_WIDTH}
    warning = "Some bonds lie below the yellow range and are not valued."
    below = f'IF(COUNTA(Bonds!$C:$C)>COUNTA({bonds.column(2)}), "{warning}", "")'
    parts.red_line(sheet, values, below)


def _structural(sheet: Sheet) -> None:
    sheet.section("The firm")
    sheet.input("equity value", 60.0, "Equity")
    sheet.input("Equity volatility", 0.45, "EquityVol", "0.0%")
    sheet.input("face of debt", 70.0, "Debt")
    sheet.input("years to maturity", 5.0, "DebtYears")
    sheet.input("riskless rate", 0.04, "Riskless", "0.00%")
    call = "=CREDIT_MERTON_IMPLIED(DebtYears, Equity, EquityVol, Debt, Riskless)"
    firm = parts.one_row(sheet.book, call)
    sheet.section("Merton, implied by the equity")
    shown = {"asset_value": look.DECIMAL, "asset_vol": _CHANCE, "debt_value": look.DECIMAL}
    shown |= {"credit_spread": look.BP, "default_probability": _CHANCE}
    parts.figures(sheet, firm, shown | {"distance_to_default": look.DECIMAL})
    sheet.section("Longstaff-Schwartz")
    sheet.input("Defaults at (share of debt)", 0.85, "Barrier", "0%")
    sheet.input("writedown", 0.5, "Writedown", "0%")
    rates = {"alpha": 0.04, "beta": 1.0, "rate_vol": 0.01, "correlation": 0.0}
    sheet.settings(sheet.panel(4), rates, "RateModel", formats={"rate_vol": "0.00%"}, spare=0)

    assets, vol = firm["asset_value"], firm["asset_vol"]
    merton = f'CREDIT_MERTON([years], {assets}, {vol}, Debt, Riskless, "header=FALSE; columns='
    ratio = f'IFERROR({assets}/(Debt*Barrier), "")'
    longstaff = f"CREDIT_LS([years], {ratio}, {vol}, Writedown, Riskless, RateModel"
    sheet.heading("D4:H4", "By maturity, on those assets")
    table = sheet.columns(
        "D5",
        {
            "years": f"={parts.numbers(_YEARS)}",
            "merton_spread": f'={merton}credit_spread")',
            "merton_default": f'={merton}default_probability")',
            "ls_spread": f'=IFERROR({longstaff}, "output=spread"), "n/a")',
            "ls_default": f'=IFERROR({longstaff}, "output=default_probability"), "n/a")',
        },
        _FORMATS | dict.fromkeys(("merton_default", "ls_default"), _CHANCE),
        {"ls_spread": "L-S spread (bp)", "ls_default": "L-S default"},
    )
    sheet.named(table, "Structural")
    sheet.widths |= {"I": 2}

    def lines(figure: str) -> list[Line]:
        models = {"merton": "Merton: default at maturity", "ls": "Longstaff-Schwartz: at any time"}
        return [Line(name, table["years"], table[f"{m}_{figure}"]) for m, name in models.items()]

    sheet.chart("J4:R19", "Credit spread", *lines("spread"), **look.BP_AXIS)
    title = "Risk-neutral chance of default by maturity"
    sheet.chart("J20:R35", title, *lines("default"), y_format="0%")
    call = longstaff.replace("[years]", "1")
    reason = sheet.book.workings.step(f'{call}, "errors=text")')
    parts.red_line(sheet, firm, firm["status"], parts.failure(reason))


def _cds(sheet: Sheet) -> None:
    sheet.section("Position")
    sides = ("Buy protection", "Sell protection")
    sheet.input("side", sides[0], "Side", choices=sides)
    sheet.input("Notional", 1e7, "Notional", look.COUNT)
    sheet.input("tenor or date", "5Y", "Tenor")
    sheet.input("Coupon (bp)", 100.0, "CdsCoupon", choices=(100, 500))
    position = "CdsCoupon, SwapCurve, Side, Notional"
    value = parts.one_row(sheet.book, f"=CDS_VALUE(Settle, Tenor, CreditCurve, {position})")
    sheet.section("The contract")
    contract = {"maturity": look.DATE, "par_spread": look.BP, "upfront": look.PRICE}
    parts.figures(sheet, value, contract | {"survival": _CHANCE, "risky_annuity": look.PRICE})
    sheet.section("Its value to you")
    money = ("clean_value", "accrued", "market_value", "cs01", "jump_to_default")
    parts.figures(sheet, value, dict.fromkeys(money, look.MONEY))

    sheet.heading("D4:H4", "At other quoted spreads")
    spreads = sheet.columns("D5", {"spread": f"={parts.numbers(_CDS_SPREADS)}"})["spread"]
    columns = "columns=upfront,risky_annuity,market_value,cs01"
    call = f'=CDS_VALUE(Settle, Tenor, {spreads}, {position}, "recovery", Recovery, "{columns}")'
    formats = _FORMATS | dict.fromkeys(money, look.MONEY)
    ladder = sheet.table("E5", call, rows=spreads.height + 1, formats=formats)
    sheet.widths |= {"I": 2}
    sheet.chart(
        "J4:R21",
        "Market value against the quoted spread",
        Line("Market value", spreads, ladder["market_value"]),
        Points("Today", value["par_spread"], value["market_value"], look.RED, size=7),
        x_title="Spread, basis points",
        y_title="Thousands",
        y_format="#,##0,",
    )
    parts.red_line(sheet, value, value["status"])

"""The sheet of a trade: its legs, its ticket, what it costs to hold, and its past."""

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.rv.history.scores import MIN_OBSERVATIONS
from bondrv.workbooks.books.morning.bond import chart_of_past
from bondrv.workbooks.books.morning.front import Pick
from bondrv.workbooks.books.morning.inputs import Today, last_arguments
from bondrv.workbooks.kit import Area, Sheet
from bondrv.workbooks.kit.look import Style

_LEGS, _FACE = 3, 10_000_000.0
_LONGEST_FOR_REPO = 1.5  # years: the yield of a longer bond says little of a financing rate
_HIGHEST_REPO = 0.2  # above which a rate must be typed with its unit
_CENTS = "#,##0.00;-#,##0.00;0.00"
_AMOUNTS = ("principal", "accrued", "invoice", "dv01")
_COLUMNS = """
    id name face price yield principal accrued invoice dv01 carry pull_to_par horizon_dv01 status
"""
_EARNED = ("carry", "pull_to_par", "rolldown")  # while the curve stands still
_HEADINGS = {"invoice": "To pay", "price": "Dealt at"}


def write_trade(today: Today, picks: list[Pick]) -> None:
    sheet, workings = today.book.sheets["Trade"], today.book.workings
    legs = _legs(today, sheet, picks)
    rows = [today.worked(today.row_of(legs.cell(leg))) for leg in range(_LEGS)]
    first = today.worked(_first_of(rows))
    repo = _financing(today, sheet, first)

    settle = today.worked(f'IF({first}="", TradeDate, {today.of(first, "settle")})')
    held = f'"horizon", Months/12, "repo", IF(ISNUMBER({repo}), {repo}, 0)'
    held += ', "cpi", Cpi' * ("Cpi" in sheet.book.names)
    ranges = last_arguments(today.morning, _COLUMNS, _LEGS + 2)
    call = f"=RV_TICKET({settle}, Bonds, Legs, Settings, {held}, {ranges})"
    # Not as a table, which would refuse the whole workbook if the first trade shown were to fail.
    ticket = workings.formula(workings.free_column(), call).keyed(_COLUMNS.split())
    shown = _ticket(today, sheet, ticket, rows, repo)

    dv01 = shown["dv01"].sized(_LEGS, 1)
    risks = today.worked(f"IF(ISNUMBER({dv01}), {dv01}, 0)")
    is_whole = f'COUNTIF({ticket["id"]}, "total")=1'
    # The larger side's DV01 is the trade's size.
    size = today.worked(f'IF({is_whole}, (SUM(ABS({risks}))+ABS(SUM({risks})))/2, "")')
    _worth(today, sheet, shown, rows, risks, size, settle)
    _past(today, sheet, rows, risks, size)

    remark = f'IFERROR(INDEX({shown["status"]}, MATCH(1, 1*({shown["status"]}<>""), 0)), "")'
    no_repo = f'IF(OR({repo}<>"", {first}=""), "", "Type a repo rate to see the carry.")'
    failure = parts.failure(ticket)
    parts.red_line(sheet, *today.checks, failure, remark, f"{today.caution}&{no_repo}")


def _first_of(cells: list[Area]) -> str:
    first, *rest = cells
    return f'IF({first}="", {_first_of(rest)}, {first})' if rest else str(first)


def _lacks_a_spread(today: Today, rows: list[Area]) -> Area:
    """Whether any leg has no bid and ask, so that what it costs to deal is unknown."""
    tests = (f'AND({row}<>"", {today.of(row, "bid")}={today.of(row, "ask")})' for row in rows)
    return today.worked(f"OR({', '.join(tests)})")


def _legs(today: Today, sheet: Sheet, picks: list[Pick]) -> Area:
    """To begin with, into the cheapest bond from the richest of those near it."""
    bought, *others = picks
    near = [pick for pick in others if abs(pick.years - bought.years) < 1 + bought.years / 3]
    rows: list[list[object]] = [[bought.name, _FACE]]
    if others:
        rows = [[(near or others)[-1].name, -_FACE], [bought.name, "BUY"]]
    rows += [[None, None]] * (_LEGS - len(rows))

    sheet.section("Legs")
    sheet.values(sheet.panel(), [["Bond"]], Style("header", align="left"))
    sheet.values("B5", [["Face, BUY or SELL"]], Style("header"))
    legs = sheet.values(sheet.panel(_LEGS), rows, Style("input", look.MONEY))
    sheet.restyle(legs.column(0), Style("input", align="left"))
    sheet.offer(legs.column(0), today.result["name"], strictly=False)
    sheet.offer(legs.column(1), ("BUY", "SELL"), strictly=False)
    return sheet.named(legs, "Legs")


def _financing(today: Today, sheet: Sheet, first: Area) -> Area:
    """Returns the rate that is used: the one typed, or else the shortest yield, if nominal."""
    result = today.result
    sheet.heading("D4:F4", "Holding")
    for row, label in enumerate(("Months held", "Repo rate, if known", "Repo rate used")):
        sheet.values(sheet.area("D5").cell(row), [[label, None]], Style("label", align="left"))
    sheet.values("F5", [[3.0]], Style("input"), "Months")
    sheet.values("F6", [[None]], Style("input", look.PERCENT), "Repo")
    years = _years_in_group(today, first)
    shortest = f"INDEX({result['par_yield']}, MATCH(MIN({years}), {years}, 0))"
    is_nominal = f'NOT(ISNUMBER(FIND(" real", " "&{today.of(first, "group")})))'
    serves = f"AND({is_nominal}, MIN({years})<{_LONGEST_FOR_REPO}, {shortest}<{_HIGHEST_REPO})"
    guess = f'IFERROR(IF({serves}, {shortest}, ""), "")'
    return sheet.formula("F7", f'=IF(Repo="", {guess}, Repo)', style=Style("ruled", look.PERCENT))


def _years_in_group(today: Today, row: Area) -> Area:
    """The lives of the ranked bonds that share the bond's curve."""
    result, group = today.result, today.worked(today.of(row, "group"))
    member = f"({result['group']}={group})*ISNUMBER({result['rank']})"
    return today.worked(f'IF({member}, {result["years"]}, "")')


def _rolled_bp(today: Today, row: Area) -> Area:
    """How far the par yield falls as the bond ages, read between the bonds of its group."""
    par, years = today.result["par_yield"], _years_in_group(today, row)
    life = today.worked(f'IFERROR({today.of(row, "years")}-Months/12, "")')
    shorter = today.worked(f"SUMPRODUCT(ISNUMBER({years})*({years}<={life}))")
    low, high = (today.worked(f'IFERROR(SMALL({years}, {shorter}+{k}), "")') for k in (0, 1))
    at_low, at_high = (f"INDEX({par}, MATCH({end}, {years}, 0))" for end in (low, high))
    later = f"{at_low}+({at_high}-{at_low})*({life}-{low})/({high}-{low})"
    return today.worked(f'IFERROR(10000*({today.of(row, "par_yield")}-({later})), "")')


def _ticket(today: Today, sheet: Sheet, ticket: Area, rows: list[Area], repo: Area) -> Area:
    """A row for each leg, whether or not it is filled, and then the total."""
    ids = ticket["id"]
    last = f'IFERROR(MATCH("total", {ids}, 0), IFERROR(MATCH("partial total", {ids}, 0), 0))'
    total = today.worked(last)
    places = today.book.workings.free_column()
    for leg in range(_LEGS):
        is_leg = f'AND({total}>{leg + 1}, {ticket["status"].cell(leg)}<>"blank row")'
        today.book.workings.formula(places.cell(leg), f'=IF({is_leg}, {leg + 1}, "")')
    today.book.workings.formula(places.cell(_LEGS), f'=IF({total}>0, {total}, "")')
    at = [places.cell(row) for row in range(_LEGS + 1)]

    def figure(key: str, row: int) -> str:
        return f'IF({at[row]}="", "", INDEX({ticket[key]}, {at[row]}))'

    def of_legs(formula: str, key: str, last: str = '""') -> list[str]:
        return [*(f"={formula.format(figure(key, leg))}" for leg in range(_LEGS)), f"={last}"]

    def column(key: str) -> list[str]:
        return [f"={figure(key, row)}" for row in range(_LEGS + 1)]

    prices = [today.worked(figure("price", leg)) for leg in range(_LEGS)]
    in_32nds = (f'{today.of(row, "market")}="US_TREASURY"' for row in rows)
    rolled = [
        today.worked(f'IFERROR({_rolled_bp(today, row)}*{figure("horizon_dv01", leg)}, "")')
        for leg, row in enumerate(rows)
    ]
    every = ", ".join(map(str, rolled))
    legs_dealt = f"COUNT({places.sized(_LEGS, 1)})"
    whole = f'IF(AND({legs_dealt}>0, COUNT({every})={legs_dealt}), SUM({every}), "")'
    label = f'IF({figure("id", _LEGS)}="partial total", "Partial total", "Total")'
    columns = {
        "name": of_legs("{}", "name", label),
        "id": of_legs("{}", "id"),
        "signal": of_legs('IF(ISNUMBER({0}), IF({0}<0, "SELL", "BUY"), "")', "face"),
        "face": of_legs("{}", "face"),
        "price": [*map(parts.quoted, prices, in_32nds), '=""'],
        "yield": of_legs("{}", "yield"),
        **{key: column(key) for key in _AMOUNTS},
        "carry": [f'=IF({repo}="", "", {figure("carry", row)})' for row in range(_LEGS + 1)],
        "pull_to_par": column("pull_to_par"),
        "rolldown": [*(f"={cell}" for cell in rolled), f"={whole}"],
        "status": column("status"),
    }
    formats = dict.fromkeys(("face", *_AMOUNTS), _CENTS) | {"price": "0.000###"}
    formats |= dict.fromkeys(("dv01", *_EARNED), look.MONEY)
    title = "Ticket: purchases at the ask and sales at the bid, where Bonds has them"
    sheet.heading(sheet.area("A10").sized(1, len(columns)), title)
    shown = sheet.columns("A11", columns, formats, _HEADINGS | {"signal": "Side"})
    for place, style in enumerate(sheet.grid.styles[shown.top + _LEGS + 1][: shown.width]):
        assert style
        sheet.restyle(shown.cell(_LEGS + 1, place), style._replace(role="total"))
    sheet.widths |= {"A": 28, "B": 19, "C": 8}
    for key, width in (("face", 16), ("principal", 16), ("accrued", 13), ("invoice", 16)):
        sheet.widen(shown[key], width)
    for key in ("dv01", *_EARNED):
        sheet.widen(shown[key], 11)
    sheet.panel(_LEGS + 4)
    return sheet.named(shown, "Ticket")


def _worth(
    today: Today, sheet: Sheet, shown: Area, rows: list[Area], risks: Area, size: Area, settle: Area
) -> None:
    def weighted(figures: list[str]) -> str:
        """The legs' figures, each times its DV01."""
        terms = (f"IF({risks.cell(k)}=0, 0, {risks.cell(k)}*({figures[k]}))" for k in range(_LEGS))
        return "(" + "+".join(terms) + ")"

    dealt = [str(shown["yield"].cell(leg)) for leg in range(_LEGS)]
    fair = (f'IF({today.of(r, "untrusted")}="", {today.of(r, "model_yield")}, "")' for r in rows)
    gaps = [f"{own}-{model}" for own, model in zip(dealt, fair, strict=True)]
    held = "+".join(str(shown[key].cell(_LEGS)) for key in _EARNED)
    cheap = f'="Cheap "&IF({_lacks_a_spread(today, rows)}, "before", "after")&" bid and ask (bp)"'
    figures = {
        "Yield pick-up (bp)": (f"10000*{weighted(dealt)}/{size}", look.SIGNED_BP),
        cheap: (f"10000*{weighted(gaps)}/{size}", look.SIGNED_BP),
        "Gain if back on the curve": (f"10000*{weighted(gaps)}+0*{size}", look.MONEY),
        "Carry, pull and roll (bp)": (f"({held})/{size}", look.SIGNED_BP),
    }
    sheet.section("Bought less sold")
    sheet.figure(sheet.panel(), "Settlement", f"={settle}", look.DATE)
    for label, (formula, number_format) in figures.items():
        at = sheet.area(sheet.panel())
        words = label if label.startswith("=") else f'="{label}"'
        sheet.formula(at, words, style=Style("ruled", align="left"))
        sheet.formula(
            at.cell(0, 1), f'=IFERROR({formula}, "")', style=Style("ruled", number_format)
        )


def _past(today: Today, sheet: Sheet, rows: list[Area], risks: Area, size: Area) -> None:
    """A date counts only if every leg has a residual on it."""
    dates = today.dates()
    terms = []
    for leg, row in enumerate(rows):
        history, risk = today.history(row), risks.cell(leg)
        terms.append(f"IF(ISNUMBER({history})+({risk}<>0), {history}*{risk}, 0)")
    series = today.worked(f'IFERROR(({"+".join(terms)})/{size}, "")')
    window = series.cell(1).sized(min(series.height - 1, today.morning.window), 1)

    def figure(label: str, formula: str, number_format: str = look.SIGNED_BP) -> Area:
        return sheet.figure(sheet.panel(), label, f'=IFERROR({formula}, "")', number_format)

    sheet.section("Against its past, at mid prices")
    now = figure("cheap_bp", str(series.cell(0)))
    figure("change_bp", f"{now}-{series.cell(1)}")
    mean = figure("Usual (bp)", f"AVERAGE({window})")
    stdev = figure(
        "stdev_bp", f'IF(COUNT({window})<{MIN_OBSERVATIONS}, "", STDEV({window}))', look.BP
    )
    figure("Z to past", f"({now}-{mean})/{stdev}")
    chart_of_past(today, sheet, "D17:M31", dates, series, mean, stdev)

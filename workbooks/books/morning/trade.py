"""The sheet of a trade: its legs, its ticket, what it costs to hold, and its past."""

from collections.abc import Callable

import bondrv.workbooks.books.shared.parts as parts
import bondrv.workbooks.kit.look as look
from bondrv.core.faults import Code
from bondrv.workbooks.books.morning.bond import chart_of_past
from bondrv.workbooks.books.morning.columns import FORMATS, HEADINGS
from bondrv.workbooks.books.morning.front import Pick
from bondrv.workbooks.books.morning.inputs import Today, last_arguments
from bondrv.workbooks.kit import Area, Sheet
from bondrv.workbooks.kit.look import Style

_LEGS, _FACE = 3, 10_000_000.0
_LONGEST_FOR_REPO = 1.5  # years: the yield of a longer bond says little of a financing rate
_HIGHEST_REPO = 0.2  # above which a rate must be typed with its unit
_CENTS = "#,##0.00;-#,##0.00;0.00"
_AMOUNTS = ("principal", "accrued", "invoice", "dv01")
_OF_LEGS = """
    id name face price yield principal accrued invoice dv01 carry pull_to_par rolldown weight
"""
_AGAINST_PAST = "cheap_bp change_bp mean_bp stdev_bp history_z".split()
_COLUMNS = [
    *_OF_LEGS.split(),
    *"pickup_bp dealt_cheap_bp gap_value carry_roll_bp".split(),
    *_AGAINST_PAST,
    *("status", "status_code"),
]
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
    ranges = last_arguments(today.morning, _COLUMNS, _LEGS + 2)
    call = f"=RV_TICKET({settle}, Bonds, Legs, Settings, {held}, {ranges})"
    # Not as a table, which would refuse the whole workbook if the first trade shown were to fail.
    ticket = workings.next_formula(call).keyed(_COLUMNS)
    ids = ticket["id"]
    total = today.worked(
        f'IFERROR(MATCH("total", {ids}, 0), IFERROR(MATCH("partial total", {ids}, 0), 0))'
    )
    shown = _ticket(today, sheet, ticket, total, rows, repo)

    def of_trade(key: str) -> str:
        return f'IF({total}=0, "", INDEX({ticket[key]}, {total}))'

    _worth(today, sheet, of_trade, rows, settle, repo)
    _past(today, sheet, of_trade, rows, ticket["weight"])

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
    member = f"({result['group']}={today.worked(today.of(first, 'group'))})"
    years = today.worked(f'IF({member}*ISNUMBER({result["rank"]}), {result["years"]}, "")')
    shortest = f"INDEX({result['par_yield']}, MATCH(MIN({years}), {years}, 0))"
    is_nominal = f"{today.of(first, 'is_linker')}=FALSE"
    serves = f"AND({is_nominal}, MIN({years})<{_LONGEST_FOR_REPO}, {shortest}<{_HIGHEST_REPO})"
    guess = f'IFERROR(IF({serves}, {shortest}, ""), "")'
    return sheet.formula("F7", f'=IF(Repo="", {guess}, Repo)', style=Style("ruled", look.PERCENT))


def _ticket(
    today: Today, sheet: Sheet, ticket: Area, total: Area, rows: list[Area], repo: Area
) -> Area:
    """A row for each leg, whether or not it is filled, and then the total."""
    places = [
        f'IF(AND({total}>{leg + 1}, {code}<>"{Code.BLANK_ROW}"), {leg + 1}, "")'
        for leg, code in enumerate(ticket["status_code"].cells[:_LEGS])
    ]
    at = today.worked_down([*places, f'IF({total}>0, {total}, "")']).cells

    def figure(key: str, row: int) -> str:
        return f'IF({at[row]}="", "", INDEX({ticket[key]}, {at[row]}))'

    def of_legs(formula: str, key: str, last: str = '""') -> list[str]:
        return [*(f"={formula.format(figure(key, leg))}" for leg in range(_LEGS)), f"={last}"]

    def column(key: str) -> list[str]:
        return [f"={figure(key, row)}" for row in range(_LEGS + 1)]

    prices = [today.worked(figure("price", leg)) for leg in range(_LEGS)]
    in_32nds = (f'{today.of(row, "market")}="US_TREASURY"' for row in rows)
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
        **{key: column(key) for key in ("pull_to_par", "rolldown", "status")},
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
    widths = {"face": 16, "principal": 16, "accrued": 13, "invoice": 16}
    for key, width in (widths | dict.fromkeys(("dv01", *_EARNED), 11)).items():
        sheet.widen(shown[key], width)
    sheet.panel(_LEGS + 4)
    return sheet.named(shown, "Ticket")


def _worth(
    today: Today,
    sheet: Sheet,
    of_trade: Callable[[str], str],
    rows: list[Area],
    settle: Area,
    repo: Area,
) -> None:
    cheap = f'="Cheap "&IF({_lacks_a_spread(today, rows)}, "before", "after")&" bid and ask (bp)"'
    held = f'IF({repo}="", "", {of_trade("carry_roll_bp")})'
    figures = {
        '="Yield pick-up (bp)"': (of_trade("pickup_bp"), look.SIGNED_BP),
        cheap: (of_trade("dealt_cheap_bp"), look.SIGNED_BP),
        '="The whole gap, in money"': (of_trade("gap_value"), look.MONEY),
        '="Carry, pull and roll (bp)"': (held, look.SIGNED_BP),
    }
    sheet.section("Bought less sold")
    sheet.figure("Settlement", f"={settle}", look.DATE)
    for label, (formula, number_format) in figures.items():
        at = sheet.panel()
        sheet.formula(at, label, style=Style("ruled", align="left"))
        sheet.formula(at.cell(0, 1), f"={formula}", style=Style("ruled", number_format))


def _past(
    today: Today, sheet: Sheet, of_trade: Callable[[str], str], rows: list[Area], weights: Area
) -> None:
    sheet.section("Against its past, at mid prices")
    cells = {
        key: sheet.figure(HEADINGS[key], f"={of_trade(key)}", FORMATS[key]) for key in _AGAINST_PAST
    }
    # The chart draws the legs' stored residuals by their weights, on the dates that have them all.
    terms, whole = [], today.worked(f'IFERROR(0*{of_trade("weight")}, "")')
    for leg, row in enumerate(rows):
        history = today.history(row)
        weight = today.worked(f'IF({row}="", 0, IFERROR({weights.cell(leg)}+0, 0))')
        terms.append(f"IF(ISNUMBER({history})+({weight}<>0), {history}*{weight}, 0)")
    series = today.worked(f'IFERROR({"+".join(terms)}+{whole}, "")')
    chart_of_past(
        today, sheet, "D17:M31", today.dates(), series, cells["mean_bp"], cells["stdev_bp"]
    )

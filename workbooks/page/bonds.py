"""`PageBonds`: every bond of the morning's screen, as figures and as the page writes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.bonds.quotes import UNTRUSTED
from bondrv.core.doubts import Doubts
from bondrv.core.faults import Code
from bondrv.core.rv.trades.ideas import dealing_costs, usual_cost_bp
from bondrv.udfs.cells.option_lists import options_among
from bondrv.udfs.cells.prices import in_32nds
from bondrv.udfs.rv.desk.columns import SCREEN_COLUMNS
from bondrv.udfs.rv.desk.source import DATE, FINE, TEXT, ScreenColumn
from bondrv.udfs.rv.trades.options import COST
from bondrv.workbooks.books.morning.columns import drawn_for, with_credit
from bondrv.workbooks.books.morning.credit import Credit
from bondrv.workbooks.books.morning.news import NEWS_COLUMNS
from bondrv.workbooks.books.morning.run import Morning
from bondrv.workbooks.page.listing import Column, Listing, Row, texts

_LISTED = """
    name id group maturity price yield cheap_bp change_bp mean_bp z_score history_z expected_bp
    range_bp cost_bp signal
""".split()
_ON_A_PHONE = {"name", "yield", "cheap_bp", "signal"}
_OUTLOOK = "expected_bp range_bp cost_bp cheap_bp".split()
_TODAY = "maturity coupon settle price bid ask yield model_yield z_score traits".split()
_AGAINST_PAST = "change_bp mean_bp stdev_bp history_z lasting_bp passing_bp habit".split()
_CARRY = "dv01 repo forward_yield carry_bp roll_bp".split()
_TO_SWAPS = "swap_spread asw swap_change_bp swap_z".split()
_REMARKS = "forecast_status spread_status remarks status".split()
_UNSHOWN = [*NEWS_COLUMNS, *"rank market noise_bp back_bp status_code".split()]
# A wrong price has not moved, and promises nothing.
_IF_TRUSTED = "change_bp z_score history_z swap_change_bp swap_z".split()
_FORECAST = "expected_bp back_bp cost_bp".split()
_OWN = {"cost_bp": ScreenColumn("Cost (bp)", FINE, lambda _: None)}
_COLUMNS = SCREEN_COLUMNS | _OWN


@dataclass(frozen=True, eq=False)
class PageBonds:
    """A row for each row of the download, in its order."""

    cells: dict[str, list[Any]]
    text: dict[str, list[str]]
    is_live: BoolArray  # ranked, and at a price that is trusted
    is_benchmark: BoolArray  # a government's bond on a morning of corporates
    doubts: list[str]  # of the whole table
    listed: list[str]  # the columns of the full list
    details: dict[str, list[str]]  # those of one bond, under their titles

    @cached_property
    def ranked(self) -> list[int]:
        return np.flatnonzero(self.has("rank") & ~self.is_benchmark).tolist()

    def figures(self, key: str) -> FloatArray:
        return np.array([np.nan if cell == "" else cell for cell in self.cells[key]], float)

    def has(self, key: str) -> BoolArray:
        return np.array(list(map(bool, self.cells[key])))

    @cached_property
    def _needs_group(self) -> bool:
        """Not if there is only one, or if the names of most bonds start with their issuer's."""
        names, groups = self.text["name"], self.text["group"]
        repeats = sum(
            name.startswith(f"{group} ") for name, group in zip(names, groups, strict=True)
        )
        return len(set(groups) - {""}) > 1 and 2 * repeats < len(names)

    def columns(self, keys: Sequence[str], on_a_phone: set[str] = _ON_A_PHONE) -> list[Column]:
        """Without those that say nothing today."""
        idle = {key for key in keys if not any(self.text[key])}
        idle |= {"id"} if self.text["id"] == self.text["name"] else set()
        idle |= set() if self._needs_group else {"group"}
        return [
            Column(
                key,
                _COLUMNS[key].heading,
                _COLUMNS[key].format not in (TEXT, DATE),
                key not in on_a_phone,
            )
            for key in keys
            if key not in idle - {"name"}
        ]

    def listing(
        self, title: str, rows: list[int], keys: Sequence[str], on_a_phone: set[str], note: str = ""
    ) -> Listing:
        listed = [Row({key: self.text[key][row] for key in [*keys, "held"]}, row) for row in rows]
        return Listing(title, self.columns(keys, on_a_phone), listed, note)

    def data(self) -> dict[str, Any]:
        """For the scripts. A gap that is not ranked, or has a remark, never heads the list."""
        is_judged = self.is_live & (self.has("signal") | ~self.has("status")) & ~self.is_benchmark
        order = np.lexsort((-self.figures("cheap_bp"), ~is_judged)).tolist()
        is_blank = [code == Code.BLANK_ROW for code in self.cells["status_code"]]
        details = {title: self.columns(keys) for title, keys in self.details.items()}
        keys = {*self.listed, *chain(*self.details.values()), *_REMARKS, "held"} & self.text.keys()
        return {
            "text": {key: _packed(self.text[key]) for key in sorted(keys)},
            "order": [row for row in order if not is_blank[row]],
            "isJudged": is_judged.astype(int).tolist(),
            "listed": [each._asdict() for each in self.columns(self.listed)],
            "outlook": [each[:2] for each in self.columns(_OUTLOOK)],
            "details": {t: [each[:2] for each in columns] for t, columns in details.items()},
        }


def in_spreads(keys: list[str], credit: Credit | None) -> list[str]:
    """A corporate's spreads follow its yield, which may be to a date before maturity."""
    if credit is None:
        return keys
    instead = {"yield": ["workout_date", "yield", *credit.spreads[:2]]}
    return [shown for key in keys for shown in instead.get(key, [key])]


def read_bonds(morning: Morning) -> PageBonds:
    credit, drawn = morning.credit, drawn_for(morning.credit)
    listed = in_spreads([*_LISTED[:-1], *_TO_SWAPS[:1] * bool(morning.swaps), "signal"], credit)
    details = {
        "Today": with_credit(_TODAY, credit),
        "Against its past": _AGAINST_PAST,
        "Risk and carry": _CARRY,
        f"Against {morning.versus}": ["versus_bp"] * bool(morning.versus),
        "Against swaps": _TO_SWAPS * bool(morning.swaps),
    }
    wanted = dict.fromkeys(chain(listed, *details.values(), _UNSHOWN, drawn.curves.values()))
    wanted |= dict.fromkeys([*_REMARKS, "is_benchmark"])
    if not (credit and credit.has_spreads):
        del wanted["spread_status"]
    with Doubts() as raised:
        columns = ",".join(key for key in wanted if key not in _OWN)
        header, *rows = morning.screened(columns=columns, sort="input")
    cells = {key: list(column) for key, column in zip(header, zip(*rows, strict=True), strict=True)}
    cells["cost_bp"] = _round_trips(morning)
    cells["status"] = [own_remark(each, raised.of_call) for each in cells["status"]]

    def blank(keys: Sequence[str], where: Sequence[bool]) -> None:
        for key in cells.keys() & keys:
            cells[key] = ["" if no else cell for cell, no in zip(cells[key], where, strict=True)]

    untrusted = [code in UNTRUSTED for code in cells["status_code"]]
    blank(_IF_TRUSTED, untrusted)
    blank(_FORECAST, [cell == "" for cell in cells["range_bp"]])  # no gain without its range
    blank(["bid", "ask"], [bid == ask for bid, ask in zip(cells["bid"], cells["ask"], strict=True)])
    is_live = np.array([rank != "" for rank in cells["rank"]]) & ~np.array(untrusted)
    is_benchmark = np.array([bool(credit and each) for each in cells["is_benchmark"]])
    text, sides = _written(cells), morning.holdings.sides if morning.holdings else {}
    text["held"] = [sides.get(id_, "") for id_ in cells["id"]]
    return PageBonds(cells, text, is_live, is_benchmark, raised.of_call, listed, details)


def own_remark(status: str, doubts: list[str]) -> str:
    """Without the doubts of the whole table, which the page states once."""
    return status.partition(doubts[0][:40])[0].removesuffix(". ") if doubts else status


def _round_trips(morning: Morning) -> list[Any]:
    today, options = morning.today, options_among(morning.basket.settings, {COST.name: COST})
    one_way = dealing_costs(today.screened, options.get(COST, usual_cost_bp(today.screened)))
    return [cost if cost == cost else "" for cost in today.table.rows.scatter(2 * one_way).tolist()]


def _written(cells: dict[str, list[Any]]) -> dict[str, list[str]]:
    text = {key: texts(cells[key], _COLUMNS[key].format.text) for key in cells.keys() & _COLUMNS}
    for row, market in enumerate(cells["market"]):
        for key in ("price", "bid", "ask") if market == "US_TREASURY" else ():
            text[key][row] = text[key][row] and in_32nds(cells[key][row])
        text["name"][row] = text["name"][row] or text["id"][row]
        if cells["status"][row] and not text["signal"][row]:
            text["signal"][row] = cells["status_code"][row].replace("_", " ")
    if "workout_date" in cells:
        ends = zip(text["workout_date"], text["maturity"], cells["is_inferred"], strict=True)
        text["workout_date"] = [(end + "~" * bool(told)) * (end != due) for end, due, told in ends]
        text["is_inferred"] = ["yes" * bool(each) for each in cells["is_inferred"]]
    return text


def _packed(column: list[str]) -> list[str] | dict[str, Any]:
    """A long text that many bonds share is sent once."""
    places = {each: at for at, each in enumerate(dict.fromkeys(column))}
    if 3 * len(places) > len(column):
        return column
    return {"texts": list(places), "at": list(map(places.__getitem__, column))}

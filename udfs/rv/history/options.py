"""The options of a history and of a back-test."""

from typing import Any

from bondrv.core.rv.history.backtest import TradingRules
from bondrv.udfs.cells.numbers import number, read_spreads, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.rv.desk.past_grid import WINDOW
from bondrv.udfs.rv.history.inputs import RULE, History
from bondrv.udfs.rv.screen_options import MIN_BP
from bondrv.udfs.tables.financing import REPO, read_repo

ENTRY: Option[float] = Option(
    "entry", "The z_score beyond which a bond is a BUY or a SELL. Default 2.", number(0), 2.0
)
EXIT: Option[float] = Option(
    "exit",
    "A position is closed once its z_score, or under rule=residual its cheap_bp, is back inside "
    "this. Default 0.5.",
    number(0),
    0.5,
)
LAG: Option[int] = Option(
    "lag",
    "Dates from a signal to its trade. Default 1; 0 deals at the signal's own price, and flatters.",
    whole_number(0, 250),
    1,
)
COST: Option[float] = Option(
    "cost",
    "Basis points of yield lost on every purchase and sale, hedges included. Default 0.",
    number(0, 1_000, read_spreads),
    0.0,
)
TRADING_OPTIONS: tuple[Option[Any], ...] = (RULE, MIN_BP, EXIT, LAG, COST, REPO)


def read_trading_rules(history: History, options: Options) -> TradingRules:
    entry, exit_, repo = options[ENTRY], options[EXIT], None
    by_residual, min_bp = options[RULE] == "residual", options.get(MIN_BP, TradingRules.min_bp)
    if not by_residual:
        options.refuse([MIN_BP], "is for rule=residual")
        if exit_ > entry:
            raise OptionError(f"exit {exit_:g} must not be above entry {entry:g}")
    if (given := read_repo(history.table, options)) is not None:
        column = given.take(history.table.rows.kept)
        if faults := column.required_faults():
            raise OptionError(faults[min(faults)])
        repo = column.values
    return TradingRules(
        entry, exit_, by_residual, options[WINDOW], min_bp, options[LAG], options[COST], repo
    )

"""Rich/cheap screens against a benchmark curve."""

from typing import Any

import numpy as np

from bondrv.core.curves.fits.settings import Model
from bondrv.core.faults import InputError
from bondrv.core.rv.consensus import consensus
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.fit_options import (
    COMMON_FIT_OPTIONS,
    FIT_OPTIONS,
    LEAVE_ONE_OUT,
    MEASURE,
    SHAPE_OPTIONS,
    SIGNAL_OPTIONS,
    read_fit_settings,
)
from bondrv.udfs.cells.fit_table import ranked_table, read_priced_table, screen_table
from bondrv.udfs.cells.numbers import whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.screening import given_benchmark, refuse_given_benchmark, screen_bonds
from bondrv.udfs.declaration import worksheet_function

MIN_VOTES: Option[int] = Option(
    "min_votes",
    "How many of the five models must give a signal, with none against it. Default 5.",
    whole_number(1, len(Model)),
    len(Model),
)
_SCREEN_OPTIONS: tuple[Option[Any], ...] = (
    MEASURE,
    LEAVE_ONE_OUT,
    *SIGNAL_OPTIONS,
    *BOND_TABLE_OPTIONS,
)


@worksheet_function(
    category="Relative value",
    example='=RICH_CHEAP(Settle, Bonds, "US_TREASURY", "sort=cheapest")',
    options=(*FIT_OPTIONS, *_SCREEN_OPTIONS),
)
def RICH_CHEAP(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """Which bonds are cheap or rich to a curve fitted to them, or to a given curve, with a BUY or
    SELL signal where the gap is beyond the bid and ask.

    Columns: id, maturity, coupon, price, yield, model_price, model_yield, cheap_bp, price_gap,
    z_score, rank, signal, status. On request: years, bid, ask, model_bid, model_ask, fitted.
    Positive cheap_bp and price_gap mean cheap, and rank 1 is the cheapest. A signal also needs a
    z_score of min_z, by default 1. With measure=oas and a vol, callables are ranked by their OAS.
    """
    curve, settings = given_benchmark(options), read_fit_settings(options, settle)
    table = read_priced_table(settle, bonds, options)
    found = screen_bonds(table, settings, options, curve)
    unvalued = np.isnan(found.screen.model_price)
    extra = {
        "years": found.years,
        "bid": table.quoted.bid,
        "ask": table.quoted.ask,
        "model_bid": np.where(unvalued, np.nan, found.fair.bid),
        "model_ask": np.where(unvalued, np.nan, found.fair.ask),
        "fitted": found.fitted,
    }
    return screen_table(table, found.screen, options, extra=extra)


@worksheet_function(
    category="Relative value",
    example='=RICH_CHEAP_MODELS(Settle, Bonds, "US_TREASURY", "degree=5; sort=cheapest")',
    options=(MIN_VOTES, *SHAPE_OPTIONS, *COMMON_FIT_OPTIONS, *_SCREEN_OPTIONS),
)
def RICH_CHEAP_MODELS(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """Each bond's residual under all five fits side by side, with a signal only where the models
    agree: what is cheap under one alone may be that model's misfit.

    Columns: id, maturity, coupon, price, yield, ytm_bp, jpm_bp, ns_bp, svensson_bp, spline_bp,
    cheap_bp (their median), votes (BUY signals less SELL signals), rank, signal, status. Each
    model votes as RICH_CHEAP would, and takes the options that apply to it.
    """
    refuse_given_benchmark(options)
    table, screens = read_priced_table(settle, bonds, options), {}
    for model in Model:
        settings = read_fit_settings(options, settle, model)
        try:
            screens[model.value] = screen_bonds(table, settings, options).screen
        except OptionError:
            raise
        except InputError as error:
            raise InputError(f"{model.value}: {error}") from None
    agreed = consensus(screens, options[MIN_VOTES])
    figures = {f"{name}_bp": screen.cheap_bp for name, screen in screens.items()}
    figures |= {name: getattr(agreed, name) for name in ("cheap_bp", "votes", "rank", "signal")}
    return ranked_table(table, figures, agreed.status, options)

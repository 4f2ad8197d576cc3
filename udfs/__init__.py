"""The worksheet functions: `from bondrv.udfs import BOND_YIELD`. This is xlwings' UDF module."""

from bondrv.core.collector import collector_paused

with collector_paused():
    from bondrv.udfs.about import BONDRV_HELP, BONDRV_VERSION, BONDRV_WHY
    from bondrv.udfs.bonds.cash_flows import BOND_CASHFLOWS
    from bondrv.udfs.bonds.pricing import (
        BOND_ACCRUED,
        BOND_CONVEXITY,
        BOND_DURATION,
        BOND_DV01,
        BOND_PRICE,
        BOND_SETTLE,
        BOND_WORKOUT,
        BOND_YIELD,
    )
    from bondrv.udfs.bonds.words import BOND_PARSE, PRICE_32NDS
    from bondrv.udfs.credit.cds import CDS_CURVE, CDS_SPREAD, CDS_SURVIVAL, CDS_UPFRONT, CDS_VALUE
    from bondrv.udfs.credit.cds_desk import (
        CDS_APPROX,
        CDS_APPROX_BASIS,
        CDS_APPROX_PNL,
        CDS_INDEX,
        CDS_PAIR,
        CDS_SETTLEMENT,
        IMPLIED_CORRELATION,
    )
    from bondrv.udfs.credit.default_risk import (
        CREDIT_CVA,
        CREDIT_DEFAULT_RETURN,
        CREDIT_FAIR_VALUE,
        CREDIT_HAZARD,
        CREDIT_TERM_STRUCTURE,
    )
    from bondrv.udfs.credit.structural import CREDIT_LS, CREDIT_MERTON, CREDIT_MERTON_IMPLIED
    from bondrv.udfs.credit.transitions import CREDIT_TRANSITION
    from bondrv.udfs.curves.building import CURVE_BUILD
    from bondrv.udfs.curves.factors import CURVE_FACTORS, CURVE_VOL, FACTOR_DURATIONS
    from bondrv.udfs.curves.fits import (
        FIT_CURVE,
        FIT_JPM,
        FIT_NS,
        FIT_SMOOTH,
        FIT_SPLINE,
        FIT_SVENSSON,
        FIT_YTM,
    )
    from bondrv.udfs.curves.lookups import (
        CURVE_DISCOUNT,
        CURVE_FORWARD,
        CURVE_PAR,
        CURVE_PARTS,
        CURVE_SPREADS,
        CURVE_YIELD,
        CURVE_ZERO,
    )
    from bondrv.udfs.curves.shifting import CURVE_SHIFT
    from bondrv.udfs.futures.basis import FUTURE_BASIS, FUTURE_SCENARIOS
    from bondrv.udfs.futures.factors import FUTURE_FACTOR
    from bondrv.udfs.inflation.indices import CPI_RATIO, CPI_REFERENCE, CPI_SEASONALITY
    from bondrv.udfs.inflation.measures import LINKER_MEASURES
    from bondrv.udfs.options.convertibles import CONVERTIBLE_RATIOS, CONVERTIBLE_VALUE
    from bondrv.udfs.options.oas import (
        BOND_IMPLIED_VOL,
        BOND_KEY_RATES,
        BOND_MAKE_WHOLE,
        BOND_OAS,
        BOND_OPTION_RISK,
    )
    from bondrv.udfs.options.short_rates import CURVE_CIR, CURVE_GAUSS_PLUS, CURVE_VASICEK
    from bondrv.udfs.options.swaptions import RATE_VOL
    from bondrv.udfs.options.tree_values import (
        BOND_MONTE_CARLO,
        BOND_ON_PATHS,
        BOND_ON_TREE,
        BOND_TREE,
    )
    from bondrv.udfs.options.trees_and_paths import RATE_PATHS, RATE_TREE
    from bondrv.udfs.padding import BONDRV_PAD
    from bondrv.udfs.rv.book.functions import RV_BOOK, RV_PNL
    from bondrv.udfs.rv.cds_basis import CDS_BASIS
    from bondrv.udfs.rv.consensus import RICH_CHEAP_MODELS
    from bondrv.udfs.rv.credit_screen import (
        RICH_CHEAP_CREDIT,
        SPREAD_CALIBRATE,
        SPREAD_SHAPE,
        SPREAD_STATS,
    )
    from bondrv.udfs.rv.desk.new_issue import RV_NEW_ISSUE
    from bondrv.udfs.rv.desk.screens import RICH_CHEAP, RV_SCREEN
    from bondrv.udfs.rv.history.signals import RV_BACKTEST, RV_HISTORY
    from bondrv.udfs.rv.trades.butterfly import RV_FLY
    from bondrv.udfs.rv.trades.ideas import RV_IDEAS
    from bondrv.udfs.rv.trades.returns import BOND_CARRY, BOND_RETURN
    from bondrv.udfs.rv.trades.scenarios import BOND_PORTFOLIO, BOND_SCENARIOS
    from bondrv.udfs.rv.trades.strips import BOND_STRIPS
    from bondrv.udfs.rv.trades.switches import RV_SWITCHES
    from bondrv.udfs.rv.trades.ticket import RV_TICKET
    from bondrv.udfs.spreads.convert import (
        BOND_ASW,
        BOND_CONVERT,
        BOND_DM,
        BOND_GSPREAD,
        BOND_ISPREAD,
        BOND_PECS,
        BOND_ZSPREAD,
    )
    from bondrv.udfs.spreads.hazard_fit import CDS_CURVE_FROM_BONDS
    from bondrv.udfs.spreads.table import BOND_MEASURES
    from bondrv.udfs.views import BONDRV_ENDS, BONDRV_POINTS

__all__ = [
    "BONDRV_ENDS",
    "BONDRV_HELP",
    "BONDRV_PAD",
    "BONDRV_POINTS",
    "BONDRV_VERSION",
    "BONDRV_WHY",
    "BOND_ACCRUED",
    "BOND_ASW",
    "BOND_CARRY",
    "BOND_CASHFLOWS",
    "BOND_CONVERT",
    "BOND_CONVEXITY",
    "BOND_DM",
    "BOND_DURATION",
    "BOND_DV01",
    "BOND_GSPREAD",
    "BOND_IMPLIED_VOL",
    "BOND_ISPREAD",
    "BOND_KEY_RATES",
    "BOND_MAKE_WHOLE",
    "BOND_MEASURES",
    "BOND_MONTE_CARLO",
    "BOND_OAS",
    "BOND_ON_PATHS",
    "BOND_ON_TREE",
    "BOND_OPTION_RISK",
    "BOND_PARSE",
    "BOND_PECS",
    "BOND_PORTFOLIO",
    "BOND_PRICE",
    "BOND_RETURN",
    "BOND_SCENARIOS",
    "BOND_SETTLE",
    "BOND_STRIPS",
    "BOND_TREE",
    "BOND_WORKOUT",
    "BOND_YIELD",
    "BOND_ZSPREAD",
    "CDS_APPROX",
    "CDS_APPROX_BASIS",
    "CDS_APPROX_PNL",
    "CDS_BASIS",
    "CDS_CURVE",
    "CDS_CURVE_FROM_BONDS",
    "CDS_INDEX",
    "CDS_PAIR",
    "CDS_SETTLEMENT",
    "CDS_SPREAD",
    "CDS_SURVIVAL",
    "CDS_UPFRONT",
    "CDS_VALUE",
    "CONVERTIBLE_RATIOS",
    "CONVERTIBLE_VALUE",
    "CPI_RATIO",
    "CPI_REFERENCE",
    "CPI_SEASONALITY",
    "CREDIT_CVA",
    "CREDIT_DEFAULT_RETURN",
    "CREDIT_FAIR_VALUE",
    "CREDIT_HAZARD",
    "CREDIT_LS",
    "CREDIT_MERTON",
    "CREDIT_MERTON_IMPLIED",
    "CREDIT_TERM_STRUCTURE",
    "CREDIT_TRANSITION",
    "CURVE_BUILD",
    "CURVE_CIR",
    "CURVE_DISCOUNT",
    "CURVE_FACTORS",
    "CURVE_FORWARD",
    "CURVE_GAUSS_PLUS",
    "CURVE_PAR",
    "CURVE_PARTS",
    "CURVE_SHIFT",
    "CURVE_SPREADS",
    "CURVE_VASICEK",
    "CURVE_VOL",
    "CURVE_YIELD",
    "CURVE_ZERO",
    "FACTOR_DURATIONS",
    "FIT_CURVE",
    "FIT_JPM",
    "FIT_NS",
    "FIT_SMOOTH",
    "FIT_SPLINE",
    "FIT_SVENSSON",
    "FIT_YTM",
    "FUTURE_BASIS",
    "FUTURE_FACTOR",
    "FUTURE_SCENARIOS",
    "IMPLIED_CORRELATION",
    "LINKER_MEASURES",
    "PRICE_32NDS",
    "RATE_PATHS",
    "RATE_TREE",
    "RATE_VOL",
    "RICH_CHEAP",
    "RICH_CHEAP_CREDIT",
    "RICH_CHEAP_MODELS",
    "RV_BACKTEST",
    "RV_BOOK",
    "RV_FLY",
    "RV_HISTORY",
    "RV_IDEAS",
    "RV_NEW_ISSUE",
    "RV_PNL",
    "RV_SCREEN",
    "RV_SWITCHES",
    "RV_TICKET",
    "SPREAD_CALIBRATE",
    "SPREAD_SHAPE",
    "SPREAD_STATS",
]

"""A trader's words, with their units, for the names of columns and options."""

import re

_COLUMNS = {
    "id": "ID",
    "name": "Bond",
    "cheap_bp": "Cheap (bp)",
    "price_gap": "Cheap (points)",
    "z_score": "Z-score",
    "history_z": "Z-score to its past",
    "target_spread": "Target (bp)",
    "in_32nds": "In 32nds",
    "is_new": "New",
    "model_price": "Fair price",
    "model_yield": "Fair yield",
    "model_bid": "Fair bid",
    "model_ask": "Fair ask",
    "premium_bp": "Coupon premium (bp)",
    "n_bonds": "Bonds fitted",
    "rmse_bp": "RMS error (bp)",
    "max_error_bp": "Largest error (bp)",
    "stdev_bp": "Std dev (bp)",
    "half_life": "Half-life (days)",
    "status": "Remarks",
    "notional": "Face",
    "vol": "Volatility",
    "asset_vol": "Asset volatility",
    "upfront": "Upfront (points)",
    "duration": "Duration (years)",
    "effective_duration": "Duration (years)",
    "effective_convexity": "Convexity",
    "rolldown": "Roll-down",
    "pickup_bp": "Yield pick-up (bp)",
    "tsy_spread": "Treasury spread (bp)",
    "g_spread": "G-spread (bp)",
    "i_spread": "I-spread (bp)",
    "z_spread": "Z-spread (bp)",
    "asw_pv01": "ASW by PV01 (bp)",
    "zdm": "Zero discount margin (bp)",
    "value_no_default": "Value if no default",
    "default_probability": "Chance of default",
    "pod": "Chance of default",
    "lgd": "Loss on default",
    "pv_loss": "PV of loss",
    "total_pnl": "Total P&L (bp)",
    "pnl": "P&L",
    "max_drawdown": "Worst drawdown (bp)",
    "sharpe": "Sharpe ratio",
}
_IN_BP = r"(.*_)?(spread|oas|asw|pecs)|(cds|credit|bond)_basis|discount_margin"
_CAPITALS = ("oas", "asw", "pecs", "cds", "cva", "dv01", "cs01", "ctd", "cpi", "pv")

_OPTIONS = {
    "market": "Conventions",
    "model": "Curve",
    "threshold": "Least gap, points",
    "min_z": "Least z-score",
    "min_bp": "Least gap, bp",
    "min_years": "Shortest bond",
    "max_years": "Longest bond",
    "settle_by": "Settlement",
    "group_by": "One curve for each",
    "robust": "Ignore outliers",
    "leave_one_out": "Fit without it",
    "sort": "Order",
    "degree": "Polynomial",
    "frequency": "Coupons a year",
    "workout": "Yield to",
    "form": "Variant",
    "nonnegative": "Rates over 0",
    "measure": "Spread in",
    "groups": "Ratings by",
    "shape_horizon": "Years to level",
    "quote_type": "Quoted as",
    "window": "Days of past",
    "exit": "Z-score to close",
    "lag": "Days to deal",
    "cost": "Dealing, bp",
    "delivery": "Seller's day",
    "repo": "Financing rate",
    "vol": "Volatility",
    "calls": "Call schedule",
    "call_style": "Callable on",
    "margin": "Floater's bp",
    "rate_model": "Rates move as",
    "rate_vol": "Volatility",
    "correlation": "Assets and rates",
    "benchmark_yield": "Treasury",
    "short_rate": "Pinned start",
    "alpha": "Rate drift",
    "beta": "Rate reversion",
}


def words_for(key: str) -> str:
    """The heading of a column. Whatever is not a column's name is left as it is."""
    if key in _COLUMNS:
        return _COLUMNS[key]
    if not re.fullmatch(r"[a-z][a-z0-9_ ]*", key):
        return key
    unit = " (bp)" if key.endswith("_bp") or re.fullmatch(_IN_BP, key) else ""
    parts = key.removesuffix("_bp").replace("_", " ").split()
    text = " ".join(p.upper() if p in _CAPITALS or re.fullmatch(r"\d+y", p) else p for p in parts)
    return text[0].upper() + text[1:] + unit


def option_format(option: str) -> str:
    """A number format that shows an option's meaning before its name, which the cell must hold."""
    return f'"{_OPTIONS[option]} ("@")"' if option in _OPTIONS else "General"

"""Bonds with options, and the models of rates behind them."""

"""Screens, spread shapes, history, trades and scenarios."""

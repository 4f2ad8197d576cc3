"""Relative value: screens, their history, and trades."""

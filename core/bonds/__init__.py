"""Dates, day counts, markets, schedules, cash flows, yield and risk."""

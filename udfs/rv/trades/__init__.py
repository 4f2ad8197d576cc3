"""Carry, scenarios, switches and butterflies."""

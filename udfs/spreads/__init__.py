"""Spread measures, and what they imply."""

"""Illustrative data, generated from fixed seeds."""

"""Curves as cells and back, in every stored version."""

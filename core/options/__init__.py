"""Lattices, exercise, OAS and simulation."""

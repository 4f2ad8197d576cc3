"""Numerics on arrays. Knows nothing of cells, files or xlwings."""

"""Excel on Windows: an add-in whose VBA forwards each call to xlwings."""

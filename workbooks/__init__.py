"""Workbook builders, samples and the reading of quote files."""

"""Residuals through time: a fit a date, each bond against its own past, and a back-test."""

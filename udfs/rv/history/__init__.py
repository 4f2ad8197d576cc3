"""Residuals through time, and the back-test."""

"""Survival curves, CDS, CVA and structural models."""

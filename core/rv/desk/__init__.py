"""The desk's screen: a curve for each group of bonds, and each bond against its own past."""

"""The worksheet functions for programs, in lower case: `frames.bond_yield(...)`.

Tables come back as DataFrames and columns as arrays. A failed call raises `BondrvError`, and a
doubt is a `BondrvWarning`.
"""

from bondrv.frames.functions import FUNCTIONS, BondrvError, BondrvWarning

globals().update(FUNCTIONS)

__all__ = ["BondrvError", "BondrvWarning", *sorted(FUNCTIONS)]

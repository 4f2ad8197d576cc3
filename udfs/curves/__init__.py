"""Building, fitting, shifting and reading curves."""

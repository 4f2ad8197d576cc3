"""Price indices and inflation-linked bonds."""

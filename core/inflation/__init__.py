"""Price indices, and the bonds that are linked to them."""

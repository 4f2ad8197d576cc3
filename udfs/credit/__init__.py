"""Credit default swaps and models of default."""

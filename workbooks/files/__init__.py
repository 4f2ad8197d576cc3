"""Reading quote files, and writing output safely."""

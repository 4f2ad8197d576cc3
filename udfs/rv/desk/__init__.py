"""RICH_CHEAP and RV_SCREEN: one screen under two sets of defaults."""

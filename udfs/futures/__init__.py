"""Bond futures."""

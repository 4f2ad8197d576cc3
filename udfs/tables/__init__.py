"""A range to bonds and quotes: headings, terms, kinds of security, market data."""

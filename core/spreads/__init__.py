"""The quote measures, each a pair: from dirty price, to dirty price."""

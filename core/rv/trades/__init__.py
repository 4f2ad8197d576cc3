"""From a signal to a trade: carry, horizon returns, scenarios, switches and butterflies."""

"""Bond futures: contracts, baskets, conversion factors, basis and the switch option."""

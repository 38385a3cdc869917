"""Short names for long blocks and assertions, and the legend that defines them."""

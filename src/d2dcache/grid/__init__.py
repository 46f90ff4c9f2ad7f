"""A study as blocks and points: expanding it, running them, and the store that keeps them."""

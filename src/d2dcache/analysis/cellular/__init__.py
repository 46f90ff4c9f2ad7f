"""The requests that a BS serves: the cell's area, its load, the rate and the backhaul."""

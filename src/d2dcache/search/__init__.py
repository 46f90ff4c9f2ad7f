"""The objectives, and the searches for the best share of the band, hybrid and table."""

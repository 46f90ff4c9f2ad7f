"""Blocks, each of which is a box of the grid that one job computes."""

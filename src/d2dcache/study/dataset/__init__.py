"""Blocks to `study.nc` and back, in every format version."""

"""Figures, drawn from a cube and the closed forms for offloading."""

"""Numerical tools of the analysis: tabulated functions, and the inversion of Laplace transforms."""

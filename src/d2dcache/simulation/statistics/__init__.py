"""Counts of the simulated requests' outcomes, and the estimates and standard errors they give."""

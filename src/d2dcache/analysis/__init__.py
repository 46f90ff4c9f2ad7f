"""The engines `paper` and `refined`, which compute a scenario's results from formulas.

The modules of this folder hold the two engines, the delay that follows from their rates, and the
error bounds of `refined`. The subfolders hold the steps.

    links/          from the interference to the SINR and the rate, for any kind of link
    cellular/       the requests that a BS serves: the cell's area, its load and the backhaul
    groups/         the D2D links, if only the members of a group serve each other
    any_neighbour/  the D2D links, if any neighbour in range may serve
    numerics/       tabulated functions, and the inversion of Laplace transforms

The searches for the best design are in `d2dcache.search`. Equation numbers and symbols are those of
docs/reference/method.md.
"""

"""Measured shares beside the laws that fit them."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from d2dcache.model.content.popularity import Zipf, fit_zipf_with_plateau
from d2dcache.outputs.figures import style
from d2dcache.outputs.labels import axis_label

_DOTS: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 2}


def measured_shares(cube: xr.Dataset) -> Figure:
    shares, xi = cube.popularity_share.values, float(cube.xi[0])
    ranks = np.unique(np.geomspace(1, len(shares), 400).round().astype(int))
    figure, (each, together) = style.new_figure(f"{len(shares):,} items", columns=2)
    plateau = fit_zipf_with_plateau(shares)
    laws = [
        ("earlier requests" if "later_share" in cube else "measured", shares, _DOTS),
        (f"Zipf, ξ = {xi:g}", Zipf(xi, len(shares)).shares, {}),
        (
            f"with plateau, ξ = {plateau.xi:.3g}, q = {plateau.plateau:.3g}",
            plateau.shares,
            {"linestyle": "--"},
        ),
    ]
    keys = []
    for colour, (label, law, line) in zip(style.COLOURS, laws, strict=False):
        keys += each.loglog(ranks, law[ranks - 1], color=colour, label=label, **line)
        together.semilogx(ranks, np.cumsum(law)[ranks - 1], color=colour, **line)
    if "later_share" in cube:
        later = np.cumsum(cube.later_share.values)[ranks - 1]
        keys += together.semilogx(ranks, later, color=style.INK, label="later requests")
    each.set(xlabel=axis_label("rank"), ylabel="Share of requests")
    together.set(xlabel=axis_label("K"), ylabel="Hit probability of MPC")
    style.letter_panels([each, together], ["Each item", "The top K together"])
    style.add_legend(figure, keys)
    return figure

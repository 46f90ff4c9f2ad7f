"""Every figure. A new one is a function that takes the cube, and an entry here.

Planning reads this, so it imports no plotting library.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from d2dcache.config.study import Study
from d2dcache.grid.focus import place_in_papers_system
from d2dcache.grid.variables import COORDINATES
from d2dcache.model.parameters import NUMERIC_KEYS

FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Entry:
    drawer: str
    """`module.function` in this package."""
    caption: str
    arguments: tuple[Any, ...] = ()
    applies: Callable[[Study], bool] = lambda study: True


def _sensitivity(key: str) -> Entry:
    return Entry(
        "comparisons.sensitivity",
        f"(a) The delay and (b) the offloading against the {COORDINATES[key].long_name}.",
        (key,),
        lambda study: key in study.config.model_axes,
    )


_RATE_AND_DELAY = (
    "(a) CCDFs of the rate and (b) CDFs of the delay, by the link that serves a request"
)

FIGURES = {
    "popularity": Entry(
        "popularity.measured_shares",
        "The measured shares against the maximum-likelihood Zipf law, without and with a plateau. "
        "All results use the measured shares.",
        applies=lambda study: study.measured is not None,
    ),
    "variants": Entry(
        "systems.variants",
        "For each variant of the model, where DAC is faster than MPC (blue) and by how much. Grey "
        "cells have no ratio.",
        applies=lambda study: bool(study.config.variants),
    ),
    "groups": Entry(
        "systems.groups",
        "The offloading and the delay against the size of the groups.",
        applies=lambda study: "group_size" in study.config.axes,
    ),
    **{f"sensitivity_{key}": _sensitivity(key) for key in NUMERIC_KEYS},
    "fig1_network": Entry(
        "network.network",
        "One drop of the network: base stations with the areas nearest to them, lone UEs, and "
        "groups with a line from the head to each other member.",
    ),
    "fig2_hit_ratio": Entry(
        "offloading.hit_ratio_against_size",
        "DAC's hit probability over MPC's, against the cache size.",
    ),
    "fig3_gain_vs_xi": Entry(
        "offloading.gain_against_xi",
        "Offloading gain over MPC against the Zipf exponent. Above 1, a policy keeps more "
        "requests from the base stations than MPC does.",
    ),
    "fig4_smallest_delta": Entry(
        "offloading.smallest_delta_against_xi",
        "The smallest grouped fraction at which DAC offloads more than MPC.",
    ),
    "fig5_gain_vs_cache_size": Entry(
        "offloading.gain_against_size", "DAC's offloading gain over MPC against the cache size."
    ),
    "fig6_rate_delay_hd": Entry(
        "distributions.rate_and_delay",
        f"{_RATE_AND_DELAY}, in half duplex if the grid has it. The total delay starts at the "
        "hit probability.",
        ("hd", 0.4),
    ),
    "fig7_rate_delay_fd": Entry(
        "distributions.rate_and_delay",
        f"{_RATE_AND_DELAY}, in full duplex if the grid has it. The paper bounds the FD rate from "
        "both sides and takes the delay from the upper bound.",
        ("fd", 0.4),
    ),
    "fig8_rate_delay_fd_skewed": Entry(
        "distributions.rate_and_delay",
        "The same at the Zipf exponent nearest to 1, where two-way exchanges are common and cells "
        "are lightly loaded.",
        ("fd", 1.0),
    ),
    "fig9_delay_percentile": Entry(
        "comparisons.delay_for_each_cache_size",
        "The delay percentile nearest to the 90th, for each cache size.",
    ),
    "error_map_delay": Entry(
        "error_maps.error_map",
        "Relative error of each analysis on the delay percentile, over the grid. Grey cells have "
        "a delay of 0 or too close to it for a ratio. Sampling noise is included.",
        (True,),
    ),
    "error_map_curves": Entry(
        "error_maps.error_map",
        "Largest absolute error of each analysis on any rate or delay curve, over the grid. "
        "Sampling noise is included, and nodes within 1% of a cap's jump are left out.",
        (False,),
    ),
    "error_by_assumption": Entry(
        "error_maps.error_by_assumption",
        "The error that is left as the paper's assumptions are lifted one after another, against "
        "the refined analysis. A step between rows is that assumption's share.",
        applies=lambda study: place_in_papers_system(study) is not None,
    ),
}
"""By the file name without its suffix, in reading order."""


def figures_of(study: Study) -> dict[str, Entry]:
    return {name: entry for name, entry in FIGURES.items() if entry.applies(study)}

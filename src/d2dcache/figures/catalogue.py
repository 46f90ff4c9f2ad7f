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
    title: str
    caption: str
    """How to read it."""
    arguments: tuple[Any, ...] = ()
    applies: Callable[[Study], bool] = lambda study: True
    adds_to_report: Callable[[Study], bool] = lambda study: True
    """The file is drawn either way, since a user's rule may ask for it."""


def _with(axis: str, value: str) -> Callable[[Study], bool]:
    return lambda study: value in study.config.axes[axis]


def _has_engines_to_compare(study: Study) -> bool:
    return len(study.config.engines) > 1


def _sensitivity(key: str) -> Entry:
    name = COORDINATES[key].long_name
    return Entry(
        "comparisons.sensitivity",
        f"The effect of the {name}",
        f"Each policy's delay (a) and offloading (b) are drawn against the {name}. The delay "
        "should be low, and the offloading high.",
        (key,),
        lambda study: key in study.config.model_axes,
    )


_WITH_DAC = _with("policy", "dac")
_RATE_AND_DELAY = (
    "Panel (a) gives the share of downloads that are faster than each rate, for each kind of link. "
    "Panel (b) gives the share that finish within each delay. In both, a higher curve is better."
)
OPENING = "fastest"
"""The figure that the report opens with."""

FIGURES = {
    OPENING: Entry(
        "fastest.fastest",
        "The fastest policy",
        "It shows which policy has the lowest delay, and by how much.",
    ),
    "holdings": Entry(
        "holdings.holdings",
        "What each policy holds",
        "Each strip is one policy, with a row for each role in a group. The most popular files "
        "are on the left. The darker a file, the likelier it is that the device holds it. Where "
        "ranks crowd together, the shade is their mean, so files held in turn look pale.",
    ),
    "policies": Entry(
        "distributions.all_policies",
        "All policies at one setting",
        "Panel (a) shows who serves the requests. Panel (b) gives the share of requests served "
        "within each delay, so a higher curve is better. Each curve starts at its share of cache "
        "hits.",
    ),
    "fig9_delay_percentile": Entry(
        "comparisons.delay_for_each_cache_size",
        "The delay over the settings",
        "Each panel is one cache size. The lowest curve is the fastest policy.",
    ),
    "load": Entry(
        "comparisons.load",
        "When D2D caching pays",
        "Each curve is a policy's delay against that of MPC. The policy pays where its curve is "
        "below zero.",
        applies=lambda study: bool(
            {"request_probability", "answer_probability"} & study.config.axes.keys()
        ),
    ),
    "variants": Entry(
        "systems.variants",
        "The verdict in each variant",
        "Each panel is one variant. In a blue cell some policy is faster than MPC, and the marker "
        "says which. In a red cell MPC is faster. In a grey cell there is no ratio, as when MPC's "
        "delay is 0.",
        applies=lambda study: bool(study.config.variants),
    ),
    "groups": Entry(
        "systems.groups",
        "The size of the groups",
        "The left panel shows how much each policy offloads as the groups grow. The right panel "
        "shows its delay, where lower is better.",
        applies=lambda study: "group_size" in study.config.axes,
    ),
    **{f"sensitivity_{key}": _sensitivity(key) for key in NUMERIC_KEYS},
    "popularity": Entry(
        "popularity.measured_shares",
        "The measured requests",
        "The dots are the measured shares, and the lines are two laws fitted to them. The laws "
        "are only for comparison, since all results use the measured shares.",
        applies=lambda study: study.measured is not None,
    ),
    "fig1_network": Entry(
        "network.network",
        "One random network",
        "The triangles are base stations, and the grey lines bound the area nearest to each. A "
        "short line joins each member of a group to the group's head.",
    ),
    "fig2_hit_ratio": Entry(
        "offloading.hit_ratio_against_size",
        "What DAC costs in cache hits",
        "Each curve is DAC's share of cache hits divided by MPC's. At 0.5, a device finds half as "
        "many files in its own cache.",
        adds_to_report=_WITH_DAC,
    ),
    "fig3_gain_vs_xi": Entry(
        "offloading.gain_against_xi",
        "DAC's offloading against the Zipf exponent",
        "Where a curve is above 1, DAC keeps more requests off the base stations than MPC does.",
        adds_to_report=_WITH_DAC,
    ),
    "fig4_smallest_delta": Entry(
        "offloading.smallest_delta_against_xi",
        "How many devices DAC needs in groups",
        "DAC offloads more than MPC if the fraction of devices in groups lies above the curve.",
        adds_to_report=_WITH_DAC,
    ),
    "fig5_gain_vs_cache_size": Entry(
        "offloading.gain_against_size",
        "DAC's offloading against the cache size",
        "Where a curve is above 1, DAC keeps more requests off the base stations than MPC does.",
        adds_to_report=_WITH_DAC,
    ),
    "fig6_rate_delay_hd": Entry(
        "distributions.rate_and_delay",
        "Rates and delays in half duplex",
        _RATE_AND_DELAY,
        ("hd", 0.4),
        adds_to_report=_with("duplex", "hd"),
    ),
    "fig7_rate_delay_fd": Entry(
        "distributions.rate_and_delay",
        "Rates and delays in full duplex",
        f"{_RATE_AND_DELAY} The paper gives only two bounds on the rate in full duplex.",
        ("fd", 0.4),
        adds_to_report=_with("duplex", "fd"),
    ),
    "fig8_rate_delay_fd_skewed": Entry(
        "distributions.rate_and_delay",
        "Rates and delays at the Zipf exponent nearest to 1",
        _RATE_AND_DELAY,
        ("fd", 1.0),
        adds_to_report=lambda study: len(study.config.axes["xi"]) > 1,
    ),
    "error_map_delay": Entry(
        "error_maps.error_map",
        "The error of the delay",
        "A red cell means that the analysis gives too long a delay, and a blue cell too short a "
        "one. A simulation's noise is included. A grey cell has no result, or a delay too near 0 "
        "for a ratio.",
        (True,),
        adds_to_report=_has_engines_to_compare,
    ),
    "error_map_curves": Entry(
        "error_maps.error_map",
        "The error of the curves",
        "The darker a cell, the further some rate or delay curve of the analysis is off. A "
        "simulation's noise is included. Values within 1% of a rate cap's jump are left out.",
        (False,),
        adds_to_report=_has_engines_to_compare,
    ),
    "error_by_assumption": Entry(
        "error_maps.error_by_assumption",
        "Why the paper's formulas are off",
        "Each row removes one more of the paper's simplifications. A bar is the error that is "
        "left, so a large step between two rows marks a costly simplification.",
        applies=lambda study: place_in_papers_system(study) is not None,
    ),
}
"""By the file name without its suffix, in reading order."""


def figures_of(study: Study) -> dict[str, Entry]:
    return {name: entry for name, entry in FIGURES.items() if entry.applies(study)}

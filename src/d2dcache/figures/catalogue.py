"""Which figures a study has. Planning reads this, so it imports no plotting library."""

from d2dcache.config.study import Study
from d2dcache.grid.variables import COORDINATES
from d2dcache.model.parameters import NUMERIC_KEYS

FORMATS = ("pdf", "png")

_RATE_AND_DELAY = (
    "(a) CCDFs of the rate and (b) CDFs of the delay, by the link that serves a request"
)
_CAPTIONS = {
    "fig1_network": "One drop of the network: base stations with their cells, unpaired UEs, "
    "and pairs joined by a line.",
    "fig2_hit_ratio": "DAC's hit probability over MPC's, against the cache size.",
    "fig3_gain_vs_xi": "Offloading gain over MPC against the Zipf exponent. Above 1, a policy "
    "keeps more requests from the base stations than MPC does.",
    "fig4_smallest_delta": "The smallest paired fraction at which DAC offloads more than MPC.",
    "fig5_gain_vs_cache_size": "DAC's offloading gain over MPC against the cache size.",
    "fig6_rate_delay_hd": f"{_RATE_AND_DELAY}, in half duplex if the grid has it. The total "
    "delay starts at the hit probability.",
    "fig7_rate_delay_fd": f"{_RATE_AND_DELAY}, in full duplex if the grid has it. The paper "
    "bounds the FD rate from both sides and takes the delay from the upper bound.",
    "fig8_rate_delay_fd_skewed": "The same at the Zipf exponent nearest to 1, where two-way "
    "exchanges are common and cells are lightly loaded.",
    "fig9_delay_percentile": "The delay percentile nearest to the 90th, for each cache size.",
    "error_map_delay": "Relative error of each analysis on the delay percentile, over the grid. "
    "Grey cells have a delay of 0 or too close to it for a ratio. Sampling noise is included.",
    "error_map_curves": "Largest absolute error of each analysis on any rate or delay curve, "
    "over the grid. Sampling noise is included.",
    "error_by_assumption": "The error that is left as the paper's assumptions are lifted one "
    "after another, against the refined analysis. A step between rows is that assumption's share.",
}
FIGURE_NAMES = ("popularity", *(f"sensitivity_{key}" for key in NUMERIC_KEYS), *_CAPTIONS)


def figure_captions(study: Study) -> dict[str, str]:
    """By the file name without its suffix, in reading order."""
    captions = {}
    if study.measured:
        captions["popularity"] = (
            "The measured shares against the maximum-likelihood Zipf law. All results use the "
            "measured shares."
        )
    for key in study.config.model_axes:
        captions[f"sensitivity_{key}"] = (
            f"(a) The delay and (b) the offloading against the {COORDINATES[key].long_name}."
        )
    return captions | _CAPTIONS

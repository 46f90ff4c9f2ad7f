"""The words on the axes of a plot, which also head its table, and its description."""

from d2dcache.outputs.labels import (
    axis_label,
    capitalised,
    describe,
    policy_name,
    score_label,
)
from d2dcache.outputs.plots.plot_numbers import Plotted
from d2dcache.outputs.plots.plot_terms import CURVE_AXES
from d2dcache.search.objectives import objective_named
from d2dcache.study.variables import OF_LEARNING

_NAMES = {
    "hit_probability": "Cache hit probability",
    "hit_probability_by_round": "Cache hit probability",
    "offloading_factor_by_round": "Offloading factor",
    "prefetches_per_request": "Prefetches per request",
    "offloading_gain": "Offloading gain over MPC",
    "backhaul_share": "Share of requests over the backhaul",
    "mean_cell_load": "Mean cell load",
    "cellular_sinr_ccdf": "CCDF of the cellular SINR",
    "d2d_sinr_ccdf": "CCDF of the D2D SINR",
    "cellular_rate_ccdf": "CCDF of the cellular rate",
    "d2d_rate_ccdf": "CCDF of the D2D rate",
    "d2d_rate_ccdf_lower": "Lower bound on the D2D rate's CCDF",
    "cellular_delay_cdf": "CDF of the cellular delay",
    "d2d_delay_cdf": "CDF of the D2D delay",
    "delay_cdf": "CDF of the delay",
    "delay_percentile": "Delay",
    "d2d_band_fraction": "D2D share of the band",
}
"""A dataset's own descriptions are too long for an axis."""


def x_label(numbers: Plotted) -> str:
    return numbers.plot.xlabel or axis_label(numbers.terms.x, numbers.has_groups)


def y_label(numbers: Plotted) -> str:
    terms = numbers.terms
    if numbers.plot.ylabel:
        return numbers.plot.ylabel
    is_one_percentile = terms.y == "delay_percentile" and "percentile" in terms.at
    name = f"p{terms.at['percentile']}" if is_one_percentile else terms.y
    if objective := objective_named(name):
        return score_label(objective)
    words = _NAMES.get(name) or capitalised(name.replace("_", " "))
    if place := {axis: terms.at[axis] for axis in CURVE_AXES if axis in terms.at}:
        words += f" at {describe(place).partition(' = ')[2]}"
    return words if terms.meaning.units == "1" else f"{words} ({terms.meaning.units})"


def label_of(numbers: Plotted, policy: str) -> str:
    return numbers.labels.get(policy) or policy_name(policy)


def word_on_x(numbers: Plotted, value: str) -> str:
    """For a value of an axis that has words, not numbers."""
    if numbers.terms.x == "policy":
        return label_of(numbers, value)
    return value.upper() if numbers.terms.x == "duplex" else value


def conditions_of(numbers: Plotted) -> list[str]:
    """What a caption must say, since the figure has no title."""
    at = numbers.terms.at
    sentences = [f"It is drawn at {describe(at)}."] if at else []
    sentences += numbers.tuning
    if numbers.is_read_from_curves:
        sentences.append("The study did not store this percentile, so it is read from the CDF.")
    return sentences


def describe_plot(numbers: Plotted) -> str:
    if numbers.terms.variable in OF_LEARNING:
        return " ".join([*conditions_of(numbers), "A learner's values are the means of its runs."])
    marks = "The markers are simulated, and any bars are 95% intervals."
    sources = [
        marks if e == "simulation" else f"The lines are by {e}." for e in numbers.terms.engines
    ]
    return " ".join([*conditions_of(numbers), *sources])

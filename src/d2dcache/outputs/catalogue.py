"""Every figure. A new one is a function that takes the cube, and an entry here.

Planning reads this, so it imports no plotting library.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatch
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import Key, Layer
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import NUMERIC_KEYS, REPLAY_KEYS
from d2dcache.outputs.plots.plot_terms import axes_of, terms_of, why_empty
from d2dcache.search.objectives import Objective
from d2dcache.study.points.papers_setting import place_in_papers_system
from d2dcache.study.variables import COORDINATES

FORMATS = ("pdf", "png")
TIDY_TABLES = ("offloading_gains", "delay_percentiles", "scores", "analysis_errors")
ANY_SWEEP = "sensitivity_*.*"
"""A glob for the figures of swept options."""


@dataclass(frozen=True)
class FigureEntry:
    drawer: str
    """The function that draws it, as `folder.module.function` within outputs/."""
    title: str
    caption: str
    """How to read it. Like the title, it may name the objective's words in braces."""
    arguments: tuple[Any, ...] = ()
    applies: Callable[[Study], bool] = lambda study: True
    adds_to_report: Callable[[Study], bool] = lambda study: True
    """The file is drawn either way, since a user's rule may ask for it."""
    is_the_papers: bool = False
    """If so, a report about the user's placement folds it away."""
    reads_sweeps: bool = False
    """If not, it sees each placement at its best swept options."""
    effort: int = 1
    """The time that it takes to draw, roughly, where a usual figure takes 1."""

    def worded(self, objective: Objective) -> tuple[str, str]:
        """The title and the caption."""
        _, better, best = objective.adjective
        words = {"label": objective.label, "best": best, "better": better}
        words["lower"] = "lower" if objective.lowest_wins else "higher"
        return self.title.format(**words), self.caption.format(**words)


def _with(axis: str, value: str) -> Callable[[Study], bool]:
    return lambda study: value in study.config.axes[axis]


def _shows_groups(study: Study) -> bool:
    """The closed forms of some figures hold only for groups. They show the first variant."""
    return next(study.models()).has_groups


def _has_engines_to_compare(study: Study) -> bool:
    return len(study.config.engines) > 1


def _sensitivity(axis: str, name: str) -> FigureEntry:
    return FigureEntry(
        "figures.along_axes.sensitivity",
        f"The effect of the {name}",
        f"Each policy's {{label}} (a) and offloading (b) are drawn against the {name}. In (a), "
        "{lower} is better.",
        (axis,),
        lambda study: axis in study.config.axes,
        reads_sweeps=True,
    )


def _sweeps(study: Study) -> dict[str, FigureEntry]:
    """A file's name keeps only the plain characters of a placement's."""
    entries: dict[str, FigureEntry] = {}
    for axis in study.config.sweep_axes:
        name = "sensitivity_" + re.sub(r"[^\w.-]", "_", axis)
        while name.lower() in map(str.lower, entries):
            name += "_"
        policy, _, option = axis.replace("{", "{{").replace("}", "}}").rpartition(".")
        entries[name] = _sensitivity(axis, f"option {option} of {policy}")
    return entries


_WITH_DAC, _WITH_FD = _with("policy", "dac"), _with("duplex", "fd")
_RATE_AND_DELAY = (
    "Panel (a) gives the share of downloads that are faster than each rate, for each kind of link. "
    "Panel (b) gives the share that finish within each delay. In both, a higher curve is better."
)
OPENING = "fastest"
"""The figure that the report opens with."""

FIGURES = {
    OPENING: FigureEntry(
        "figures.fastest.fastest",
        "The {best} policy",
        "It shows which policy has the best {label}, and by how much.",
        reads_sweeps=True,
    ),
    "learning_curves": FigureEntry(
        "figures.learning_curves.learning",
        "How the caches learn",
        "Each curve is the mean of the runs, so a higher one is better. All caches start empty, "
        "and the shaded rounds are not scored. The flat lines are placements, which serve as a "
        "reference.",
        applies=lambda study: bool(study.learners),
        reads_sweeps=True,
    ),
    "holdings": FigureEntry(
        "figures.holdings_strips.holdings",
        "What each policy holds",
        "Each strip is one policy, with a row for each role. The most popular files "
        "are on the left. The darker a file, the likelier it is that the device holds it. Where "
        "ranks crowd together, the shade is their mean, so files held in turn look pale.",
        adds_to_report=lambda study: len(study.learners) < len(study.policies),
        reads_sweeps=True,
    ),
    "policies": FigureEntry(
        "figures.distributions.all_policies",
        "All policies at one setting",
        "Panel (a) shows who serves the requests. A BS fetches what it does not hold over its "
        "backhaul. Panel (b) gives the share of requests served within each delay, so a higher "
        "curve is better. Each curve starts at its share of cache hits.",
    ),
    "fig9_delay_percentile": FigureEntry(
        "figures.along_axes.delay_for_each_cache_size",
        "The {label} over the settings",
        "Each panel is one cache size. The {lower} a curve, the {better} the policy.",
    ),
    "load": FigureEntry(
        "figures.along_axes.load",
        "When D2D caching pays",
        "Each curve is a policy's lead over MPC on the {label}. The policy pays where its curve is "
        "in the shaded part. Below 0, the number is MPC's lead.",
        applies=lambda study: bool(
            {"request_probability", "answer_probability"} & study.config.axes.keys()
        ),
    ),
    "variants": FigureEntry(
        "figures.variants_and_groups.variants",
        "The verdict in each variant",
        "Each panel is one variant. In a blue cell some policy is {better} than MPC, and a marker "
        "says which if the lead exceeds the error. In a red cell MPC is {better}, and the negative "
        "number is MPC's lead. A grey cell has no result.",
        reads_sweeps=True,
        applies=lambda study: bool(study.config.variants),
    ),
    "groups": FigureEntry(
        "figures.variants_and_groups.groups",
        "The size of the groups",
        "The left panel shows how much each policy offloads as the groups grow. The right panel "
        "shows its {label}, where {lower} is better.",
        applies=lambda study: "group_size" in study.config.axes and study.has_groups,
    ),
    **{f"sensitivity_{key}": _sensitivity(key, COORDINATES[key].long_name) for key in NUMERIC_KEYS},
    "popularity": FigureEntry(
        "figures.popularity_fit.measured_shares",
        "The measured requests",
        "The dots are the measured shares, and the lines are two laws fitted to them. The laws "
        "are only for comparison, since all results use the measured shares.",
        applies=lambda study: study.measured is not None,
    ),
    "fig1_network": FigureEntry(
        "figures.network_picture.network",
        "One random network",
        "The triangles are base stations, and the grey lines bound the area nearest to each. A "
        "coloured line joins two devices that can send each other files. If it is an arrow, it "
        "leads from a device to the one that it asks.",
        is_the_papers=True,
        reads_sweeps=True,
    ),
    "fig2_hit_ratio": FigureEntry(
        "figures.offloading_gains.hit_ratio_against_size",
        "What DAC costs in cache hits",
        "Each curve is DAC's share of cache hits divided by MPC's. At 0.5, a device finds half as "
        "many files in its own cache.",
        adds_to_report=_WITH_DAC,
        is_the_papers=True,
    ),
    "fig3_gain_vs_xi": FigureEntry(
        "figures.offloading_gains.gain_against_xi",
        "DAC's offloading against the Zipf exponent",
        "Where a curve is above 1, DAC keeps more requests off the base stations than MPC does.",
        applies=_shows_groups,
        adds_to_report=_WITH_DAC,
        is_the_papers=True,
    ),
    "fig4_smallest_delta": FigureEntry(
        "figures.offloading_gains.smallest_delta_against_xi",
        "How many devices must take part in DAC",
        "DAC offloads more than MPC if the participating fraction lies above the curve.",
        applies=_shows_groups,
        adds_to_report=_WITH_DAC,
        is_the_papers=True,
    ),
    "fig5_gain_vs_cache_size": FigureEntry(
        "figures.offloading_gains.gain_against_size",
        "DAC's offloading against the cache size",
        "Where a curve is above 1, DAC keeps more requests off the base stations than MPC does.",
        applies=_shows_groups,
        adds_to_report=_WITH_DAC,
        is_the_papers=True,
    ),
    "fig6_rate_delay_hd": FigureEntry(
        "figures.distributions.rate_and_delay",
        "Rates and delays in half duplex",
        _RATE_AND_DELAY,
        ("hd",),
        adds_to_report=_with("duplex", "hd"),
        is_the_papers=True,
    ),
    "fig7_rate_delay_fd": FigureEntry(
        "figures.distributions.rate_and_delay",
        "Rates and delays in full duplex",
        f"{_RATE_AND_DELAY} The paper gives only two bounds on the rate in full duplex.",
        ("fd",),
        adds_to_report=_WITH_FD,
        is_the_papers=True,
    ),
    "fig8_rate_delay_fd_skewed": FigureEntry(
        "figures.distributions.rate_and_delay",
        "Rates and delays in full duplex, at the Zipf exponent nearest to 1",
        _RATE_AND_DELAY,
        ("fd", 1.0),
        adds_to_report=lambda study: len(study.config.axes["xi"]) > 1 and _WITH_FD(study),
        is_the_papers=True,
    ),
    "error_map_delay": FigureEntry(
        "figures.error_maps.error_map",
        "The error of the {label}",
        "A red cell means that the analysis gives too high a value, and a blue cell too low a "
        "one. A simulation's noise is included. A grey cell has no result, or a value too near 0 "
        "for a ratio.",
        (True,),
        adds_to_report=_has_engines_to_compare,
        effort=2,
    ),
    "error_map_curves": FigureEntry(
        "figures.error_maps.error_map",
        "The error of the curves",
        "The darker a cell, the further some rate or delay curve of the analysis is off. A "
        "simulation's noise is included. Values within 1% of a rate cap's jump are left out.",
        (False,),
        adds_to_report=_has_engines_to_compare,
        effort=2,
    ),
    "error_by_assumption": FigureEntry(
        "figures.error_maps.error_by_assumption",
        "Why the paper's formulas are off",
        "Each row removes one more of the paper's simplifications. A bar is the error that is "
        "left, so a large step between two rows marks a costly simplification.",
        applies=lambda study: place_in_papers_system(study) is not None,
        is_the_papers=True,
    ),
}
"""By the file name without its suffix, in reading order."""
_OF_REPLAYS = ("learning_curves", *(f"sensitivity_{key}" for key in REPLAY_KEYS))


def figures_of(study: Study) -> dict[str, FigureEntry]:
    found = {name: entry for name, entry in FIGURES.items() if entry.applies(study)}
    plots = {name: _plot(name) for name in study.config.plots}
    return {OPENING: found[OPENING]} | _sweeps(study) | found | plots


def _plot(name: str) -> FigureEntry:
    caption = f"Its numbers are in tables/{name}.csv and tables/{name}.tex."
    return FigureEntry("plots.plot_figure.entry", name, caption, (name,), reads_sweeps=True)


def tables_of(plots: Iterable[str]) -> list[str]:
    """The names of the files under tables/ that these plots have."""
    return [f"{name}.{suffix}" for name in plots for suffix in ("csv", "tex")]


def check_plots(study: Study, typed: Layer) -> None:
    """Raises InputError for an entry of `plots` that cannot be drawn, or saved under its name."""
    # Configs had plots with these names before figures did.
    drawn = (
        name for name, entry in FIGURES.items() if name not in _OF_REPLAYS or entry.applies(study)
    )
    taken = (*drawn, ANY_SWEEP, *TIDY_TABLES, "claims")
    for name, plot in study.config.plots.items():
        if any(fnmatch(name.lower(), own) for own in taken):
            raise typed.error(("plots", name), "is the name of a built-in file; choose another")

        def refuse(key: Key, problem: str, name: str = name) -> InputError:
            return typed.error(("plots", name, *key), problem)

        if problem := why_empty(terms_of(plot, study, axes_of(study), refuse), study):
            raise refuse(("y",), f"would draw nothing: {problem}")

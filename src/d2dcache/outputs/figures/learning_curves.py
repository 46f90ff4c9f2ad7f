"""How the learners improve as the rounds pass, beside the placements."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from d2dcache.outputs.accuracy.raw_errors import smoothest_engine
from d2dcache.outputs.design_choice import at_design, best_values, design_axes
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import policy_look, shown_name
from d2dcache.outputs.labels import describe, shortened
from d2dcache.outputs.reference_setting import focus
from d2dcache.study.dataset.archive import study_of
from d2dcache.study.variables import ROUND

_PANELS = {
    "offloading_factor_by_round": ("Offloading", "Offloading factor"),
    "hit_probability_by_round": ("Hits", "Cache hit probability"),
}
_WARM_UP = "0.93"


def learning(cube: xr.Dataset) -> Figure:
    study, place = study_of(cube), focus(cube, "xi", "K", "delta")
    assert study.schedule
    free = [axis for axis in design_axes(study) if axis in cube.dims and axis not in place]
    design = best_values(cube.sel(place), free)
    cell = at_design(cube.sel(place), design).sel(engine=smoothest_engine(cube))
    figure, panels = style.new_figure(
        style.place_title(cube, place), columns=2, panel_height_in=2.4
    )
    devices, _, unscored = study.schedule
    for panel, (name, (_, label)) in zip(panels, _PANELS.items(), strict=True):
        panel.axvspan(0, unscored / devices, color=_WARM_UP, zorder=0)
        for policy in study.policies:
            curve, look = cell[name].sel(policy=policy), policy_look(cube, policy)
            style.draw_line(panel, cell[ROUND], curve, look)
        panel.set(xlim=(0, study.schedule.rounds), ylim=(0, None), ylabel=label)
        panel.set_xlabel(f"Round ({devices:,} request{'s' * (devices > 1)} each)")
    style.letter_panels(panels, [title for title, _ in _PANELS.values()])
    keys = []
    for policy in study.policies:
        options = {a: design[a].sel(policy=policy).item() for a in study.config.sweeps_of(policy)}
        name = ", ".join(filter(None, [shortened(shown_name(cube, policy)), describe(options)]))
        keys.append(style.series_key(name, policy_look(cube, policy)))
    style.add_legend(figure, [*keys, Patch(color=_WARM_UP, label="warm-up, not scored")])
    return figure

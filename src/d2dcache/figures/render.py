"""Draw a figure by its name, and save it in every format."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from d2dcache.figures import comparisons, distributions, error_maps, network, offloading, style
from d2dcache.figures.catalogue import FORMATS
from d2dcache.files import replacing

_MATPLOTLIB_LOCK = threading.Lock()

_DRAWERS: dict[str, Callable[[xr.Dataset], Figure]] = {
    "fig1_network": network.network,
    "fig2_hit_ratio": offloading.hit_ratio_against_size,
    "fig3_gain_vs_xi": offloading.gain_against_xi,
    "fig4_smallest_delta": offloading.smallest_delta_against_xi,
    "fig5_gain_vs_cache_size": offloading.gain_against_size,
    "fig6_rate_delay_hd": partial(distributions.rate_and_delay, duplex="hd", xi=0.4),
    "fig7_rate_delay_fd": partial(distributions.rate_and_delay, duplex="fd", xi=0.4),
    "fig8_rate_delay_fd_skewed": partial(distributions.rate_and_delay, duplex="fd", xi=1.0),
    "fig9_delay_percentile": comparisons.delay_for_each_cache_size,
    "error_map_delay": partial(error_maps.error_map, of_delay=True),
    "error_map_curves": partial(error_maps.error_map, of_delay=False),
    "error_by_assumption": error_maps.error_by_assumption,
    "popularity": offloading.popularity,
}


def draw_figure(cube: xr.Dataset, name: str) -> Figure:
    if name in _DRAWERS:
        return _DRAWERS[name](cube)
    return comparisons.sensitivity(cube, name.removeprefix("sensitivity_"))


def render_figure(cube: xr.Dataset, name: str, folder: Path) -> None:
    # The user's matplotlibrc and the date would make equal studies give different files.
    with _MATPLOTLIB_LOCK, mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(style.RC)
        figure = draw_figure(cube, name)
        for suffix in FORMATS:
            with replacing(folder / f"{name}.{suffix}") as scratch:
                figure.savefig(scratch, format=suffix, metadata={"CreationDate": None})
            figure.set_layout_engine("none")  # laying out again would take as long as drawing

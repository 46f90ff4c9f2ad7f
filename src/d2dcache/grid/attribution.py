"""Add to a cube how much error each of the paper's assumptions causes, at one place of the grid."""

import itertools
import json

import numpy as np
import xarray as xr

from d2dcache.analysis.assumptions import STEPS, lift_assumptions
from d2dcache.config.study import Study
from d2dcache.grid.focus import focus
from d2dcache.grid.variables import COORDINATES, Variable
from d2dcache.model.scenario import Scenario

_VARIABLES = {
    "assumption_delay_p90": Variable("90th-percentile delay as assumptions are lifted", "s"),
    "assumption_rate_gap": Variable("largest difference of a rate CCDF from that of refined"),
}


def add_assumptions(cube: xr.Dataset, study: Study) -> None:
    place = focus(cube, "xi", "K", "delta")
    model = study.model_at(place)
    common_files = cube.common_files.sel(place).isel(engine=0).values
    values = np.empty((len(_VARIABLES), *common_files.shape, len(STEPS)))
    for policy, duplex in itertools.product(*map(range, common_files.shape)):
        scenario = Scenario(
            model,
            study.popularity(place["xi"], model),
            place["K"],
            place["delta"],
            int(common_files[policy, duplex]),
            full_duplex=cube.duplex.values[duplex] == "fd",
        )
        values[:, policy, duplex] = lift_assumptions(scenario, study.config.analysis.los_order)
    cube.coords["assumption"] = "assumption", list(STEPS), COORDINATES["assumption"].attrs
    for (name, variable), numbers in zip(_VARIABLES.items(), values, strict=True):
        attrs = variable.attrs | {"place": json.dumps(place)}
        cube[name] = ("policy", "duplex", "assumption"), numbers, attrs

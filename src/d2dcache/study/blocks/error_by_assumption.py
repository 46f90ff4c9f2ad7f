"""How much error each of the paper's assumptions causes, at one place of the grid."""

import json

import numpy as np

from d2dcache.analysis.lifted_assumptions import STEPS, lift_assumptions
from d2dcache.inputs.config.study import Study
from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.points.compute import scenario_of
from d2dcache.study.points.papers_setting import place_in_papers_system
from d2dcache.study.points.point import defined_policies, point_at
from d2dcache.study.points.store import Store
from d2dcache.study.variables import COORDINATES, Variable

_VARIABLES = {
    "assumption_delay_p90": Variable("90th-percentile delay as assumptions are lifted", "s"),
    "assumption_rate_gap": Variable("largest difference of a rate CCDF from that of refined"),
}


def attribution_cube(study: Study, store: Store) -> PlainCube:
    """Its variables are [policy, duplex, assumption]. It is empty outside the paper's system."""
    place = place_in_papers_system(study)
    if place is None:
        return PlainCube({}, {}, {})
    policies, modes = study.config.axes["policy"], study.config.axes["duplex"]
    model = study.model_at(place)

    def lifted(policy: str, duplex: str) -> tuple[np.ndarray, np.ndarray]:
        if policy not in defined_policies(study, "paper", model):
            return np.full(len(STEPS), np.nan), np.full(len(STEPS), np.nan)
        point = point_at(study, "refined", model, place | {"policy": policy, "duplex": duplex})
        return lift_assumptions(scenario_of(store.resolved(point)), study.config.analysis.los_order)

    values = np.array([[lifted(policy, duplex) for duplex in modes] for policy in policies])
    dims, attrs = ("policy", "duplex", "assumption"), {"place": json.dumps(place)}
    return PlainCube(
        {
            name: Array(dims, values[:, :, index], variable.attrs | attrs)
            for index, (name, variable) in enumerate(_VARIABLES.items())
        },
        {"assumption": Array(("assumption",), np.array(STEPS), COORDINATES["assumption"].attrs)},
        {},
    )

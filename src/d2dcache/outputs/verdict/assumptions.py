"""What a verdict rests on: assumptions that the study does not vary, and the log that it read."""

import itertools
from dataclasses import dataclass
from typing import Any

import xarray as xr

from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import BEST, default_of
from d2dcache.model.scenario import Scenario
from d2dcache.outputs.verdict.rankings import Place
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.dataset.archive import study_with_tables
from d2dcache.study.dataset.policy_tables import table_at
from d2dcache.study.variables import BAND

AT_STAKE = (
    *("request_probability", BAND, "backhaul_gbit_per_s", "answer_probability"),
    *("mpc_uses_full_band", "band_sharing"),
)
"""The keys that move the verdict of the paper's study most."""


def unvaried_assumptions(study: Study) -> dict[str, Any]:
    """Those of AT_STAKE that keep the paper's value throughout; for the band, any one value."""
    policies = study.config.axes["policy"]
    if len(policies) < 2:
        return {}
    found, models = {}, list(study.models())
    for key in AT_STAKE:
        value, *others = {getattr(model, key) for model in models}
        is_assumed = value != BEST if key == BAND else value == default_of(key)
        if is_assumed and not others and (key != "mpc_uses_full_band" or BASELINE in policies):
            found[key] = value
    return found


@dataclass(frozen=True)
class Hindsight:
    """Where ranking the items by the later requests would flatter a policy most."""

    policy: str
    place: Place
    real: float
    claimed: float


def hindsight(cube: xr.Dataset, study: Study) -> list[Hindsight]:
    """The same table is applied to the items in the order of the later requests."""
    measured = study.measured
    if not measured or measured.later is None:
        return []
    study, found = study_with_tables(cube), []
    axes = study.config.axes
    for policy in axes["policy"]:
        varied, cases = (
            ["K", "delta", *study.config.sweeps_of(policy), *study.config.model_axes],
            [],
        )
        for values in itertools.product(*(axes[axis] for axis in varied)):
            place = dict(zip(varied, values, strict=True))
            cell = {axis: axes[axis][0] for axis in axes} | place | {"policy": policy}
            if holdings := table_at(cube, study, cell):
                model, size, delta = study.model_at(place), place["K"], place["delta"]
                real, claimed = (
                    Scenario(model, popularity, size, delta, holdings, False).offloading_factor
                    for popularity in (measured, measured.with_hindsight)
                )
                cases.append(Hindsight(policy, place, real, claimed))
        if cases:
            found.append(max(cases, key=lambda case: case.claimed - case.real))
    return found

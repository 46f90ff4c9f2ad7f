"""How much it would flatter the policies to rank the items by the later requests."""

import itertools
from typing import NamedTuple

import xarray as xr

from d2dcache.model.scenario import Scenario
from d2dcache.outputs.labels import as_share, describe, policy_name
from d2dcache.outputs.verdict.comparisons import Place
from d2dcache.study.dataset.archive import study_with_tables
from d2dcache.study.dataset.policy_tables import table_at


class Hindsight(NamedTuple):
    """The setting where hindsight would raise a policy's offloading factor most."""

    policy: str
    place: Place
    real: float
    claimed: float

    def __str__(self) -> str:
        return (
            f"{policy_name(self.policy)} would seem to offload {as_share(self.claimed)} in place "
            f"of {as_share(self.real)}, at {describe(self.place)}."
        )


def hindsight(cube: xr.Dataset) -> list[Hindsight]:
    """For each policy, with the same table applied to the items in their later order."""
    if "later_share" not in cube:
        return []
    study, found = study_with_tables(cube), []
    axes, measured = study.config.axes, study.measured
    assert measured
    for policy in axes["policy"]:
        varied = ["K", "delta", *study.config.sweeps_of(policy), *study.config.model_axes]
        cases = []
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

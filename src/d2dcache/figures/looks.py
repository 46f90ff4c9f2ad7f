"""The colour and the marker of each policy. The report reads this, so it imports no plotting."""

import json
from typing import NamedTuple

import xarray as xr

from d2dcache.placement.built_in import BASELINE, POLICIES


class Look(NamedTuple):
    """The marker alone tells a series from the others, so that grey print does too."""

    colour: str
    marker: str
    is_filled: bool = False


BASELINE_LOOK = Look("#262626", "s")
_FOR_BUILT_INS = [
    Look("#0173b2", "o"),
    Look("#029e73", "^"),
    Look("#a3714a", "v"),
    Look("#cc78bc", "D"),
    Look("#de8f05", ">"),
]
_FURTHER_COLOURS = ["#d7301f", "#56b4e9", "#6a3d9a", "#8c8c00", "#00565c"]
_FURTHER_MARKERS = "X*<Pdph"


def policy_look(cube: xr.Dataset, policy: str, duplex: str | None = None) -> Look:
    """A built-in policy looks the same in every study. `duplex` fills the markers of FD."""
    if policy == BASELINE:
        return BASELINE_LOOK
    others = [name for name in POLICIES if name != BASELINE]
    number = [*others, *json.loads(cube.attrs["config"]).get("placements", ())].index(policy)
    further = number - len(_FOR_BUILT_INS)
    if further < 0:
        colour, marker, _ = _FOR_BUILT_INS[number]
    else:
        colour = _FURTHER_COLOURS[further % len(_FURTHER_COLOURS)]
        marker = _FURTHER_MARKERS[further % len(_FURTHER_MARKERS)]
    return Look(colour, marker, is_filled=duplex == "fd")

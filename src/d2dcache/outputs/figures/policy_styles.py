"""The look and the name of each policy. The report reads this, so it imports no plotting."""

from typing import NamedTuple

import xarray as xr

from d2dcache.outputs.labels import policy_label, policy_name
from d2dcache.policies.built_in import BASELINE, BUILT_IN
from d2dcache.study.dataset.archive import config_of


class Look(NamedTuple):
    """The dashes alone tell a series from the others, and so does the marker, also in grey."""

    colour: str
    marker: str
    is_filled: bool = False
    dashes: tuple[float, ...] = ()
    """The lengths of strokes and gaps, in widths of the line. A solid line has none."""


DASHES: list[tuple[float, ...]] = [
    (),
    (4, 1.8),
    (1, 1.4),
    (6, 1.4, 1, 1.4),
    (10, 2),
    (3.5, 1.2, 1, 1.2, 1, 1.2),
    (2, 3),
    (8, 1.4, 3, 1.4),
    (1, 1, 1, 4),
    (7, 1.2, 1, 1.2, 1, 1.2, 1, 1.2),
    (5, 5),
    (3, 1, 3, 4.5),
]
"""The first are the easiest to tell apart."""

BASELINE_LOOK = Look("#262626", "s")
_FOR_BUILT_INS = [
    Look("#0173b2", "o"),
    Look("#029e73", "^"),
    Look("#a3714a", "v"),
    Look("#cc78bc", "D"),
    Look("#de8f05", ">"),
    Look("#6a3d9a", "*"),
]
_FURTHER_COLOURS = ["#d7301f", "#56b4e9", "#8b1a4a", "#8c8c00", "#00565c"]
_FURTHER_MARKERS = "Xd<PHph"


def policy_look(cube: xr.Dataset, policy: str, duplex: str | None = None) -> Look:
    """A built-in policy has the same colour and marker in every study.

    The dashes are dealt in each study, first to the user's placements. `duplex` sets FD apart.
    """
    config = config_of(cube)
    own = list(config.placements)
    if policy in own:
        number = own.index(policy)
        colour = _FURTHER_COLOURS[number % len(_FURTHER_COLOURS)]
        look = Look(colour, _FURTHER_MARKERS[number % len(_FURTHER_MARKERS)])
    elif policy == BASELINE:
        look = BASELINE_LOOK
    else:
        look = _FOR_BUILT_INS[[name for name in BUILT_IN if name != BASELINE].index(policy)]
    in_turn = list(dict.fromkeys([*own, *config.axes["policy"], policy]))
    is_set_apart = duplex == "fd" and policy != BASELINE and len(config.axes["duplex"]) > 1
    number = in_turn.index(policy) + len(in_turn) * is_set_apart
    return look._replace(is_filled=is_set_apart, dashes=DASHES[number % len(DASHES)])


def shown_name(cube: xr.Dataset, policy: str, duplex: str | None = None) -> str:
    """Such as "HD-DAC", with the study's label in place of the policy's name."""
    name = policy_name(policy)
    return policy_label(policy, duplex).removesuffix(name) + config_of(cube).labels.get(
        policy, name
    )

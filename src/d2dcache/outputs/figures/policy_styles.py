"""The look and the name of each policy. The report reads this, so it imports no plotting."""

from typing import NamedTuple

import xarray as xr

from d2dcache.inputs.config.study import Study
from d2dcache.outputs.labels import label_in, policy_label, policy_name, reference_word
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.dataset.archive import config_of, study_of


class Look(NamedTuple):
    """The line alone tells a series from the others, and so does the marker, also in grey."""

    colour: str
    marker: str
    is_filled: bool = False
    """If so, the line is heavy too."""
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

_BUILT_IN_LOOKS = {
    "mpc": Look("#262626", "s", dashes=DASHES[2]),
    "dac": Look("#0173b2", "o", dashes=DASHES[1]),
    "hybrid": Look("#029e73", "^", dashes=DASHES[5]),
    "uniform": Look("#a3714a", "v", dashes=DASHES[8]),
    "probabilistic": Look("#cc78bc", "D", dashes=DASHES[7]),
    "lru": Look("#de8f05", ">", dashes=DASHES[6]),
    "optimised": Look("#6a3d9a", "*", dashes=DASHES[3]),
    "fifo": Look("#949494", "1", dashes=(2, 1, 2, 3)),
    "lfu": Look("#117733", "x", dashes=(6, 3)),
    "cooperative_lru": Look("#332288", "+", dashes=(3, 1)),
    "tracking": Look("#44aa99", "8", dashes=(12, 1.4, 1, 1.4, 1, 1.4)),
}
BASELINE_LOOK = _BUILT_IN_LOOKS[BASELINE]
_OWN_COLOURS = ["#d7301f", "#56b4e9", "#8b1a4a", "#8c8c00", "#00565c"]
_OWN_MARKERS = "Xd<PHph"
_OWN_DASHES = [DASHES[number] for number in (0, 4, 9, 10, 11)]
"""No built-in policy has one of these."""


def policy_look(cube: xr.Dataset, policy: str, duplex: str | None = None) -> Look:
    """A built-in policy has one look, and a user's policy that of its place in the config.

    `duplex` sets FD apart in a study that has both modes.
    """
    config = config_of(cube)
    plain = [name for name, keys in config.learners.items() if keys.class_ == name]
    own = [name for name in config.own_policies if name not in plain]
    look = _own_look(own.index(policy)) if policy in own else _BUILT_IN_LOOKS[policy]
    is_set_apart = duplex == "fd" and policy != BASELINE and len(config.axes["duplex"]) > 1
    return look._replace(is_filled=is_set_apart)


def _own_look(number: int) -> Look:
    """When the patterns run out, they come again with short strokes behind them."""
    rounds, pattern = divmod(number, len(_OWN_DASHES))
    dashes = _OWN_DASHES[pattern] + ((2, 0.8) * rounds + (2, 2.5) if rounds else ())
    colour = _OWN_COLOURS[number % len(_OWN_COLOURS)]
    return Look(colour, _OWN_MARKERS[number % len(_OWN_MARKERS)], dashes=dashes)


def shown_name(cube: xr.Dataset, policy: str, duplex: str | None = None) -> str:
    """Such as "HD-DAC", with the study's label in place of the policy's name.

    Beside learners, a placement is marked as a reference.
    """
    study = Study(config := config_of(cube))
    name = config.labels.get(policy) or label_in(study, policy)
    if study.learners and policy not in study.learners:
        name += f" ({reference_word(study_of(cube))})"
    return policy_label(policy, duplex).removesuffix(policy_name(policy)) + name

"""The built-in policies. A new one is a function here, and an entry in POLICIES.

A function names what it needs of `setting.ARGUMENTS`. It returns one row or a row for each role,
and may leave out the last files if nobody holds them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.holdings import Holdings
from d2dcache.model.popularity import Floats
from d2dcache.placement.setting import Setting, keywords, named_arguments
from d2dcache.placement.single_rows import lru, probabilistic, uniform
from d2dcache.placement.split import split_into

BASELINE = "mpc"
"""Gains are measured against it."""
BY_DELAY = "delay"
"""As the value of a tuned option, it asks for a search."""

Mask = NDArray[np.bool_]


def mpc(K: int) -> Mask:
    return np.ones(K, bool)


def dac(shares: Floats, K: int, group_size: int) -> Mask:
    return _common_then_split(shares, K, group_size, 0)


def hybrid(
    shares: Floats,
    K: int,
    group_size: int,
    delta: float,
    answer_probability: float,
    common_files: int | str,
) -> Mask:
    if isinstance(common_files, str):
        common_files = best_common_files(shares, K, delta * answer_probability, group_size)
    return _common_then_split(shares, K, group_size, common_files)


def _common_then_split(shares: Floats, K: int, group_size: int, common_files: int) -> Mask:
    """All hold the M most popular files, and the next G(K - M) are split into G parts."""
    end = min(common_files + group_size * (K - common_files), len(shares))
    hold = np.ones((group_size, end), bool)
    part_of = split_into(shares[common_files:end], group_size)
    hold[:, common_files:] = part_of == np.arange(group_size)[:, None]
    return hold


def best_common_files(shares: Floats, K: int, reach: float, group_size: int) -> int:
    """The M with the highest offloading factor; of equals the largest, which has most hits.

    `reach` is δ p, the chance that a file in another part can be had. Raising M by one gives
    file M + 1 to everyone, and takes the last G - 1 split files from everyone. That balance only
    worsens with M, so the best M is the number of steps that do not lose.
    """
    others, beyond_mpc = group_size - 1, shares[K : group_size * K]
    dropped = np.bincount(np.arange(len(beyond_mpc)) // others, beyond_mpc, K)[::-1]
    gained = (1 - reach) * others * shares[:K]
    lost = (1 + reach * others) * dropped
    return int(np.count_nonzero(gained >= lost * (1 - 1e-13)))


@dataclass(frozen=True)
class Policy:
    function: Callable[..., NDArray[Any]]
    label: str
    summary: str
    """What it does, in a few plain words that can stand as the subject of a sentence."""
    explanation: str
    """Completes a sentence that starts with the label."""
    uses_d2d: bool = True
    always_differs: bool = False
    """Whether the members' caches differ at every setting."""
    is_in_the_paper: bool = False
    """Whether the engine `paper` is defined for it."""
    tuned_option: str | None = None
    """An option from 0 to K that a search can choose."""
    special_cases: tuple[str, ...] = ()
    """The policies that it becomes at the ends of that option."""


POLICIES = {
    "mpc": Policy(
        mpc,
        "MPC",
        "caching the same popular files everywhere",
        "is most-popular caching. Every device holds the same most popular files.",
        uses_d2d=False,
        is_in_the_paper=True,
    ),
    "dac": Policy(
        dac,
        "DAC",
        "giving neighbours different files",
        "is D2D-aware caching. The members of a group hold different popular files, and send them "
        "to each other over device-to-device (D2D) links.",
        always_differs=True,
        is_in_the_paper=True,
    ),
    "hybrid": Policy(
        hybrid,
        "hybrid",
        "mixing common and different files",
        "puts the top files on every device, and divides the next among a group.",
        is_in_the_paper=True,
        tuned_option="common_files",
        special_cases=("dac", "mpc"),
    ),
    "uniform": Policy(
        uniform, "uniform", "caching at random", "fills each cache with random files."
    ),
    "probabilistic": Policy(
        probabilistic,
        "probabilistic",
        "caching with tuned probabilities",
        "fills each cache at random, with the odds that spare the base stations most.",
    ),
    "lru": Policy(
        lru, "LRU", "keeping the files last used", "keeps the files that a device itself used last."
    ),
}


@dataclass(frozen=True)
class Recipe:
    """A built-in policy with its options. Its table is made only when an engine needs it."""

    name: str
    options: tuple[tuple[str, Any], ...] = ()

    @property
    def policy(self) -> Policy:
        return POLICIES[self.name]

    @property
    def needs_search(self) -> bool:
        return (self.policy.tuned_option, BY_DELAY) in self.options

    def tuned_to(self, value: int) -> "Recipe":
        tuned = self.policy.tuned_option
        return Recipe(self.name, tuple((k, value if k == tuned else v) for k, v in self.options))

    def holdings(self, setting: Setting) -> Holdings:
        return _made(self, setting.identity(_arguments_of(self.name)))


@lru_cache
def _arguments_of(name: str) -> tuple[str, ...]:
    return named_arguments(POLICIES[name].function)


@lru_cache(maxsize=16)
def _made(recipe: Recipe, arguments: tuple[tuple[str, Any], ...]) -> Holdings:
    return Holdings.of(recipe.policy.function(**keywords(arguments), **dict(recipe.options)))


def built_in(name: str, setting: Setting, **options: Any) -> Holdings:
    return Recipe(name, tuple(options.items())).holdings(setting)


def holdings_of(placement: Recipe | Holdings, setting: Setting, tuned: int) -> Holdings:
    """`tuned` is what a search chose. It counts only for a recipe that needs one."""
    if isinstance(placement, Holdings):
        return placement
    if placement.needs_search:
        placement = placement.tuned_to(tuned)
    return placement.holdings(setting)

"""The built-in policies. A new one is a function here, and an entry in POLICIES.

A function names what it needs of `setting.ARGUMENTS`. It returns one row or a row for each role,
and may leave out the last files if nobody holds them.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.reach import Reach
from d2dcache.policies.even_split import split_into
from d2dcache.policies.policy import Placement, Policy
from d2dcache.policies.setting import Setting, keywords, named_arguments
from d2dcache.policies.single_rows import lru, probabilistic, uniform
from d2dcache.support.arrays import Floats, Mask
from d2dcache.support.digests import formula_digest

BASELINE = "mpc"
"""Gains are measured against it."""
OPTIMISED = "optimised"
BY_DELAY = "delay"
"""As the value of a tuned option, it asks for a search."""


def mpc(K: int) -> Mask:
    return np.ones(K, bool)


def dac(shares: Floats, K: int, group_size: int) -> Mask:
    return _common_then_split(shares, K, group_size, 0)


def hybrid(
    shares: Floats,
    K: int,
    group_size: int,
    delta: float,
    reach: Reach,
    common_files: int | str = "offloading",
) -> Mask:
    if isinstance(common_files, str):
        in_another_part = 1 - reach.unanswered(np.eye(group_size)[:, -1:])[0, 0]
        common_files = best_common_files(shares, K, delta * in_another_part, group_size)
    return _common_then_split(shares, K, group_size, common_files)


def _common_then_split(shares: Floats, K: int, group_size: int, common_files: int) -> Mask:
    """All hold the M most popular files, and the next G(K - M) are split into G parts."""
    end = min(common_files + group_size * (K - common_files), len(shares))
    hold = np.ones((group_size, end), bool)
    part_of = split_into(shares[common_files:end], group_size)
    hold[:, common_files:] = part_of == np.arange(group_size)[:, None]
    return hold


def best_common_files(shares: Floats, K: int, chance: float, group_size: int) -> int:
    """The M with the highest offloading factor; of equals the largest, which has most hits.

    `chance` is that a file in another part can be had; in groups it is δ p.
    Raising M by one gives
    file M + 1 to everyone, and takes the last G - 1 split files from everyone. That balance only
    worsens with M, so the best M is the number of steps that do not lose.
    """
    others, beyond_mpc = group_size - 1, shares[K : group_size * K]
    dropped = np.bincount(np.arange(len(beyond_mpc)) // others, beyond_mpc, K)[::-1]
    gained = (1 - chance) * others * shares[:K]
    lost = (1 + chance * others) * dropped
    return int(np.count_nonzero(gained >= lost * (1 - 1e-13)))


POLICIES = {
    "mpc": Policy(
        label="MPC",
        summary="caching the same popular files everywhere",
        explanation="is most-popular caching. Every device holds the same most popular files.",
        function=mpc,
        uses_d2d=False,
        is_in_the_paper=True,
    ),
    "dac": Policy(
        label="DAC",
        summary="giving neighbours different files",
        explanation="is D2D-aware caching. Neighbouring devices hold different popular files, "
        "and send them to each other over device-to-device (D2D) links.",
        function=dac,
        always_differs=True,
        is_in_the_paper=True,
    ),
    "hybrid": Policy(
        label="hybrid",
        summary="mixing common and different files",
        explanation="puts the top files on every device, and divides the next among neighbours.",
        function=hybrid,
        is_in_the_paper=True,
        tuned_option="common_files",
        special_cases=("dac", "mpc"),
    ),
    "uniform": Policy(
        label="uniform",
        summary="caching at random",
        explanation="fills each cache with random files.",
        function=uniform,
    ),
    "probabilistic": Policy(
        label="probabilistic",
        summary="caching with tuned probabilities",
        explanation="fills each cache at random, with the odds that spare the base stations most.",
        function=probabilistic,
    ),
    "lru": Policy(
        label="LRU",
        summary="keeping the files last used",
        explanation="keeps the files that a device itself used last.",
        function=lru,
    ),
}
"""Those that a function makes."""

BUILT_IN = POLICIES | {
    OPTIMISED: Policy(
        label=OPTIMISED,
        summary="the best placement that we could find",
        explanation="is the best table that a search found at each setting. It is no proven bound.",
        special_cases=tuple(POLICIES),
    )
}

Options = tuple[tuple[str, Any], ...]


def built_in(name: str, setting: Setting, **options: Any) -> Holdings:
    return _made(name, setting.identity(_arguments_of(name)), tuple(options.items()))


def needs_search(name: str, options: Options) -> bool:
    return name not in POLICIES or (POLICIES[name].tuned_option, BY_DELAY) in options


def placement_of(name: str, setting: Setting, options: Options) -> Placement:
    policy, identity = BUILT_IN[name], f"{name} {options} {formula_digest('policies')}"
    make = (
        None if needs_search(name, options) else partial(built_in, name, setting, **dict(options))
    )
    return Placement(name, identity, policy.uses_d2d, not policy.always_differs, make)


@lru_cache
def _arguments_of(name: str) -> tuple[str, ...]:
    return named_arguments(_function_of(name))


def _function_of(name: str) -> Callable[..., NDArray[Any]]:
    function = POLICIES[name].function
    assert function
    return function


@lru_cache(maxsize=16)
def _made(name: str, arguments: Options, options: Options) -> Holdings:
    return Holdings.of(_function_of(name)(**keywords(arguments), **dict(options)))

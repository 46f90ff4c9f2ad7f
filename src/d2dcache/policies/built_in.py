"""The built-in policies. A new policy is a function here, and an entry in POLICIES.

A policy's function names the arguments that it needs from `setting.ARGUMENTS`. It returns a table
[role, file], or one row for all roles. It may leave out the last files if nobody holds them.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.reach import Reach
from d2dcache.policies.even_split import split_into
from d2dcache.policies.lru_and_random_rows import lru, probabilistic, uniform
from d2dcache.policies.policy import Placement, Policy
from d2dcache.policies.setting import Setting, keywords, named_arguments
from d2dcache.support.arrays import Floats, Mask
from d2dcache.support.digests import formula_digest

BASELINE = "mpc"
"""The name of the policy against which gains are measured."""
OPTIMISED = "optimised"
"""The name of the policy whose table a search finds anew at each setting."""
BY_DELAY = "delay"
"""The value of a policy's tuned option that asks a search to choose that option."""


def mpc(K: int) -> Mask:
    """The row of most-popular caching, in which every device holds the K most popular files."""
    return np.ones(K, bool)


def dac(shares: Floats, K: int, group_size: int) -> Mask:
    """The table of D2D-aware caching: [role, file].

    The GK most popular files are split into G parts of nearly equal popularity. Each role holds one
    part.
    """
    return _common_then_split(shares, K, group_size, 0)


def hybrid(
    shares: Floats,
    K: int,
    group_size: int,
    delta: float,
    reach: Reach,
    common_files: int | str = "offloading",
) -> Mask:
    """The table of the hybrid of MPC and DAC: [role, file].

    Every role holds the `common_files` most popular files, and the next files are split among the
    roles. If `common_files` is a word, the number that offloads most is taken.
    """
    if isinstance(common_files, str):
        in_another_part = 1 - reach.unanswered(np.eye(group_size)[:, -1:])[0, 0]
        common_files = best_common_files(shares, K, delta * in_another_part, group_size)
    return _common_then_split(shares, K, group_size, common_files)


def _common_then_split(shares: Floats, K: int, group_size: int, common_files: int) -> Mask:
    """A table [role, file] in which all G roles hold the M most popular files.

    M is `common_files`. The next G(K - M) files are split into G parts of nearly equal popularity,
    and each role holds one part.
    """
    end = min(common_files + group_size * (K - common_files), len(shares))
    hold = np.ones((group_size, end), bool)
    part_of = split_into(shares[common_files:end], group_size)
    hold[:, common_files:] = part_of == np.arange(group_size)[:, None]
    return hold


def best_common_files(shares: Floats, K: int, chance: float, group_size: int) -> int:
    """The number M of common files that gives the hybrid its highest offloading factor.

    Of equally good numbers the largest is taken, since it gives most hits. `chance` is the
    probability that a device gets a file of another role's part from a neighbour. In groups that is
    δ p_ans.

    Raising M by one gives file M + 1 to every role, and removes the last G - 1 split files from the
    table. That trade only worsens as M grows, so the best M is the number of steps that lose
    nothing.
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
"""The built-in policies whose table a function makes, by name."""

BUILT_IN = POLICIES | {
    OPTIMISED: Policy(
        label=OPTIMISED,
        summary="the best placement that we could find",
        explanation="is the best table that a search found at each setting. It is no proven bound.",
        special_cases=tuple(POLICIES),
    )
}
"""All built-in policies by name, including the one whose table only a search can find."""

Options = tuple[tuple[str, Any], ...]
"""The options of a policy, as pairs of a name and a value."""


def built_in(name: str, setting: Setting, **options: Any) -> Holdings:
    """The table that the named built-in policy gives at this setting, with these options."""
    return _made(name, setting.identity(_arguments_of(name)), tuple(options.items()))


def needs_search(name: str, options: Options) -> bool:
    """Whether a search must choose the table of this built-in policy, given its options."""
    return name not in POLICIES or (POLICIES[name].tuned_option, BY_DELAY) in options


def placement_of(name: str, setting: Setting, options: Options) -> Placement:
    """The placement that a built-in policy gives at this setting. Its table is not made yet."""
    policy, identity = BUILT_IN[name], f"{name} {options} {formula_digest('policies')}"
    make = (
        None if needs_search(name, options) else partial(built_in, name, setting, **dict(options))
    )
    return Placement(name, identity, policy.uses_d2d, not policy.always_differs, make)


@lru_cache
def _arguments_of(name: str) -> tuple[str, ...]:
    """The names of the setting's values that a built-in policy's function takes."""
    return named_arguments(_function_of(name))


def _function_of(name: str) -> Callable[..., NDArray[Any]]:
    function = POLICIES[name].function
    assert function
    return function


@lru_cache(maxsize=16)
def _made(name: str, arguments: Options, options: Options) -> Holdings:
    """The table of a built-in policy, cached by the values that the policy's function takes."""
    return Holdings.of(_function_of(name)(**keywords(arguments), **dict(options)))

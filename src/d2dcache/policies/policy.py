"""A policy, built in or the user's own, and the placement that it gives at one setting."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A rule for filling the caches, with the words for it and the facts about its tables."""

    label: str
    """The policy's name as figures and sentences print it."""
    summary: str
    """What the policy does, in a few plain words that can stand as the subject of a sentence."""
    explanation: str
    """The rest of a sentence that starts with the label and explains the policy."""
    function: Callable[..., NDArray[Any]] | None = None
    """The function that makes a built-in policy's table.

    It is None if only a search can find the table. It is also None for a user's policy, whose
    tables are made beforehand.
    """
    is_own: bool = False
    """Whether the policy is the user's own, and not built in."""
    uses_d2d: bool = True
    """Whether one device may serve another under this policy."""
    always_differs: bool = False
    """Whether the caches of a group's members differ at every setting."""
    is_in_the_paper: bool = False
    """Whether the engine `paper` is defined for this policy."""
    tuned_option: str | None = None
    """The name of the policy's option, a number from 0 to K, that a search can choose."""
    special_cases: tuple[str, ...] = ()
    """The names of the policies whose tables this policy can also give."""

    @classmethod
    def own(cls, name: str, source: str) -> "Policy":
        """The description of a user's own policy, which comes from `source`."""
        return cls(
            label=name,
            summary="your placement",
            explanation=f"is your own placement, from {PurePath(source).name}.",
            is_own=True,
        )


@dataclass(frozen=True)
class Placement:
    """What the devices hold at one setting. The table is made only when an engine needs it."""

    name: str
    """The name of the built-in policy, or "table" for a placement that is given as a table.

    The name goes into the names of files, and tells a search which policy to tune.
    """
    identity: str
    """A text that identifies the table. At one setting, equal identities mean equal tables."""
    uses_d2d: bool
    """Whether one device may serve another under this placement."""
    may_be_alike: bool
    """Whether all devices may turn out to hold the same files."""
    holdings: Callable[[], Holdings] | None = field(compare=False, repr=False)
    """The function that makes the table. It is None until a search has chosen the table."""

    @classmethod
    def of_table(cls, holdings: Holdings) -> "Placement":
        """The placement with this table. Its identity depends on the table alone."""
        is_alike = holdings.is_alike_everywhere
        return cls("table", holdings.digest, not is_alike, is_alike, lambda: holdings)

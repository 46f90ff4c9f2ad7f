"""A policy, ours or the user's, and the placement that it gives at one setting."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings


@dataclass(frozen=True, kw_only=True)
class Policy:
    label: str
    summary: str
    """What it does, in a few plain words that can stand as the subject of a sentence."""
    explanation: str
    """Completes a sentence that starts with the label."""
    function: Callable[..., NDArray[Any]] | None = None
    """Makes a built-in policy's table. The user's tables are made beforehand."""
    is_own: bool = False
    uses_d2d: bool = True
    always_differs: bool = False
    """Whether the members' caches differ at every setting."""
    is_in_the_paper: bool = False
    """Whether the engine `paper` is defined for it."""
    tuned_option: str | None = None
    """An option from 0 to K that a search can choose."""
    special_cases: tuple[str, ...] = ()
    """The policies that it can turn out to be."""

    @classmethod
    def own(cls, name: str, source: str) -> "Policy":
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
    """For the names of files."""
    identity: str
    """At one setting, equal identities mean equal tables."""
    uses_d2d: bool
    may_be_alike: bool
    """Whether all devices may turn out to hold the same files."""
    holdings: Callable[[], Holdings] | None = field(compare=False, repr=False)
    """None until a search has chosen the table."""

    @classmethod
    def of_table(cls, holdings: Holdings) -> "Placement":
        """The table alone counts, whatever made it."""
        is_alike = holdings.is_alike_everywhere
        return cls("table", holdings.digest, not is_alike, is_alike, lambda: holdings)

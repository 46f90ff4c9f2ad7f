"""A policy, built in or the user's own, and the placement that it gives at one setting."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.recording import Recording, recording_of_shares
from d2dcache.policies.setting import Setting

RECORDED, SHARES = "recorded", "shares"
"""The names of the placements that stand for a learner's caches, and for shares alone."""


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
    learns: bool = False
    """Whether the policy changes the caches as requests come. If not, it is a placement."""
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
    def own(cls, name: str, source: str, learns: bool = False) -> "Policy":
        """The description of a user's own policy, which comes from `source`."""
        kind = "learner" if learns else "placement"
        return cls(
            label=name,
            summary=f"your {kind}",
            explanation=f"is your own {kind}, from {PurePath(source).name}.",
            is_own=True,
            learns=learns,
        )

    def renamed(self, name: str) -> "Policy":
        """This policy under a name that the user gave it, to go with options of their own."""
        explanation = f"is {self.label} with your options, and {self.explanation}"
        return replace(self, label=name, explanation=explanation)


@dataclass(frozen=True)
class Placement:
    """What the devices hold at one setting. The table is made only when an engine needs it."""

    name: str
    """The name of the built-in policy, "table" for a given table, RECORDED or SHARES.

    The name goes into the names of files, and tells a search which policy to tune.
    """
    identity: str
    """A text that identifies the table. At one setting, equal identities mean equal tables."""
    uses_d2d: bool
    """Whether one device may serve another under this placement."""
    may_be_alike: bool
    """Whether all devices may turn out to hold the same files."""
    holdings: Callable[[], Holdings | Recording] | None = field(compare=False, repr=False)
    """The function that makes the table or the recording. It is None until one has been found."""

    @classmethod
    def of_table(cls, holdings: Holdings) -> "Placement":
        """The placement with this table. Its identity depends on the table alone."""
        is_alike = holdings.is_alike_everywhere
        return cls("table", holdings.digest, not is_alike, is_alike, lambda: holdings)

    @classmethod
    def of_recording(cls, recording: Recording, load: Callable[[], Recording]) -> "Placement":
        """The placement that stands for this recording, which `load` gives again when needed."""
        is_alike = recording.is_alike_everywhere
        return cls(RECORDED, recording.digest, not is_alike, is_alike, load)

    @classmethod
    def of_shares(cls, hit: float, offloaded: float, setting: Setting) -> "Placement":
        """The placement whose hit probability and offloading factor are these at this setting."""
        exchange = min((offloaded - hit) / setting.delta, 1 - hit) if setting.delta else 0.0
        arguments = hit, exchange, setting.delta, setting.group_size
        return cls(
            SHARES,
            repr(arguments),
            exchange > 0,
            not exchange,
            partial(recording_of_shares, *arguments),
        )

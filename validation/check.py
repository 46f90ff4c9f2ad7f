"""What a check gives to the runner: its cases, how to measure one, and the bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class AtLeast:
    """A bound on the share of a measurement's values that are true, over all cases."""

    share: float


@dataclass(frozen=True)
class Check:
    measure: Callable[..., Mapping]
    """Takes the arguments of a case, and gives each measurement's values by its name.

    Values are an array or a labelled Series. They leave out what does not apply, since a NaN fails.
    """
    cases: Sequence[tuple]
    """The first argument of each case is its seed. A case without arguments draws nothing."""
    bounds: Mapping[str, float | AtLeast | None] | None
    """For each measurement to report, its largest allowed value, or None if it is only shown.

    A check whose `bounds` are None has every value of every measurement listed.
    """


def seeded(first_seed, count, *arguments):
    """Cases that differ only in their seeds."""
    return [(first_seed + index, *arguments) for index in range(count)]

"""The values on which a policy may depend, and how they are passed to its function."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.model.parameters import Model

ARGUMENTS = ("shares", "K", "group_size", "delta", "answer_probability", "mean_neighbours")
"""The arguments that a policy's function can take. A function gets only those that it names."""


@dataclass(frozen=True)
class Setting:
    """All the values on which a policy's table may depend."""

    popularity: Popularity
    """The popularity of the files, as it is known when the caches are filled."""
    K: int
    """The number of files that a device's cache holds."""
    group_size: int
    delta: float
    reach: Reach
    swept: tuple[tuple[str, Any], ...] = ()
    """The name and the value of each option that the policy sweeps."""

    @classmethod
    def of(cls, model: Model, popularity: Popularity, cache_size: int, delta: float) -> "Setting":
        """The setting that a policy sees in this model. Held-out requests are hidden from it."""
        known = popularity.as_known_in_advance
        return cls(known, cache_size, model.group_size, delta, model.reach(delta))

    @property
    def library_size(self) -> int:
        return self.popularity.library_size

    @property
    def answer_probability(self) -> float:
        return self.reach.answer_probability

    @property
    def mean_neighbours(self) -> float:
        return self.reach.mean_neighbours

    @property
    def swept_as_text(self) -> str:
        """The swept options as text, for use in a key.

        The text tells False from 0, whereas the values themselves compare as equal.
        """
        return repr(self.swept)

    def identity(self, names: Iterable[str]) -> tuple[tuple[str, Any], ...]:
        """The named values of the setting, as pairs of a name and a value that can be hashed.

        For `shares`, the value is the popularity law, since an array cannot be hashed.
        """
        return tuple((n, self.popularity if n == "shares" else getattr(self, n)) for n in names)


def named_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of the setting's values that a built-in policy's function takes.

    Besides ARGUMENTS, a built-in policy may take `reach`.
    """
    parameters = inspect.signature(function).parameters
    return tuple(name for name in (*ARGUMENTS, "reach") if name in parameters)


def keywords(identity: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The keyword arguments for a policy's function, from the pairs of `Setting.identity`.

    The shares are a copy, so that no function can alter them for the other functions.
    """
    return {name: value.shares.copy() if name == "shares" else value for name, value in identity}

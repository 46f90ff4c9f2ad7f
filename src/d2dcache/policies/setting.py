"""What a policy may depend on, and how it is called."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.model.parameters import Model

ARGUMENTS = ("shares", "K", "group_size", "delta", "answer_probability", "mean_neighbours")
"""A function gets those that it names."""


@dataclass(frozen=True)
class Setting:
    popularity: Popularity
    """As it is known when the caches are filled."""
    K: int
    group_size: int
    delta: float
    reach: Reach
    swept: tuple[tuple[str, Any], ...] = ()
    """The name and the value of each option that the policy sweeps."""

    @classmethod
    def of(cls, model: Model, popularity: Popularity, cache_size: int, delta: float) -> "Setting":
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
        """Unlike the values, it tells False from 0."""
        return repr(self.swept)

    def identity(self, names: Iterable[str]) -> tuple[tuple[str, Any], ...]:
        """The named values. The shares stand as their law, which can be hashed and printed."""
        return tuple((n, self.popularity if n == "shares" else getattr(self, n)) for n in names)


def named_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """Of a built-in policy, which may also name `reach`."""
    parameters = inspect.signature(function).parameters
    return tuple(name for name in (*ARGUMENTS, "reach") if name in parameters)


def keywords(identity: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """For a call. The shares are a copy, so that no function can alter them for the others."""
    return {name: value.shares.copy() if name == "shares" else value for name, value in identity}

"""Whom a device can ask for a file: the other members of its group, or any device in range."""

from typing import NamedTuple

import numpy as np

from d2dcache.support.arrays import Floats


class Reach(NamedTuple):
    """Of a device that takes part in D2D."""

    has_groups: bool
    mean_neighbours: float
    """In a group their number is fixed. Otherwise it is Poisson, and their roles are random."""
    answer_probability: float

    @property
    def mean_willing(self) -> float:
        """How many neighbours would serve a file that all of them hold."""
        return self.answer_probability * self.mean_neighbours

    def unanswered(self, hold: Floats) -> Floats:
        """The chance that no neighbour holds a file and is willing, from a table [role, file].

        One row stands for all roles, in the table and in the result.
        """
        if not self.has_groups:
            return np.exp(-self.mean_willing * hold.mean(axis=0, keepdims=True))
        unwilling = 1 - self.answer_probability * hold
        if len(hold) == 1:
            return unwilling ** round(self.mean_neighbours)
        return product_of_others(unwilling)


def product_of_others(factors: Floats) -> Floats:
    """For each role of [..., role, kind]. There is no division, since a factor may be 0."""
    before, after = np.ones_like(factors), np.ones_like(factors)
    for role in range(1, factors.shape[-2]):
        before[..., role, :] = before[..., role - 1, :] * factors[..., role - 1, :]
        after[..., -1 - role, :] = after[..., -role, :] * factors[..., -role, :]
    return before * after

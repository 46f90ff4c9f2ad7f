"""Whom a device can ask for a file: the other members of its group, or any device in range."""

from typing import NamedTuple

import numpy as np

from d2dcache.support.arrays import Floats


class Reach(NamedTuple):
    """The neighbours that a device can ask for a file, if the device takes part in D2D."""

    has_groups: bool
    mean_neighbours: float
    """The mean number of neighbours that a device can ask.

    In a group the number is fixed. Otherwise it is Poisson, and the neighbours' roles are random.
    """
    answer_probability: float
    """The probability that a neighbour who holds a file is willing to send it."""

    @property
    def together(self) -> int:
        """The number of devices that always stand together: G in groups, and 1 among strangers."""
        return round(self.mean_neighbours) + 1 if self.has_groups else 1

    @property
    def mean_willing(self) -> float:
        """The mean number of neighbours who would send a file if all of them held it."""
        return self.answer_probability * self.mean_neighbours

    def unanswered(self, hold: Floats) -> Floats:
        """The probability that no neighbour both holds a file and is willing to send it.

        The table `hold` is [role, file], and the result is [role of the asking device, file]. In
        both, a single row stands for all roles.
        """
        if not self.has_groups:
            return np.exp(-self.mean_willing * hold.mean(axis=0, keepdims=True))
        unwilling = 1 - self.answer_probability * hold
        if len(hold) == 1:
            return unwilling ** round(self.mean_neighbours)
        return product_of_others(unwilling)


def product_of_others(factors: Floats) -> Floats:
    """For each role, the product of the factors of all other roles.

    The factors and the result are [..., role, kind]. Nothing is divided, since a factor may be 0.
    """
    before, after = np.ones_like(factors), np.ones_like(factors)
    for role in range(1, factors.shape[-2]):
        before[..., role, :] = before[..., role - 1, :] * factors[..., role - 1, :]
        after[..., -1 - role, :] = after[..., -role, :] * factors[..., -role, :]
    return before * after

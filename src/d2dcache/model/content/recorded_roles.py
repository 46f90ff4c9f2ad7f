"""Sort the devices of a recording into roles, such that those of one role hold similar files.

Among strangers it matters which files are held together, since a device that holds many wanted
files has many links. A table says that by its rows, but a recording has no rows.
"""

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats, Indices

_HALVINGS = 3
_MOST_REQUESTS = 4096


def roles_of(holders: NDArray[np.uint8], seats: int) -> list[Indices]:
    """The seats of each of up to eight roles of about equal size.

    `holders` has a bit for each seat that held a request's file: [request, byte].
    """
    some = holders[:: len(holders) // _MOST_REQUESTS + 1]
    held = np.unpackbits(some, axis=1, count=seats, bitorder="little").astype(float)
    together, roles = held.T @ held, [np.arange(seats)]
    for _ in range(min(_HALVINGS, seats.bit_length() - 1)):
        roles = [half for role in roles for half in _halves(role, together[np.ix_(role, role)])]
    return roles


def _halves(seats: Indices, together: Floats) -> list[Indices]:
    """The seats, cut at the median of the first principal component of what they hold.

    `together` counts the requests whose file two seats both held: [seat, seat].
    """
    means = together.mean(axis=0)
    _, components = np.linalg.eigh(together - means - means[:, None] + means.mean())
    first = components[:, -1].round(9)  # so that rounding does not order seats that are alike
    return np.array_split(seats[np.argsort(first, kind="stable")], 2)


def held_by_role(holders: NDArray[np.uint8], roles: list[Indices], held: Floats) -> Floats:
    """The share of each role's devices that held each request's file: [role, request].

    The seats are only a sample of the devices, so the mean over the roles is moved to `held`. To
    lower it, all shares of holders are scaled down. To raise it, all shares of the others are.
    """
    bits = np.unpackbits(holders, axis=1, bitorder="little")
    hold = np.array([bits[:, role].mean(axis=1) for role in roles])
    mean = hold.mean(axis=0)
    fewer = hold * held / np.maximum(mean, 1e-300)
    more = 1 - (1 - hold) * (1 - held) / np.maximum(1 - mean, 1e-300)
    return np.where(held < mean, fewer, more)

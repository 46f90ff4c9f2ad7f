"""A fixed, evenly spread sample of what a group's random caches hold.

Members who want the same file meet the same caches, so their requests are coupled. Only the files
that couple them most are drawn. The draws use no random numbers.
"""

from functools import cache, reduce
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats

_MOST_FILES = 24
"""The largest number of files that are drawn."""
_FEWEST_DRAWS_OF_AN_EVENT = 4
"""The sample resolves an event only if that event is expected in at least this many draws."""
_NEGLIGIBLE = 1e-7


def _draws_for(group_size: int) -> int:
    """The number of draws of a group's caches, which is a prime.

    Large groups get fewer draws, because counting their exchanges takes long for each draw.
    """
    return 257 if group_size <= 8 else 67


class Choice(NamedTuple):
    """The kinds of file to draw, and how much coupling of the members the draws miss."""

    kinds: NDArray[np.int64]
    """The numbers of the kinds to draw. The kind that couples the members most comes first."""
    exchange_coupling: float
    """The coupling of the members' exchanges that the draws miss.

    It is Σ q² min(1 - h, 1 - V) over the fractional kinds that are not drawn. Here q is a kind's
    share of the requests, h is its mean over the roles, and V is the probability that no member is
    willing to send it.
    """
    station_coupling: float
    """The coupling of the members' requests to a BS that the draws miss.

    It is Σ q² V (1 - V), where q is a kind's share of the requests, and V is the probability that
    no member is willing to send the kind. The sum runs over the fractional kinds that are not
    drawn, and over the drawn kinds whose V is too small for the draws to resolve.
    """


def files_worth_drawing(shares: Floats, hold: Floats, answer_probability: float) -> Choice:
    """Choose the kinds of file whose random caching couples a group's members most.

    `shares` is each kind's share of the requests, and `hold` is the table [role, kind]. Only a kind
    with an entry strictly between 0 and 1 can be chosen.
    """
    squares = ((hold > 0) & (hold < 1)).any(axis=0) * shares**2
    # Role by role, since a whole copy of the table can take gigabytes.
    unheld, unanswered = (
        reduce(mul, (1 - p * row for row in hold)) for p in (1, answer_probability)
    )
    in_exchanges = squares * np.minimum(1 - hold.mean(axis=0), 1 - unanswered)
    at_stations = squares * unanswered * (1 - unanswered)
    rarest = _FEWEST_DRAWS_OF_AN_EVENT / _draws_for(len(hold))
    candidates = np.flatnonzero((1 - unheld >= rarest) & (in_exchanges > _NEGLIGIBLE))
    drawn = candidates[np.argsort(-in_exchanges[candidates], kind="stable")[:_MOST_FILES]]
    in_exchanges[drawn] = 0
    at_stations[drawn] *= unanswered[drawn] < rarest
    return Choice(drawn, float(in_exchanges.sum()), float(at_stations.sum()))


def drawn_caches(hold: Floats) -> Floats:
    """Equally likely draws of a group's caches, as zeros and ones: [draw, role, file].

    `hold` is the probability that a role holds a file: [role, file]. A file's patterns of holders
    are sorted by their number of holders, and its draws are evenly spaced quantiles of that list.
    Each file takes its quantiles in another order, so that the files are nearly independent.
    """
    size, files = hold.shape
    if not files:
        return np.zeros((1, size, 0))
    patterns, order = _patterns(size)
    chances = np.ones((files, 1))
    for role in hold:
        chances = np.hstack([chances * (1 - role[:, None]), chances * role[:, None]])
    cumulative = np.cumsum(chances[:, order], axis=1)
    chosen = [
        np.searchsorted(sums, quantiles * sums[-1])
        for sums, quantiles in zip(cumulative, _quantiles(_draws_for(size)), strict=False)
    ]
    return np.ascontiguousarray(patterns[np.array(chosen)].transpose(1, 2, 0))


@cache
def _patterns(size: int) -> tuple[Floats, NDArray[np.int64]]:
    """All 2^G patterns of which roles hold a file, with the fewest holders first.

    The first result is [pattern, role], in zeros and ones. The second gives each pattern as a
    number, in which bit a stands for role a.
    """
    order = np.argsort(np.bitwise_count(np.arange(2**size)), kind="stable")
    return (order[:, None] >> np.arange(size) & 1).astype(float), order


@cache
def _quantiles(draws: int) -> Floats:
    """The quantile that each drawn file takes in each draw, by a lattice rule: [file, draw].

    Draw i of file f takes ((n_f i + k_f) mod draws + 1/2) / draws. Each step n_f is the unused one
    that gives the least worst-case error beside the files before f. Earlier files weigh more in
    that error.
    """
    lattices = np.outer(np.arange(1, draws // 2 + 1), np.arange(draws)) % draws
    kernels = 2 * np.pi**2 * ((lattices / draws - 0.5) ** 2 - 1 / 12)
    product, chosen = np.ones(draws), [0]
    for file in range(1, _MOST_FILES):
        product *= 1 + kernels[chosen[-1]] / (2 * file)
        errors = (kernels * product).sum(axis=1).round(9)
        errors[chosen] = np.inf
        chosen.append(int(errors.argmin()))
    shifts = (np.arange(_MOST_FILES) * 0.618 * draws).astype(int)
    return ((lattices[chosen] + shifts[:, None]) % draws + 0.5) / draws

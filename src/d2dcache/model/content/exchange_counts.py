"""How many exchanges a group has, and how many of them are two-way.

An exchange is one request that another member serves. Member a asks member b with a given
probability, independently of what the other members do. A couple is two members that ask each
other. Every other exchange is one-way.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats

_Moves = dict[int | None, NDArray[np.int64]]
"""The changes of state that adding one member can cause, by that member's partner.

Each value has two rows: the numbers of the states before, and of the states after. The key is the
member itself if it stays single. The key is None if an earlier member has paired with it.
"""


@dataclass(frozen=True)
class ExchangeCounts:
    """What the D2D links need to know of the law of a group's exchanges."""

    any_exchange: float
    """π_1, the probability that a group has at least one exchange, and so sends."""
    two_way_on_air: float
    """π_2, the probability that other groups hear a couple's turn from a group in full duplex."""
    seen: Floats
    """The law of a group's exchanges, as seen from one exchange.

    The axes are [whether that exchange is two-way, other one-way exchanges, other couples]. The
    entries add up to 1.
    """
    meeting: float
    """The probability that two exchanges of a group share a member, if they are no couple."""


def exchange_counts_of(asks: Floats) -> ExchangeCounts:
    """The law of the numbers of one-way and two-way exchanges in a group, by Equation 20.

    `asks` is the probability that member a asks member b: [draw, a, b]. The draws of the caches are
    equally likely.
    """
    size = asks.shape[-1]
    law = np.maximum(_by_couples(_sum_over_pairings(asks).mean(axis=-1)), 0)
    law[0, 0] = 0
    one_ways, couples = np.indices(law.shape)
    seen = np.zeros((2, size, (size + 1) // 2))
    seen[0] = (one_ways * law)[1:, : (size + 1) // 2]
    seen[1, :, : size // 2] = (2 * couples * law)[:size, 1:]
    return ExchangeCounts(
        any_exchange=float(law.sum()),
        two_way_on_air=float((law * couples / np.maximum(one_ways + couples, 1)).sum()),
        seen=seen / seen.sum(),
        meeting=_meeting(asks),
    )


def _meeting(asks: Floats) -> float:
    """The probability that two exchanges of a group share a member, given that they are no couple.

    `asks` is the probability that a asks b: [draw, a, b]. Two exchanges share a member if they have
    the same source, or if the source of one is the asker of the other.
    """
    asking, asked, squares = asks.sum(axis=2), asks.sum(axis=1), (asks**2).sum()
    couples = (asks * asks.swapaxes(1, 2)).sum()
    same_source, in_a_row = (asked**2).sum() - squares, 2 * ((asked * asking).sum() - couples)
    pairs = (asking.sum(axis=1) ** 2).sum() - (asking**2).sum() - couples
    return float(np.clip((same_source + in_a_row) / pairs, 0, 1)) if pairs > 0 else 0.0


def _sum_over_pairings(asks: Floats) -> Floats:
    """The sums over pairings of a group's members that Equation 20 needs: [power of z, k, draw].

    For each k, the sum runs over all sets of k disjoint pairs of members:

        Σ Π_pairs P(the pair is a couple) Π_{unpaired members} (1 - e + e z).

    Here e is the probability that a member asks any other. The members are added one by one. A
    state is the set of later members that are already paired.
    """
    draws, size = asks.shape[:2]
    asks_any, couple = asks.sum(axis=2).T, (asks * asks.swapaxes(1, 2)).transpose(1, 2, 0)
    sums = np.ones((1, 1, 1, draws))  # [state, power of z, k, draw]
    for member, (states, moves) in enumerate(_moves(size)):
        powers, pairs = sums.shape[1:3]
        after = np.zeros((states, powers + 1, min(pairs, size // 2) + 1, draws))
        for partner, (old, new) in moves.items():
            before = sums[old]
            if partner is None:
                after[new, :-1, :pairs] += before
            elif partner == member:
                after[new, :-1, :pairs] += (1 - asks_any[member]) * before
                after[new, 1:, :pairs] += asks_any[member] * before
            else:
                after[new, :-1, 1:] += couple[member, partner] * before[:, :, : size // 2]
        sums = after
    return sums[0]


@cache
def _moves(size: int) -> list[tuple[int, _Moves]]:
    """The steps by which all pairings of a group are built up, one step for each member.

    A step holds the number of states after that member is added, and the moves that lead to them.
    """
    steps, states = [], {0: 0}  # the number of each state, by its members as bits
    for member in range(size):
        following: dict[int, int] = {}
        moves: dict[int | None, list[tuple[int, int]]] = defaultdict(list)
        for paired, number in states.items():
            free = [other for other in range(member, size) if not paired >> other & 1]
            for partner in free if member in free else [None]:
                now = (paired | 1 << (partner or 0)) >> member + 1 << member + 1
                moves[partner].append((number, following.setdefault(now, len(following))))
        steps.append((len(following), {key: np.array(pairs).T for key, pairs in moves.items()}))
        states = following
    return steps


def _by_couples(sums: Floats) -> Floats:
    """The joint law of a group's numbers of exchanges: [one-way exchanges, couples].

    `sums` is `_sum_over_pairings`, averaged over the draws: [power of z, k]. Let z count the
    one-way exchanges, and let w count the couples. By inclusion and exclusion, each of the k pairs
    brings the factor w - z².
    """
    law = np.zeros(sums.shape)
    for marked, column in enumerate(sums.T):
        for couples in range(marked + 1):
            shift = 2 * (marked - couples)
            factor = math.comb(marked, couples) * (-1) ** (marked - couples)
            law[shift:, couples] += factor * column[: len(column) - shift]
    return law

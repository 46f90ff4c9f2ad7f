"""How many exchanges a group has, and how many of them are two-way.

Member a asks member b with the popularity h_b of b's part, independently of the others. A couple
is two members that ask each other; every other exchange is one-way.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.popularity import Floats


@dataclass(frozen=True)
class Turns:
    any_exchange: float
    """The probability that a group is on the air."""
    two_way_on_air: float
    """The probability that it is, and that in FD the turn which others hear is a couple's."""
    seen: Floats
    """For one exchange: P(it is one-way or two-way, other one-way exchanges, other couples)."""


@lru_cache(maxsize=64)
def turns_of(parts: tuple[float, ...]) -> Turns:
    """Equation 17."""
    size, total = len(parts), sum(parts)
    product, without_one = _member_products(parts)
    whole = _by_couples(product)
    two_way = _by_couples(np.polynomial.polynomial.polyder(product, 2).astype(float))
    # Where its source asks back, `without_one` has counted that as one more one-way exchange.
    one_way = _by_couples(without_one)
    one_way[1:] -= two_way[:-1]
    one_ways, couples = np.indices(whole.shape)
    return Turns(
        any_exchange=-math.expm1(sum(math.log(max(1 - total + h, 1e-300)) for h in parts)),
        two_way_on_air=float((whole * couples / np.maximum(one_ways + couples, 1)).sum()),
        seen=np.maximum([one_way, two_way], 0)[:, :size, : (size + 1) // 2] / ((size - 1) * total),
    )


def _member_products(parts: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Π_a f_a and Σ_a e_a Π_{b≠a} f_b, with f_a = 1 - e_a + e_a z + h_a x: [power of x, of z].

    Here e_a is the probability that a asks any other member.
    """
    product, without_one = np.zeros((2, len(parts) + 1, len(parts) + 1))
    product[0, 0] = 1

    def times(polynomial: Floats, asks: float, popularity: float) -> Floats:
        result = (1 - asks) * polynomial
        result[:, 1:] += asks * polynomial[:, :-1]
        result[1:] += popularity * polynomial[:-1]
        return result

    for index, popularity in enumerate(parts):
        asks = sum(parts[:index] + parts[index + 1 :])
        without_one = times(without_one, asks, popularity) + asks * product
        product = times(product, asks, popularity)
    return product, without_one


def _by_couples(product: Floats) -> Floats:
    """The law of [one-way exchanges, couples], by inclusion and exclusion.

    The term in x^2k marks 2k members, who pair off in (2k - 1)!! ways; each such couple changes
    z² to w, so it brings the factor w - z².
    """
    size = product.shape[1]
    law = np.zeros((size, size // 2 + 1))
    for marked, row in enumerate(product[::2]):
        pairings = math.prod(range(1, 2 * marked, 2))
        for couples in range(marked + 1):
            shift = 2 * (marked - couples)
            factor = pairings * math.comb(marked, couples) * (-1) ** (marked - couples)
            law[shift:, couples] += factor * row[: size - shift]
    return law

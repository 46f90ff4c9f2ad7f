"""Where a request is served: by the device's own cache, by a neighbour, or by a BS.

The members of a group consult the same caches. If those caches are random, the requests of two
members that want the same file are dependent. Given the caches, though, all requests are
independent. So the law of a group's requests is a mixture over draws of the caches.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from d2dcache.model.content.cache_draws import drawn_caches, files_worth_drawing
from d2dcache.model.content.exchange_counts import ExchangeCounts, exchange_counts_of
from d2dcache.model.content.file_kinds import Kinds, kinds_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach, product_of_others
from d2dcache.model.quadrature import gauss_panels
from d2dcache.support.arrays import Floats

_KINDS_AT_ONCE = 1 << 15


@dataclass(frozen=True, eq=False)
class Demand:
    """Where the request of a device in a random role is served, as probabilities.

    `hit`, `exchange` and `unserved` add up to 1.
    """

    hit: float
    """The probability that a device that takes part in D2D holds the file that it wants."""
    exchange: float
    """The probability that a neighbour serves the request of a device that takes part in D2D."""
    unserved: float
    """The probability that a BS serves the request of a device that takes part in D2D."""
    mpc_hit: float
    """The hit probability that MPC would have with caches of the same size."""
    split_gap: float
    """The highest hit probability of any role, less the lowest."""
    neglected_coupling: float = 0.0
    """A measure of the dependence between members' requests that the draws of the caches miss.

    It is roughly the number of other members whose requests are coupled with a given request in
    that way. docs/reference/method.md gives its formula.
    """
    lone_lead: float = 0.0
    """The hit probability of a device that takes no part in D2D, less `hit`."""
    asks: Floats | None = None
    """The probability that role a has a request and role b serves it: [draw, a, b].

    It is None without groups.
    """
    asks_station: Floats | None = None
    """The probability that a role has a request and a BS serves it: [draw, role].

    It is None without groups.
    """

    @property
    def lone_miss(self) -> float:
        """The probability that a BS serves the request of a device that takes no part in D2D."""
        return max(self.unserved + self.exchange - self.lone_lead, 0.0)

    @cached_property
    def turns(self) -> ExchangeCounts:
        """The law of the numbers of one-way and two-way exchanges in a group."""
        assert self.asks is not None
        return exchange_counts_of(self.asks)

    @cached_property
    def station_company(self) -> Floats:
        """The binomial moments of the number n of other members who ask a BS, given one who does.

        Equation 2: C_k = E[binomial(n, k)] for k = 0 .. G - 1.
        """
        assert self.asks_station is not None
        draws, size = self.asks_station.shape
        sums = np.zeros((size + 1, draws))  # the elementary symmetric polynomials
        sums[0] = 1
        for chance in self.asks_station.T:
            sums[1:] = sums[1:] + chance * sums[:-1]
        means = sums[1:].mean(axis=1)
        return np.arange(1, size + 1) * means / means[0] if means[0] else np.eye(size)[0]


@lru_cache(maxsize=64)
def demand_of(
    holdings: Holdings,
    popularity: Popularity,
    cache_size: int,
    group_size: int,
    answer_probability: float,
    request_probability: float,
) -> Demand:
    """Where requests are served when devices stand in groups: by their cache, a member or a BS."""
    kinds = kinds_of(holdings, popularity, cache_size)
    shares = kinds.shares
    hold = np.broadcast_to(kinds.hold, (group_size, len(shares)))
    drawn, in_exchanges, at_stations = files_worth_drawing(shares, hold, answer_probability)
    undrawn = shares.copy()
    undrawn[drawn] = 0
    served, unserved = _fates_in_parts(undrawn, hold, answer_probability)
    mean_served, mean_unserved = fates(shares[drawn], hold[:, drawn], answer_probability)
    by_draw = fates(shares[drawn], drawn_caches(hold[:, drawn]), answer_probability)
    exchange = float((served + mean_served).sum()) / group_size
    to_station = float((unserved + mean_unserved).mean())
    coupling = max(in_exchanges / (exchange or 1), at_stations / (to_station or 1))
    return replace(
        _with_hits(kinds, exchange, to_station),
        neglected_coupling=request_probability * (group_size - 1) * coupling,
        asks=request_probability * (served + by_draw[0]),
        asks_station=request_probability * (unserved + by_draw[1]),
    )


@lru_cache(maxsize=64)
def demand_among_strangers(
    holdings: Holdings, popularity: Popularity, cache_size: int, reach: Reach
) -> Demand:
    """Where requests are served when a device may ask any neighbour in range.

    The willing holders of a file are a Poisson process. None is in range with the probability
    exp(-μ h), where μ is `reach.mean_willing`, and h is the file's mean over the roles in the
    table.
    """
    kinds = kinds_of(holdings, popularity, cache_size)
    held = kinds.hold.mean(axis=0)
    lacking, holders = kinds.shares * (1 - held), reach.mean_willing * held
    exchange, unserved = (lacking * -np.expm1(-holders)).sum(), (lacking * np.exp(-holders)).sum()
    return _with_hits(kinds, float(exchange), float(unserved))


def _with_hits(kinds: Kinds, exchange: float, unserved: float) -> Demand:
    """A `Demand` with the given `exchange` and `unserved`, and the kinds' hit probabilities."""
    shares, rows, among_top, _ = kinds
    hits = (rows * shares).sum(axis=1)
    return Demand(
        hit=min(float(hits.mean()), 1.0) if exchange or unserved else 1.0,
        exchange=exchange,
        unserved=unserved,
        mpc_hit=min(float(shares[:among_top].sum()), 1.0) if shares[among_top:].any() else 1.0,
        split_gap=float(np.ptp(hits)),
    )


def _fates_in_parts(shares: Floats, hold: Floats, answer: float) -> tuple[Floats, Floats]:
    """The two results of `fates` for a table [role, kind], summed over slices of the kinds.

    The slices keep the memory small even for a million kinds.
    """
    parts = [slice(k, k + _KINDS_AT_ONCE) for k in range(0, len(shares), _KINDS_AT_ONCE)]
    served, unserved = zip(*(fates(shares[p], hold[:, p], answer) for p in parts), strict=True)
    return np.sum(served, axis=0), np.sum(unserved, axis=0)


def fates(shares: Floats, hold: Floats, answer_probability: float) -> tuple[Floats, Floats]:
    """The probabilities that role b serves a request of role a, and that no member can serve it.

    Equation 1: the results are D_ab as [..., a, b] and U_a as [..., a]. `shares` is each kind's
    share of the requests, and `hold` is the table h as [..., role, kind]. Role b holds a kind and
    is willing with the probability w_b = p_ans h_b. If so, b is chosen with the probability

        E[1 / (1 + other willing members)] = ∫ Π_{c ≠ a, b} (1 - w_c u) du, over 0 < u < 1.
    """
    size, willing, lacks = hold.shape[-2], answer_probability * hold, 1 - hold
    served = np.zeros((*hold.shape[:-1], size))
    # The integrand has degree G - 2, so these nodes are exact.
    for u, weight in zip(*gauss_panels(np.array([0.0, 1.0]), size // 2), strict=True):
        inverse = 1 / (1 - willing * u)
        whole = weight * shares / inverse.prod(axis=-2, keepdims=True)
        served += (whole * lacks * inverse) @ (willing * inverse).swapaxes(-1, -2)
    served[..., range(size), range(size)] = 0
    return served, (shares * lacks * product_of_others(1 - willing)).sum(axis=-1)

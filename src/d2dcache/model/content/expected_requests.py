"""The later requests as they can be expected from the counts of the earlier ones.

The counts themselves are a poor forecast. An item with few requests was often lucky to get them,
and some later requests are for items that the earlier ones never named.
"""

from functools import lru_cache

import numpy as np

from d2dcache.model.content.popularity import Measured, Popularity
from d2dcache.support.arrays import Counts, Floats

_LARGEST_SMOOTHED_COUNT, _LARGEST_FITTED_COUNT = 200, 300
"""A count above the first is near its mean as it is. The fit goes further, since its end is off."""
_RATES = np.concatenate([np.geomspace(0.01, 0.2, 5), np.arange(0.55, 19, 0.15) ** 2])
"""The means that a count may have. Neighbours are about a third of a standard deviation apart."""
_FITTING_STEPS = 300


@lru_cache(maxsize=2)
def expected_popularity(popularity: Popularity, earlier_requests: int | None) -> Popularity:
    """The popularity by which every choice of design is made. It knows no later request.

    Its `requested` has a share for each earlier item, and a last one for all unseen items. By
    Good's estimate, that is about n₁/N, where n₁ items came once in N earlier requests.
    Without later requests, or without counts, the shares are taken as they are.
    """
    known = popularity.as_known_in_advance
    if known is popularity or not earlier_requests:
        return known
    counts = np.round(known.shares * earlier_requests).astype(np.int64)
    # One more request keeps the share below 1, even if no item came twice.
    unseen = np.count_nonzero(counts == 1) / (earlier_requests + 1)
    means = _mean_counts(counts)
    return Measured.from_shares(known.shares, np.append((1 - unseen) * means / means.sum(), unseen))


def _mean_counts(counts: Counts) -> Floats:
    """For each item, the mean of its count, given the count r that it had: E[λ | r].

    A count is Poisson with the mean λ. The law of λ over the items is fitted to the counts by
    expectation-maximisation, allowing for the items that have no count. The result is the smoothed
    Good-Turing count (r + 1) n_{r+1} / n_r, and it never reverses the order of two items.
    """
    is_fitted = (counts > 0) & (counts <= _LARGEST_FITTED_COUNT)
    seen, index, items = np.unique(counts[is_fitted], return_inverse=True, return_counts=True)
    means = counts.astype(float)
    if not len(seen):
        return means
    log_chance = seen[:, None] * np.log(_RATES) - np.log(np.expm1(_RATES))  # [count, rate], r ≥ 1
    chance = np.exp(log_chance - log_chance.max(axis=1, keepdims=True))
    weights = np.ones(len(_RATES))
    for _ in range(_FITTING_STEPS):
        given_count = chance * weights / (chance @ weights)[:, None]
        weights = items @ given_count
    means[is_fitted] = (given_count @ _RATES)[index]
    return np.minimum.accumulate(np.where(counts > _LARGEST_SMOOTHED_COUNT, counts, means))

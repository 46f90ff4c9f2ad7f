"""The forecast of the later requests, against the law that the earlier ones were drawn from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.model.content.expected_requests import expected_popularity
from d2dcache.model.content.popularity import Measured, Zipf


def forecast(counts):
    earlier = Measured.from_shares(counts / counts.sum(), later=np.ones(1))
    return expected_popularity(earlier, int(counts.sum())).requested


@pytest.mark.parametrize(("xi", "requests"), [(0, 1500), (0.6, 1500), (1, 4000), (0.4, 20_000)])
def test_nine_tenths_of_the_bias_of_the_counts_is_gone(xi, requests):
    """In the share of the 200 top items, and in that of the unseen ones. No count is large."""
    rng, truth, errors = np.random.default_rng(5), Zipf(xi, 1000).shares, []
    for counts in rng.multinomial(requests, truth, 40):
        ranked = np.lexsort((rng.random(1000), -counts))[: np.count_nonzero(counts)]
        forecasts = np.array([forecast(counts[ranked]), [*counts[ranked] / requests, 0]])
        top, unseen = truth[ranked[:200]].sum(), 1 - truth[ranked].sum()
        errors.append([forecasts[:, :200].sum(axis=1) - top, forecasts[:, -1] - unseen])
    ours, of_counts = abs(np.mean(errors, axis=0)).T
    stderr = np.std(errors, axis=0)[:, 0] / np.sqrt(len(errors))
    assert (ours <= of_counts / 10 + 3 * stderr + 1e-12).all()


@given(st.lists(st.integers(1, 300), min_size=1, max_size=60))
def test_the_forecast_sums_to_one_and_keeps_the_ranks(counts):
    expected = forecast(np.sort(counts)[::-1])
    assert expected.sum() == pytest.approx(1)
    assert (np.diff(expected[:-1]) <= 1e-12).all() and expected.min() >= 0


def test_without_later_requests_or_counts_the_shares_stay():
    shares = np.array([0.5, 0.25, 0.25])
    for later, requests in [(None, 4), (np.ones(1), None)]:
        found = expected_popularity(Measured.from_shares(shares, later), requests)
        assert (found.requested == shares).all()

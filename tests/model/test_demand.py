"""Who serves a request, against every pattern of caches, wishes and willingness."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.model.content.demand import demand_of, fates
from d2dcache.model.content.file_kinds import kinds_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Zipf


def tables(most_roles, files):
    entry = st.sampled_from([0, 1, 0.2, 0.65])
    rows = st.lists(
        st.lists(entry, min_size=files, max_size=files), min_size=2, max_size=most_roles
    )
    return rows.map(lambda table: np.array(table, float))


def patterns(chances):
    """Every way for independent events to turn out, with its probability."""
    for outcome in itertools.product([False, True], repeat=len(chances)):
        yield outcome, math.prod(np.where(outcome, chances, 1 - chances))


@given(tables(6, 2), st.sampled_from([0, 0.7, 1]))
def test_fates_against_every_pattern_of_willing_holders(hold, answer):
    size, shares = len(hold), np.array([0.7, 0.3])
    served, unserved = np.zeros((size, size)), np.zeros(size)
    for file, role in itertools.product(range(2), range(size)):
        others = np.delete(np.arange(size), role)
        for willing, chance in patterns(answer * hold[others, file]):
            chance *= shares[file] * (1 - hold[role, file])
            served[role, others[list(willing)]] += chance / max(sum(willing), 1)
            unserved[role] += chance * (not any(willing))
    for ours, expected in zip(fates(shares, hold, answer), (served, unserved), strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-14)


@given(tables(4, 6), st.integers(1, 8))
def test_kinds_keep_every_hit_probability(table, size):
    popularity = Zipf(0.7, 8)
    kinds = kinds_of(Holdings.of(table), popularity, size)
    hits = np.broadcast_to(kinds.hold @ kinds.shares, len(table))
    np.testing.assert_allclose(hits, table @ popularity.shares[:6], atol=1e-14)
    assert kinds.shares.sum() == pytest.approx(1)
    assert kinds.shares[: kinds.among_top].sum() == pytest.approx(popularity.shares[:size].sum())


@pytest.mark.parametrize("size", [2, 4, 8])
def test_the_coupling_of_members_against_sampled_groups(size):
    rng, count, popularity = np.random.default_rng(1), 200_000, Zipf(1.5, 20)
    table = rng.uniform(0.05, 0.4, (size, 20))
    demand = demand_of(Holdings.of(table), popularity, 8, size, 1, 0.9)
    caches = rng.random((count, size, 20), np.float32) < table
    files, asks = (
        rng.choice(20, (count, size), p=popularity.shares),
        rng.random((count, size)) < 0.9,
    )
    held = np.take_along_axis(caches, files[:, None, :], axis=2)  # [group, holder, asker]
    exchanges = (asks & ~np.einsum("gaa->ga", held) & held.any(axis=1)).sum(axis=1)
    at_station = (asks & ~held.any(axis=1)).sum(axis=1)
    two_way, one_ways, couples = np.indices(demand.turns.seen.shape)
    others = np.bincount((two_way + one_ways + 2 * couples).ravel(), demand.turns.seen.ravel())
    sampled = np.bincount(exchanges, exchanges, size + 1)[1:] / exchanges.sum()
    assert abs(np.cumsum(others[:size] - sampled)).max() < 0.01
    company = (at_station * (at_station - 1)).sum() / at_station.sum()
    if_independent = (size - 1) * 0.9 * demand.unserved
    assert abs(demand.station_company[1] - company) < 0.1 * abs(if_independent - company)


def test_equal_tables_are_equal_whatever_their_form():
    assert Holdings.of([[1, 0, 0], [1, -0.0, 0]]) == Holdings.of([True])
    assert Holdings.of([0.5, -0.0, 0.25]) == Holdings.of(np.array([[0.5, 0, 0.25, 0]] * 3, "f4"))
    assert Holdings.of([[1, 0], [0, 1]]) != Holdings.of([[0, 1], [1, 0]])
    assert [Holdings.of(t).is_alike_everywhere for t in ([0, 0], [1, 0.5])] == [True, False]

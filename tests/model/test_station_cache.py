import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from d2dcache.model.content.demand import demand_of
from d2dcache.model.content.file_kinds import kinds_of, marked_shares
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.offloading import offloading_by_file
from d2dcache.model.content.popularity import Measured, Zipf
from d2dcache.model.content.reach import Reach
from d2dcache.model.content.station_cache import StationCache
from scenarios import scenario

TABLES = arrays(
    float, st.sampled_from([(1, 6), (3, 6)]), elements=st.sampled_from([0, 1, 0.3, 0.8])
)


@given(TABLES, st.floats(0, 1), st.floats(0, 1))
def test_the_files_offloading_adds_up_to_the_demands(table, delta, answer):
    popularity = Zipf(0.7, 8)
    demand = demand_of(Holdings.of(table), popularity, 3, 3, answer, 1)
    by_file = offloading_by_file(table, delta, Reach(True, 2, answer))
    assert by_file @ popularity.shares[:6] == pytest.approx(demand.hit + delta * demand.exchange)


@given(TABLES, arrays(bool, 8), st.integers(1, 8))
def test_marked_shares_keep_every_hit_on_a_marked_file(table, marked, size):
    demand = Holdings.of(table), Zipf(0.7, 8), size
    kinds, on_marked = kinds_of(*demand), marked * demand[1].shares
    by_kind = kinds.shares * marked_shares(*demand, marked)
    assert by_kind.sum() == pytest.approx(on_marked.sum())
    hits = np.broadcast_to(kinds.hold @ by_kind, len(table))
    np.testing.assert_allclose(hits, table @ on_marked[:6], atol=1e-14)


@pytest.mark.parametrize(
    ("delta", "answer", "held", "fetched"),
    [
        (1, 1, [2, 3], (0.4, 0.1)),  # pairs never ask for the first two files
        (1, 0, [0, 2], (0.3, 0.3)),  # they ask for 0.2, 0.1, 0.2, 0.1 and 0.1
        (0.5, 1, [0, 2], (0.3, 0.2)),  # 0.1, 0.05, 0.2, 0.1 and 0.1: the lowest of equal ranks
    ],
)
def test_what_a_station_holds_by_hand(delta, answer, held, fetched):
    popularity = Measured.from_shares(np.array([0.4, 0.2, 0.2, 0.1, 0.1]))
    cache = StationCache(2, Holdings.of(np.eye(2)), popularity, delta, Reach(True, 1, answer))
    assert np.flatnonzero(cache.held()).tolist() == held
    assert cache.fetched() == pytest.approx(fetched)


def test_rounding_does_not_decide_between_equal_files():
    table = np.array([np.roll([0.1, 0.7, 0.3, 0.9, 0.2], shift) for shift in range(5)])
    for size in range(6):
        cache = StationCache(size, Holdings.of(table), Zipf(0, 5), 0.7, Reach(True, 4, 0.9))
        assert cache.held().tolist() == [file < size for file in range(5)]


def test_earlier_requests_fill_the_cache_and_new_items_are_fetched():
    popularity = Measured.from_shares(np.array([0.5, 0.3, 0.2]), np.array([0.1, 0.1, 0.5, 0.3]))
    for size, fetched in [(1, 0.8), (2, 0.3), (3, 0.3)]:
        cache = StationCache(size, Holdings.of([1]), popularity, 1, Reach(True, 1, 1))
        assert cache.fetched() == pytest.approx((fetched, fetched))


def test_the_share_that_is_fetched_at_both_ends():
    none, whole = (scenario(delta=0.6, bs_cache_size=size) for size in (0, 1000))
    assert none.backhaul_share == pytest.approx(1 - none.offloading_factor)
    assert whole.backhaul_share == 0

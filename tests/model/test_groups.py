import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache import evaluate
from d2dcache.model.content import offloading
from d2dcache.model.content.exchange_counts import exchange_counts_of
from d2dcache.model.content.popularity import Zipf
from d2dcache.policies.built_in import best_common_files
from d2dcache.policies.even_split import split_into
from scenarios import scenario

sizes = st.integers(2, 16)
libraries = st.lists(st.integers(1, 1000), min_size=1, max_size=60).map(
    lambda counts: np.sort(counts)[::-1] / sum(counts)
)


@given(libraries, sizes)
def test_parts_have_equal_sizes(shares, parts):
    part_of = split_into(shares, parts)
    assert np.ptp(np.bincount(part_of, minlength=parts)) <= 1
    assert np.ptp(np.bincount(part_of, shares, parts)) <= shares[0] + 1e-12


@pytest.mark.parametrize("parts", [3, 8, 16])
@pytest.mark.parametrize(
    ("xi", "size"), [(0, 7), (0.4, 50), (0.8, 200), (1, 100), (1.4, 30), (0.7, 60_000)]
)
def test_a_split_reaches_its_lower_bound(parts, xi, size):
    """A file that outweighs a part gets the lightest company, and the others share the rest."""
    shares = Zipf(xi, parts * size).shares
    weights, rest, heavy = np.bincount(split_into(shares, parts), shares), shares, []
    while (first := rest[0] + rest[len(rest) - size + 1 :].sum()) > rest.sum() / (
        parts - len(heavy)
    ) + 1e-12:
        rest, heavy = rest[1 : len(rest) - size + 1], [*heavy, first]
    bound = heavy[0] - rest.sum() / (parts - len(heavy)) if heavy else 0
    assert np.ptp(weights) <= bound + 2e-4


def test_the_offloading_of_groups_of_four():
    policies = ["mpc", "dac", "hybrid"]
    cube = evaluate(xi=0.8, K=100, delta=0.75, policy=policies, model={"group_size": 4})
    assert cube.offloading_factor.values == pytest.approx([0.52583, 0.63755, 0.66815], abs=5e-6)
    assert cube.common_files.values.tolist() == [100, 0, 14]


@given(libraries, sizes, st.data(), st.floats(0, 1))
def test_the_hybrid_that_offloads_most_beats_every_other(shares, parts, data, delta):
    size = data.draw(st.integers(1, len(shares)))
    reached = (1 + delta * (parts - 1)) / parts
    factors = [
        shares[:m].sum() + reached * shares[m : m + parts * (size - m)].sum()
        for m in range(size + 1)
    ]
    best = best_common_files(shares, size, delta, parts)
    assert factors[best] == pytest.approx(max(factors), abs=1e-12)


@given(sizes, st.floats(0, 1.2))
def test_the_closed_forms_follow_the_group_size(parts, xi):
    ratio = offloading.hit_ratio(Zipf(xi, 1000), 70, parts)
    assert offloading.dac_gain(ratio, 0.6, parts) == pytest.approx(
        scenario(xi, 70, 0.6, group_size=parts).offloading_gain
    )
    delta = float(offloading.smallest_delta(ratio, parts))
    assert scenario(xi, 70, delta, group_size=parts).offloading_gain == pytest.approx(1)


@pytest.mark.parametrize("xi", [0.3, 2])
def test_the_large_cache_limit_follows_the_group_size(xi):
    ratio = offloading.hit_ratio(Zipf(xi, 1_000_000), 200_000, 5)
    assert ratio == pytest.approx(offloading.hit_ratio_limit(xi, 5), abs=1e-4)


@given(st.integers(2, 5), st.integers(0, 1000))
def test_turns_against_every_pattern_of_requests(size, seed):
    chances = np.random.default_rng(seed).dirichlet(np.full(size, 0.7), size)
    members, turns = range(size), exchange_counts_of((chances * (1 - np.eye(size)))[None])
    seen, idle, two_way_on_air = np.zeros_like(turns.seen), 0, 0
    pairs, meeting = 0, 0
    for asks in itertools.product(members, repeat=size):  # asking oneself is asking nobody
        chance = math.prod(chances[a, b] for a, b in enumerate(asks))
        kinds = [int(asks[b] == a) for a, b in enumerate(asks) if a != b]
        one_ways, couples = kinds.count(0), kinds.count(1) // 2
        links = [{a, b} for a, b in enumerate(asks) if a != b]
        for one, other in itertools.combinations(links, 2):
            pairs, meeting = (
                pairs + chance * (one != other),
                meeting + chance * (len(one & other) == 1),
            )
        idle += chance * (not kinds)
        two_way_on_air += chance * couples / max(one_ways + couples, 1)
        for kind in kinds:
            seen[kind, one_ways - 1 + kind, couples - kind] += chance
    assert size == 2 or turns.meeting == pytest.approx(meeting / pairs)
    np.testing.assert_allclose(turns.seen, seen / seen.sum(), atol=1e-12)
    assert (turns.any_exchange, turns.two_way_on_air) == pytest.approx((1 - idle, two_way_on_air))

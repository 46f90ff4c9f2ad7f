"""The offloading when any neighbour may serve."""

import numpy as np
import pytest
from pydantic import ValidationError

from d2dcache.model.content.offloading import offloading_by_file
from d2dcache.model.parameters import Model
from scenarios import scenario


@pytest.mark.parametrize(
    ("xi", "K", "delta", "radius_m", "answer", "dac", "uniform"),
    [
        (0.4, 200, 1, 15, 1, 0.389927, 0.331478),
        (0.4, 200, 1, 30, 1, 0.525177, 0.609884),
        (0.8, 100, 0.75, 50, 0.7, 0.547758, 0.375166),
    ],
)
def test_offloading_among_strangers_has_its_known_values(
    xi, K, delta, radius_m, answer, dac, uniform
):
    model = {"neighbours": "any", "d2d_max_distance_m": radius_m, "answer_probability": answer}
    for table, known in [(None, dac), (np.full(1000, K / 1000), uniform)]:
        point = scenario(xi, K, delta, table=table, **model)
        assert point.offloading_factor == pytest.approx(known, abs=1e-6)
        assert point.cellular_share == pytest.approx(1 - known, abs=1e-6)
        by_file = offloading_by_file(point.holdings.table, delta, point.reach)
        assert by_file @ point.popularity.shares[: len(by_file)] == pytest.approx(known, abs=1e-6)


def test_a_station_holds_what_strangers_leave_to_it():
    table = np.random.default_rng(1).random((3, 40)) ** 3
    model = {"neighbours": "any", "d2d_max_distance_m": 40, "group_size": 3, "library_size": 50}
    point = scenario(0.5, 20, 0.8, table=table, bs_cache_size=12, **model)
    held, willing = np.pad(table.mean(axis=0), (0, 10)), 0.8 * 1270e-6 * np.pi * 40**2
    asked = point.popularity.shares * (1 - held) * (0.2 + 0.8 * np.exp(-willing * held))
    held = point.caching.station_cache(12, point.delta, point.reach).held()
    assert set(np.flatnonzero(held)) == set(np.argsort(-asked)[:12])
    assert point.backhaul_share == pytest.approx(np.sort(asked)[:-12].sum())


def test_too_many_devices_in_range_are_refused():
    assert Model(d2d_max_distance_m=501).mean_neighbours(0.5) == 1
    assert not Model(neighbours="any", d2d_max_distance_m=500).is_papers_system
    with pytest.raises(ValidationError, match="d2d_max_distance_m put 1,002 devices in range"):
        Model(neighbours="any", d2d_max_distance_m=501)

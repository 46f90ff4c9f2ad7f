import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.model.content.recorded_roles import held_by_role, roles_of
from d2dcache.model.content.recording import Recording, request_type
from d2dcache.model.parameters import Model

HIT, FROM_PARTNER = (True, 0), (False, 2)


def pair_recording(moments, weights):
    """Each moment lists its requests as (is a hit, the bits of the holders)."""
    requests = np.zeros(sum(map(len, moments)), request_type(2))
    requests["is_hit"], requests["holders"][:, 0] = np.concatenate(moments).T
    ends = np.cumsum([len(moment) for moment in moments])
    hits = np.array([moment.count(HIT) / len(moment) for moment in moments])
    counts = np.zeros((len(moments), 2, 3))
    counts[:, 0, :2] = (np.array([hits, 1 - hits]) * weights).T
    return Recording.of(
        delta=1.0,
        is_alike_everywhere=False,
        seats=2,
        run=np.zeros(len(moments), np.int64),
        counts=counts,
        bounds=np.column_stack([[0, *ends[:-1]], ends, ends]),
        requests=requests,
        beyond_station=np.ones((2, 1)),
    )


@pytest.mark.parametrize(
    ("moments", "weights", "any_exchange", "two_way"),
    [
        # The members take turns at holding the wanted files, so they never swap.
        ([[HIT, FROM_PARTNER], [FROM_PARTNER, HIT]], [1, 1], 1, 0),
        # They swap for half of the time, and else need nothing.
        ([[FROM_PARTNER] * 2, [HIT] * 2, [HIT] * 2, [FROM_PARTNER] * 2], [1, 1, 1, 1], 0.5, 0.5),
        ([[FROM_PARTNER] * 2, [HIT] * 2, [HIT] * 2, [HIT] * 2], [6, 1, 0.5, 0.5], 0.75, 0.75),
        # Within one moment, their requests are independent.
        ([[HIT, FROM_PARTNER, FROM_PARTNER, HIT]], [1], 0.75, 0.25),
        # A sample with fewer requests than seats fills them all.
        ([[FROM_PARTNER]], [1], 1, 1),
    ],
)
def test_a_pair_swaps_only_if_both_ask_at_one_moment(moments, weights, any_exchange, two_way):
    turns = pair_recording(moments, weights).demand(Model().reach(1), 1).turns
    assert (turns.any_exchange, turns.two_way_on_air) == pytest.approx((any_exchange, two_way))


@pytest.mark.parametrize("rows", [1, 2, 4, 8])
def test_the_roles_of_a_table_are_found_again_from_who_held_what(rows):
    rng, seats = np.random.default_rng(rows), 64
    row_of_seat, table = rng.permutation(seats) % rows, rng.random((rows, 300)) < 0.3
    table[: rows // 2, :100], table[rows // 2 :, :100] = True, False
    table[:, 100:200] = (np.arange(rows) // 2 % 2)[:, None] * (rng.random(100) < 0.8)
    holders = np.packbits(table[row_of_seat].T, axis=1, bitorder="little")
    roles = roles_of(holders, seats)
    assert sorted(np.concatenate(roles)) == list(range(seats))
    hold = held_by_role(holders, roles, table.mean(axis=0))
    assert hold == pytest.approx(table[[row_of_seat[role[0]] for role in roles]].astype(float))


@given(st.integers(0, 2**32), st.integers(1, 40))
def test_the_roles_together_hold_the_counted_share(seed, seats):
    rng = np.random.default_rng(seed)
    holders = np.packbits(rng.random((20, seats)) < rng.random((20, 1)), axis=1, bitorder="little")
    held = rng.random(20) * (rng.random(20) < 0.8)
    hold = held_by_role(holders, roles_of(holders, seats), held)
    assert hold.mean(axis=0) == pytest.approx(held)
    assert ((hold >= 0) & (hold <= 1)).all()

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.search.copies_per_file import Frontier, dealt_by_rank, dealt_evenly

libraries = st.lists(st.integers(0, 9), min_size=1, max_size=4).map(
    lambda counts: np.sort([1, *counts])[::-1] / (1 + sum(counts))
)


@given(libraries, st.data(), st.integers(2, 4), st.sampled_from([0.3, 1]), st.floats(0, 1))
def test_no_copies_have_more_hits_and_as_many_exchanges(shares, data, members, answer, position):
    size = data.draw(st.integers(1, len(shares)))

    def hits_and_exchanges(copies):
        padded = np.pad(copies, (0, len(shares) - len(copies)))
        own = padded / members
        return shares @ own, shares @ ((1 - own) * (1 - (1 - answer) ** padded))

    copies = Frontier(shares, size, members, 1, answer).at(position)
    hits, exchanges = hits_and_exchanges(copies)
    assert copies.sum() == members * size
    for others in itertools.product(range(members + 1), repeat=len(shares)):
        if sum(others) == members * size:
            their_hits, their_exchanges = hits_and_exchanges(np.array(others))
            assert their_hits < hits + 1e-9 or their_exchanges < exchanges - 1e-9


@given(st.integers(2, 16), st.data(), st.sampled_from([dealt_evenly, dealt_by_rank]))
def test_dealing_keeps_the_copies_and_fills_the_caches_alike(members, data, deal):
    copies = np.array(data.draw(st.lists(st.integers(0, members), min_size=1, max_size=30)))
    table = deal(copies, members)
    assert (table.sum(axis=0) == copies).all()
    assert np.ptp(table.sum(axis=1)) <= 1

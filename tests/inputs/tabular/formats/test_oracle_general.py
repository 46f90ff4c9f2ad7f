"""libCacheSim's binary traces."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from d2dcache.inputs.requests import Keys, read_requests
from inputs.examples import descending, seeded


def trace(ids, never=-1):
    following = [ids.index(x, i + 1) + 1 if x in ids[i + 1 :] else never for i, x in enumerate(ids)]
    return b"".join(struct.pack("<IQIq", i // 2, x, 512, following[i]) for i, x in enumerate(ids))


@seeded
@given(
    ids=st.lists(st.sampled_from([0, 7, 2**63, 2**64 - 2, 2**64 - 1]), min_size=1),
    never=st.sampled_from([-1, 2**63 - 1]),
)
def test_recognised_by_content(read, ids, never):
    assert read(trace(ids, never)) == descending(ids)


def test_recognised_by_name(write):
    path = write(struct.pack("<IQIq", 0, 7, 0, 0) * 5000, "web.oracleGeneral.bin")
    assert read_requests([path], Keys()).counts.tolist() == [5000]


def test_ties_rank_by_text(load):
    assert load(trace([9, 10, 9, 9]), holdout=0.5).later_counts.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [(trace([1, 2, 1])[:-5], "within a record"), (struct.pack("<30q", *range(1, 31)), "Export")],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)

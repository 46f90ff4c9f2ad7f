"""Splitting a log into an earlier and a later part."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from counts.examples import seeded
from d2dcache.counts import Keys, read_requests
from d2dcache.errors import InputError


def outcome(requests):
    return requests.counts.tolist(), requests.later_counts.tolist(), requests.new_counts.sum()


@seeded
@given(
    log=st.lists(
        st.tuples(st.integers(1, 9), st.sampled_from(["p1", "p10", "p2", "B", "é"])), max_size=40
    ),
    holdout=st.sampled_from([0.21, 0.33, 0.77]),
    by_time=st.booleans(),
    first_file_rows=st.integers(1, 30),
)
def test_holdout_against_slicing_a_list(write, log, holdout, by_time, first_file_rows):
    log = [(0, "p1"), (0, "p2"), *log, (10, "p1")]
    paths = [
        write("time,item\n" + "".join(f"{time},{item}\n" for time, item in part), name)
        for name, part in (("old", log[:first_file_rows]), ("new", log[first_file_rows:]))
    ]
    requests = read_requests(paths, Keys("item", "none", "time" if by_time else None, holdout))

    items = [item for _, item in (sorted(log, key=lambda row: row[0]) if by_time else log)]
    cut = round((1 - holdout) * len(items))
    earlier, later = Counter(items[:cut]), items[cut:]
    ranked = sorted(earlier, key=lambda item: (-earlier[item], item))
    assert outcome(requests) == (
        [earlier[item] for item in ranked],
        [later.count(item) for item in ranked],
        sum(item not in earlier for item in later),
    )


def test_dated_counts_are_split_between_days(load):
    text = (
        "date,item,views\n2025-03-03,b,20\n2025-03-03,c,5\n2025-03-01,a,30\n2025-03-01,b,10\n"
        "2025-03-02,a,20\n2025-03-02,b,15\n,Total,100\n"
    )
    assert outcome(load(text, time_column="date", holdout=0.3)) == ([50, 25], [0, 20], 5)


def test_log_with_a_column_of_counts_is_split_by_its_times(load):
    text = "#Fields: date cs-uri x-hits\n2025-03-02 /a 3\n2025-03-01 /a 7\n"
    assert outcome(load(text, None, "x-hits", "date", 0.3)) == ([7], [3], 0)


def test_description_has_both_parts(describe):
    text = describe("a\na\nb\na\nc\n", holdout=0.4)
    assert "earlier: 3 requests for 2 items" in text
    assert "later: 2 requests for 2 items" in text
    assert "for new items: 1 request (50.0%)" in text


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("item,count\na,5\nb,3\n", {"holdout": 0.3}, "no order.*score_file"),
        ("a\na\n", {"holdout": 0.1}, "one part without requests"),
        ("a\na\nb\nb\n", {"holdout": 0.5}, "sorted by item"),
        ("", {"holdout": 0.5}, "no data"),
        ("a\na\n", {"time_column": 1}, "Set popularity.holdout"),
        ("1\n2\n1\n1\n", {"holdout": 0.5, "time_column": 1}, "same column"),
    ],
)
def test_refusals(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)

"""Rows without an item or a count, and rows that the keys leave out."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from inputs.examples import seeded


@pytest.mark.parametrize("row", ["b,", "b", "b,n/a", "b,-", ",3"])
def test_blanks_are_skipped_on_request(read, describe, row):
    text = f"item,count\na,5\n{row}\nc,2\n"
    with pytest.raises(InputError, match=r"line 3: .*skip_blanks: true"):
        read(text)
    assert read(text, skip_blanks=True) == [5, 2]
    assert f"1 no {'count' if row[0] == 'b' else 'item'} (line 3)" in describe(
        text, skip_blanks=True
    )


def test_blank_item_in_a_log(read):
    text = "user,item\nu1,a\nu2,\nu3,a\nu1,b\n"
    with pytest.raises(InputError, match=r"line 3: .*skip_blanks: true"):
        read(text, "item")
    assert read(text, "item", skip_blanks=True) == [2, 1]


def test_bad_count_is_not_blank(read):
    with pytest.raises(InputError, match=r"line 3: .*'1\.2k'") as error:
        read("item,count\na,5\nb,1.2k\nc,2\n", skip_blanks=True)
    assert "skip_blanks" not in str(error.value)


@seeded
@given(
    st.lists(
        st.tuples(*map(st.sampled_from, (["/a", "/a?t=1", "/b?"], ["GET", "PUT"], [200, 206])))
    )
)
def test_only_and_drop_query_against_a_list(load, rows):
    rows = [("/a", "GET", 200), ("/c?x", "PUT", 200), *rows]
    kept = [url for url, method, status in rows if (method, status) == ("GET", 200)]
    names = ["url", "method", "status"]
    for text in (
        "".join(f"{url},{method},{status}\n" for url, method, status in [names, *rows]),
        "".join(json.dumps(dict(zip(names, row, strict=True))) + "\n" for row in rows),
    ):
        read = load(text, "url", "none", only={"Method": ["GET"], "3": ["200"]}, drop_query=True)
        assert read.by_item == Counter(url.split("?")[0] for url in kept)
        assert f"{len(rows) - len(kept)} removed by popularity.only" in read.description[2]


def test_only_in_a_table_of_counts(read):
    text = "country,video,views\nde,a,5\nfr,a,n/a\nde,b,2\nTotal,,99\n"
    assert read(text, only={"country": ["de"]}) == [5, 2]
    with pytest.raises(InputError, match=r"values of popularity\.only"):
        read(text, only={"country": ["it"]})
    with pytest.raises(InputError, match=r"no column 'land'. Check popularity\.only"):
        read(text, only={"land": ["de"]})

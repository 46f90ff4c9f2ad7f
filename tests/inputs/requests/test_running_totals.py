"""Running totals."""

from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from d2dcache.inputs.requests import Keys, read_requests
from inputs.examples import seeded

HEADER = "video,date,views\n"


@seeded
@given(
    st.lists(st.lists(st.integers(1, 99), min_size=4, max_size=9), min_size=2, max_size=4),
    st.randoms(),
)
def test_totals_in_any_order(read, daily, random):
    totals = [list(accumulate(counts)) for counts in daily]
    rows = [
        f"v{video},{day}.03.2026,{total}\n"
        for video, history in enumerate(totals)
        for day, total in enumerate(history, 8)
    ]
    random.shuffle(rows)
    text = HEADER + "".join(rows)
    for columns in ([], ["video", "views"]):
        with pytest.raises(InputError, match=r"running_totals: true .*running_totals: false"):
            read(text, *columns)
    assert read(text, running_totals=True) == sorted(map(sum, daily), reverse=True)
    for time in (None, "date"):
        summed = read(text, time_column=time, running_totals=False)
        assert summed == sorted(map(sum, totals), reverse=True)


def test_few_rises_are_summed_with_a_warning(load, describe):
    text = HEADER + "a,2026-03-01,5\nb,2026-03-01,2\na,2026-03-02,{}\n"
    assert load(text.format(7)).counts.tolist() == [12, 2]
    assert "may be running totals" in describe(text.format(7))
    assert "running totals" not in describe(text.format(4))


def test_one_file_a_day(write):
    days = [HEADER + "".join(f"v{n},2026-03-0{day},{day}\n" for n in range(2100)) for day in (2, 1)]
    paths = [write(text, str(index)) for index, text in enumerate(days)]
    with pytest.raises(InputError, match="running totals"):
        read_requests(paths, Keys())
    assert read_requests(paths, Keys(running_totals=True)).counts.tolist() == [2] * 2100


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("video,views\na,5\na,7\n", {}, "needs counts and dates"),
        ("month,video,views\nMarch,a,5\nApril,a,7\n", {}, "time_column is not a time"),
        (HEADER + "a,2026-03-01,5\na,2026-03-01,7\n", {"count_column": 3}, "several totals"),
        (HEADER + "a,2026-03-01,5\na,2026-03-02,7\n", {"holdout": 0.5}, "include the earlier"),
    ],
)
def test_refusals(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, running_totals=True, **keys)


def test_upload_date_is_not_the_date_of_a_total(read):
    rows = [f"{v},2017-10-01,17.{day}.11,{day * 2}\n" for day in range(19, 12, -1) for v in "ab"]
    text = "video,published,trending_date,views\n" + "".join(rows)
    with pytest.raises(InputError, match="running totals"):
        read(text)
    assert read(text, running_totals=True) == [38, 38]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("date", "{}-Feb-25"),
        ("as_of", '"February {}, 2025"'),
        ("date", '"Fri, {} Feb 2025 10:00:00 GMT"'),
        ("日付", "2025年2月{}日"),
        ("year,month,day", "2025,2,{}"),
        ("crawl", "2502{}"),
        ("date,scraped", "2024-01-0{1},2025-02-{0}"),
    ],
)
def test_totals_are_noticed_and_taken_in_any_notation_of_the_date(read, names, cells):
    days = (17, 19, 14, 16, 15, 18)
    rows = [f"v{v},{cells.format(day, v)},{v * day}\n" for day in days for v in (1, 2)]
    text = f"video,{names},views\n" + "".join(rows)
    with pytest.raises(InputError, match="running totals"):
        read(text)
    assert read(text, running_totals=True) == [38, 19]


@pytest.mark.parametrize("step", [1, -1])
def test_totals_under_unreadable_dates_are_noticed_in_either_order(read, step):
    rows = [f"a,{name},{views}\n" for views, name in enumerate("uvwxyz", 1)]
    with pytest.raises(InputError, match="running totals"):
        read(HEADER + "".join(rows[::step]))

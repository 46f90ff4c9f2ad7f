"""Splitting a log into an earlier and a later part."""

from collections import Counter
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from d2dcache.inputs.requests import Keys, read_requests
from inputs.examples import access_line, seeded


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


def two_servers(line, rows):
    """Each log is in order, and one follows the other."""
    return "".join(line(1_700_000_000 + n, f"/{n % 7}") for _ in range(2) for n in range(rows))


@pytest.mark.parametrize("rows", [20, 2500])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("timestamp,item\n", "{},{}\n".format),
        ("", "{} {}\n".format),
        ("", '{} "GET {} HTTP/1.1" 200 512 -\n'.format),
        ("", '{{"ts": {}, "url": "{}"}}\n'.format),
    ],
)
def test_later_must_be_later(load, header, line, rows):
    text = header + two_servers(line, rows)
    with pytest.raises(InputError, match=r"not in file order.*time_column: \["):
        load(text, holdout=0.5)
    assert load(text, holdout=0.5, time_column="none").counts.sum() == rows


def test_times_that_may_mean_something_else_give_a_warning(describe):
    text = "signed_up,item\n" + two_servers("{},{}\n".format, 20)
    assert "warning: The times in requests.csv are not in file order" in describe(text, holdout=0.5)


@pytest.mark.parametrize("start", [0, 0.5, 880_000_000])
def test_bare_numbers_may_be_times_out_of_order(describe, start):
    rows = [(n % 5, f"{n % 5},v{n % 7},{start + 3 * n}\n") for n in range(200)]
    by_time, by_user = (
        "".join(line for _, line in order) for order in (rows, sorted(rows, key=lambda row: row[0]))
    )
    assert "time_column: [3]" in describe(by_user, 2, "none", holdout=0.5)
    # Only a Unix time cannot be a row's number.
    assert ("may not be the time" in describe(by_time, 2, "none", holdout=0.5)) == (start < 1)


def test_the_time_may_stand_before_the_date(load):
    rows = (f"10:00:00,2025-03-{day},v{day % 3}\n" for day in range(28, 10, -1))
    with pytest.raises(InputError, match=r"time_column: \['date', 'time'\]"):
        load("time,date,item\n" + "".join(rows), "item", "none", holdout=0.5)


@pytest.mark.parametrize("time", ["10:00:{:02}", "0{}/03/2025 10:00:01"])
def test_times_that_give_no_order_are_named(describe, time):
    text = "".join(f"{time.format(9 - n)},v{n % 2}\n" for n in range(9))
    assert "the times in column 1 cannot" in describe(text, 2, "none", holdout=0.5)
    assert "warning" not in describe(text, 2, "none", "none", holdout=0.5)


def test_a_few_late_lines_are_no_disorder(describe):
    seconds = [n + (-1) ** n for n in range(1, 3000)]
    times = (f"03/Mar/2025:10:{s // 60:02}:{s % 60:02} +0100" for s in seconds)
    assert "warning" not in describe("".join(access_line("/a", t) for t in times), holdout=0.3)


def test_a_score_file_that_is_earlier(write):
    may, june = (write(f"date,item\n2025-0{n}-01,a\n2025-0{n}-01,a\n", str(n)) for n in (5, 6))
    assert "are not later" in "".join(read_requests([june], Keys(), [may]).description)
    assert "warning" not in "".join(read_requests([may], Keys(), [june]).description)


def test_a_score_file_without_times_is_said_to_be_unchecked(write):
    lines = read_requests(
        [write("a\nb\na\n", "first")], Keys(), [write("a\na\n", "last")]
    ).description
    assert "It is assumed that last is later than first" in "".join(lines)


def test_a_score_file_that_overlaps(write):
    rows = [f"{1_700_000_000 + n},v{n % 7}\n" for n in range(9000)]
    parts = {"all": rows, "head": rows[:6000], "tail": rows[6000:], "odd": rows[1::2]}
    parts["even"] = rows[::2]
    path = {name: write("time,item\n" + "".join(part), name) for name, part in parts.items()}

    def said(earlier, later):
        return "".join(read_requests([path[earlier]], Keys(), [path[later]]).description)

    assert "warning" not in said("head", "tail")
    assert "50% of the rows in tail are not later" in said("all", "tail")
    assert "50% of the rows" in said("odd", "even")


def test_a_file_in_both_parts(write):
    first, last = write("a\nb\na\n", "first"), write("a\na\n", "last")
    lines = read_requests([first, last], Keys(), [last]).description
    assert "The file last is in both parts" in "".join(lines)


@pytest.mark.parametrize(
    ("name", "time", "said"),
    [
        ("t", lambda n: 900 - n / 4, "not in file order"),
        ("start", lambda n: 900 - n / 4, "not in file order"),
        ("arrival_time", lambda n: n * 37 % 200 / 4, "not in file order"),
        ("watch_time", lambda n: f"2014-05-{28 - n // 10} 22:59:53", "not in file order"),
        ("time_firstbyte", lambda n: n * 97 % 200 / 400, "no times were found"),
        ("time", lambda n: f"+{n * 37 % 200}s", "cannot show what is later"),
        ("date", lambda n: "2025-03-01", "cannot show what is later"),
        ("size", lambda n: n**3 % 199, "no times were found"),
    ],
)
def test_an_order_that_is_not_confirmed_is_never_silent(describe, name, time, said):
    text = f"{name},item\n" + "".join(f"{time(n)},v{n % 7}\n" for n in range(200))
    assert said in describe(text, "item", "none", holdout=0.3)


def test_a_date_in_three_columns_is_in_order_across_a_new_year(describe):
    days = ["2024,12,30", "2024,12,31", "2025,1,1", "2025,1,2"]
    text = "year,month,day,item\n" + "".join(f"{day},v{n % 3}\n" for day in days for n in range(9))
    assert "warning" not in describe(text, "item", "none", holdout=0.3)


@pytest.mark.parametrize("other", [str, "{}000".format, lambda t: datetime.fromtimestamp(t, UTC)])
def test_files_whose_times_differ_in_notation(write, other):
    def log(name, start, notation):
        rows = (f"{notation(1_700_000_000 + start + n)},v{n % 7}\n" for n in range(50))
        return [write("time,item\n" + "".join(rows), name)]

    for first, second in ((str, other), (other, str)):
        old, new = log("old", 0, first), log("new", 50, second)
        assert "warning" not in "".join(read_requests(old, Keys(), new).description)
        assert "100% of the rows" in "".join(read_requests(new, Keys(), old).description)


def test_an_items_own_date_is_not_the_time_of_its_requests(describe):
    rows = (f"v{n % 7},2020-01-0{7 - n % 7},2025-03-01 10:00:{n:02}\n" for n in range(60))
    assert "warning" not in describe("item,date,watched_at\n" + "".join(rows), holdout=0.3)

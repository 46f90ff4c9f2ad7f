"""Telling a log from a table when each row has a time."""

import json
import re

import pytest

from d2dcache.errors import InputError
from inputs.examples import descending

ITEMS = ["/a", "/a", "/b", "/a", "/c", "/b", "/a"]


def json_log(record):
    return "".join(json.dumps(record(n, item)) + "\n" for n, item in enumerate(ITEMS))


def csv_log(header, row):
    return f"{header}\n" + "".join(
        row.format(n=n, item=item) + "\n" for n, item in enumerate(ITEMS)
    )


@pytest.mark.parametrize(
    "text",
    [
        json_log(lambda n, item: {"ts": 1772366400.5 + n, "request": {"uri": item}, "size": n}),
        json_log(
            lambda n, item: {"time": f"2026-03-01T12:00:0{n}Z", "request_id": n, "path": item}
        ),
        json_log(lambda n, item: {"log": json.dumps({"ts": n, "uri": item}), "stream": "stdout"}),
        csv_log("EdgeTimestamp,RayID,ClientRequestURI", "177236640{n},r{n},{item}"),
        csv_log("time,method,uri,cipher", "177236640{n},GET,{item},4865"),
        csv_log("timestamp,key,key_size,op", "{n},{item},44,get"),
        csv_log("date,time,video", "2026-03-01,12:00:0{n},{item}"),
    ],
)
def test_times_and_repeated_items_make_a_log(read, text):
    assert read(text) == [4, 2, 1]


@pytest.mark.parametrize(
    ("header", "row", "counts"),
    [
        ("time,request_id,request_uri,connection_requests", "177236640{n},r{n},{item},3", [4]),
        ("StartUTC,RequestPath,RequestCount", "2026-03-01T12:00:0{n}Z,{item},81{n}", [3]),
        ("op_time,key,op_count,cache_hits", "{n},{item},1,5", [3, 4]),
        ("op_time,key,cache_hits", "1772366400,{item},{n}", [3]),
        ("date,item,hits", "2026-03-01,{item},{n}", [3]),
        ("time,item,hits", "2026-03-01 12:0{n}:00,{item},2", [3]),
        ("time,video,cumulative_views", "177236640{n},{item},9{n}", [3]),
    ],
)
def test_name_alone_makes_no_counts_and_the_advice_works(read, header, row, counts):
    text = csv_log(header, row)
    with pytest.raises(InputError, match="may be a log") as error:
        read(text)
    offered = re.findall(r"count_column: (\w+)", str(error.value))
    assert offered == ["none", *(header.split(",")[number - 1] for number in counts)]
    [item] = re.findall(r"item_column: (\w+)", str(error.value))
    assert read(text, item, "none") == [4, 2, 1]


def test_epoch_seconds_and_items_make_a_log_without_keys(load):
    text = "time,item\n" + "".join(f"{1772366400 + n},v{12 + n % 2}\n" for n in range(10))
    assert load(text).by_item == {"v12": 5, "v13": 5}
    assert load(text, holdout=0.3).by_item == {"v12": 4, "v13": 3}


def test_id_of_a_request_is_no_item(read):
    with pytest.raises(InputError, match=r"count_column: none and \S+item_column: link"):
        read(csv_log("time,id,link,hits", "177236640{n},r{n},{item},3"))


@pytest.mark.parametrize("server", ["/SITES/{n}", "/SITES/1"])
def test_named_item_beside_addresses_is_not_taken_on_trust(read, server):
    with pytest.raises(InputError, match="item_column: link"):
        read(csv_log("time,resourceId,link", "177236640{n}," + server + ",{item}"))


def test_message_that_mentions_a_time_is_no_column_of_times(read):
    line = "[2026-03-01T12:00:0{n} #1] INFO -- : [7dc5] Started GET {item} for 192.0.2.49 at noon"
    with pytest.raises(InputError) as error:
        read(csv_log("", "I, " + line))
    assert "such as 'I'" not in str(error.value)


def test_advice_offers_no_address_as_counts_and_no_constant_as_items(read):
    with pytest.raises(InputError) as error:
        read(csv_log("", "177236640{n},192.0.2.{n},v1,{n}7,page{item}"))
    assert re.findall(r"count_column: (\w+)", str(error.value)) == ["none", "4"]
    assert re.findall(r"item_column: (\w+)", str(error.value)) == ["5"]


def test_method_shows_a_log_whose_items_never_repeat(read):
    with pytest.raises(InputError, match="may be a log"):
        read(csv_log("time,method,path,hits", "177236640{n},GET,{item}?t={n},3"))


def test_items_that_repeat_only_beyond_the_sample(read):
    rows = (f"{1772366401 + n},k{n % 2100},1\n" for n in range(2500))
    with pytest.raises(InputError, match="may be a log"):
        read("time,key,hits\n" + "".join(rows))


@pytest.mark.parametrize(
    "periods",
    [
        ("2026-03-01", "2026-03-02"),
        ("2026-03-01 10:00:00", "2026-03-01 11:00:00"),
        ("2026-03-01T10:05Z", "2026-03-01T10:10Z"),
        ("1772366400000", "1772370000000"),
        ("2026030110", "2026030111"),
        ("March", "April"),
        ("2026-03-01 23:59:59", "2026-03-02 23:59:59"),
        ("1772366410", "1772366420"),
    ],
)
def test_table_by_period(read, periods):
    text = (
        "period,country,video,uploaded,views,watch_time,Average view duration\n"
        "{0},de,a,2020-01-01 10:11:12,9,70,0:03:11\n{0},fr,a,2020-01-01 10:11:12,1,9,0:01:12\n"
        "{0},de,b,2021-01-01 08:01:02,3,12,0:02:13\n{1},de,a,2020-01-01 10:11:12,5,31,0:00:14\n"
    )
    assert read(text.format(*periods)) == [15, 3]


def test_table_by_period_without_counts_is_no_log(read):
    with pytest.raises(InputError, match="no column looks like request counts"):
        read("date,video,bytes\n2026-03-01,a,9\n2026-03-01,b,8\n2026-03-02,a,7\n")


def test_table_by_period_needs_no_name_for_its_counts(read):
    rows = [f"2026-03-0{day},v{n},{n + day * 3 % 5}\n" for day in (1, 2, 3, 4) for n in (3, 2, 1)]
    assert read("".join(rows)) == [22, 18, 14]


@pytest.mark.parametrize("order", [None, lambda n: n % 2500], ids=["shuffled", "by user"])
def test_ratings_by_day_are_no_table_of_their_users(read, order):
    """Only the spread of the numbers tells the two apart."""

    def rows(number):
        return "".join(
            f"U{n % 2500}X,B{n % 47}Y,{number(n)},2026-03-{1 + n % 27:02}\n"
            for n in sorted(range(5000), key=order)
        )

    ratings = rows(lambda n: f"{'55453415554'[n % 11]}.0")
    with pytest.raises(InputError, match="may be a log"):
        read(ratings)
    assert read(ratings, 2, "none") == descending(n % 47 for n in range(5000))
    counts = [1 + n * 7 % 9 for n in range(5000)]
    sums = (counts[n] + counts[n + 2500] for n in range(2500))
    assert read(rows(counts.__getitem__)) == sorted(sums, reverse=True)


@pytest.mark.parametrize("counts", [[8] * 1900 + [7] * 300, [1] * 300 + [2] * 1900])
def test_a_sorted_table_of_small_counts_holds_no_ratings(read, counts):
    assert read("".join(f"v{n},{c}\n" for n, c in enumerate(counts))) == sorted(counts)[::-1]


def test_unnamed_numbers_in_a_log_of_days_are_no_counts(read):
    rows = [f"2026-03-{day:02},v{day % 3},{day * 37 % 11 + 2}\n" for day in range(1, 25)]
    with pytest.raises(InputError, match="may be a log"):
        read("".join(rows))


def test_users_do_not_divide_a_log_as_countries_divide_a_table(read):
    rows = (f"177236640{n},u{n // 2},{item},{n + 1}\n" for n, item in enumerate("ababac"))
    with pytest.raises(InputError, match="may be a log"):
        read("time,who,item,hits\n" + "".join(rows))

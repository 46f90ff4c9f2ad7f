"""Choosing columns."""

import pytest

from d2dcache.errors import InputError
from inputs.examples import LOG


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        (LOG, [], [2, 1]),
        (LOG, ["item"], [2, 1]),
        (LOG, ["3"], [2, 1]),
        (LOG, [None, "none"], [2, 1]),
        (LOG, ["Item", "bytes"], [1024, 90]),
        ("1700000000,u1,a\n1700000001,u2,b\n1700000002,u3,a\n", [3], [2, 1]),
        ("2024-01-01 10:00 a\n2024-01-01 10:01 b\n2024-01-01 10:02 a\n", [3], [2, 1]),
        ("u1,a\nu2,b\nu3,a\n", [2], [2, 1]),
        ("user,item\nann,a\nbob,b\nuser,item\neve,a\n", ["item"], [2, 1]),
        ("who,what\nu1,a\nu2,b\nu3,a\n", [2], [2, 1]),
        ("1,50\n2,70\n", [1], [70, 50]),
        ("1,50\n2,70\n", [None, 1], [2, 1]),
        ("foo,bar\na,5\nb,7\n", [None, "bar"], [7, 5]),
        ("item,2023,2024\na,1,5\nb,2,7\n", [None, "2024"], [7, 5]),
        ("x=1,2\nx=1,3\nx=1,2\n", ["whole_line"], [2, 1]),
        ("a\nb\n", [None, "none"], [1, 1]),
        ("requests\n5\n7\n5\n", [None, 1], [7, 5, 5]),
    ],
)
def test_keys(read, text, columns, expected):
    assert read(text, *columns) == expected


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("1,50\n2,70\n", [], "columns 1, 2.*popularity.count_column"),
        ("item,views,downloads\na,1,2\n", [], "'views', 'downloads'.*popularity.count_column"),
        ("x,a,5\nx,b,6\ny,a,7\n", [], "popularity.item_column"),
        ("item,bytes\na,512\nb,90\n", [], "popularity.item_column"),
        ("1700000000,a\n1700000001,b\n", [], "popularity.item_column"),
        ("a,512\nb,900\na,512\n", [], "may be a log"),
        ("0,a\n2,b\n3,a\n7,c\n9,d\n", [], "may be a log"),
        ("".join(f"p{i % 3},{i * 7 % 11}\n" for i in range(30)), [], "may be a log"),
        ("10:00:01,a,512\n10:00:02,b,90\n", [2], "may be a log"),
        ("Rocky 2\nAlien 3\nRocky 2\n", [], "whole_line"),
        ("requests\n5\n7\n5\n", [], "counts or item ids"),
        ("a:5\nb:7\n", [], "no line occurs twice"),
        ("a b a c a b\n", [], "Write one request a line"),
        ("item,count\na,5\n", ["film"], "no column 'film'.*popularity.item_column.*'item'"),
        ("item,count\na,5\n", [None, 0], "no column '0'.*popularity.count_column"),
        ("item,count\na,5\n", [2, "count"], "same column"),
        ("ts,item,foo\n1,a,5\n2,b,6\n", ["item"], "may be a log"),
    ],
)
def test_refusals(read, text, columns, message):
    with pytest.raises(InputError, match=rf"requests\.csv: .*{message}"):
        read(text, *columns)


def test_item_spans_columns(read):
    text = "de Rome 9 0\nde Oslo 2 0\nfr Rome 4 0\n"
    assert read(text, [1, "2"], 3) == [9, 4, 2]
    with pytest.raises(InputError, match=r"item_column: \[1, 2\]"):
        read(text, None, 3)


def test_parts_of_an_item_do_not_run_together(read):
    assert read("x,y,n\na b,c,4\na,b c,3\n,d,2\nd,,1\nTotal,,10\n", ["x", "y"]) == [4, 3, 2, 1]


def test_advice_for_a_log_reads_it_rightly(read):
    text = "1700000000,u1,/a,512\n1700000001,u2,/a,400\n1700000002,u1,/b,90\n"
    with pytest.raises(
        InputError, match=r"count_column: none and \S+item_column: 3 \(\D+\)\."
    ) as error:
        read(text)
    assert "whole_line" not in str(error.value)
    assert read(text, 3, "none") == [2, 1]


def test_table_of_counts_is_not_read_as_a_log(read):
    with pytest.raises(InputError, match="count_column to 'views'"):
        read("item,views\na,5\nb,3\n", None, "none")


def test_header_of_a_log_below_a_dated_title(read):
    rows = "".join(f"2024-03-01 10:00:0{n},{item}\n" for n, item in enumerate("aab"))
    assert read("Report, 2024\n\ntimestamp,thing\n" + rows) == [2, 1]


def test_name_of_two_columns_chooses_neither(read):
    with pytest.raises(InputError, match="several columns are named 'id'"):
        read("id,id,views\n1,7,5\n2,8,3\n", "id")


@pytest.mark.parametrize(("column", "counts"), [("All", [12, 3]), ("2024-01-30", [7, 1])])
def test_columns_named_after_dates(read, column, counts):
    assert read("page,2024-01-29,2024-01-30,All\na,5,7,12\nb,2,1,3\n", 1, column) == counts

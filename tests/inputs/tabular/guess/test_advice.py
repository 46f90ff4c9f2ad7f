"""What a refusal offers as the item and as the counts."""

import re

import pytest

from d2dcache.errors import InputError


@pytest.fixture
def advice(read):
    def advice(rows, *columns):
        with pytest.raises(InputError) as error:
            read("".join(row + "\n" for row in rows), *columns)
        return str(error.value)

    return advice


@pytest.mark.parametrize(
    "time",
    [
        "15023844{n:02}",
        "2025-03-01 10:00:{n:02}",
        "15023844{n:02}.25",
        "88{n:02}50949",
        "{n}.37",
        "1281663720000{n:02}137",
    ],
)
def test_a_time_is_never_the_item(advice, time):
    text = advice(f"{n // 9}::{500 + n % 7}::{n % 5}::{time.format(n=n)}" for n in range(40))
    assert re.findall(r"item_column: (\d)", text) == ["1", "2", "3"]
    assert "2 (such as '500', '501')" in text


@pytest.mark.parametrize("behind", ["", " {size}"])
@pytest.mark.parametrize("time", [lambda n: n // 9, lambda n: n * 1.37], ids=["busy", "quiet"])
def test_the_seconds_of_a_trace_are_never_the_item(advice, time, behind):
    text = advice(f"{time(n):g} {500 + n % 7}" + behind.format(size=n % 3) for n in range(40))
    as_log = text.partition("For a table")[0]
    assert "item_column: 2 (such as '500', '501')" in as_log
    assert not re.search(r"\b1 \(such as|\[1,", as_log)


def test_a_file_that_is_sorted_by_its_items_is_told_of_that_column(advice):
    assert "Column 1 rises as a time does, so take it only if" in advice(
        f"{500 + n // 9},{n * n % 13}" for n in range(40)
    )


@pytest.mark.parametrize("header", [[], ["when hits verb what"]])
def test_an_address_is_never_the_count(advice, header):
    rows = [f"13000000{n:02}.5 10.175.1{n:02}.142 FETCH clip{n % 3}x" for n in range(40)]
    text = advice(header + rows)
    assert re.findall(r"count_column: (\w+)", text) in ([], ["none"])
    assert "'clip0x'" in text


def test_a_log_is_offered_a_pair_and_the_less_likely_columns(advice):
    rows = [f"13000000{n:02},disk{n % 2},{n % 5 * 4096},{512 + n % 3}" for n in range(40)]
    text = advice(["time,volume,offset,size", *rows])
    assert "item_column: ['volume', 'offset']" in text
    assert re.search(r"item_column: offset .*Less likely is column volume .* or size", text)


def test_rising_ids_are_offered_by_their_name(advice):
    text = advice(["file,p,cdf", *(f"{n},{1 / n:.4f},{1 - 1 / n:.4f}" for n in range(2, 40))])
    assert "item_column: file" in text


def test_any_number_is_offered_as_the_count(advice):
    assert "count_column: rate" in advice(["file,rate", *(f"f{n},{n / 8}" for n in range(40))])


def test_the_seconds_of_a_trace_are_no_weights(read):
    rows = "".join(f"{n / 8},{n % 3}\n" for n in range(1, 31))
    assert read("t,file\n" + rows) == read("# t,file\n" + rows) == [10, 10, 10]


@pytest.mark.parametrize("header", [[], ["part,x"]])
def test_ids_with_a_point_do_not_hide_the_counts(advice, header):
    text = advice(header + [f"{1 + n // 9}.{1 + n % 9},{900 // (n + 1)}" for n in range(60)])
    assert re.search(r"count_column: (2|x) \(such as '\d+'", text)


def test_a_block_trace_is_offered_its_offsets_as_items_only(advice):
    ticks = (130444775956110781 + (n + n % 2 * 3) * 10**7 for n in range(40))
    rows = (f"{t},hm,{'Read' if t % 3 else 'Write'},{t % 7 * 4096},{t % 13}" for t in ticks)
    as_log, _, as_table = advice(rows).partition("For a table")
    assert re.findall(r"item_column: (\d)", as_log) == ["4", "5"]
    assert not re.search(r"column 1 |\[1,", as_log)
    assert re.findall(r"count_column: (\d)", as_table) == ["5"]


def test_a_column_named_as_a_time_is_never_the_item(advice):
    rows = (f"u{n % 9},B{n % 7},05 {n % 28} 14" for n in range(40))
    assert "reviewTime" not in advice(["reviewer,asin,reviewTime", *rows])


@pytest.mark.parametrize("header", [[], ["who,what,at"]])
def test_seconds_out_of_order_are_never_the_item(advice, header):
    rows = [f"{n // 3},{500 + n % 7},{n * 17 % 41 * 3.37:.2f}" for n in range(40)]
    as_log = advice(header + rows).partition("For a table")[0]
    assert re.search(r"(2|what) \(such as '500', '501'\)", as_log)
    assert not re.search(r"\b(3|at) \(such as|, (3|'at')\]", as_log)

"""Parquet files."""

import io

import pyarrow
import pyarrow.parquet
import pytest

from d2dcache.errors import InputError


def parquet(**columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), file, row_group_size=1000)
    return file.getvalue()


def test_table_of_counts(read):
    items = pyarrow.array(["a", "b", "c"]).dictionary_encode()
    content = parquet(views=[5.0, None, 1234.0], item=items)
    with pytest.raises(InputError, match=r"row 2: .*skip_blanks"):
        read(content)
    assert read(content, skip_blanks=True) == [1234, 5]


def test_nested_log_in_reverse_order(load):
    rows = 20_000
    times = pyarrow.array([1001 * (rows - i) for i in range(rows)], pyarrow.timestamp("ns", "UTC"))
    requests = [{"uri": "/b" if i < 6000 else "/a", "bytes": 9} for i in range(rows)]
    read = load(parquet(ts=times, request=requests), "request.uri", "none", "ts", 0.25)
    assert (read.counts.tolist(), read.later_counts.tolist()) == ([14_000, 1000], [0, 5000])


def test_large_ids_stay_distinct(read):
    assert read(parquet(id=[2**62, 2**62 + 1, 2**62])) == [2, 1]


def test_cut_off(read):
    with pytest.raises(InputError, match="Parquet data is cut off"):
        read(parquet(id=[1, 1])[:-9])


def test_text_that_starts_with_the_mark(read):
    assert read("PAR1\nPAR2\nPAR1\n") == [2, 1]

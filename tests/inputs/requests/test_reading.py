"""Reading several files, and saying how."""

import subprocess
import sys

import numpy as np
import pytest

from d2dcache.errors import InputError
from d2dcache.inputs.requests import Keys, read_requests


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_unreadable_path(tmp_path, name):
    with pytest.raises(InputError, match=r"popularity\.file"):
        read_requests([tmp_path / name], Keys())


@pytest.mark.parametrize(
    ("text", "columns"),
    [("a\nb\nc\na\n", []), ("a,1\nb,2\nc,3\n", []), ("x,a\nx,b\nx,c\n", [2, "none"])],
)
def test_too_many_items(read, monkeypatch, text, columns):
    monkeypatch.setattr("d2dcache.inputs.requests.counting.MAX_LIBRARY_SIZE", 2)
    with pytest.raises(InputError, match="more than 2 distinct items"):
        read(text, *columns)


def test_files_add_up(write):
    texts = ["item,count\na,5\nb,1\nTotal,6\n", "", "item,count\n", "b\n", "views;url\n2;b\n1;c\n"]
    requests = read_requests([write(text, str(i)) for i, text in enumerate(texts)], Keys())
    assert requests.counts.tolist() == [5, 4, 1]
    assert requests.counts.dtype == np.int64
    assert (requests.later_counts, requests.new_counts.sum()) == (None, 0)


def test_an_id_is_the_same_with_a_decimal_point(write):
    files = [write("item\n7\n8\n7\n", "first"), write("item\n7.0\n9.0\n", "second")]
    assert read_requests(files, Keys()).by_item == {"7": 3, "8": 1, "9": 1}


def test_error_names_the_file_at_fault(write):
    with pytest.raises(InputError, match=r"second: line 2"):
        read_requests([write("a,1\nb,2\n", "first"), write("a,1\nb,-2\n", "second")], Keys())


def test_score_file(write):
    earlier, later = write("c\nb\nz\nz\na\n", "may"), write("item,views\nnew,9\nc,4\na,2\n", "june")
    requests = read_requests([earlier], Keys(), [later])
    assert requests.counts.tolist() == [2, 1, 1, 1]
    assert requests.later_counts.tolist() == [0, 2, 0, 4]  # z, a, b, c
    assert requests.new_counts.sum() == 9


@pytest.mark.parametrize(
    ("earlier", "later", "keys", "message"),
    [
        ("a\na\n", "a\na\n", Keys(holdout=0.5), "Remove one"),
        ("a\na\n", "/a\n/a\n", Keys(), "name their items alike"),
        ("a\na\n", "", Keys(), "later: no data"),
        ("5\n3\n", "3\n5\n", Keys(count_column=1), "no items to match"),
    ],
)
def test_score_file_refusals(write, earlier, later, keys, message):
    with pytest.raises(InputError, match=message):
        read_requests([write(earlier, "earlier")], keys, [write(later, "later")])


def test_sum_beyond_64_bits(read):
    with pytest.raises(InputError, match="too large"):
        read("item,count\n" + "a,9000000000000000\n" * 1100)


def test_description(load, tmp_path):
    text = "Report\nurl,views\n/d,3\n/a,1234\n\n/c,3\n/b,3\nTotal,1243\nShowing top 4 results\n"
    assert load(text).description == (
        f"{tmp_path / 'requests.csv'}: text separated by ','",
        "  columns: item 'url'; count 'views'",
        "  lines skipped: 2 header or title (from line 1), 1 blank or comment (line 5), "
        "1 total (line 8), 1 footer (line 9)",
        "in all: 1,243 requests for 4 items",
        "  top items: '/a' (1,234), '/b' (3), '/c' (3)",
    )


def test_users_text_is_safe_for_a_terminal(write):
    path = write("\x1b[2Jname,views\n\x1b[2J" + "x" * 500 + ",5\nb,1\n", "\x1b[2J.csv")
    lines = read_requests([path], Keys(1, 2)).description
    assert all(line.isprintable() for line in lines)
    assert len(lines[-1]) < 100
    with pytest.raises(InputError) as error:
        read_requests([path], Keys("\x1b[2Jother"))
    assert str(error.value).isprintable()


def test_import_is_light():
    code = "import sys, d2dcache.inputs.requests; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "d2dcache.inputs.requests" in loaded.split()
    assert not {"pandas", "pyarrow", "openpyxl", "ijson", "tqdm", "scipy"} & set(loaded.split())

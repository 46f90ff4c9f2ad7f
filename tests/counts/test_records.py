"""Rows without an item or a count."""

import pytest

from d2dcache.errors import InputError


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

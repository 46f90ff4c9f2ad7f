"""Short files, in which one line too many could hide the separator."""

import pytest

from d2dcache.errors import InputError


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("sep=,\n2,red\n1,blue\n", []),
        ("Popularity report\n\n/a,2\n/b,1\n(2 rows)\n", []),
        ("Title\nurl,views\n/a,2\n/b,1\n", []),
        ("My data\n2024-03-01,a,2\n2024-03-02,b,1\n", []),
        ("rank,video_id,count\n1,a,2\n2,b,1\n\nGenerated on May 1, 2024\n", []),
        ("user|page\nann|Up, Up\nbob|Heat, Two\neve|Up, Up\n", [2]),
        ("ann red\nbob blue\neve red\n", [2, "none"]),
        ("user url\nann /a\nbob /b\nbob /a\n", ["url"]),
        ("id\nred\nblue\nred\n", []),
        ("col1\n7\n8\n7\n", []),
    ],
)
def test_layouts(read, text, columns):
    assert read(text, *columns) == [2, 1]


def test_users_and_addresses_are_not_counted_as_whole_lines(read):
    with pytest.raises(InputError, match="item_column"):
        read("ann /a\nbob /b\nann /a\nbob /a\n")

"""Notes below an export."""

import pytest

from d2dcache.errors import InputError


@pytest.mark.parametrize(
    "footer",
    [
        "Showing top 2 results,\n",
        "Total,10\n\nGenerated on May 1, 2024\nSource: shop, all regions\n",
        "(2 rows)\n",
        "Rows,2\n",
        "Exported,2024-01-01\n",
        "Figures may be delayed\n",
        "\n© 2025 Example\n" + ",\n" * 500,
    ],
)
@pytest.mark.parametrize("header", ["", "Content,Views\n"])
def test_footers_are_skipped(read, header, footer):
    assert read(header + "v1,8\nv2,2\n" + footer) == [8, 2]


@pytest.mark.parametrize("rows", range(124, 131))
def test_footer_across_batches(read, rows):
    table = "item,views\n" + "".join(f"p{i},1\n" for i in range(rows))
    assert read(table + "\nShowing top 9 results\nThanks\nPage 1 of 1\n") == [1] * rows


@pytest.mark.parametrize("text", ["item,user\na,u1\nb,u2\na,u3\n", "user,item\nu1,a\nu2,b\nu3,a\n"])
def test_footer_below_a_log(read, text):
    assert read(text + "Showing top 3 results,\n", "item") == [2, 1]


@pytest.mark.parametrize("last", ["Heat,", "Top Gun,", "Showing Up,", "Heat,many", "\nHeat 74"])
def test_last_item_with_a_bad_count_is_no_footer(read, last):
    with pytest.raises(InputError, match=r"line [45]"):
        read(f"title,views\nBig Fish,8\nUp,2\n{last}\n")


def test_item_that_sounds_like_a_footer(read):
    assert read("title,views\nUp,8\nResults,7\nCopyright 2020,5\n") == [8, 7, 5]

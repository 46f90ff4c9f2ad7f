"""Several tables in one file."""

import pytest

from d2dcache.errors import InputError

PAGES = "Page,Views\n/a,8\n/b,2\n,10\n"


@pytest.mark.parametrize(
    "second",
    [
        "\nCountry,Views\nPeru,7\nMali,3\n",
        "Country,Views\nPeru,7\nMali,3\n",
        "\n# By country\nLand,Aufrufe\nPeru,7\nMali,3\n",
        "\nBy country\nCountry,Region,Views\nPeru,x,7\nMali,y,3\n",
    ],
)
def test_key_chooses_a_table(read, second):
    with pytest.raises(InputError, match=r"line 5: .*table to 1 for the first, 2 for .*line 5"):
        read(PAGES + second)
    assert read(PAGES + second, table=1) == [8, 2]
    assert read(PAGES + second, 1, table=2) == [7, 3]
    with pytest.raises(InputError, match="at most 2"):
        read(PAGES + second, table=3)


def test_advice_counts_the_tables_above(read):
    text = "Site,shop\nRows,2\n\n" + PAGES + "\nCountry,Views\nPeru,7\nMali,3\n"
    with pytest.raises(InputError, match=r"2 for 'Page, Views'.* 3 for 'Country, Views'"):
        read(text)
    assert read(text, table=2) == [8, 2]


def test_table_beyond_the_sample(read):
    text = "Page,Views\n" + "".join(f"/{i},1\n" for i in range(2500)) + "\nVideo,Plays\na,7\nb,3\n"
    with pytest.raises(InputError, match="line 2502: another table"):
        read(text)
    assert read(text, table=2) == [7, 3]


def test_tables_with_one_header_add_up_unless_one_is_chosen(read):
    text = "Page,Views\n/a,8\n/b,2\n\nPage,Views\n/a,1\n/b,4\n"
    assert (read(text), read(text, table=2)) == ([9, 6], [4, 1])


def test_table_below_a_log(read):
    text = "time,item\n1,a\n2,a\n3,b\n\nCountry,Views\nPeru,7\n"
    with pytest.raises(InputError, match="another table"):
        read(text, "item")
    assert read(text, "item", table=1) == [2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Page,Views\n/a,8\n/b,2\n\nDate,Users,Sessions\n" + "2026-03-01,7,9\n" * 9,
        "Country,Views\nPeru,8\nMali,2\n\nPage,Views,Clicks\n/a,7,1\n/b,3,1\n",
        "a,8\nb,2\nPage,Views\n/a,7\n",
    ],
)
def test_refusal_names_the_key_whatever_the_columns(read, text):
    with pytest.raises(InputError, match=r"popularity\.table"):
        read(text)
    assert read(text, table=1) == [8, 2]


def test_every_table_is_offered(read):
    text = "".join(f"Part {name},Views\n/a,{n}\n/b,1\n\n" for n, name in enumerate("ABCDEFG", 1))
    with pytest.raises(InputError, match="7 for 'Part G, Views'"):
        read(text)
    assert read(text, table=7) == [7, 1]

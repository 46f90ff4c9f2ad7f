"""Stray quotes lose no row, and true quoted cells stay whole."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from d2dcache.inputs.placements.table_file import read_table
from d2dcache.inputs.tabular.splitting import split_rows
from inputs.examples import seeded


def log(separator, odd_titles, rows=3000):
    titles = [odd_titles.get(n, f"Tune{n % 7}") for n in range(rows)]
    cells = ([f"u{n % 5}", str(1_600_000_000 + n), title] for n, title in enumerate(titles))
    return "\n".join(map(separator.join, [["user", "timestamp", "title"], *cells])), Counter(titles)


@pytest.mark.parametrize(
    "odd_titles",
    [
        {2100: '"Morning', 2600: 'Mix12"'},
        {5: '"Morning', 6: 'Mix12"'},
        {5: '"Morning', 900: '"Blue" again', 2999: '"Evening'},
        {2990: '"Morning'},
        {0: '"Morning'},
    ],
)
def test_stray_quotes_are_text_between_tabs_and_refused_otherwise(load, odd_titles):
    text, counts = log("\t", odd_titles)
    requests = load(text)
    assert requests.by_item == counts
    assert f"line {min(odd_titles) + 2})" in "".join(requests.description)
    for separator in ",;| ":
        with pytest.raises(InputError, match=f"line {min(odd_titles) + 2}: a quote"):
            load(log(separator, odd_titles)[0], "title", "none")


@pytest.mark.parametrize("separator", "\t,;|")
def test_a_title_may_start_with_a_quoted_word(load, separator):
    text, counts = log(separator, {100: '"Blue" again', 2500: '"Blue" again'})
    assert load(text).by_item == counts


def test_a_lost_closing_quote_behind_a_comma(load):
    with pytest.raises(InputError, match="line 7: a quote opens here and closes in line 11"):
        load(log(",", {5: '"Morning, noon', 9: 'Mix 12"'})[0])


def test_lines_that_a_quote_joins_are_reported(describe):
    text = 'user,title\nann,a\nbob,"b\ncy,a\ndee,c"\neve,a\n'
    assert "2 inside a quoted cell (from line 4)" in describe(text, "title", "none")


@seeded
@given(
    separator=st.sampled_from("\t,;"),
    place=st.integers(0, 2),
    lines=st.lists(st.sampled_from(["", "a", "b, c", 'd "e"', "f\tg", "h; i"]), max_size=5),
)
def test_true_cells_of_several_lines_stay_whole(load, separator, place, lines):
    title, file = "\n".join(["Part, one", *lines, "end"]), io.StringIO()
    for item, *others in (["title", "views", "id2"], [title, 5, 1], ["b", 3, 2], ["c", 2, 3]):
        others.insert(place, item)
        csv.writer(file, delimiter=separator).writerow(others)
    assert load(file.getvalue(), "title", "views").by_item == {title: 5, "b": 3, "c": 2}


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("row", ['7,"a\nb",5', '"a\nb",5,"c\nd"', '7,1,"a\nb",5,2'])
def test_a_true_cell_may_cut_its_row_into_like_halves(separator, row):
    lines = row.replace(",", separator).split("\n")
    assert [cells for _, cells in split_rows(lines, separator)] == list(csv.reader([row]))


def test_a_placement_loses_no_row(write):
    text = 'rank,a,note\n1,1,"first\n2,1,x\n3,1,disc 12"\n'
    assert read_table(write(text.replace(",", "\t")), list).as_table(3, 1).tolist() == [[1, 1, 1]]
    with pytest.raises(InputError, match="line 2: a quote"):
        read_table(write(text), list)

"""Text tables."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from inputs.examples import ENCODINGS, seeded


@pytest.mark.parametrize(
    "text",
    [
        "item,requests\na,5\nb,1234\nc,20\n",
        "a,5\nb,1234\nc,20",
        "a;5\r\nb;1.234\r\nc;20\r\n",
        "a\t5\rb\t1,234\rc\t20\r",
        "a|5\nb|1234\nc|20\n",
        "a, 5\nb, 1234\nc, 20\n",
        "item count\na 5\nb 1234\nc 20\n",
        "a      5\nb   1234\nc     20\n",
        "5,a\n1234,b\n20,c\n",
        "sep=;\nitem;count\na;5\nb;1 234\nc;20\n",
        "Requests per item\n\nitem,requests\na,5\n\n,\nb,1234\nc,20\nd,0\n",
        "Top videos, by requests\nitem,requests\na,5\nb,1234\nc,20\n",
        "Report, 2024\nitem,requests\na,5\nb,1234\nc,20\n",
        "Site,shop\nRows,3\n\nitem,requests\na,5\nb,1234\nc,20\n",
        "Most watched;;\nitem;requests;\na;5;\nb;1234;\nc;20;\n",
        "Most watched\na,5\nb,1234\nc,20\n",
        "Report, 2024\n\na,5\nb,1234\nc,20\n",
        "Report, 2024\n\nthing,views\na,5\nb,1234\nc,20\n",
        "Title\na,5\nb,1234\nc,20\n",
        "a,5\nb,1234\nc,20\nTotal requests,1259\n",
        "a,5\nb,1234\ntotals,20\nAll requests,1259\n",
        "a,5\nTotal Recall,1234\nc,20\n",
        "Videos\na,5\nb,1234\nc,20\n",
        '# made today, "by hand\nitem,count\na,5\n#later\n#b,1234\nc,20\n',
        "# id,count\n1,5\n2,1234\n3,20\n",
        "id,requests\n7,5\n8,1234\n9,20\n",
        "Requests,ID\n5,7\n1234,8\n20,9\n",
        "作品,回数\np1,5\np2,1234\np3,20\n",
        "item,2024\na,5\nb,1234\nc,20\n",
        "rank,title,size,views\n1,b,9,1234\n2,c,9,20\n3,a,9,5\n",
        "video_id,title,viewCount\n1,x,5\n2,x,1234\n3,y,20\n",
        ",item,count\n0,a,5\n1,b,1000\n2,c,20\n3,b,234\n",
        "date,category,item,hits\n2024-01-01,x,a,5\n2024-01-01,x,b,1234\n2024-01-02,y,c,20\n",
        "news,a,5\nnews,b,1234\nfilm,c,20\n",
        "a,5,2024-01-01\nb,1234,2024-01-02\nc,20,2024-01-03\n",
        "a,5\nb,1000\nc,20\nb,234\n",
        "NA,5\nnull,1234\nNone,20\n",
        'item,count,note\n"a, ""b""",5,"two\nlines"\nb,"1,234",\nc,20\n',
        "item,count\na,5\n\ufeffitem,count\nb,1234\nitem,count\nc,20\n",
        "item,count\na,5\nb,1234\nc,20\nTotal,1259\n",
        "item,count\nTotal,1259\na,5\nb,1234\nc,20\n",
        "item,count\na,5\nb,1234\nc,20\n,1259\n",
        "item,count\na,5\nb,1234\ntotal,20\n",
        "      5 a b, c\n   1234 b\n     20 c\n",
        "      5 17\n   1234 18\n     20 19\n",
        "a,5.000\nb,1234.000\nc,20.000\n",
        "a;5,0\nb;1.234,0\nc;20,0\n",
    ],
)
def test_table_forms(read, text):
    assert read(text) == [1234, 20, 5]


@pytest.mark.parametrize(
    "cell",
    ["12,000", "12.000", "12 000", "12'000", "12\xa0000", "12\u202f000", "12000.0", "1.2e4"],
)
def test_number_notations(read, cell):
    assert read(f"item;count\na;{cell}\nb;7\n") == [12000, 7]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("item,count\na,5\n\nb,-2\n", [], "line 4: .*'-2' is negative"),
        ("item,count\na,many\nb,2\n", [], "line 2: .*'many' is not a number"),
        ("item,count\na,many\n", [], "line 2"),
        ("a,many\nb,2\nc,3\n", [], "line 1: .*'many'.*count_column"),
        ("p1,many\np2,2\np3,3\np4,1\n", [], "line 1"),
        ("video,n/a\nb,2\nc,3\n", [], "line 1"),
        ("Annual report,abc\nUp,3\nHeat,4\n", [], "line 1"),
        ("The Matrix\nBig Fish,3\nTop Gun,4\n", [], "line 1"),
        ("Requests, 2024\na,5\nb,3\n", [], "line 1: .*title or an item"),
        ("a,-5\nb,2\n", [], "line 1: .*negative"),
        ("a,\nb,2\nc,3\n", [], "line 1: .*missing"),
        ("a\nb,2\nc,3\n", [], "line 1: .*missing"),
        ("a,1\nb,nan\nc,3\n", [], "line 2"),
        ("a,1\nb,1e999\n", [], "line 2: .*too large"),
        ("a,1.234\nb,2.5\nc,7\nd,9\n", [], "line 2: .*fraction"),
        ("a;1.234\nb;1,234\n", [], "line 2: .*differently"),
        ("a;12.000\nb;5.000\n", [], "line 1: .*12 or 12000"),
        ("a;12.000\nb;5.000\nFigures may be delayed\n", [], "line 1: .*12 or 12000"),
        ("item,count\na,5\nb,1,234\n", [], "line 3: 1,234"),
        ("item,count,note\na,5\nb,1,234\n", [], "line 3: 1,234"),
        ("item,count,note\na,5,\nb,1,234,\n", [], "line 3: 1,234"),
        ("a,1,234\nb,2,345\nc,5\n", [], "1,234"),
        ("count,item\n5,a\n7,b, c\n", [], "line 3: 3 fields"),
        ('item,count\na,5\n"b,7\nc,1\n', [], "line 3: a quote"),
        ("item,count\na,5\n,7\nb,1\n", [], "line 3: the item is missing"),
        ("item,count\na,5\nb,7\nTotal,99\n", [], "line 4: .*add up to 12"),
        ("a,5\nitem,count\nz,7\n", [], "line 1: .*above the header"),
        ("item,count\na,0\nb,0\n", [], "no item has a request"),
        ("item,count\n", [], "no data"),
        ("", [], "no item has a request"),
    ],
)
def test_refusals(read, text, columns, message):
    with pytest.raises(InputError, match=rf"requests\.csv: .*{message}"):
        read(text, *columns)


def test_lines_beyond_the_sample(read):
    start = "item;count\n" + "".join(f"product-number-{i};1\n" for i in range(5000))
    assert read((start + "é;1\xa0234\nè;7\n").encode("cp1252"))[:3] == [1234, 7, 1]
    with pytest.raises(InputError, match="line 5002"):
        read(start + "x;-1\n")


@seeded
@given(
    counts=st.dictionaries(
        st.text("xyé1,;\t\"' ", max_size=6).map("p{}q".format), st.integers(1, 10**8), min_size=1
    ),
    separator=st.sampled_from(",;\t"),
    grouping=st.sampled_from(["", ",", ".", " ", "'", "\xa0"]),
    encoding=st.sampled_from(ENCODINGS),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_round_trip(read, counts, separator, grouping, encoding, ending):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending)
    writer.writerows([("item", "requests"), ("unwatched", 0)])
    writer.writerows((item, f"{n:,}".replace(",", grouping)) for item, n in counts.items())
    assert read(text.getvalue().encode(encoding)) == sorted(counts.values(), reverse=True)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("7::10::5::1700000000\n8::10::4::1700000100\n9::20::3::1700000200\n", [2, "none"]),
        ('1::"Up", Up::5\n2::"Up", Up::4\n3::Heat|Drama::3\n', [2, "none"]),
        ("item::views\na::2\nb::1\n", []),
        ("a::2\nb::1\n", []),
        ("ann std::sort\nbob std::find\neve std::sort\n", [2, "none"]),
        ("ann::/a\nbob::/b\neve::/a\n", [2]),
        ("std::sort 2\nstd::find 1\n", []),
        ("std::sort\nstd::find\nstd::sort\n", []),
        ("2001:db8::1\n2001:db9::2\n2001:db8::1\n", []),
    ],
)
def test_two_colons_separate_only_fields(read, text, columns):
    assert read(text, *columns) == [2, 1]


def test_separator_inside_quotes_loses(read):
    rows = (f'2025-03-03 10:00:0{i},{item},"TV (A; B)"\n' for i, item in enumerate("aab"))
    assert read("".join(rows), 2) == [2, 1]


def test_line_numbers_follow_rows_that_span_lines(read):
    plain = "".join(f"p{i},1\n" for i in range(300))
    with pytest.raises(InputError, match="line 604: "):
        read("item,count\n" + plain + '"two\nlines",1\n' + plain + "x,-1\n")

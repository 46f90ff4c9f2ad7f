"""Reading measured popularity."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d2dcache.counts import read_counts
from d2dcache.errors import InputError
from d2dcache.text import decode_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LOG = "timestamp,user,item,bytes\n1700000000,7,a,512\n1700000001,8,b,90\n1700000002,7,a,512\n"


@pytest.fixture
def read(tmp_path):
    def read(content, *columns):
        path = tmp_path / "requests.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_counts(path, *columns).tolist()

    return read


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
        "Title\na,5\nb,1234\nc,20\n",
        "a,5\nb,1234\nc,20\nTotal requests,1259\n",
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
    "text",
    [
        "a\nb\na\nc\na\nb\n",
        "item\na\nb\na\nc\nitem\na\nb\n",
        "sep=,\nitem\na\nb\na\nc\na\nb\n",
        "Request log\n\nurl\n/a\n/b\n/a\n# restart\n/c\n/a\n/b\n",
        "1\n2\n1\n3\n1\n2\n",
        "Kennung\n1\n2\n1\n3\n1\n2\n",
        "NA\n2\n1\n2\n1\n2\n",
        "Log of May\np1\np2\np1\np3\np1\np2\nTotal: 6\n",
        "video\naudio\nvideo\ntext\nvideo\naudio\n",
        'Up, Up\nRocky 2\n"Up, Up"\n12 Angry Men\nUp, Up\nRocky 2\n',
        "Doe, J\nRoe, R\nDoe, J\nPoe, E\nDoe, J\nRoe, R\n",
        "video 1\nvideo 2\nvideo 1\nvideo 3\nvideo 1\nvideo 2\n",
        "url\n/m?x=1,2\n/m?x=1,3\n/m?x=1,2\n/m?x=2,2\n/m?x=1,2\n/m?x=1,3\n",
        "#a\n#b\n#a\n#c\n#a\n#b\n",
        "a;;\nb;;\n;;\na;;\nc;;\na;;\nb;;\n",
    ],
)
def test_log_forms(read, text):
    assert read(text) == [3, 2, 1]


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        (LOG, ["item"], [2, 1]),
        (LOG, ["3"], [2, 1]),
        (LOG, [None, "none"], [2, 1]),
        (LOG, ["Item", "bytes"], [1024, 90]),
        ("1700000000,u1,a\n1700000001,u2,b\n1700000002,u3,a\n", [3], [2, 1]),
        ("2024-01-01 10:00 a\n2024-01-01 10:01 b\n2024-01-01 10:02 a\n", [3], [2, 1]),
        ("u1,a\nu2,b\nu3,a\n", [2], [2, 1]),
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
        ("item,count\na,5\n\nb,-2\n", [], "line 4: .*'-2' is negative"),
        ("item,count\na,many\nb,2\n", [], "line 2: .*'many' is not a number"),
        ("item,count\na,many\n", [], "line 2"),
        ("a,many\nb,2\nc,3\n", [], "line 1: .*'many'.*count_column"),
        ("p1,many\np2,2\np3,3\np4,1\n", [], "line 1"),
        ("video,n/a\nb,2\nc,3\n", [], "line 1"),
        ("Annual report,abc\nUp,3\nHeat,4\n", [], "line 1"),
        ("The Matrix\nBig Fish,3\nTop Gun,4\n", [], "line 1"),
        ("Requests, 2024\na,5\nb,3\n", [], "line 1: .*title or an item"),
        ("ts,item,foo\n1,a,5\n2,b,6\n", ["item"], "may be a log"),
        ("a,-5\nb,2\n", [], "line 1: .*negative"),
        ("a,\nb,2\nc,3\n", [], "line 1: .*missing"),
        ("a\nb,2\nc,3\n", [], "line 1: .*missing"),
        ("a,1\nb,nan\nc,3\n", [], "line 2"),
        ("a,1\nb,1e999\n", [], "line 2: .*too large"),
        ("a,1.234\nb,2.5\n", [], "line 2: .*fraction"),
        ("a;1.234\nb;1,234\n", [], "line 2: .*differently"),
        ("a;12.000\nb;5.000\n", [], "line 1: .*12 or 12000"),
        ("item,count\na,5\nb,1,234\n", [], "line 3: 1,234"),
        ("item,count,note\na,5\nb,1,234\n", [], "line 3: 1,234"),
        ("item,count,note\na,5,\nb,1,234,\n", [], "line 3: 1,234"),
        ("a,1,234\nb,2,345\nc,5\n", [], "1,234"),
        ("count,item\n5,a\n7,b, c\n", [], "line 3: 3 fields"),
        ('item,count\na,5\n"b,7\nc,1\n', [], "line 3: a quote"),
        ("item,count\na,5\n,7\nb,1\n", [], "line 3: the item is missing"),
        ("item,count\na,5\nb,7\nTotal,99\n", [], "line 4: .*add up to 12"),
        ("a,5\nitem,count\nz,7\n", [], "line 1: .*above the header"),
        ("1,50\n2,70\n", [], "columns 1, 2 .*popularity.count_column"),
        ("item,views,downloads\na,1,2\n", [], "'views', 'downloads'.*popularity.count_column"),
        ("x,a,5\nx,b,6\ny,a,7\n", [], "popularity.item_column"),
        (LOG, [], "popularity.item_column"),
        ("item,bytes\na,512\nb,90\n", [], "popularity.item_column"),
        ("1700000000,a\n1700000001,b\n", [], "popularity.item_column"),
        ("a,512\nb,900\na,512\n", [], "may be a log"),
        ("0,a\n2,b\n3,a\n7,c\n9,d\n", [], "may be a log"),
        ("".join(f"p{i % 3},{i * 7 % 11}\n" for i in range(30)), [], "may be a log"),
        ("10:00:01,a,512\n10:00:02,b,90\n", [2], "may be a log"),
        ("Rocky 2\nAlien 3\nRocky 2\n", [], "whole_line"),
        ("requests\n5\n7\n5\n", [], "counts or item ids"),
        ("a:5\nb:7\n", [], "no item occurs twice"),
        ("item,count\na,5\n", ["film"], "no column 'film'.*popularity.item_column.*'item'"),
        ("item,count\na,5\n", [None, 0], "no column '0'.*popularity.count_column"),
        ("item,count\na,5\n", [2, "count"], "same column"),
        ("item,count\na,0\nb,0\n", [], "no item has a request"),
        ("item,count\n", [], "no data"),
        ("", [], "no item has a request"),
        ('[{"item": "a", "count": 5}]', [], "Export it as CSV"),
        (bytes(range(256)), [], "Export it as CSV"),
        (gzip.compress(b"a\nb\n" * 50_000, mtime=0)[:-20], [], "cut off"),
    ],
)
def test_refusals(read, text, columns, message):
    with pytest.raises(InputError, match=rf"requests\.csv: .*{message}"):
        read(text, *columns)


def test_spreadsheet_is_refused(read):
    workbook = io.BytesIO()
    with zipfile.ZipFile(workbook, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="Export it as CSV"):
        read(workbook.getvalue())


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_unreadable_path(tmp_path, name):
    with pytest.raises(InputError, match=r"popularity\.file"):
        read_counts(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "columns"),
    [("a\nb\nc\na\n", []), ("a,1\nb,2\nc,3\n", []), ("x,a\nx,b\nx,c\n", [2, "none"])],
)
def test_too_many_items(read, monkeypatch, text, columns):
    monkeypatch.setattr("d2dcache.counts.checks.MAX_LIBRARY_SIZE", 2)
    with pytest.raises(InputError, match="more than 2 distinct items"):
        read(text, *columns)


def test_lines_beyond_the_sample(read):
    start = "item;count\n" + "".join(f"product-number-{i};1\n" for i in range(5000))
    assert read((start + "é;1\xa0234\nè;7\n").encode("cp1252"))[:3] == [1234, 7, 1]
    with pytest.raises(InputError, match="line 5002"):
        read(start + "x;-1\n")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_decode_text(encoding):
    assert decode_text("name: café €\n".encode(encoding)) == "name: café €\n"


def test_decode_text_keeps_bytes_distinct():
    assert len(set(decode_text(bytes(range(1, 256))))) == 255


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    counts=st.dictionaries(
        st.text("xyé1,;\t\"' ", max_size=6).map("p{}q".format), st.integers(1, 10**8), min_size=1
    ),
    separator=st.sampled_from(",;\t"),
    grouping=st.sampled_from(["", ",", ".", " ", "'", "\xa0"]),
    encoding=st.sampled_from(ENCODINGS),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    is_gzip=st.booleans(),
)
def test_round_trip(tmp_path_factory, counts, separator, grouping, encoding, ending, is_gzip):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending)
    writer.writerows([("item", "requests"), ("unwatched", 0)])
    writer.writerows((item, f"{n:,}".replace(",", grouping)) for item, n in counts.items())
    raw = text.getvalue().encode(encoding)
    path = tmp_path_factory.getbasetemp() / "round-trip"
    path.write_bytes(gzip.compress(raw) if is_gzip else raw)
    result = read_counts(path)
    assert result.dtype == np.float64
    assert result.tolist() == sorted(counts.values(), reverse=True)

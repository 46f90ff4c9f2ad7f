"""Excel workbooks."""

import gzip
import io
import re
import sys
import zipfile
from datetime import datetime

import openpyxl
import pytest

from d2dcache.errors import InputError
from d2dcache.inputs.placements.table_file import read_table
from d2dcache.inputs.requests import Keys, read_requests

TABLE = [["Top videos"], [], ["Title", "Views"], ['a,\n"b"', 1234], [7, 20.0], ["Total", 1254]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()  # Its first sheet stays empty.
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_table_with_title_and_total(read):
    assert read(workbook(May=TABLE)) == read(gzip.compress(workbook(May=TABLE))) == [1234, 20]


def test_single_column(read):
    assert read(workbook(May=[["item"], ["Doe, J"], ["b"], ["Doe, J"]])) == [2, 1]


def test_key_chooses_a_sheet(read):
    content = workbook(May=TABLE, June=[["a", 5], ["b", 3]])
    with pytest.raises(InputError, match="sheet to one of 'May', 'June'"):
        read(content)
    assert read(content, sheet="june") == read(content, sheet=3) == [5, 3]


def test_dates_order_the_requests(load):
    rows = [
        [datetime(2025, 3, day), item] for day, item in [(9, "b"), (1, "a"), (2, "a"), (3, "b")]
    ]
    requests = load(
        workbook(Log=[["time", "item"], *rows]), time_column=1, holdout=0.25, item_column=2
    )
    assert requests.later_counts.tolist() == [0, 1]


def test_fraction_is_no_grouped_number(read):
    with pytest.raises(InputError, match=r"line 5: .*fraction"):
        read(workbook(May=[*TABLE[:4], ["c", 1.234]]))


def with_stored_value(content, value):
    """openpyxl stores no value for a formula, and XlsxWriter stores 0."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%s</v>" % value, old.read(name)))
    return file.getvalue()


@pytest.mark.parametrize("value", [b"", b"0"])
@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([["item", "views"], ["a", "=50*2"], ["b", 20], ["c", 3]], "B2"),
        ([["item", "views"], ["a", "=SUM(D2:D9)"], ["b", 20], ["c", 3]], "B2"),
        ([["item", "views"], ["a", 100], ['="b"', 20], ['="c"', 3]], "A3"),
        ([["item"], ["a"], ["a"], ["=A2"], ["b"]], "A4"),
        ([[0.5, 0.49, "=1/200", 0.005]], "C1"),
    ],
)
def test_a_formula_without_its_value_is_refused(read, rows, place, value):
    with pytest.raises(InputError, match=f"formula in {place} has no stored value"):
        read(with_stored_value(workbook(May=rows), value))


def test_a_calculated_formula_counts(read):
    rows = [["item", "views"], ["a", "=50*2"], ["b", 20]]
    assert read(with_stored_value(workbook(May=rows), b"100")) == [100, 20]


@pytest.mark.parametrize("total", ["=SUM(B2:B3)", "=SUBTOTAL(109,[views])"])
def test_a_total_or_an_unused_column_needs_no_value(read, total):
    rows = [["item", "views", "share"], ["a", 100, "=B2/B4"], ["b", 20, "=B3/B4"], ["All", total]]
    assert read(with_stored_value(workbook(May=rows), b"0")) == [100, 20]


def test_damaged_workbook(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="Export it as CSV"):
        read(file.getvalue())


def test_missing_library_names_the_extra(read, monkeypatch):
    content = workbook(May=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"d2dcache\[formats\]"):
        read(content)


def merged(tmp_path, rows, areas, **keys):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in areas.split():
        book.active.merge_cells(area)
    book.save(tmp_path / "t.xlsx")
    return read_requests([tmp_path / "t.xlsx"], Keys(**keys)).counts.tolist()


@pytest.mark.parametrize("items", ["ab", (7, 8)])
def test_a_merged_item_names_each_of_its_rows(tmp_path, items):
    rows = [["Views report"], ["item", "date", "views"], [items[0], "2025-03-01", 5]]
    rows += [[None, "2025-03-02", 4], [items[1], "2025-03-01", 2]]
    assert merged(tmp_path, rows, "A1:C1 A3:A4") == [9, 2]


def test_a_merged_count_counts_once(tmp_path):
    rows = [["item", "views", "genre"], ["a", 5, "news"], [], ["b", 2, "sport"]]
    assert merged(tmp_path, rows, "A2:A3 B2:B3") == [5, 2]
    rows[2] = [None, None, "music"]
    assert merged(tmp_path, rows, "A2:A3 B2:B3", skip_blanks=True) == [5, 2]
    rows[2][0] = "c"
    with pytest.raises(InputError, match="line 3: the count is missing"):
        merged(tmp_path, rows, "B2:B3")


def with_values(rows, values, flag):
    """As XlsxWriter saves formulas: each with a value, which is 0 unless it is given."""
    file, values = io.BytesIO(), iter(values)
    with zipfile.ZipFile(io.BytesIO(workbook(May=rows))) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(values), old.read(name))
            new.writestr(name, text.replace(b'fullCalcOnLoad="1"', flag))
    return file.getvalue()


@pytest.mark.parametrize("flag", [b'fullCalcOnLoad="1"', b"fullCalcOnLoad='true'"])
def test_other_formulas_do_not_vouch_for_a_zero(read, write, flag):
    rows = [
        ["item", "views", "size"],
        ["a", 9, "=D2"],
        ["b", "=D3", "=D3"],
        ["Total", "=SUM(B2:B3)"],
    ]
    with pytest.raises(InputError, match="formula in B3"):
        read(with_values(rows, [4, 0, 5, 9], flag))
    for rows, values, place in [
        ([["rank", "a", "b"], [1, "=1/1", "=0/1"], [2, "=0/1", "=1/1"]], [1, 0, 0, 0], "C2"),
        ([["=1/1", "=0/1", "=0/1"], ["=0/1", "=1/1", "=0/1"]], [1, 0, 0, 0, 0, 0], "A2"),
    ]:
        with pytest.raises(InputError, match=f"formula in {place}"):
            read_table(write(with_values(rows, values, flag)), list)


def test_a_calculated_zero_counts(read, write):
    pending = b'fullCalcOnLoad="1"'
    rows = [["item", "views"], ["a", "=2*3"], ["b", "=0*3"], ["c", 2]]
    assert read(with_values(rows, [6, 0], pending)) == [6, 2]
    assert read(with_values([rows[0], *rows[2:]], [0], b"")) == [2]
    matrix = with_values([["=1/1", "=0/1", "=0/1"]] * 2, [1, 0, 0] * 2, pending)
    assert read_table(write(matrix), list).as_table(3, 2).tolist() == [[1, 0, 0]] * 2

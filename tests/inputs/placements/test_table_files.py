"""A placement as a file: what is read, and what is refused."""

import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

from d2dcache import InputError, evaluate
from d2dcache.inputs.placements.table_file import read_table

HOLD = [[1, 0, 0.5], [0, 1, 0.25]]
PLAIN = "rank,a,b\n1,1,0\n2,0,1\n3,0.5,0.25\n"


def offloading(placement, name="mine", **changes):
    point = {"xi": 0, "K": 2, "delta": 1, "model": {"library_size": 4}} | changes
    return evaluate(policy=name, placements={name: placement}, **point).offloading_factor


def table_in(path):
    return read_table(path, list).as_table(3, 2).tolist()


@pytest.mark.parametrize(
    "raw",
    [
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        b"My table by rank\n\n Rank ,a,b,\n3,50%,25%,\n1.0,TRUE,,\n2,FALSE,1,\n,,,\n",
        b",rank,a,b\n0,1,1,0\n1,2,0,1\n2,3,0.5,0.25\n",
        b"# rank a b\n1.0e+00 1 0\n2.0e+00 0 1\n3.0e+00 5.0e-01 2.5e-01\n",
        b"a,b,rank\n1,0,1\n0,1,2\n0.5,0.25,3\n",
        b"By rank\na rank b\n1 1 0\n0 2 1\n0.5 3 0.25\n",
        b'why,rank,a,b,note\nbest,1,1,0,\n,2,0,1,2024\n"2nd, maybe",3,0.5,0.25,,see above\n',
        b"rank,name1,name2,reason\n1,1,0,\n2,0,1,\n3,0.5,0.25,\n",
        b"1,0,0.5\n0,1,0.25\n",
        b"My table,,\n,,\n1,0,0.5\n\n# second role\n0,1,0.25\n,,\n",
        b"# name: x\n# type: matrix\n# rows: 2\n# columns: 3\n 1 0 0.5\n 0 1 0.25\n",
        b"# type: fractional\n" + PLAIN.encode(),
        b"# axes: role, rank\n1,0,0.5\n0,1,0.25\n",
        b"# role, rank\n1 0 0.5\n0 1 0.25\n",
        b"# item placement\n1 0 0.5\n0 1 0.25\n",
        b"% from MATLAB, today\n1 0 0.5\n0 1 0.25\n",
        b"# roles by rank\n 1.0e+00  0  5e-1\n 0  1  0.25\n",
        b"My table\n\n;1;0\n;0;1\n;0,5;0,25\n",
    ],
)
def test_a_table_is_read_as_spreadsheets_pandas_and_numpy_save_it(raw, tmp_path):
    (tmp_path / "t").write_bytes(raw)
    assert table_in(tmp_path / "t") == HOLD


def workbook(path, rows, merged=None, edit=(b"^", b"")):
    """With a substitution in the sheet's XML."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if merged:
        book.active.merge_cells(merged)
    book.save(path / "plain.xlsx")
    with zipfile.ZipFile(path / "plain.xlsx") as old, zipfile.ZipFile(path / "t.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(*edit, old.read(name)))
    return path / "t.xlsx"


def test_a_workbook_is_read_whatever_size_it_states(tmp_path):
    rows = [["rank", "a", "b"], [1, 1, None], [2, 0, 1], [3, 0.5, 0.25]]
    assert table_in(workbook(tmp_path, rows, edit=(b'ref="A1:C4"', b'ref="A1:B2"'))) == HOLD
    assert table_in(workbook(tmp_path, HOLD)) == HOLD


def test_a_merged_cell_counts_wherever_it_stands(tmp_path):
    rows = [["rank", "a", "b"], [1, 1], [2], [3, 0, 0.5]]
    assert table_in(workbook(tmp_path, rows, "B2:C3")) == [[1, 1, 0], [1, 1, 0.5]]
    assert table_in(workbook(tmp_path, [["rank", "a"], [1, 1], [], [2, 1]], "A2:A3")) == [[1, 1, 0]]


def test_a_formula_needs_its_value(tmp_path):
    rows, empty = [["rank", "a"], [1, "=1/2"]], rb"<v ?/>|<v></v>"
    assert table_in(workbook(tmp_path, rows, edit=(empty, b"<v>0.5</v>"))) == [[0.5, 0, 0]]
    for placeholder in (b"<v/>", b"<v>0</v>"):
        with pytest.raises(InputError, match="formula in B2 has no stored value"):
            table_in(workbook(tmp_path, rows, edit=(empty, placeholder)))


@pytest.mark.parametrize("turn", [np.array, np.transpose])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("t.npy", np.save),
        ("t.npz", np.savez_compressed),
        ("t.txt", np.savetxt),
        ("t.mat", lambda path, hold: savemat(path, {"hold": hold, "K": 2, "note": "mine"})),
        ("t.mat", lambda path, hold: savemat(path, {"hold": sparse.csc_array(hold)})),
        ("t.mat", lambda path, hold: savemat(path, {"hold": hold}, format="4")),
    ],
)
def test_a_matrix_is_padded_and_turned_to_fit(name, save, turn, tmp_path):
    save(tmp_path / name, turn(HOLD))
    matrix = read_table(tmp_path / name, list)
    assert matrix.as_table(4, 2).tolist() == [[*row, 0] for row in HOLD]
    with pytest.raises(InputError, match="one row or 4"):
        matrix.as_table(4, 4)


@pytest.mark.parametrize("text", ["item a\n/x,y 0.5\n", 'Item list\nitem,role 1\n"/x,y",0.5\n'])
def test_spaces_separate_only_if_nothing_else_makes_a_header(text, tmp_path):
    (tmp_path / "t").write_text(text)
    assert read_table(tmp_path / "t", lambda: ["top", "/x,y"]).as_table(2, 2).tolist() == [[0, 0.5]]


def test_an_item_may_be_called_item(tmp_path):
    (tmp_path / "t").write_text("item,a\nitem,1\nrank,0.5\n")
    listed = read_table(tmp_path / "t", lambda: ["rank", "item"])
    assert listed.as_table(2, 2).tolist() == [[0.5, 1]]


def test_rows_are_roles_if_both_fit(tmp_path):
    savemat(tmp_path / "t.mat", {"hold": np.array([[True, True], [False, True]])})
    assert table_in(tmp_path / "t.mat") == [[1, 1, 0], [0, 1, 0]]


@pytest.mark.parametrize(
    ("name", "save", "message"),
    [
        ("t.npy", lambda path: np.save(path, np.array([{}])), "holds objects"),
        ("t.npy", lambda path: np.save(path, np.ones((2, 2, 2))), "save a matrix"),
        ("t.mat", lambda path: savemat(path, {"x": HOLD, "y": HOLD}), "holds 'x', 'y'"),
        ("t.mat", lambda path: savemat(path, {"x": {"H": HOLD}, "p": HOLD}), "holds 'x', 'p'"),
        ("t.mat", lambda path: savemat(path, {"x": {"H": HOLD}}), "save a matrix"),
        ("t.mat", lambda path: path.write_text("# name: x\n# type: matrix\n1 0\n" * 2), "-v7"),
        ("t.mat", lambda path: path.write_bytes(b"MATLAB 7.3 MAT-file\0"), "-v7"),
        ("t.mat", lambda path: path.write_bytes(b"Octave-1-L\0"), "-v7"),
        ("t.mat", lambda path: path.write_bytes(b"MATLAB 5.0 MAT-file\0"), "damaged"),
        ("t.mat", lambda path: savemat(path, {"x": sparse.eye(10**4)}), "100,000,000 entries"),
    ],
)
def test_a_saved_file_is_refused_in_a_line(name, save, message, tmp_path):
    save(tmp_path / name)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name, list).as_table(10**4, 10**4)


def test_the_readers_are_imported_only_for_a_table_file():
    code = "import sys, d2dcache.inputs.placements.table_file; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"d2dcache.inputs.requests", "scipy.io"} & set(loaded)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,1\n", "a header needs a column rank or item"),
        ("1,0,1\n1,,1\n", "line 2: a cell of the matrix is empty"),
        ("1,1\n,\n0,1\n", "line 2: a cell of the matrix is empty"),
        ("1\n\n1\n", "line 2: a cell of the matrix is empty"),
        ("0,1\n1.0,0.0\n0.0,1.0\n", "column numbers of pandas"),
        ("0\nTrue\nFalse\n", "column numbers of pandas"),
        ("0,1.0,0.0\n1,0.0,1.0\n", "row numbers of pandas"),
        ("rank,a\n1.000,1\n2.000,1\n", "line 2: '1.000' is no rank"),
        ("rank,left,right\n1,1,0\n2,0,one more\n", "line 3: 'one more' is no probability"),
        ("rank,left,right\n1,1,\n2,0,O.5\n", "line 3: 'O.5' is no probability"),
        ("rank,left,right\n1,1,yes\n", "line 2: 'yes' is no probability"),
        ("rank,role1,role2\n1,1,ture\n", "line 2: 'ture' is no probability"),
        ("note,rank,a\nx,1,1\n# of views,2,1\n", "line 3: it may be a comment or a row"),
        ("rank,a\n", "a header and no rows"),
        ("rank,a\n0,1\n", "line 2: '0' is no rank"),
        ("rank,a\n1,1\n1,0\n", "line 3: '1' is on line 2 too"),
        ("rank,a\n1,0,5\n", "line 2: it has more cells than the header"),
        ("rank,a\n1,NaN\n", "line 2: 'NaN' is no probability"),
        ("rank,a\n4,1\n", "line 2: rank 4 is beyond the library"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=message):
        table_in(tmp_path / "t")


def test_the_run_says_how_a_table_was_read(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("rank,left,right\n2,1,\n3,0.5,\n")
    offloading({"table": tmp_path / "t.csv"}, name="odd")
    said = "the placement 'odd' was read as 2 roles: 1.5 files from rank 2; no file."
    assert said in capsys.readouterr().err


def test_a_table_names_the_items_of_measured_requests(tmp_path):
    (tmp_path / "counts.csv").write_text("item,count\nlow,1\ntop,6\nmid,3\n")
    measured = {"xi": None, "model": {}, "popularity": {"file": str(tmp_path / "counts.csv")}}
    (tmp_path / "t.csv").write_text("item,a,b\nlow,1,0\ntop,0,1\n")
    assert offloading({"table": tmp_path / "t.csv"}, **measured) == pytest.approx(0.7)
    (tmp_path / "t.csv").write_text("item,a\nTop,1\n")
    with pytest.raises(InputError, match="line 2: the item 'Top' is not among the requests"):
        offloading({"table": tmp_path / "t.csv"}, **measured)


def test_an_empty_row_of_a_sheet_moves_no_file_up(tmp_path):
    with pytest.raises(InputError, match="line 2: a cell of the matrix is empty"):
        table_in(workbook(tmp_path, [[1, 1], [], [0, 1]]))


def test_doubled_line_ends_leave_no_empty_cell(tmp_path):
    (tmp_path / "t").write_bytes(b"1\r\r\n0\r\r\n0.5\r\r\n")
    assert table_in(tmp_path / "t") == HOLD[:1]


def test_equal_rows_count_as_one_towards_the_limit(tmp_path):
    header = ",".join(f"role{n}" for n in range(8))
    (tmp_path / "t").write_text(f"rank,{header}\n1{',1' * 8}\n10000000{',0.5' * 8}\n")
    table = read_table(tmp_path / "t", list).as_table(10**7, 8)
    assert table[:, [0, -1]].tolist() == [[1, 0.5]]


@pytest.mark.parametrize(
    ("saved", "table"),
    [
        (
            "0f00000025000000789ce3636060b000623620e680d28c40cc0ae533c23123833790e6848a438103001e"
            "7a01090f0000003d000000789ce3636060a800623620e600624e2606066620cd0ae503b9603e23106640"
            "c57918208091010140e20248e2307d9c402c0157f5c11e9d0600a91504fa",
            [[1, 0, 1], [0, 1, 0]],
        ),
        (
            "0e0000005800000006000000080000000902000001000000050000000800000001000000030000000100"
            "010068000000050004000000000005000000100000000000000000000000010000000100000009000000"
            "08000000000000000000f03f",
            [[0, 1, 0]],
        ),
        (
            "0f0000003e000000789ce36360606800623620e600624e2606061620cd0ae533413123106640c5051820"
            "8011890689f340f920f52c503627102b30c0c0077b5c3400d908063a",
            [[1, 1, 0], [1, 1, 0]],
        ),
    ],
    ids=["-v7, beside a scalar", "-v6", "as many indices as places"],
)
def test_octaves_sparse_logical_matrix(saved, table, tmp_path):
    """These are the bytes that Octave 7.3 wrote after the header."""
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "t.mat").write_bytes(header + bytes.fromhex(saved))
    assert table_in(tmp_path / "t.mat") == table

"""A table without a header, as NumPy and MATLAB save it."""

import io
import math
import struct
import zlib
from dataclasses import dataclass
from itertools import dropwhile
from typing import IO, Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat
from scipy.io.matlab import matfile_version, varmats_from_mat

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.cell_types import is_wording
from d2dcache.inputs.tabular.rows import Row
from d2dcache.inputs.tabular.unpacking import Source, refusing
from d2dcache.support import limits
from d2dcache.support.arrays import Floats
from d2dcache.support.text import quote

# An entry further outside [0, 1] is reported with its line. `checks` judges what is noise.
_MARGIN = 1e-3
_WORDS = {"": 0.0, "true": 1.0, "false": 0.0}
_OR_HEADER = "; a header needs a column rank or item, as in rank,role1,role2"
_UNREAD_FORMATS = {b"MATLAB 7.3": "MATLAB's format 7.3", b"Octave-1-": "Octave's binary format"}
# The codes of MATLAB's MAT-file format, level 5.
_MAT_HEADER_BYTES, _COMPRESSED, _LOGICAL, _SPARSE = 128, 15, 0x200, 5
_PARTS_OF_SPARSE = 6  # Flags, shape, name, row indices, column starts and entries.


@dataclass(frozen=True)
class Matrix:
    """Its files go by rank. Those beyond its end are held by nobody."""

    entries: sparse.coo_array

    def as_table(self, library_size: int, group_size: int) -> Floats:
        for entries in (self.entries, self.entries.T):
            roles, files = entries.shape
            if roles in (1, group_size) and files <= library_size:
                return spread(entries, library_size)
        raise InputError(
            f"the matrix has the shape {self.entries.shape}; give it one row or {group_size}, one "
            f"for each role, and at most {library_size} columns, one for each file"
        )


def spread(entries: sparse.coo_array, library_size: int) -> Floats:
    """The table [role, file] with these entries. Its untouched zeros take no memory."""
    roles, ranks = entries.shape[0], int(entries.col.max(initial=0)) + 1
    if (size := roles * ranks) > limits.MAX_TABLE_ENTRIES:
        if ((rows := entries.tocsr())[1:] != rows[:-1]).nnz:
            raise InputError(
                f"it has {size:,} entries up to the last held file, and the limit is "
                f"{limits.MAX_TABLE_ENTRIES:,}; use fewer roles or files"
            )
        entries = rows[:1].tocoo()  # Equal rows count as one.
    table = np.zeros((entries.shape[0], library_size))
    table[entries.row, entries.col] = entries.data
    return table


def saved_matrix(source: Source) -> Matrix | None:
    """The matrix in a .npy or .mat file, or None for other files."""
    is_mat = source.start.startswith(b"MATLAB ") or source.path.suffix.lower() == ".mat"
    for start, name in _UNREAD_FORMATS.items():
        if source.start.startswith(start):
            raise InputError(f"{name} is not read; save the matrix with the option '-v7'")
    # What the readers raise for a damaged file is not documented.
    with refusing([Exception], "it is damaged, or holds objects; save a plain array of numbers"):
        if source.start.startswith(b"\x93NUMPY"):
            values = np.load(source.seekable(), allow_pickle=False)
        elif is_mat and b"\0" in source.start:  # Octave saves text under that name.
            values = _only_variable(source.seekable())
        else:
            return None
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2):
        raise InputError(
            f"it holds {values.dtype} in the shape {values.shape}; save a matrix of real numbers"
        )
    is_sparse = sparse.issparse(values)
    return Matrix(sparse.coo_array(values if is_sparse else np.atleast_2d(values).astype(float)))


def _only_variable(file: IO[bytes]) -> Any:
    """Scalars and text beside it are ignored. A struct or a cell is not: it may hold the table."""
    held = [variable for variable in whosmat(file) if variable[2] != "char"]
    large = [
        name for name, shape, kind in held if math.prod(shape) > 1 or kind in ("struct", "cell")
    ]
    found = large or [name for name, _, _ in held]
    if len(found) != 1:
        listed = ", ".join(map(quote, found[:12])) or "none"
        raise InputError(f"save one matrix of numbers in it; it holds {listed}")
    if matfile_version(file)[0] == 1:  # Of the options -v6 and -v7.
        file = _with_sparse_class(dict(varmats_from_mat(file))[found[0]].getvalue())
    return loadmat(file, variable_names=found)[found[0]]


def _with_sparse_class(saved: bytes) -> IO[bytes]:
    """A MAT-file of one variable, in which a sparse logical matrix is marked as sparse.

    Octave marks it as a full one, so SciPy would take its row indices for its entries.
    """
    header, element = saved[:_MAT_HEADER_BYTES], saved[_MAT_HEADER_BYTES:]
    order = "<" if header.endswith(b"IM") else ">"
    if struct.unpack_from(f"{order}I", element)[0] == _COMPRESSED:
        element = zlib.decompressobj().decompress(element[8:])
    (flags,), start, parts = struct.unpack_from(f"{order}I", element, 16), 8, 0
    while flags & _LOGICAL and start < len(element):
        kind, size = struct.unpack_from(f"{order}II", element, start)
        # A part of up to four bytes has its size in the upper half of its kind.
        start, parts = start + 8 + (0 if kind >> 16 else math.ceil(size / 8) * 8), parts + 1
    if parts == _PARTS_OF_SPARSE:
        element = element[:16] + struct.pack(f"{order}I", _LOGICAL | _SPARSE) + element[20:]
    return io.BytesIO(header + element)


def matrix_in_rows(rows: list[Row]) -> Matrix:
    """Titles and empty margins are left out. An empty cell within could shift the others."""
    rows = list(dropwhile(lambda row: not any(row[1]) or _is_title(row), rows))
    if not rows:
        raise InputError(
            "it holds no numbers; give a row for each role, and a column for each file"
        )
    used = sorted({index for _, cells in rows for index, cell in enumerate(cells) if cell})
    rows = [(line, cells[used[0] : used[-1] + 1]) for line, cells in rows]
    values = [[probability(line, cell, _OR_HEADER) for cell in cells] for line, cells in rows]
    for line, cells in rows:
        if len(cells) <= used[-1] - used[0] or not all(cells):
            raise InputError(f"line {line}: a cell of the matrix is empty; write 0 there")
    grid = np.array([cells for _, cells in rows])
    for what, (first, *others) in (("column", grid), ("row", grid.T)):
        stands_out = others and not any(cells[0].isdecimal() for cells in others)
        if list(first) in (["0"], ["0", "1"]) and stands_out:
            raise InputError(
                f"line {rows[0][0]} may start the {what} numbers of pandas; save with header=False "
                "and index=False, or write 0.0 if it is an entry"
            )
    return Matrix(sparse.coo_array(np.array(values)))


def _is_title(row: Row) -> bool:
    text, *others = set(filter(None, row[1]))
    return not others and is_wording(text) and (" " in text or text.startswith("sep="))


def as_number(cell: str) -> float:
    """NaN for no number. No probability has thousands, so a comma can only be a decimal one."""
    try:
        return float(cell.removesuffix("%").replace(",", ".")) / (100 if "%" in cell else 1)
    except ValueError:
        return _WORDS.get(cell.lower(), math.nan)


def probability(line: int, cell: str, hint: str) -> float:
    if not -_MARGIN <= (value := as_number(cell)) <= 1 + _MARGIN:
        raise InputError(
            f"line {line}: {quote(cell)} is no probability; give a number from 0 to 1{hint}"
        )
    return value

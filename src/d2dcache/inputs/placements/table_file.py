"""A placement as a file: a list of files with a column for each role, or a bare matrix."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from d2dcache.inputs.placements.makers import Maker, array_maker
from d2dcache.policies.setting import Setting
from d2dcache.support.arrays import Floats

if TYPE_CHECKING:
    from d2dcache.inputs.placements.listed_files import Listed
    from d2dcache.inputs.placements.matrices import Matrix

_ROLES_SHOWN = 8


def table_maker(path: Path, ranked_items: Callable[[], Sequence[str]]) -> Maker:
    """It says what it has read, since a stray column or a row of labels can pass for entries."""
    saved, notes = read_table(path, ranked_items), dict[str, None]()

    def table_at(setting: Setting) -> Floats:
        table = saved.as_table(setting.library_size, setting.group_size)
        notes[f"was read as {_summary(table)}"] = None
        return table

    maker = array_maker(("library_size", "group_size"), table_at)
    return maker._replace(notes=notes.keys)


def _summary(table: Floats) -> str:
    """Such as "2 roles: 10 files from rank 1; 10 files from rank 2"."""
    roles = [
        f"{row.sum():.6g} files from rank {(row > 0).argmax() + 1}" if row.any() else "no file"
        for row in table[:_ROLES_SHOWN]
    ]
    shape = "one row for all devices" if len(table) == 1 else f"{len(table)} roles"
    return f"{shape}: {'; '.join(roles)}{'; and so on' * (len(table) > _ROLES_SHOWN)}"


def read_table(path: Path, ranked_items: Callable[[], Sequence[str]]) -> "Listed | Matrix":
    """The table in a file. `ranked_items` is called only if the table names items."""
    # These are slow to import, and most studies have no table file.
    from d2dcache.inputs.placements import listed_files, matrices, table_rows
    from d2dcache.inputs.tabular.unpacking import Source

    with ExitStack() as stack:
        source = Source(path, stack)
        if matrix := matrices.saved_matrix(source):
            return matrix
        rows = table_rows.rows_of(source)
    if (start := table_rows.header_index(rows)) is None:
        return matrices.matrix_in_rows(rows)
    return listed_files.listed_files(rows[start], rows[start + 1 :], ranked_items)

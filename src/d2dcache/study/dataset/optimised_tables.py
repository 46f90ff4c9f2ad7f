"""The tables that the search for `optimised` chose, for the dataset."""

import numpy as np

from d2dcache.inputs.config.study import Study
from d2dcache.policies.built_in import OPTIMISED
from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.points.point import SEARCH, cell_points, chosen_table
from d2dcache.study.points.store import Store
from d2dcache.study.variables import Variable

TABLE, ROLE, RANK = "optimised_table", "optimised_role", "optimised_rank"


def optimised_tables(study: Study, store: Store) -> PlainCube:
    """[axes of a setting, duplex, role, rank]. It is empty if the study lacks that policy."""
    if OPTIMISED not in study.policies or study.policies[OPTIMISED].is_own:
        return PlainCube({}, {}, {})
    study = study.narrowed("policy", (OPTIMISED,))
    axes = study.config.axes
    dims = [axis for axis in axes if axis != "policy" and axis not in study.config.sweep_axes]
    tables = {}
    for cell, point in cell_points(study, SEARCH):
        index = tuple(i for axis, i in zip(axes, cell, strict=True) if axis in dims)
        if index not in tables and (holdings := chosen_table(store.result(point))):
            tables[index] = holdings.table, point.model.group_size
    roles = max(size for _, size in tables.values())
    ranks = max(table.shape[1] for table, _ in tables.values())
    values = np.zeros([*(len(axes[axis]) for axis in dims), roles, ranks])
    for index, (table, size) in tables.items():
        values[index][:size, : table.shape[1]] = table
        values[index][size:] = np.nan
    held = Variable("probability that a device in this role holds the file, under optimised")
    coords = {
        ROLE: Array((ROLE,), np.arange(1, roles + 1), Variable("role").attrs),
        RANK: Array((RANK,), np.arange(1, ranks + 1), Variable("popularity rank").attrs),
    }
    return PlainCube({TABLE: Array((*dims, ROLE, RANK), values, held.attrs)}, coords, {})

"""What a dataset keeps of the searches: the tables of `optimised`, and the expected scores."""

from functools import cache

import numpy as np

from d2dcache.inputs.config.study import Study
from d2dcache.policies.built_in import OPTIMISED
from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.points.point import SEARCH, cell_points, chosen_table, has_later_requests
from d2dcache.study.points.store import Store
from d2dcache.study.variables import EXPECTED_SCORES, Variable

TABLE, ROLE, RANK = "optimised_table", "optimised_role", "optimised_rank"


def search_results(study: Study, store: Store) -> PlainCube:
    tables = _optimised_tables(study, store)
    return tables._replace(data_vars=tables.data_vars | _expected_scores(study, store))


def _expected_scores(study: Study, store: Store) -> dict[str, Array]:
    """What the searches expected of each cell of the grid, if later requests score the cells."""
    if not has_later_requests(study):
        return {}
    axes, objective = study.config.axes, study.searched_objective
    costs = np.zeros((len(objective.ranking), *map(len, axes.values())))
    cost_of = cache(lambda point: store.result(point).values["cost"])
    for cell, point in cell_points(study, SEARCH):
        np.moveaxis(costs, 0, -1)[cell] = cost_of(point)
    named = zip(EXPECTED_SCORES.items(), costs, (objective.units, "s"), strict=False)
    return {
        name: Array(tuple(axes), abs(cost), variable.attrs | {"units": units})
        for (name, variable), cost, units in named
    }


def _optimised_tables(study: Study, store: Store) -> PlainCube:
    """The tables of `optimised`, if the study has it: [axes of a setting, duplex, role, rank]."""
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

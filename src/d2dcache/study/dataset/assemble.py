"""Lay a study's blocks into one dataset."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from d2dcache.inputs.config.archived_tables import NUMBERS, TABLES, table_numbers
from d2dcache.inputs.config.study import Study
from d2dcache.study.blocks.block_cube import POINT_OF_CELL, replay_axes
from d2dcache.study.blocks.curve_axes import Thinning, continued, holding_all
from d2dcache.study.blocks.plain_cube import PlainCube
from d2dcache.study.dataset.archive import FORMAT_VERSION, ORDER, replay_attributes
from d2dcache.study.dataset.compact import repeating
from d2dcache.study.dataset.engine_errors import error_of
from d2dcache.study.dataset.search_results import search_results
from d2dcache.study.points.store import Store
from d2dcache.study.variables import (
    BY_ROUND,
    BY_RUN,
    ESTIMATED,
    OF_CELLS,
    STORED,
    WITH_BAND,
    WITHOUT_ENGINE,
    Variable,
    coordinate,
)
from d2dcache.support.arrays import Floats
from d2dcache.support.digests import DATASET_WRITERS, library_version

_BlockCube = xr.Dataset | PlainCube


class _Placed(NamedTuple):
    block: _BlockCube
    box: list[int | slice]
    """Where the block lies along `engine` and the grid's axes."""
    point_of_cell: NDArray[np.intp]


def assemble(study: Study, blocks: Sequence[_BlockCube], store: Store) -> xr.Dataset:
    """Its curves are lazy and read-only. The store holds what the searches chose."""
    config, grid = study.config, study.config.axes
    coords = {"engine": config.engines, **grid, "percentile": config.percentiles}
    nodes = {axis: np.array(values) for axis, values in coords.items()}
    nodes |= replay_axes(study)
    thinning = Thinning.for_models(study.models())
    for axis, span in holding_all(json.loads(block.attrs["spans"]) for block in blocks).items():
        nodes[axis] = thinning.within(axis, span)
    placed = [_placed(block, nodes, grid) for block in blocks]
    stored = WITH_BAND if any(model.chooses_band for model in study.models()) else STORED
    stored = stored | BY_RUN if config.replay else stored
    variables = {name: _gathered(name, placed, nodes, grid) for name in stored}
    for name in ESTIMATED:
        variables[f"{name}_error"] = error_of(variables, name, config.engines)
    for name, given in (_measured_shares(study) | _own_tables(study)).items():
        variables[name] = given
        nodes |= {str(d): np.arange(1, n + 1) for d, n in given.sizes.items() if d not in nodes}
    searched = search_results(study, store)
    labelled = {axis: (axis, values, coordinate(axis).attrs) for axis, values in nodes.items()}
    return xr.Dataset(
        variables | searched.data_vars,
        labelled | searched.coords,
        {
            "title": "d2dcache study",
            "format_version": FORMAT_VERSION,
            "config": json.dumps(config.as_plain_data()),
        }
        | _versions()
        | replay_attributes(study),
    )


def _versions() -> dict[str, str]:
    names = (*DATASET_WRITERS, "snakemake")
    return {f"{name.lower()}_version": library_version(name) for name in names}


def _measured_shares(study: Study) -> dict[str, xr.Variable]:
    if not study.measured:
        return {}
    attrs = Variable("measured share of the requests that fill the caches").attrs
    counted = {"requests": study.measured_requests} if study.measured_requests else {}
    shares = {"popularity_share": xr.Variable("rank", study.measured.shares, attrs | counted)}
    if study.measured.later is not None:
        attrs = Variable("measured share of the later requests, which score the caches").attrs
        attrs |= {name: "\n".join(getattr(study, name)) for name in ORDER if getattr(study, name)}
        shares["later_share"] = xr.Variable("item", study.measured.later, attrs)
    return shares


def _own_tables(study: Study) -> dict[str, xr.Variable]:
    if not study.config.tabled:
        return {}
    tables = Variable("probability that a device in this role holds the file of this rank")
    numbers = Variable(f"which {TABLES} a user's placement has at this setting")
    return {
        TABLES: xr.Variable(
            ("table", "role", "held_rank"), study.own_tables.stacked(), tables.attrs
        ),
        NUMBERS: xr.Variable(*table_numbers(study), numbers.attrs),
    }


def _placed(block: _BlockCube, nodes: dict[str, Floats], grid: Iterable[str]) -> _Placed:
    box: list[int | slice] = [nodes["engine"].tolist().index(block.attrs["engine"])]
    for axis in grid:
        values = block.coords[axis].values
        first = nodes[axis].tolist().index(values[0])
        box.append(slice(first, first + len(values)))
    return _Placed(block, box, block.data_vars[POINT_OF_CELL].values.astype(np.intp))


def _gathered(
    name: str, placed: list[_Placed], nodes: dict[str, Floats], grid: Iterable[str]
) -> xr.Variable:
    variable, by_engine = OF_CELLS[name], name not in WITHOUT_ENGINE | BY_RUN
    cell_dims, own_dims = [*["engine"] * by_engine, *grid], variable.own_axes
    row_of_cell = np.zeros([len(nodes[dim]) for dim in cell_dims], np.intp)
    rows = [np.full([1, *(len(nodes[dim]) for dim in own_dims)], np.nan, "f4")]  # for no point
    for block, box, point_of_cell in placed:
        if name in block.data_vars:
            values = block.data_vars[name].values
            if variable.is_curve:
                values = continued(values, block.coords[own_dims[0]].values, nodes[own_dims[0]])
            numbers = np.where(point_of_cell, point_of_cell + sum(map(len, rows)) - 1, 0)
            row_of_cell[tuple(box if by_engine else box[1:])] = numbers
            rows.append(values)
    dims, stack = [*cell_dims, *own_dims], np.concatenate(rows)
    if variable.is_curve or name in BY_ROUND:
        return repeating(dims, stack, row_of_cell, variable.attrs)
    return xr.Variable(dims, stack.astype(float)[row_of_cell], variable.attrs)

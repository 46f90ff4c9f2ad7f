"""Lay a study's blocks into one dataset."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from d2dcache.inputs.config.archived_tables import NUMBERS, TABLES, table_numbers
from d2dcache.inputs.config.study import Study
from d2dcache.study.blocks.curve_axes import Thinning, continued, holding_all
from d2dcache.study.blocks.plain_cube import PlainCube
from d2dcache.study.dataset.archive import FORMAT_VERSION
from d2dcache.study.dataset.engine_errors import error_of
from d2dcache.study.dataset.optimised_tables import optimised_tables
from d2dcache.study.points.store import Store
from d2dcache.study.variables import (
    ESTIMATED,
    STORED,
    WITH_BAND,
    WITHOUT_ENGINE,
    Variable,
    coordinate,
)
from d2dcache.support.arrays import Floats
from d2dcache.support.digests import DATASET_WRITERS, library_version

_BlockCube = xr.Dataset | PlainCube


def assemble(study: Study, blocks: Sequence[_BlockCube], store: Store) -> xr.Dataset:
    """The blocks are read one variable at a time. The store holds what the searches chose."""
    config, grid = study.config, study.config.axes
    coords = {"engine": config.engines, **grid, "percentile": config.percentiles}
    nodes = {axis: np.array(values) for axis, values in coords.items()}
    thinning = Thinning.for_models(study.models())
    for axis, span in holding_all(json.loads(block.attrs["spans"]) for block in blocks).items():
        nodes[axis] = thinning.within(axis, span)
    boxes = [_box_of(block, nodes, grid) for block in blocks]
    stored = WITH_BAND if any(model.chooses_band for model in study.models()) else STORED
    variables = {name: _gathered(name, blocks, boxes, nodes, grid) for name in stored}
    for name in ESTIMATED:
        variables[f"{name}_error"] = error_of(variables, name, config.engines)
    for name, given in (_measured_shares(study) | _own_tables(study)).items():
        variables[name] = given
        nodes |= {str(d): np.arange(1, n + 1) for d, n in given.sizes.items() if d not in nodes}
    optimised = optimised_tables(study, store)
    labelled = {axis: (axis, values, coordinate(axis).attrs) for axis, values in nodes.items()}
    return xr.Dataset(
        variables | optimised.data_vars,
        labelled | optimised.coords,
        {
            "title": "d2dcache study",
            "format_version": FORMAT_VERSION,
            "config": json.dumps(config.as_plain_data()),
        }
        | _versions(),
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
        shares["later_share"] = xr.Variable("item", study.measured.later, attrs)
    return shares


def _own_tables(study: Study) -> dict[str, xr.Variable]:
    if not study.config.placements:
        return {}
    tables = Variable("probability that a device in this role holds the file of this rank")
    numbers = Variable(f"which {TABLES} a user's placement has at this setting")
    return {
        TABLES: xr.Variable(
            ("table", "role", "held_rank"), study.own_tables.stacked(), tables.attrs
        ),
        NUMBERS: xr.Variable(*table_numbers(study), numbers.attrs),
    }


def _box_of(block: _BlockCube, nodes: dict[str, Floats], grid: Iterable[str]) -> list[int | slice]:
    """Where a block lies along `engine` and the grid's axes."""
    box: list[int | slice] = [nodes["engine"].tolist().index(block.attrs["engine"])]
    for axis in grid:
        values = block.coords[axis].values
        first = nodes[axis].tolist().index(values[0])
        box.append(slice(first, first + len(values)))
    return box


def _gathered(
    name: str,
    blocks: Sequence[_BlockCube],
    boxes: list[list[int | slice]],
    nodes: dict[str, Floats],
    grid: Iterable[str],
) -> xr.Variable:
    variable, by_engine = WITH_BAND[name], name not in WITHOUT_ENGINE
    dims = [*["engine"] * by_engine, *grid, *filter(None, [variable.axis])]
    shape = [len(nodes[dim]) for dim in dims]
    if not any(name in block.data_vars for block in blocks):  # a view, which takes no memory
        return xr.Variable(dims, np.broadcast_to(np.nan, shape), variable.attrs)
    array = np.full(shape, np.nan)
    for block, box in zip(blocks, boxes, strict=True):
        if name in block.data_vars:
            values = block.data_vars[name].values
            if variable.is_curve:
                values = continued(values, block.coords[dims[-1]].values, nodes[dims[-1]])
            array[tuple(box if by_engine else box[1:])] = values
    return xr.Variable(dims, array, variable.attrs)

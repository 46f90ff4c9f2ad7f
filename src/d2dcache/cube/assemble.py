"""Lay a study's blocks into one dataset."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from d2dcache.config.archived_tables import NUMBERS, TABLES, table_numbers
from d2dcache.config.study import Study
from d2dcache.cube.archive import FORMAT_VERSION
from d2dcache.grid.curve_axes import Thinning, continued, holding_all
from d2dcache.grid.variables import (
    COORDINATES,
    ESTIMATED,
    STORED,
    WITH_BAND,
    WITHOUT_ENGINE,
    Variable,
)
from d2dcache.model.popularity import Floats
from d2dcache.sources import DATASET_WRITERS, library_version


def assemble(study: Study, blocks: Sequence[xr.Dataset]) -> xr.Dataset:
    """The blocks may be opened lazily: they are read one variable at a time."""
    config = study.config
    coords = {"engine": config.engines, **config.axes, "percentile": config.percentiles}
    nodes = {axis: np.array(values) for axis, values in coords.items()}
    thinning = Thinning.for_models(study.models())
    for axis, span in holding_all(json.loads(block.spans) for block in blocks).items():
        nodes[axis] = thinning.within(axis, span)
    boxes = [_box_of(block, nodes, config.axes) for block in blocks]
    stored = WITH_BAND if any(model.chooses_band for model in study.models()) else STORED
    variables = {name: _gathered(name, blocks, boxes, nodes, config.axes) for name in stored}
    for name, variable in ESTIMATED.items():
        variables[f"{name}_error"] = _error(variables, name, variable, config.engines)
    for name, given in (_measured_shares(study) | _own_tables(study)).items():
        variables[name] = given
        nodes |= {str(d): np.arange(1, n + 1) for d, n in given.sizes.items() if d not in nodes}
    return xr.Dataset(
        variables,
        {axis: (axis, values, COORDINATES[axis].attrs) for axis, values in nodes.items()},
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


def _box_of(block: xr.Dataset, nodes: dict[str, Floats], grid: Iterable[str]) -> list[int | slice]:
    """Where a block lies along `engine` and the grid's axes."""
    box: list[int | slice] = [nodes["engine"].tolist().index(block.attrs["engine"])]
    for axis in grid:
        first = nodes[axis].tolist().index(block[axis].values[0])
        box.append(slice(first, first + block.sizes[axis]))
    return box


def _gathered(
    name: str,
    blocks: Sequence[xr.Dataset],
    boxes: list[list[int | slice]],
    nodes: dict[str, Floats],
    grid: Iterable[str],
) -> xr.Variable:
    variable, by_engine = WITH_BAND[name], name not in WITHOUT_ENGINE
    dims = [*["engine"] * by_engine, *grid, *filter(None, [variable.axis])]
    shape = [len(nodes[dim]) for dim in dims]
    if not any(name in block for block in blocks):  # a view, which takes no memory
        return xr.Variable(dims, np.broadcast_to(np.nan, shape), variable.attrs)
    array = np.full(shape, np.nan)
    for block, box in zip(blocks, boxes, strict=True):
        if name in block:
            values = block[name].values
            if variable.is_curve:
                values = continued(values, block[dims[-1]].values, nodes[dims[-1]])
            array[tuple(box if by_engine else box[1:])] = values
    return xr.Variable(dims, array, variable.attrs)


def _error(
    variables: dict[str, xr.Variable], name: str, variable: Variable, engines: Sequence[str]
) -> xr.Variable:
    """NaN for the simulation itself, and everywhere in a study without one."""
    values = variables[name].data
    dims = variables[name].dims[:-1] if variable.is_curve else variables[name].dims
    error = np.full(values.shape[: len(dims)], np.nan)
    if "simulation" in engines:
        # The paper's lower bound has no simulated twin but the curve that it bounds.
        simulated = variables[name.removesuffix("_lower")].data[engines.index("simulation")]
        for index in range(len(engines) - 1):
            difference = values[index] - simulated
            error[index] = np.abs(difference).max(axis=-1) if variable.is_curve else difference
    kind = "largest |analysis - simulation|" if variable.is_curve else "analysis - simulation"
    return xr.Variable(dims, error, Variable(f"{kind} of {name}", variable.units).attrs)

"""A block's results as a cube: the grid's dimensions, and one more for each curve."""

import json
from collections import defaultdict

import numpy as np

from d2dcache.model.results import LATTICES, Result
from d2dcache.study.blocks.block import Block
from d2dcache.study.blocks.curve_axes import USUAL_SPANS, Thinning, continued, widened_to_hold
from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.percentiles import with_percentiles
from d2dcache.study.points.point import Cell, cell_points
from d2dcache.study.points.store import Store
from d2dcache.study.progress import Report
from d2dcache.study.variables import WITH_BAND, coordinate
from d2dcache.support.arrays import Floats

CURVE_RESOLUTION = 2.0**-20
"""Just under 1e-6. The digits below would be noise, and most of the file."""


def block_cube(block: Block, store: Store, report: Report | None = None) -> PlainCube:
    """It holds only variables that some point has. `spans` says what the curves' axes must hold."""
    config, cells_of = block.study.config, defaultdict(list)
    for cell, point in cell_points(block.study, block.engine):
        cells_of[point].append(cell)
    spans, results = USUAL_SPANS, []
    for point, result in store.results(cells_of, report):
        if block.engine == "simulation":
            result = with_percentiles(result, config.percentiles)
        spans = widened_to_hold(spans, result)
        results.append((cells_of[point], _thinned(result, block.thinning)))

    nodes = {axis: np.array(values) for axis, values in config.axes.items()}
    nodes["percentile"] = np.array(config.percentiles)
    for axis in LATTICES:
        windows = [result.axes.get(axis, np.zeros(0)) for _, result in results]
        nodes[axis] = block.thinning.covering(axis, np.concatenate(windows))
    present = {name for _, result in results for name in result.values}
    variables = {
        name: _stacked(name, results, nodes, list(config.axes))
        for name in WITH_BAND
        if name in present and name not in nodes
    }
    coords = {
        axis: Array((axis,), values, coordinate(axis).attrs) for axis, values in nodes.items()
    }
    return PlainCube(variables, coords, {"engine": block.engine, "spans": json.dumps(spans)})


def _thinned(result: Result, thinning: Thinning) -> Result:
    """Curves on the nodes that the study keeps, rounded to CURVE_RESOLUTION."""
    axes = {a: thinning.covering(a, result.axes[a]) for a in LATTICES if a in result.axes}
    values = {}
    for name in result.values.keys() & WITH_BAND:
        numbers, axis = result.values[name], WITH_BAND[name].axis
        if axis in axes:
            curve = continued(np.asarray(numbers), result.axes[axis], axes[axis])
            numbers = np.round(curve / CURVE_RESOLUTION) * CURVE_RESOLUTION
        values[name] = numbers
    return Result(values, axes)


def _stacked(
    name: str, results: list[tuple[list[Cell], Result]], nodes: dict[str, Floats], grid: list[str]
) -> Array:
    variable = WITH_BAND[name]
    dims = [*grid, *filter(None, [variable.axis])]
    # Rounded curves are exact in single precision.
    array = np.full([len(nodes[dim]) for dim in dims], np.nan, "f4" if variable.is_curve else "f8")
    for cells, result in results:
        if name in result.values:
            values = np.asarray(result.values[name])
            if variable.is_curve:
                values = continued(values, result.axes[dims[-1]], nodes[dims[-1]])
            for cell in cells:
                array[cell] = values
    return Array(tuple(dims), array, variable.attrs)

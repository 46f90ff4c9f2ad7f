"""A block's results as a cube: each point once, and which point each cell of the grid has."""

import json

import numpy as np

from d2dcache.inputs.config.study import Study
from d2dcache.model.results import LATTICES, Result
from d2dcache.study.blocks.block import Block
from d2dcache.study.blocks.curve_axes import USUAL_SPANS, Thinning, continued, widened_to_hold
from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.percentiles import with_percentiles
from d2dcache.study.points.point import Point, cell_points
from d2dcache.study.points.store import Store
from d2dcache.study.progress import Report
from d2dcache.study.variables import BY_ROUND, OF_CELLS, ROUND, RUN, Variable
from d2dcache.support.arrays import Floats, Indices

CURVE_RESOLUTION = 2.0**-20
"""Just under 1e-6. The digits below would be noise, and most of the file."""
POINT_OF_CELL = "point_of_cell"
_NUMBERED = Variable("number of the cell's point, from 1; 0 if it has none")


def block_cube(block: Block, store: Store, report: Report | None = None) -> PlainCube:
    """It holds only variables that some point has. `spans` says what the curves' axes must hold."""
    config, numbers = block.study.config, dict[Point, int]()
    point_of_cell = np.zeros(list(map(len, config.axes.values())))
    for cell, point in cell_points(block.study, block.engine):
        point_of_cell[cell] = numbers.setdefault(point, len(numbers) + 1)
    spans, by_point = USUAL_SPANS, {}
    for point, result in store.results(numbers, report):
        if block.engine == "simulation":
            result = with_percentiles(result, config.percentiles)
        result = Result(result.values | store.facts_of_replay(point), result.axes)
        if "hit_probability" in result.values:
            result.values = _steady_by_round(result, block.study) | result.values
        spans = widened_to_hold(spans, result)
        by_point[point] = _thinned(result, block.thinning)
    results = [by_point[point] for point in numbers]

    nodes = {axis: np.array(values) for axis, values in config.axes.items()}
    nodes["percentile"] = np.array(config.percentiles)
    nodes |= replay_axes(block.study)
    for axis in LATTICES:
        windows = [result.axes.get(axis, np.zeros(0)) for result in results]
        nodes[axis] = block.thinning.covering(axis, np.concatenate(windows))
    present = {name for result in results for name in result.values}
    variables = {
        name: _stacked(name, results, nodes)
        for name in OF_CELLS
        if name in present and name not in nodes
    }
    variables[POINT_OF_CELL] = Array(tuple(config.axes), point_of_cell, _NUMBERED.attrs)
    coords = {axis: Array((axis,), values, {}) for axis, values in nodes.items()}
    return PlainCube(variables, coords, {"engine": block.engine, "spans": json.dumps(spans)})


def replay_axes(study: Study) -> dict[str, Indices]:
    """The rounds that have passed at each step of a learning curve, and the numbers of the runs.

    A study without a replay has only the round 0.
    """
    if not (study.schedule and study.config.replay):
        return {ROUND: np.zeros(1, np.int64)}
    return {ROUND: study.schedule.step_ends, RUN: np.arange(1, study.config.replay.runs + 1)}


def _steady_by_round(result: Result, study: Study) -> dict[str, Floats]:
    """The learning curves of a placement, which are flat. In a log they begin at the cut."""
    rounds = replay_axes(study)[ROUND]
    unscored = (
        study.schedule.unscored / study.schedule.devices if study.log and study.schedule else -1
    )
    scores = {name: result.values[name.removesuffix("_by_round")] for name in BY_ROUND}
    return {name: np.where(rounds > unscored, score, np.nan) for name, score in scores.items()}


def _thinned(result: Result, thinning: Thinning) -> Result:
    """Curves on the nodes that the study keeps, rounded to CURVE_RESOLUTION."""
    axes = {a: thinning.covering(a, result.axes[a]) for a in LATTICES if a in result.axes}
    values = {}
    for name in result.values.keys() & OF_CELLS:
        numbers, axis = result.values[name], OF_CELLS[name].axis
        if axis in axes:
            curve = continued(np.asarray(numbers), result.axes[axis], axes[axis])
            numbers = np.round(curve / CURVE_RESOLUTION) * CURVE_RESOLUTION
        values[name] = numbers
    return Result(values, axes)


def _stacked(name: str, results: list[Result], nodes: dict[str, Floats]) -> Array:
    variable = OF_CELLS[name]
    axes = variable.own_axes
    shape = [len(results), *(len(nodes[axis]) for axis in axes)]
    # Rounded curves are exact in single precision.
    array = np.full(shape, np.nan, "f4" if variable.is_curve else "f8")
    for number, result in enumerate(results):
        if name in result.values:
            values = np.asarray(result.values[name])
            if variable.is_curve:
                values = continued(values, result.axes[axes[0]], nodes[axes[0]])
            array[number] = values
    return Array(("point", *axes), array, variable.attrs)

"""Radios on a torus, and a search for those near each other.

Coordinates are 32-bit integers that span the torus, so a wrapped difference is the shortest one.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

TORUS_STEPS = 2.0**32

Indices = NDArray[np.int64]


class Nodes(NamedTuple):
    x: NDArray[np.int32]
    y: NDArray[np.int32]
    aim_x: NDArray[np.float32]
    aim_y: NDArray[np.float32]
    los_key: NDArray[np.int32]
    fading_key: NDArray[np.int32]
    partner: NDArray[np.int32]
    """A BS's or a pair's number. A transmitter does not disturb a receiver of the same number."""


class Reach(NamedTuple):
    """How far a transmitter matters, in steps of the torus, and the cosine of half its beam."""

    main_lobe: float
    side_lobe: float
    beam_cosine: float


@njit
def empty_nodes(count: int) -> Nodes:
    whole = np.zeros((5, count), np.int32)
    aim = np.zeros((2, count), np.float32)
    return Nodes(whole[0], whole[1], aim[0], aim[1], whole[2], whole[3], whole[4])


@njit
def where(flags: NDArray[np.bool_]) -> Indices:
    """`np.flatnonzero` without a branch, which random flags would mispredict."""
    found, count = np.empty(len(flags), np.int64), 0
    for index in range(len(flags)):
        found[count] = index
        count += flags[index]
    return found[:count]


@njit
def gather(source: Nodes, indices: Indices, target: Nodes) -> None:
    """Copy the chosen nodes to the front of `target`."""
    for slot in range(len(indices)):
        index = indices[slot]
        target.x[slot], target.y[slot] = source.x[index], source.y[index]
        target.aim_x[slot], target.aim_y[slot] = source.aim_x[index], source.aim_y[index]
        target.los_key[slot] = source.los_key[index]
        target.fading_key[slot] = source.fading_key[index]
        target.partner[slot] = source.partner[index]


@njit
def _tile_of(coordinate: np.int32, tiles: int) -> int:
    return int(np.int64(np.uint32(coordinate)) * tiles) >> 32


@njit
def sort_by_tile(
    nodes: Nodes, members: Indices, rows: int, columns: int
) -> tuple[Indices, Indices]:
    """The members ordered by tile, row after row, and where each tile starts."""
    starts = np.zeros(rows * columns + 2, np.int64)
    home = np.empty(len(members), np.int64)
    for slot in range(len(members)):
        node = members[slot]
        home[slot] = _tile_of(nodes.y[node], rows) * columns + _tile_of(nodes.x[node], columns)
        starts[home[slot] + 2] += 1
    for tile in range(2, len(starts)):
        starts[tile] += starts[tile - 1]
    ordered = np.empty(len(members), np.int64)
    for slot in range(len(members)):
        ordered[starts[home[slot] + 1]] = members[slot]
        starts[home[slot] + 1] += 1
    return ordered, starts


@njit(error_model="numpy")
def _extent(
    coordinates: NDArray[np.int32], range_steps: float, tiles: int
) -> tuple[int, float, int, int]:
    """Their middle and half their spread; the first tile within range, and how many follow."""
    low, high = np.int64(2**32), np.int64(0)
    for coordinate in coordinates:
        low = min(low, np.int64(np.uint32(coordinate)))
        high = max(high, np.int64(np.uint32(coordinate)))
    first = math.floor((int(low) - range_steps) / TORUS_STEPS * tiles)
    last = math.floor((int(high) + range_steps) / TORUS_STEPS * tiles)
    return int(low + high) // 2, int(high - low) / 2, first % tiles, min(last - first + 1, tiles)


@njit
def _in_ascending_order(index: int, first: int, count: int, tiles: int) -> int:
    """Of `count` tiles from `first` on, those that wrap around the torus come first."""
    wrapped = max(first + count - tiles, 0)
    return index if index < wrapped else first + index - wrapped


@njit(error_model="numpy")
def _gap(offset: float, half_extent: float) -> float:
    return max(abs(offset) - half_extent, 0.0)


@njit(error_model="numpy")
def find_near(
    block: Nodes,
    size: int,
    nodes: Nodes,
    ordered: Indices,
    starts: Indices,
    tiles: int,
    reach: Reach,
    found: Indices,
) -> int:
    """Put the nodes that may reach the box around a block into `found`; returns their number.

    They keep the order of `ordered`, so a sum over them does not depend on the block.
    """
    centre_x, half_width, first_column, columns = _extent(block.x[:size], reach.main_lobe, tiles)
    centre_y, half_height, first_row, rows = _extent(block.y[:size], reach.main_lobe, tiles)
    radius_squared = half_width**2 + half_height**2
    beam_margin = math.sqrt(radius_squared * max(1 - reach.beam_cosine**2, 0.0))

    def beam_hits(node: int, dx: float, dy: float) -> bool:
        """Whether the main lobe touches the circle around the box."""
        in_range = _gap(dx, half_width) ** 2 + _gap(dy, half_height) ** 2 < reach.main_lobe**2
        tangent_squared = dx * dx + dy * dy - radius_squared
        towards = -(dx * nodes.aim_x[node] + dy * nodes.aim_y[node])
        aimed = towards >= reach.beam_cosine * math.sqrt(abs(tangent_squared)) - beam_margin
        return in_range & (aimed | (tangent_squared < 0) | (reach.beam_cosine < 0))

    count = 0
    for row in range(rows):
        row_start = _in_ascending_order(row, first_row, rows, tiles) * tiles
        for column in range(columns):
            tile = row_start + _in_ascending_order(column, first_column, columns, tiles)
            for slot in range(starts[tile], starts[tile + 1]):
                node = ordered[slot]
                dx = float(np.int32(nodes.x[node] - centre_x))
                dy = float(np.int32(nodes.y[node] - centre_y))
                near = _gap(dx, half_width) ** 2 + _gap(dy, half_height) ** 2 < reach.side_lobe**2
                near |= beam_hits(node, dx, dy)
                # Part of the box may be nearer the other way round the torus.
                other_dx = dx - math.copysign(TORUS_STEPS, dx)
                other_dy = dy - math.copysign(TORUS_STEPS, dy)
                if min(_gap(other_dx, half_width), _gap(other_dy, half_height)) < reach.main_lobe:
                    near |= beam_hits(node, other_dx, dy) | beam_hits(node, dx, other_dy)
                    near |= beam_hits(node, other_dx, other_dy)
                found[count] = node
                count += near
    return count

"""Radios on a torus, and a search for the radios near each other.

Coordinates are 32-bit integers that span the torus, so a difference that wraps around is the
shortest one. Their unit is called a step. Hot loops cast their indices to unsigned integers, which
spares Numba's check for negative indices.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.support.arrays import Indices

TORUS_STEPS = 2.0**32
"""The side of the torus, in steps of the integer coordinates."""
LANES = 16
"""The largest number of nodes in a block. Loops work on a block's nodes side by side."""
_NODES_PER_TILE = 16
_HALF = np.float32(0.5)
_ROUNDING_STEPS = 2.0**14
"""The margin in steps around a box, so that single precision loses no node at a range's edge."""


class Nodes(NamedTuple):
    """A set of radios, which are BSs or UEs. Each array is [node].

    (x, y) is a radio's place in steps. (aim_x, aim_y) is the unit vector along which its beam
    points.
    """

    x: NDArray[np.int32]
    y: NDArray[np.int32]
    aim_x: NDArray[np.float32]
    aim_y: NDArray[np.float32]
    send_key: NDArray[np.int32]
    """The random key that a node gives to the links on which it sends."""
    receive_key: NDArray[np.int32]
    """The random key that a node gives to the links on which it receives.

    A link's key is the sum of its sender's `send_key` and its receiver's `receive_key`.
    """
    partner: NDArray[np.int32]
    """The number of the BS or the group that a node belongs to.

    A sender does not disturb a receiver that has the same number.
    """


class Tiled(NamedTuple):
    """Nodes sorted by the square tile of the torus in which they stand, row after row."""

    nodes: Nodes
    order: Indices
    """The number that each sorted node had before the sorting."""
    starts: Indices
    """The index in `nodes` at which each tile begins, followed by the end of the last tile."""
    tiles: int
    """The number of tiles along each side of the torus."""


class Box(NamedTuple):
    """A rectangle on the torus, with its centre and its half sides in steps."""

    centre_x: np.int32
    centre_y: np.int32
    half_width: np.float32
    half_height: np.float32


@njit
def empty_nodes(count: int) -> Nodes:
    """`count` nodes whose fields are all 0."""
    whole = np.zeros((5, count), np.int32)
    aim = np.zeros((2, count), np.float32)
    return Nodes(whole[0], whole[1], aim[0], aim[1], whole[2], whole[3], whole[4])


@njit
def where(flags: NDArray[np.bool_]) -> Indices:
    """The indices of the true flags, as `np.flatnonzero` gives them.

    The loop has no branch, because a processor would mispredict one on random flags.
    """
    found, count = np.empty(len(flags), np.int64), 0
    for index in range(len(flags)):
        found[np.uint64(count)] = index
        count += flags[index]
    return found[:count]


@njit
def gather(source: Nodes, indices: Indices, target: Nodes) -> None:
    """Copy the nodes of `source` with these indices to the front of `target`."""
    for slot in range(len(indices)):
        index = np.uint64(indices[slot])
        target.x[slot], target.y[slot] = source.x[index], source.y[index]
        target.aim_x[slot], target.aim_y[slot] = source.aim_x[index], source.aim_y[index]
        target.send_key[slot] = source.send_key[index]
        target.receive_key[slot] = source.receive_key[index]
        target.partner[slot] = source.partner[index]


@njit
def _tile_of(coordinate: np.int32, tiles: int) -> int:
    """The row or column in which a coordinate lies, if the side is cut into `tiles` equal parts."""
    return int(np.int64(np.uint32(coordinate)) * tiles) >> 32


@njit
def _sort_by_tile(nodes: Nodes, rows: int, columns: int) -> tuple[Indices, Indices]:
    """The nodes' numbers sorted by tile, row after row, and the index at which each tile starts."""
    starts, home = np.zeros(rows * columns + 2, np.int64), np.empty(len(nodes.x), np.int64)
    for node in range(len(home)):
        home[node] = _tile_of(nodes.y[node], rows) * columns + _tile_of(nodes.x[node], columns)
        starts[home[node] + 2] += 1
    for tile in range(2, len(starts)):
        starts[tile] += starts[tile - 1]
    ordered = np.empty(len(home), np.int64)
    for node in range(len(home)):
        ordered[starts[home[node] + 1]] = node
        starts[home[node] + 1] += 1
    return ordered, starts


@njit(inline="always")
def tile(nodes: Nodes, mean_count: float) -> Tiled:
    """Sort the nodes into square tiles, whose size suits `mean_count` nodes on the torus."""
    tiles = max(int(math.sqrt(mean_count / _NODES_PER_TILE)), 1)
    order, starts = _sort_by_tile(nodes, tiles, tiles)
    ordered = empty_nodes(len(order))
    gather(nodes, order, ordered)
    return Tiled(ordered, order, starts, tiles)


@njit(inline="always")
def cut_into_blocks(nodes: Nodes) -> tuple[Indices, Indices]:
    """Divide the nodes into blocks of at most LANES nodes that stand close together.

    The first result holds the nodes' numbers, block after block. The second holds the index at
    which each block begins, followed by the end. The torus is cut into strips, and each strip is
    cut along its length into nearly square blocks.
    """
    strips = max(int(math.sqrt(len(nodes.x) / LANES) + 0.5), 1)
    columns = 8 * strips
    order, tile_starts = _sort_by_tile(nodes, strips, columns)
    starts, blocks = np.empty(len(order) // LANES + strips + 1, np.int64), 0
    for strip in range(strips):
        for first in range(tile_starts[strip * columns], tile_starts[(strip + 1) * columns], LANES):
            starts[blocks] = first
            blocks += 1
    starts[blocks] = len(order)
    return order, starts[: blocks + 1]


@njit(error_model="numpy")
def _extent(
    coordinates: NDArray[np.int32], range_steps: float, tiles: int
) -> tuple[int, float, int, int]:
    """The span of some coordinates along one axis, and the tiles within range of that span.

    The results are the span's middle and half its width in steps, the first tile within
    `range_steps` of the span, and the number of such tiles.
    """
    low, high = np.int64(2**32), np.int64(0)
    for coordinate in coordinates:
        low = min(low, np.int64(np.uint32(coordinate)))
        high = max(high, np.int64(np.uint32(coordinate)))
    first = math.floor((int(low) - range_steps) / TORUS_STEPS * tiles)
    last = math.floor((int(high) + range_steps) / TORUS_STEPS * tiles)
    return int(low + high) // 2, int(high - low) / 2, first % tiles, min(last - first + 1, tiles)


@njit
def _two_runs(first: int, count: int, tiles: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The `count` tiles from `first` on, around the torus, as two ranges (start, end).

    The ranges are in ascending order, so the tiles that wrap around come first.
    """
    return (0, max(first + count - tiles, 0)), (first, min(first + count, tiles))


@njit(error_model="numpy")
def _in_reach(x: np.int32, y: np.int32, box: Box, reach: np.float32) -> np.bool_:
    """Whether the point (x, y) is less than `reach` steps from the box."""
    gap_x = abs(np.float32(np.int32(x - box.centre_x))) - box.half_width
    gap_y = abs(np.float32(np.int32(y - box.centre_y))) - box.half_height
    gap_x, gap_y = (gap_x + abs(gap_x)) * _HALF, (gap_y + abs(gap_y)) * _HALF
    return gap_x * gap_x + gap_y * gap_y < reach * reach


@njit(error_model="numpy")
def find_near(block: Nodes, size: int, among: Tiled, reach: float, found: Indices) -> int:
    """Find the nodes of `among` within `reach` steps of the box around a block, and count them.

    Only the first `size` nodes of the block count. The indices into `among.nodes` are written to
    the front of `found`. They keep their order, so a sum over them does not depend on the block.
    """
    nodes, _, starts, tiles = among
    centre_x, half_width, first_column, columns = _extent(block.x[:size], reach, tiles)
    centre_y, half_height, first_row, rows = _extent(block.y[:size], reach, tiles)
    box = Box(
        np.int32(centre_x),
        np.int32(centre_y),
        np.float32(half_width + _ROUNDING_STEPS),
        np.float32(half_height + _ROUNDING_STEPS),
    )
    x, y, count = nodes.x, nodes.y, 0
    for lowest_row, highest_row in _two_runs(first_row, rows, tiles):
        for row in range(lowest_row, highest_row):
            for left, right in _two_runs(first_column, columns, tiles):
                for node in range(starts[row * tiles + left], starts[row * tiles + right]):
                    found[np.uint64(count)], at = node, np.uint64(node)
                    count += _in_reach(x[at], y[at], box, np.float32(reach))
    return count

"""Radios on a torus, and a search for those near each other.

Coordinates are 32-bit integers that span the torus, so a wrapped difference is the shortest one.
"""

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


@njit
def empty_nodes(count: int) -> Nodes:
    whole = np.zeros((5, count), np.int32)
    aim = np.zeros((2, count), np.float32)
    return Nodes(whole[0], whole[1], aim[0], aim[1], whole[2], whole[3], whole[4])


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
    return (np.int64(np.uint32(coordinate)) * tiles) >> 32


@njit
def sort_by_tile(nodes: Nodes, members: Indices, tiles: int) -> tuple[Indices, Indices]:
    """The members ordered by tile on a square grid, and where each tile starts."""
    starts = np.zeros(tiles * tiles + 2, np.int64)
    home = np.empty(len(members), np.int64)
    for slot in range(len(members)):
        node = members[slot]
        home[slot] = _tile_of(nodes.y[node], tiles) * tiles + _tile_of(nodes.x[node], tiles)
        starts[home[slot] + 2] += 1
    for tile in range(2, len(starts)):
        starts[tile] += starts[tile - 1]
    ordered = np.empty(len(members), np.int64)
    for slot in range(len(members)):
        ordered[starts[home[slot] + 1]] = members[slot]
        starts[home[slot] + 1] += 1
    return ordered, starts


@njit(error_model="numpy")
def find_near_tile(
    nodes: Nodes,
    ordered: Indices,
    starts: Indices,
    tile: int,
    tiles: int,
    range_steps: float,
    found: Indices,
) -> int:
    """Put the nodes within range of any part of a tile into `found`; returns their number."""
    width = TORUS_STEPS / tiles
    row, column = tile // tiles, tile % tiles
    centre_x, centre_y = np.int64((column + 0.5) * width), np.int64((row + 0.5) * width)
    reach = int(range_steps / width) + 1
    span = min(2 * reach + 1, tiles)
    first_row, first_column = (row - reach) % tiles, (column - reach) % tiles
    count = 0
    for down in range(first_row, first_row + span):
        row_start = (down if down < tiles else down - tiles) * tiles
        for across in range(first_column, first_column + span):
            other = row_start + (across if across < tiles else across - tiles)
            for slot in range(starts[other], starts[other + 1]):
                node = ordered[slot]
                gap_x = max(abs(float(np.int32(nodes.x[node] - centre_x))) - width / 2, 0.0)
                gap_y = max(abs(float(np.int32(nodes.y[node] - centre_y))) - width / 2, 0.0)
                found[count] = node
                count += gap_x * gap_x + gap_y * gap_y < range_steps * range_steps
    return count

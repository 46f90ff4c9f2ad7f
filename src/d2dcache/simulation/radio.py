"""Association and interference, for blocks of neighbouring receivers at a time.

The inner loops run over receivers. They then hold no sum that a compiler would have to
reorder, so they vectorise and still give the same bits at any vector width.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.draws import link_uniform, uniform
from d2dcache.simulation.nodes import (
    Indices,
    Nodes,
    Reach,
    empty_nodes,
    find_near,
    gather,
    sort_by_tile,
)
from d2dcache.simulation.simd_math import exp2, log2

_BLOCK_SIZE = 32
_SENDERS_PER_TILE = 16
_LANES = 16
_ZERO, _ONE = np.float32(0), np.float32(1)
_TINY = np.float32(1e-24)


class Horizon(NamedTuple):
    """How far interferers are drawn, and the noise plus the mean of those beyond."""

    range_m: float
    side_lobe_range_m: float
    background: float


class Radio(NamedTuple):
    """One kind of link, on the power scale of `model.channel.Link`."""

    bandwidth_hz: float
    los_radius_m: float
    los_exponent: float
    nlos_exponent: float
    transmitter_cosine: float
    """Of half the beamwidth."""
    transmitter_side_gain: float
    receiver_cosine: float
    receiver_side_gain: float


@njit(error_model="numpy")
def signal_power(stream: np.uint64, ue: int, length_m: float, radio: Radio) -> float:
    in_sight = uniform(stream, 3 * ue) < math.exp(-length_m / radio.los_radius_m)
    exponent = radio.los_exponent if in_sight else radio.nlos_exponent
    return -math.log(uniform(stream, 3 * ue + 1)) * math.exp(-exponent * math.log(length_m))


@njit(error_model="numpy")
def _aim_at_nearest(
    block: Nodes, lanes: int, stations: Nodes, near: Indices, nearest: NDArray[np.float32]
) -> None:
    """Make each receiver's nearest station its partner, and turn its beam there."""
    x, y, partner = block.x, block.y, block.partner
    nearest[:lanes] = np.inf
    partner[:lanes] = 0
    for station in near:
        station_x, station_y, number = stations.x[station], stations.y[station], np.int32(station)
        for lane in range(lanes):
            dx = np.float32(np.int32(station_x - x[lane]))
            dy = np.float32(np.int32(station_y - y[lane]))
            square, best, current = dx * dx + dy * dy, nearest[lane], partner[lane]
            partner[lane] = number if square < best else current
            nearest[lane] = square if square < best else best
    for lane in range(lanes):
        distance = np.sqrt(nearest[lane]) + _TINY
        block.aim_x[lane] = np.float32(np.int32(stations.x[partner[lane]] - x[lane])) / distance
        block.aim_y[lane] = np.float32(np.int32(stations.y[partner[lane]] - y[lane])) / distance


@njit(error_model="numpy")
def _sum_interference(
    block: Nodes,
    lanes: int,
    senders: Nodes,
    near: Indices,
    radio: Radio,
    horizon: Horizon,
    step_m: float,
    total: NDArray[np.float32],
) -> None:
    """Powers are relative to a blocked link across the range, which keeps them in float32."""
    x, y, aim_x, aim_y, los_key, fading_key, partner = block
    step = np.float32(step_m / horizon.range_m)
    los_decay = np.float32(-horizon.range_m / radio.los_radius_m / math.log(2))
    los_slope, nlos_slope = (
        np.float32(-radio.los_exponent / 2),
        np.float32(-radio.nlos_exponent / 2),
    )
    los_offset = np.float32((radio.nlos_exponent - radio.los_exponent) * math.log2(horizon.range_m))
    sender_cosine = np.float32(-radio.transmitter_cosine)
    receiver_cosine = np.float32(radio.receiver_cosine)
    sender_side = np.float32(radio.transmitter_side_gain)
    receiver_side = np.float32(radio.receiver_side_gain)
    side_lobe_range = np.float32(horizon.side_lobe_range_m / horizon.range_m)
    minus_ln2 = np.float32(-math.log(2))
    total[:lanes] = 0
    for sender in near:
        sender_x, sender_y = senders.x[sender], senders.y[sender]
        sender_aim_x, sender_aim_y = senders.aim_x[sender], senders.aim_y[sender]
        sender_los, sender_fading = senders.los_key[sender], senders.fading_key[sender]
        number = senders.partner[sender]
        for lane in range(lanes):
            dx = np.float32(np.int32(sender_x - x[lane])) * step
            dy = np.float32(np.int32(sender_y - y[lane])) * step
            square = dx * dx + dy * dy + _TINY
            distance = np.sqrt(square)
            heard = dx * aim_x[lane] + dy * aim_y[lane] > receiver_cosine * distance
            aimed_at = dx * sender_aim_x + dy * sender_aim_y < sender_cosine * distance
            gain = (_ONE if heard else receiver_side) * (_ONE if aimed_at else sender_side)
            in_sight = log2(link_uniform(sender_los, los_key[lane])) < los_decay * distance
            fading = minus_ln2 * log2(link_uniform(sender_fading, fading_key[lane]))
            slope = los_slope if in_sight else nlos_slope
            power = gain * fading * exp2(slope * log2(square) + (los_offset if in_sight else _ZERO))
            in_range = distance < (_ONE if aimed_at else side_lobe_range)
            total[lane] += power if in_range & (partner[lane] != number) else _ZERO


@njit(error_model="numpy")
def interference_at(
    ues: Nodes,
    receivers: Indices,
    senders: Nodes,
    on_air: Indices,
    radio: Radio,
    horizon: Horizon,
    step_m: float,
    associate: bool,
) -> tuple[Indices, Floats, Indices]:
    """The receivers in a new order, the interference and noise at each, and each one's partner.

    With `associate`, the partner is the nearest sender; otherwise the one that it came with.
    """
    # Strips of the torus, ordered along their length, are cut into nearly square blocks.
    strips = max(int(math.sqrt(len(receivers) / _BLOCK_SIZE) + 0.5), 1)
    columns = 8 * strips
    receivers, receiver_starts = sort_by_tile(ues, receivers, strips, columns)
    tiles = max(int(math.sqrt(len(on_air) / _SENDERS_PER_TILE)), 1)
    on_air, sender_starts = sort_by_tile(senders, on_air, tiles, tiles)
    block, total = empty_nodes(_BLOCK_SIZE), np.empty(_BLOCK_SIZE, np.float32)
    found = np.empty(len(on_air), np.int64)
    interference, partners = np.empty(len(receivers)), np.empty(len(receivers), np.int64)
    unit = horizon.range_m**-radio.nlos_exponent
    reach = Reach(
        horizon.range_m / step_m, horizon.side_lobe_range_m / step_m, radio.transmitter_cosine
    )
    for strip in range(strips):
        end = receiver_starts[(strip + 1) * columns]
        for first in range(receiver_starts[strip * columns], end, _BLOCK_SIZE):
            size = min(_BLOCK_SIZE, end - first)
            gather(ues, receivers[first : first + size], block)
            count = find_near(block, size, senders, on_air, sender_starts, tiles, reach, found)
            lanes = (size + _LANES - 1) // _LANES * _LANES  # whole vectors; the rest is unused
            if associate:
                _aim_at_nearest(block, lanes, senders, found[:count], total)
            _sum_interference(block, lanes, senders, found[:count], radio, horizon, step_m, total)
            for lane in range(size):
                interference[first + lane] = unit * total[lane] + horizon.background
                partners[first + lane] = block.partner[lane]
    return receivers, interference, partners

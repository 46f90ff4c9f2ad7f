"""The interference from senders within range, and each receiver's choice of its BS.

Neighbouring receivers are worked on together, as a block in which each receiver has a lane. A
block's links lie in one array, sender after sender. The inner loops then hold no sum that a
compiler would have to reorder. So they vectorise, and still give the same bits at any vector width.

Two sums of interference, called layers, are taken at once. Half duplex and full duplex each have a
layer, and so share the work on their common links.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from d2dcache.model.radio.propagation import NLOS
from d2dcache.simulation.drops.nodes import (
    LANES,
    Nodes,
    cut_into_blocks,
    empty_nodes,
    find_near,
    gather,
    tile,
)
from d2dcache.simulation.links.channel import Channel, Links, draw_paths, empty_links, to_power
from d2dcache.support.arrays import Floats, Indices, Singles

KEEP_PARTNER, NEAREST, STRONGEST = range(3)
"""How a receiver gets its sender: it keeps the one it has, or takes the nearest or strongest."""
LAYERS = 2
"""The number of sums of interference that are taken at once, one for each duplex mode."""
_ZERO, _ONE = np.float32(0), np.float32(1)
_TINY = np.float32(1e-12)


class Horizon(NamedTuple):
    """The range within which senders are simulated at their real places, and scales for their sum.

    `far_field` stands in for the senders beyond the range.
    """

    range_m: float
    log2_unit: float
    """The log2 of the unit in which powers are summed, so that they fit single precision.

    The unit is about the path gain of an NLOS link as long as the range.
    """
    mean_senders: float
    """The mean number of senders on the torus, which sets the size of the tiles.

    The tiles set the order of a sum. With a mean in place of the real number, the order in one
    layer does not depend on the senders of the other layer.
    """


@njit(error_model="numpy")
def _lay_out(
    block: Nodes, senders: Nodes, near: Indices, step_m: np.float32, links: Links, offsets: Singles
) -> None:
    """Fill in the distance and the key of each link from a `near` sender to a block's receivers.

    Link number slot * LANES + lane joins the sender `near[slot]` to the receiver in that lane.
    `offsets` gets the vector from the receiver to the sender in metres: [east or north, link].
    """
    x, y, receive_key = block.x, block.y, block.receive_key
    distance_m, key, east_m, north_m = links.distance_m, links.key, offsets[0], offsets[1]
    for slot in range(len(near)):
        sender = np.uint64(near[slot])
        sender_x, sender_y, send_key = (
            senders.x[sender],
            senders.y[sender],
            senders.send_key[sender],
        )
        for lane in range(len(x)):
            link = np.uint64(slot * LANES + lane)
            east_m[link] = np.float32(np.int32(sender_x - x[lane])) * step_m
            north_m[link] = np.float32(np.int32(sender_y - y[lane])) * step_m
            key[link] = np.int32(send_key + receive_key[lane])
    for index in range(len(near) * LANES):
        distance_m[index] = np.sqrt(east_m[index] ** 2 + north_m[index] ** 2) + _TINY


@njit(error_model="numpy")
def _best_senders(links: Links, senders: int, association: int, within_m: np.float32) -> Indices:
    """For each receiver of a block, the slot of its nearest or its strongest sender: [lane].

    The slot is -1 if no sender is within `within_m`.
    """
    distance_m, level = links.distance_m, links.level
    best, chosen = np.full(LANES, -np.inf, np.float32), np.full(LANES, -1, np.int32)
    for slot in range(senders):
        for lane in range(len(best)):
            link = np.uint64(slot * LANES + lane)
            distance, gain, leading, leader = (
                distance_m[link],
                level[link],
                best[lane],
                chosen[lane],
            )
            merit = gain if association == STRONGEST else -distance
            better = (merit > leading) & (distance < within_m)
            best[lane] = merit if better else leading
            chosen[lane] = np.int32(slot) if better else leader
    return chosen.astype(np.int64)


@njit(error_model="numpy")
def _associate(
    block: Nodes,
    members: Indices,
    near: Indices,
    links: Links,
    offsets: Singles,
    association: int,
    horizon: Horizon,
    own: Links,
) -> None:
    """Choose the sender of each receiver in a block, and turn the receiver's beam to that sender.

    The sender's number becomes the receiver's `partner`. The key, the state and the path gain of
    their link are copied to `own`, at the receiver's number in `members`.
    """
    slots = _best_senders(links, len(near), association, np.float32(horizon.range_m))
    for lane, receiver in enumerate(members):
        if slots[lane] < 0:  # once in ten million: a blocked link to some BS at the range
            block.partner[lane], block.aim_x[lane], block.aim_y[lane] = 0, 1, 0
            own.key[receiver] = block.receive_key[lane]
            own.state[receiver], own.level[receiver] = NLOS, horizon.log2_unit
            continue
        link = slots[lane] * LANES + lane
        block.partner[lane] = near[slots[lane]]
        block.aim_x[lane] = offsets[0, link] / links.distance_m[link]
        block.aim_y[lane] = offsets[1, link] / links.distance_m[link]
        own.key[receiver] = links.key[link]
        own.state[receiver], own.level[receiver] = links.state[link], links.level[link]


@njit(error_model="numpy")
def _sum_through_beams(
    block: Nodes,
    senders: Nodes,
    near: Indices,
    links: Links,
    offsets: Singles,
    channel: Channel,
    ranges_m: Singles,
    totals: Singles,
) -> None:
    """Set `totals`, as [layer, lane], to the interference at each receiver of a block.

    Each link's power is multiplied by the gains of the two lobes that face each other. A sender
    counts only within its range, and `ranges_m` is [layer, sender]. A receiver hears no sender with
    its own `partner` number. Nor does it hear itself, which is the sender at its own place.
    """
    aim_x, aim_y, partner = block.aim_x, block.aim_y, block.partner
    distance_m, power, east_m, north_m = links.distance_m, links.level, offsets[0], offsets[1]
    sender_cosine = np.float32(-channel.transmitter_cosine)
    receiver_cosine = np.float32(channel.receiver_cosine)
    sender_side = np.float32(channel.transmitter_side_gain)
    receiver_side = np.float32(channel.receiver_side_gain)
    totals[:] = 0
    first, second = totals[0], totals[1]
    for slot in range(len(near)):
        sender = np.uint64(near[slot])
        sender_aim_x, sender_aim_y = senders.aim_x[sender], senders.aim_y[sender]
        number, first_m, second_m = (
            senders.partner[sender],
            ranges_m[0, sender],
            ranges_m[1, sender],
        )
        for lane in range(len(first)):
            link = np.uint64(slot * LANES + lane)
            east, north, distance = east_m[link], north_m[link], distance_m[link]
            heard = east * aim_x[lane] + north * aim_y[lane] > receiver_cosine * distance
            aimed_at = east * sender_aim_x + north * sender_aim_y < sender_cosine * distance
            gain = (_ONE if heard else receiver_side) * (_ONE if aimed_at else sender_side)
            arriving = gain * power[link]
            arriving = arriving if (partner[lane] != number) & (distance > _TINY) else _ZERO
            first[lane] += arriving if distance < first_m else _ZERO
            second[lane] += arriving if distance < second_m else _ZERO


@njit(error_model="numpy")
def interference_at(
    receivers: Nodes,
    senders: Nodes,
    ranges_m: Singles,
    channel: Channel,
    horizon: Horizon,
    step_m: float,
    association: int,
    own: Links,
) -> Floats:
    """The interference at each receiver from the senders in range: [layer, receiver].

    `ranges_m` is the distance up to which each sender is heard, as [layer, sender], and is 0 for a
    silent sender. `step_m` is the length of one step of the coordinates.

    Unless `association` is KEEP_PARTNER, each receiver's own sender is chosen too. That sender's
    number is written to `receivers.partner`, and the link's key, state and path gain to `own`.
    """
    order, starts = cut_into_blocks(receivers)
    tiled = tile(senders, horizon.mean_senders)
    tiled_ranges_m = np.empty_like(ranges_m)
    for slot, sender in enumerate(tiled.order):
        tiled_ranges_m[0, slot], tiled_ranges_m[1, slot] = ranges_m[0, sender], ranges_m[1, sender]
    reach = horizon.range_m / step_m
    room = LANES * len(senders.x)
    links, offsets = empty_links(room), np.empty((2, room), np.float32)
    spare, totals = np.empty(room, np.float32), np.empty((LAYERS, LANES), np.float32)
    block, found = empty_nodes(LANES), np.empty(len(senders.x) + 1, np.int64)
    interference, unit = np.empty((LAYERS, len(receivers.x))), 2.0**horizon.log2_unit
    for number in range(len(starts) - 1):
        members = order[starts[number] : starts[number + 1]]
        gather(receivers, members, block)
        near = found[: find_near(block, len(members), tiled, reach, found)]
        _lay_out(block, tiled.nodes, near, np.float32(step_m), links, offsets)
        draw_paths(links, LANES * len(near), channel)
        if association != KEEP_PARTNER:
            numbers = tiled.order[near]
            _associate(block, members, numbers, links, offsets, association, horizon, own)
        to_power(links, LANES * len(near), channel, horizon.log2_unit, spare)
        _sum_through_beams(
            block, tiled.nodes, near, links, offsets, channel, tiled_ranges_m, totals
        )
        for lane, receiver in enumerate(members):
            for layer in range(LAYERS):
                interference[layer, receiver] = unit * totals[layer, lane]
            receivers.partner[receiver] = block.partner[lane]
    return interference

"""The model's laws of propagation, fading and rate, as steps over arrays of links.

A link's random draws are hashes of its key. The steps that draw links are in single precision and
free of branches, so that they vectorise. A step that a system does not need is skipped whole.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import LOS, NATS_PER_DB, NLOS, STATES, Sight
from d2dcache.model.radio.spectral_efficiency import LOG_MEAN_SINRS, log_mean_efficiencies
from d2dcache.simulation.machinery.random_draws import link_normal, link_uniform
from d2dcache.simulation.machinery.simd_math import exp2, log2
from d2dcache.support.arrays import Floats, Singles

_SIGHT, _SHADOWING, SELF_INTERFERENCE, _FIRST_FADING, WILLINGNESS = 0, 1, 3, 4, 16
"""The number of the first draw that each random quantity takes from a link's key.

Shadowing takes two draws, and fading takes up to ten.
"""
_ONE = np.float32(1)
_TINY = np.float32(1e-24)
_LARGEST_SINR = 1e37
_LN2 = math.log(2)
_FIRST_LOG_SINR, _LOG_SINR_STEP = LOG_MEAN_SINRS[0], LOG_MEAN_SINRS[1] - LOG_MEAN_SINRS[0]


class Links(NamedTuple):
    """A set of links, whose arrays the steps of this module fill in. Each array is [link]."""

    distance_m: Singles
    """The length of each link on the ground, in metres."""
    key: NDArray[np.int32]
    """The random key of each link, from which all its draws are hashed."""
    state: NDArray[np.int32]
    """The state of each link, which is LOS or NLOS."""
    level: Singles
    """The log2 of each link's path gain, until `to_power` replaces it with the link's power."""


class Channel(NamedTuple):
    """The parameters of a `Link`, without its band, as plain numbers that a kernel can read."""

    sight: Sight
    slopes: Singles
    """The power laws of the path gain: [state, slope, 2], with three slopes for each state.

    The last axis holds the log2 of the gain at 1 m, and the derivative of that log by the log2 of
    the squared distance.
    """
    height_gap_m: float
    shortest_m: float
    spreads: Singles
    """The standard deviation that shadowing gives the log2 of the path gain: [state]."""
    draws: NDArray[np.int32]
    """The number m of exponential draws whose mean is a link's fading: [state].

    The number is 0 if the fading is averaged.
    """
    fraction: float
    """The fraction of Shannon's spectral efficiency that a link reaches."""
    cap: float
    """The largest spectral efficiency, in bit/s/Hz."""
    log_mean_efficiencies: Floats
    """The log of the mean spectral efficiency: [state, node of LOG_MEAN_SINRS].

    The table is empty unless the fading is averaged.
    """
    released: bool
    transmitter_cosine: float
    """The cosine of half the sender's beamwidth, or -2 if the beam is a full circle."""
    transmitter_side_gain: float
    receiver_cosine: float
    """The cosine of half the receiver's beamwidth, or -2 if the beam is a full circle."""
    receiver_side_gain: float


def channel_of(link: Link) -> Channel:
    """Convert a link's parameters into the plain numbers that a kernel can read."""

    def cosine(beamwidth_rad: float) -> float:
        # A full circle must hold every direction despite rounding.
        return math.cos(beamwidth_rad / 2) if beamwidth_rad < math.tau else -2.0

    law, averaged = link.propagation, link.fading.averaged
    slopes = [
        [((law.reference_db - at_1m_db) * NATS_PER_DB / _LN2, -a / 2) for at_1m_db, a in three]
        for three in ((law.slopes[state] * 3)[:3] for state in STATES)
    ]
    return Channel(
        sight=law.sight,
        slopes=np.array(slopes, np.float32),
        height_gap_m=law.height_gap_m,
        shortest_m=law.shortest_m,
        spreads=np.array([law.spread(state) / _LN2 for state in STATES], np.float32),
        draws=np.array((0, 0) if averaged else link.fading.shapes, np.int32),
        fraction=link.rate.fraction,
        cap=link.rate.cap,
        log_mean_efficiencies=(
            log_mean_efficiencies(link.rate, link.fading) if averaged else np.zeros((2, 0))
        ),
        released=link.released,
        transmitter_cosine=cosine(link.transmitter.beamwidth_rad),
        transmitter_side_gain=link.transmitter.side_gain,
        receiver_cosine=cosine(link.receiver.beamwidth_rad),
        receiver_side_gain=link.receiver.side_gain,
    )


@njit
def empty_links(count: int) -> Links:
    """Arrays for `count` links, with their values not yet set."""
    whole, real = np.empty((2, count), np.int32), np.empty((2, count), np.float32)
    return Links(real[0], whole[0], whole[1], real[1])


@njit(error_model="numpy")
def _draw_states(links: Links, count: int, sight: Sight) -> None:
    """Draw whether each of the first `count` links is LOS or NLOS.

    A link is LOS if its uniform draw u is at most c + (1 - c) e, as in `Sight.probability`. Both
    sides are multiplied by the distance, which saves a division.
    """
    distance_m, key, state, _ = links
    clear_m, knee_m = np.float32(sight.clear_m), np.float32(sight.knee_m)
    near_rate = np.float32(-1 / (sight.decay_m * _LN2))
    far_rate = np.float32(-1 / (sight.far_decay_m * _LN2))
    start_m, far_level = np.float32(sight.start_m), np.float32(math.log2(sight.far_share))
    for link in range(count):
        d = distance_m[link]
        near, far = near_rate * (d - start_m), far_rate * (d - knee_m) + far_level
        clear = clear_m if clear_m < d else d
        in_sight_m = clear + (d - clear) * exp2(near if d < knee_m else far)
        state[link] = np.int32(link_uniform(key[link], _SIGHT) * d > in_sight_m)


@njit(error_model="numpy")
def _find_gains(links: Links, count: int, channel: Channel) -> None:
    """Set the level of the first `count` links to the log2 of their median path gain.

    The gain is that of `Propagation.log_gain`, for each link's state and distance.
    """
    distance_m, _, state, level = links
    gap_m2 = np.float32(channel.height_gap_m**2)
    shortest_m2 = np.float32(channel.shortest_m**2) + _TINY
    a0, a1, a2, b0, b1, b2 = _three_slopes(channel.slopes, LOS)
    c0, c1, c2, d0, d1, d2 = _three_slopes(channel.slopes, NLOS)
    for link in range(count):
        square_m2 = distance_m[link] * distance_m[link] + gap_m2
        x = log2(square_m2 if square_m2 > shortest_m2 else shortest_m2)
        los = _least(a0 + b0 * x, a1 + b1 * x, a2 + b2 * x)
        nlos = _least(c0 + d0 * x, c1 + d1 * x, c2 + d2 * x)
        level[link] = los if state[link] == LOS else nlos


@njit
def _three_slopes(slopes: Singles, state: int) -> tuple[np.float32, ...]:
    """One state's three levels at 1 m, and then its three derivatives, from `Channel.slopes`.

    They are returned as scalars, so that they can stay in registers.
    """
    at_1m = slopes[state, 0, 0], slopes[state, 1, 0], slopes[state, 2, 0]
    return (*at_1m, slopes[state, 0, 1], slopes[state, 1, 1], slopes[state, 2, 1])


@njit
def _least(a: np.float32, b: np.float32, c: np.float32) -> np.float32:
    """The smallest of three numbers, in a form that vectorises."""
    smaller = a if a < b else b
    return smaller if smaller < c else c


@njit(error_model="numpy")
def _shadow(links: Links, count: int, spreads: Singles) -> None:
    """Add normal shadowing to the log2 path gains of the first `count` links."""
    _, key, state, level = links
    los, nlos = spreads[LOS], spreads[NLOS]
    for link in range(count):
        level[link] += (los if state[link] == LOS else nlos) * link_normal(key[link], _SHADOWING)


@njit(error_model="numpy")
def draw_paths(links: Links, count: int, channel: Channel) -> None:
    """Draw the states and the path gains of the first `count` links, from distances and keys.

    The gains include the shadowing. Their log2 is written to `links.level`.
    """
    _draw_states(links, count, channel.sight)
    _find_gains(links, count, channel)
    if channel.spreads[LOS] > 0 or channel.spreads[NLOS] > 0:
        _shadow(links, count, channel.spreads)


@njit(error_model="numpy")
def to_power(links: Links, count: int, channel: Channel, log2_unit: float, spare: Singles) -> None:
    """Replace the level of the first `count` links with their received power, fading included.

    The power is in units of 2^log2_unit, and assumes aligned antennas. The fading is the mean of m
    exponential draws, or 1 if it is averaged. `spare` is scratch space for `count` values.
    """
    _, key, state, level = links
    los_draws, nlos_draws, unit = channel.draws[LOS], channel.draws[NLOS], np.float32(log2_unit)
    for link in range(count):
        level[link] = exp2(level[link] - unit)
    if los_draws == 0:
        return
    for link in range(count):
        spare[link] = link_uniform(key[link], _FIRST_FADING)
    for draw in range(1, max(los_draws, nlos_draws)):
        los_too, nlos_too = draw < los_draws, draw < nlos_draws
        for link in range(count):
            factor = link_uniform(key[link], _FIRST_FADING + draw)
            spare[link] *= factor if (los_too if state[link] == LOS else nlos_too) else _ONE
    los_scale, nlos_scale = np.float32(-_LN2 / los_draws), np.float32(-_LN2 / nlos_draws)
    for link in range(count):
        scale = los_scale if state[link] == LOS else nlos_scale
        level[link] *= scale * log2(spare[link]) + _TINY


@njit(error_model="numpy")
def own_powers(links: Links, channel: Channel) -> Floats:
    """The power that each link receives from its own sender, fading included: [link].

    Unlike `to_power`, this takes links of any strength, because the whole powers of 2 are kept in
    double precision. It overwrites `links.level`.
    """
    count = len(links.level)
    power = np.empty(count)
    for link in range(count):
        whole = np.rint(links.level[link])
        power[link] = math.ldexp(1.0, int(whole))
        links.level[link] -= whole
    to_power(links, count, channel, 0.0, np.empty(count, np.float32))
    for link in range(count):
        power[link] *= links.level[link]
    return power


@njit(error_model="numpy")
def sinr_and_its_log(power: Floats, interference: Floats, noise: float) -> tuple[Floats, Singles]:
    """Each link's SINR, power / (interference + noise), and the natural log of that SINR.

    The log is in single precision, since it only serves to find a place in a table.
    """
    sinr, log_sinr = np.empty(len(power)), np.empty(len(power), np.float32)
    for link in range(len(power)):
        sinr[link] = power[link] / (interference[link] + noise)
        in_range = min(max(sinr[link], 1 / _LARGEST_SINR), _LARGEST_SINR)
        log_sinr[link] = np.float32(_LN2) * log2(np.float32(in_range))
    return sinr, log_sinr


@njit(error_model="numpy")
def times_alone_s(
    log_sinr: Singles, sinr: Floats, state: NDArray[np.int32], channel: Channel, bit_per_hz: float
) -> Floats:
    """The time in seconds that each download would take if it shared its band with no other.

    The time is t = S / (B η), as in Equation 9. `bit_per_hz` is S / B, the size of a file over the
    bandwidth. The spectral efficiency η follows `model.radio.spectral_efficiency`.
    """
    table, alone_s = channel.log_mean_efficiencies, np.empty(len(sinr))
    for link in range(len(sinr)):
        if table.shape[1]:
            place = (log_sinr[link] - _FIRST_LOG_SINR) / _LOG_SINR_STEP
            place = min(max(place, 0.0), table.shape[1] - 1.001)
            below, above = table[state[link], int(place)], table[state[link], int(place) + 1]
            efficiency = math.exp(below + (above - below) * (place - int(place)))
        else:
            efficiency = min(channel.fraction * math.log1p(sinr[link]) / _LN2, channel.cap)
        alone_s[link] = bit_per_hz / efficiency
    return alone_s

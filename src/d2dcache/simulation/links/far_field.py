"""The interference from beyond a receiver's range, drawn anew for each receiver.

The senders beyond the range are a Poisson process. So are their received powers, which include
beams, LOS states, shadowing and fading. The rank of a power is the mean number of senders that are
stronger. The rank of the k-th strongest sender is a sum of k exponential draws, and the strongest
few senders are drawn in that way. All weaker senders together are one log-normal draw, with the
mean and the variance that Campbell's theorem gives.
"""

import math
from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.quadrature import power_law_tail
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.link_ranks import FARTHEST_M, GAIN_STEP, area_by_gain, blurred
from d2dcache.model.radio.propagation import STATES
from d2dcache.simulation.machinery.random_draws import link_normal, link_uniform
from d2dcache.simulation.machinery.simd_math import exp2, log2
from d2dcache.support.arrays import Floats, Singles

_LN2 = math.log(2)
_STRONGEST_DRAWN = 3
"""The number of the strongest far senders that are drawn one by one."""
_STEPS_PER_OCTAVE, _LOWEST_OCTAVE, _OCTAVES = 8, -34, 52
_RANKS = 2.0 ** (_LOWEST_OCTAVE + np.arange(_OCTAVES * _STEPS_PER_OCTAVE) / _STEPS_PER_OCTAVE)
"""The ranks at which the far field is tabulated. A rank is a mean number of stronger senders.

Drawn ranks stay below 2^7. The higher ranks are room for `thinned`.
"""
_FIRST_DRAW = 32
"""The number of the first draw that the far field takes from a receiver's key.

It lies beyond all draws of a link, because a link could have the same key.
"""


def far_table(link: Link, range_m: float, senders_per_m2: float) -> Singles:
    """The table from which the interference from beyond `range_m` is drawn: [3, node of _RANKS].

    Row 0 is the log2 of the power of a sender with that rank. The sum of all weaker senders is
    taken as log-normal. Rows 1 and 2 are the mean and the standard deviation of that sum's log2.
    """
    log_power, log_area_m2, log_sum, log_sum_of_squares = _by_power(link, range_m)
    at_ranks = np.log(_RANKS / senders_per_m2)
    level, log_mean, log_variance = (
        np.interp(at_ranks, log_area_m2, values)
        for values in (log_power, log_sum, log_sum_of_squares)
    )
    variance = np.logaddexp(0, log_variance - 2 * log_mean - math.log(senders_per_m2))
    centre = log_mean + math.log(senders_per_m2) - variance / 2
    return (np.array([level, centre, np.sqrt(variance)]) / _LN2).astype(np.float32)


@lru_cache(maxsize=32)
def _by_power(link: Link, range_m: float) -> tuple[Floats, ...]:
    """The senders beyond the range at unit density, tabulated by their received power x.

    The four results are natural logs, each as [node]. They are those of the falling powers x, of
    the mean area in m² from which senders are stronger, and of the integrals of x and of x² over
    the area from which senders are weaker.
    """
    log_power, area_m2 = _area_by_power(link, range_m)
    log_power, log_area = log_power[area_m2 > 0], np.log(area_m2[area_m2 > 0])

    def running_sum(logs: Floats) -> Floats:
        """The log of a cumulative sum, from its terms' logs. A term counts half at its own node."""
        sums = np.logaddexp.accumulate(logs)
        return sums + np.log1p(-np.exp(logs - sums) / 2)

    log_sum, log_squares = (running_sum((log_area + n * log_power)[::-1])[::-1] for n in (1, 2))
    log_sum = np.logaddexp(log_sum, math.log(_power_beyond_farthest(link) + 1e-300))
    return log_power, running_sum(log_area), log_sum, log_squares


def _area_by_power(link: Link, range_m: float) -> tuple[Floats, Floats]:
    """A falling lattice of ln(power), and the mean area in m² from which each power arrives.

    Only senders beyond the range count. A power includes the antenna gains, the shadowing and the
    fading.
    """
    gains, shares = np.array(link.interferer_gains).T
    log_fading = np.zeros(1) if link.fading.averaged else np.arange(-16, 3.5, GAIN_STEP)
    log_power, areas_m2 = area_by_gain(link.propagation, range_m, room=20 - math.log(gains.min()))
    total_m2 = np.zeros(len(log_power))
    for state in STATES:
        chances = link.fading.log_density(state, log_fading)
        beamed = blurred(areas_m2[state], np.log(gains), shares)
        total_m2 += blurred(beamed, log_fading, chances / chances.sum())
    return log_power, total_m2


def _power_beyond_farthest(link: Link) -> float:
    """The mean interference from the senders beyond FARTHEST_M, at one sender per m².

    This part matters where the path-loss exponent is close to 2.
    """
    law, ends_m = link.propagation, np.array([FARTHEST_M / 2, FARTHEST_M])
    path = sum(
        power_law_tail(ends_m, law.share(state, ends_m) * np.exp(law.log_gain(state, ends_m)))
        * math.exp(law.spread(state) ** 2 / 2)
        for state in STATES
    )
    return math.tau * path * sum(gain * share for gain, share in link.interferer_gains)


@njit(error_model="numpy")
def draw_far_field(keys: NDArray[np.int32]) -> Singles:
    """The random draws for the far field of each receiver with these keys: [draw, receiver].

    The first rows hold the ranks of the strongest senders, as fractional indices into _RANKS. The
    last row holds a standard normal number, for the sum of all weaker senders.
    """
    count, last = len(keys), np.float32(len(_RANKS) - 1.01)
    rank, draws = np.zeros(count, np.float32), np.empty((_STRONGEST_DRAWN + 1, count), np.float32)
    for draw in range(_STRONGEST_DRAWN):
        place = draws[draw]
        for index in range(count):
            rank[index] -= np.float32(_LN2) * log2(link_uniform(keys[index], _FIRST_DRAW + draw))
            octave = log2(rank[index] + np.float32(_RANKS[0])) - np.float32(_LOWEST_OCTAVE)
            step = abs(np.float32(_STEPS_PER_OCTAVE) * octave)
            place[index] = step if step < last else last
    normal = draws[_STRONGEST_DRAWN]
    for index in range(count):
        normal[index] = link_normal(keys[index], _FIRST_DRAW + _STRONGEST_DRAWN)
    return draws


@njit(error_model="numpy")
def _look_up(row: Singles, places: Singles, found: Singles) -> None:
    """Interpolate `row` linearly at the fractional indices `places`, and write to `found`."""
    for index in range(len(places)):
        below = np.uint32(places[index])
        rise = row[below + np.uint32(1)] - row[below]
        found[index] = row[below] + rise * (places[index] - np.float32(below))


@njit(error_model="numpy")
def thinned(table: Singles, share: float) -> Singles:
    """The `far_table` that results if only this share of a table's senders is on the air.

    Rank k among the remaining senders has the power of rank k / share among all senders. The sum of
    the weaker senders keeps that share of its mean and of its variance. The table is returned
    unchanged unless 0 < share < 1.
    """
    if not 0 < share < 1:
        return table
    places, thin = np.empty(len(_RANKS), np.float32), np.empty_like(table)
    for index in range(len(places)):
        places[index] = min(index - _STEPS_PER_OCTAVE * math.log2(share), len(_RANKS) - 1.01)
    for row in range(len(table)):
        _look_up(table[row], places, thin[row])
    for index in range(len(places)):
        variance = (thin[2, index] * _LN2) ** 2
        added = math.log1p((1 - 1 / share) * math.expm1(-variance))
        thin[1, index] += (math.log(share) - added / 2) / _LN2
        thin[2, index] = math.sqrt(variance + added) / _LN2
    return thin


@njit(error_model="numpy")
def add_far_field(interference: Floats, draws: Singles, table: Singles) -> None:
    """Add the power from beyond the range to each receiver's `interference`, in place.

    `draws` comes from `draw_far_field`, and `table` from `far_table`. The powers are summed in
    units of the power at rank 1, so that they fit single precision.
    """
    count, log2_unit = len(interference), table[0, -_LOWEST_OCTAVE * _STEPS_PER_OCTAVE]
    total, level = np.zeros(count, np.float32), np.empty(count, np.float32)
    for draw in range(_STRONGEST_DRAWN):
        _look_up(table[0], draws[draw], level)
        for index in range(count):
            total[index] += exp2(level[index] - log2_unit)
    deviation, normal = np.empty(count, np.float32), draws[_STRONGEST_DRAWN]
    _look_up(table[1], draws[_STRONGEST_DRAWN - 1], level)
    _look_up(table[2], draws[_STRONGEST_DRAWN - 1], deviation)
    unit = 2.0 ** np.float64(log2_unit)
    for index in range(count):
        weaker = exp2(level[index] - log2_unit + deviation[index] * normal[index])
        interference[index] += unit * (total[index] + weaker)

"""Propagation: the probability of a line of sight (LOS), the path loss and the shadowing.

A law is plain data, which the analysis and the simulation both read. To add a law, write a function
like `_umi`, and enter it in LAWS.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from d2dcache.support.arrays import Floats

LOS, NLOS = STATES = range(2)
"""The two states of a link: with a line of sight, and without one."""
NATS_PER_DB = math.log(10) / 10
"""The change in the natural log of a power that 1 dB stands for."""
SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


def free_space_loss_db(carrier_ghz: float) -> float:
    """The loss over 1 m of free space, in dB. All path gains are relative to this loss."""
    return 20 * math.log10(4 * math.pi * carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_PER_S)


class Sight(NamedTuple):
    """The parameters of the probability that a link has a line of sight.

    At the ground distance d in metres,

        P(LOS) = c + (1 - c) e, with c = min(clear_m / d, 1),
        e = exp(-max(d - start_m, 0) / decay_m)          if d < knee_m,
        e = far_share exp(-(d - knee_m) / far_decay_m)   otherwise.
    """

    decay_m: float
    clear_m: float = 0.0
    start_m: float = 0.0
    knee_m: float = 1e30
    far_share: float = 1.0
    far_decay_m: float = 1.0

    def probability(self, distance_m: Floats) -> Floats:
        """The probability of a line of sight at each ground distance in metres."""
        clear = np.minimum(self.clear_m / distance_m, 1)
        near = np.exp(-np.maximum(distance_m - self.start_m, 0) / self.decay_m)
        far = self.far_share * np.exp(-np.maximum(distance_m - self.knee_m, 0) / self.far_decay_m)
        return clear + (1 - clear) * np.where(distance_m < self.knee_m, near, far)


class Slope(NamedTuple):
    """One power law of the path loss: loss_at_1m_db + 10 exponent log10(D), in dB.

    D is the distance in space, in metres.
    """

    loss_at_1m_db: float
    exponent: float


@dataclass(frozen=True)
class Propagation:
    """A propagation law, evaluated for one carrier frequency and one pair of antenna heights."""

    sight: Sight
    slopes: tuple[tuple[Slope, ...], tuple[Slope, ...]]
    """The power laws of the LOS and of the NLOS loss, with at most three for each state.

    A state's loss is the largest that any of its power laws gives.
    """
    shadowing_db: tuple[float, float]
    """The standard deviation of the shadowing in dB, for a LOS and an NLOS link."""
    height_gap_m: float
    """The difference between the heights of the sender and the receiver, in metres."""
    shortest_m: float
    """The least distance in space, in metres. A shorter link has the loss of this distance."""
    reference_db: float
    """The loss in dB to which path gains are relative, which is that of 1 m of free space."""

    def loss_db(self, state: int, distance_m: Floats) -> Floats:
        """The path loss in dB without shadowing, in this state and at each ground distance."""
        in_space_m = np.maximum(np.hypot(distance_m, self.height_gap_m), self.shortest_m)
        log_db = 10 * np.log10(in_space_m)
        return np.max([at_1m + exponent * log_db for at_1m, exponent in self.slopes[state]], axis=0)

    def log_gain(self, state: int, distance_m: Floats) -> Floats:
        """The log of the median path gain, ln g, in this state and at each ground distance.

        This is Equation 3 with Z = 0. The gain is relative to that of 1 m of free space.
        """
        return NATS_PER_DB * (self.reference_db - self.loss_db(state, distance_m))

    def share(self, state: int, distance_m: Floats) -> Floats:
        """The probability that a link is in this state, LOS or NLOS, at each ground distance."""
        in_sight = self.sight.probability(distance_m)
        return in_sight if state == LOS else 1 - in_sight

    def spread(self, state: int) -> float:
        """The standard deviation that shadowing gives the log of the path gain in this state."""
        return NATS_PER_DB * self.shadowing_db[state]


class Site(NamedTuple):
    """The parameters on which the shape of a propagation law may depend."""

    carrier_ghz: float
    sender_height_m: float
    ue_height_m: float
    los_radius_m: float
    los_exponent: float
    nlos_exponent: float


Shape = tuple[Sight, tuple[Slope, ...], tuple[Slope, ...]]
"""A law at one site: its LOS probability, and the power laws of its LOS and its NLOS loss."""


def _paper(site: Site) -> Shape:
    """The paper's law: free space up to 1 m, and then one exponent for each state."""
    at_1m_db = free_space_loss_db(site.carrier_ghz)
    los, nlos = Slope(at_1m_db, site.los_exponent), Slope(at_1m_db, site.nlos_exponent)
    return Sight(site.los_radius_m), (los,), (nlos,)


def _two_slopes(site: Site, at_1ghz_db: float, exponent: float) -> tuple[Slope, Slope]:
    """The two power laws of the outdoor LOS loss in 3GPP TR 38.901.

    The exponent changes from `exponent` to 4 at the breakpoint, and the loss does not jump there.
    `at_1ghz_db` is the loss at 1 m and 1 GHz.
    """
    breakpoint_m = 4 * (site.sender_height_m - 1) * (site.ue_height_m - 1) * site.carrier_ghz / 0.3
    in_space_m = math.hypot(breakpoint_m, site.sender_height_m - site.ue_height_m)
    at_1m_db = at_1ghz_db + 20 * math.log10(site.carrier_ghz)
    far_db = at_1m_db - 10 * (4 - exponent) * math.log10(in_space_m)
    return Slope(at_1m_db, exponent), Slope(far_db, 4)


def _umi(site: Site) -> Shape:
    """The law of the urban street canyon (UMi) in 3GPP TR 38.901."""
    los = _two_slopes(site, 32.4, 2.1)
    blocked_db = 22.4 + 21.3 * math.log10(site.carrier_ghz) - 0.3 * (site.ue_height_m - 1.5)
    return Sight(36.0, clear_m=18.0), los, (*los, Slope(blocked_db, 3.53))


def _uma(site: Site) -> Shape:
    """The law of the urban macro cell (UMa) in 3GPP TR 38.901."""
    los = _two_slopes(site, 28, 2.2)
    blocked_db = 13.54 + 20 * math.log10(site.carrier_ghz) - 0.6 * (site.ue_height_m - 1.5)
    return Sight(63.0, clear_m=18.0), los, (*los, Slope(blocked_db, 3.908))


def _indoor(site: Site) -> Shape:
    """The law of the mixed indoor office in 3GPP TR 38.901."""
    decades = math.log10(site.carrier_ghz)
    los = Slope(32.4 + 20 * decades, 1.73)
    sight = Sight(4.7, start_m=1.2, knee_m=6.5, far_share=0.32, far_decay_m=32.6)
    return sight, (los,), (los, Slope(17.3 + 24.9 * decades, 3.83))


@dataclass(frozen=True)
class Law:
    """The definition of a propagation law, which the key `propagation` chooses by name."""

    shape: Callable[[Site], Shape]
    """The function that gives the law's LOS probability and path losses at a site."""
    defaults: dict[str, float]
    """The heights and the shadowing that apply where the model's keys are None, by key."""
    d2d: str
    """The name of the law that a link between two devices follows."""
    shortest_m: float = 1.0
    """The least distance in space, in metres. A shorter link has the loss of this distance."""
    own_keys: tuple[str, ...] = ()
    """The keys of the model that only this law reads."""
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The least and the largest value for which the law is accepted, by key of the model."""


def _defaults(*values: float) -> dict[str, float]:
    """A law's defaults by key, from its BS and device heights and its LOS and NLOS shadowing."""
    keys = ("bs_height_m", "ue_height_m", "los_shadowing_db", "nlos_shadowing_db")
    return dict(zip(keys, values, strict=True))


_3GPP = {"carrier_ghz": (0.5, 100.0)}
_OUTDOORS = _3GPP | {"bs_height_m": (1.5, 150.0)}

LAWS = {
    "paper": Law(
        _paper,
        _defaults(1.5, 1.5, 0.0, 0.0),
        d2d="paper",
        shortest_m=0.0,
        own_keys=("los_radius_m", "los_exponent", "nlos_exponent"),
    ),
    "umi": Law(
        _umi,
        _defaults(10.0, 1.5, 4.0, 7.82),
        d2d="umi",
        ranges=_OUTDOORS | {"ue_height_m": (1.5, 22.5)},
    ),
    "uma": Law(
        _uma,
        _defaults(25.0, 1.5, 4.0, 6.0),
        d2d="umi",
        ranges=_OUTDOORS | {"ue_height_m": (1.5, 13.0)},
    ),
    "indoor": Law(_indoor, _defaults(3.0, 1.0, 3.0, 8.03), d2d="indoor", ranges=_3GPP),
}

"""Propagation: the chance of a line of sight (LOS), the path loss and the shadowing.

A law is plain data, which both engines read. To add one, write a function like `_umi`, and enter
it in LAWS.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from d2dcache.support.arrays import Floats

LOS, NLOS = STATES = range(2)
NATS_PER_DB = math.log(10) / 10
SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


def free_space_loss_db(carrier_ghz: float) -> float:
    """At 1 m. Path gains are relative to it."""
    return 20 * math.log10(4 * math.pi * carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_PER_S)


class Sight(NamedTuple):
    """P(LOS) = c + (1 - c) e, at most 1, at the ground distance d, where c = min(clear_m / d, 1).

    Below the knee e = exp(-(d - start_m) / decay_m); from there on it is
    far_share exp(-(d - knee_m) / far_decay_m).
    """

    decay_m: float
    clear_m: float = 0.0
    start_m: float = 0.0
    knee_m: float = 1e30
    far_share: float = 1.0
    far_decay_m: float = 1.0

    def probability(self, distance_m: Floats) -> Floats:
        clear = np.minimum(self.clear_m / distance_m, 1)
        near = np.exp(-np.maximum(distance_m - self.start_m, 0) / self.decay_m)
        far = self.far_share * np.exp(-np.maximum(distance_m - self.knee_m, 0) / self.far_decay_m)
        return clear + (1 - clear) * np.where(distance_m < self.knee_m, near, far)


class Slope(NamedTuple):
    """A loss of loss_at_1m_db + 10 exponent lg D, over D metres in space."""

    loss_at_1m_db: float
    exponent: float


@dataclass(frozen=True)
class Propagation:
    """Each pair is (LOS, NLOS). A state's loss is the largest of its slopes, three at most."""

    sight: Sight
    slopes: tuple[tuple[Slope, ...], tuple[Slope, ...]]
    shadowing_db: tuple[float, float]
    height_gap_m: float
    shortest_m: float
    """A shorter distance in space counts as this."""
    reference_db: float

    def loss_db(self, state: int, distance_m: Floats) -> Floats:
        """Without shadowing, at a ground distance."""
        in_space_m = np.maximum(np.hypot(distance_m, self.height_gap_m), self.shortest_m)
        log_db = 10 * np.log10(in_space_m)
        return np.max([at_1m + exponent * log_db for at_1m, exponent in self.slopes[state]], axis=0)

    def log_gain(self, state: int, distance_m: Floats) -> Floats:
        """Equation 3, as ln g: the median path gain over that of 1 m of free space."""
        return NATS_PER_DB * (self.reference_db - self.loss_db(state, distance_m))

    def share(self, state: int, distance_m: Floats) -> Floats:
        """The probability of this state."""
        in_sight = self.sight.probability(distance_m)
        return in_sight if state == LOS else 1 - in_sight

    def spread(self, state: int) -> float:
        """The standard deviation of ln g."""
        return NATS_PER_DB * self.shadowing_db[state]


class Site(NamedTuple):
    """What a law may depend on."""

    carrier_ghz: float
    sender_height_m: float
    ue_height_m: float
    los_radius_m: float
    los_exponent: float
    nlos_exponent: float


Shape = tuple[Sight, tuple[Slope, ...], tuple[Slope, ...]]
"""The LOS probability, and the slopes of the LOS and the NLOS loss."""


def _paper(site: Site) -> Shape:
    at_1m_db = free_space_loss_db(site.carrier_ghz)
    los, nlos = Slope(at_1m_db, site.los_exponent), Slope(at_1m_db, site.nlos_exponent)
    return Sight(site.los_radius_m), (los,), (nlos,)


def _two_slopes(site: Site, at_1ghz_db: float, exponent: float) -> tuple[Slope, Slope]:
    """TR 38.901's LOS loss: the exponent turns to 4 at the breakpoint, without a jump."""
    breakpoint_m = 4 * (site.sender_height_m - 1) * (site.ue_height_m - 1) * site.carrier_ghz / 0.3
    in_space_m = math.hypot(breakpoint_m, site.sender_height_m - site.ue_height_m)
    at_1m_db = at_1ghz_db + 20 * math.log10(site.carrier_ghz)
    far_db = at_1m_db - 10 * (4 - exponent) * math.log10(in_space_m)
    return Slope(at_1m_db, exponent), Slope(far_db, 4)


def _umi(site: Site) -> Shape:
    los = _two_slopes(site, 32.4, 2.1)
    blocked_db = 22.4 + 21.3 * math.log10(site.carrier_ghz) - 0.3 * (site.ue_height_m - 1.5)
    return Sight(36.0, clear_m=18.0), los, (*los, Slope(blocked_db, 3.53))


def _uma(site: Site) -> Shape:
    los = _two_slopes(site, 28, 2.2)
    blocked_db = 13.54 + 20 * math.log10(site.carrier_ghz) - 0.6 * (site.ue_height_m - 1.5)
    return Sight(63.0, clear_m=18.0), los, (*los, Slope(blocked_db, 3.908))


def _indoor(site: Site) -> Shape:
    decades = math.log10(site.carrier_ghz)
    los = Slope(32.4 + 20 * decades, 1.73)
    sight = Sight(4.7, start_m=1.2, knee_m=6.5, far_share=0.32, far_decay_m=32.6)
    return sight, (los,), (los, Slope(17.3 + 24.9 * decades, 3.83))


@dataclass(frozen=True)
class Law:
    """A value of the key `propagation`."""

    shape: Callable[[Site], Shape]
    defaults: dict[str, float]
    """Of the keys that `model` leaves to the law."""
    d2d: str
    """The law between two UEs."""
    shortest_m: float = 1.0
    own_keys: tuple[str, ...] = ()
    """Keys that only this law reads."""
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Where it holds."""


def _defaults(*values: float) -> dict[str, float]:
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

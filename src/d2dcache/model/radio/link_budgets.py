"""The link budgets of cellular and D2D links: their band, noise, antennas and propagation.

As in the paper, each power is relative to what an aligned link receives over 1 m of free space. A
link is aligned if the main lobes of its two antennas point at each other.
"""

import math
from dataclasses import dataclass, replace

from d2dcache.model.parameters import Model
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.propagation import LAWS, Propagation, Site, free_space_loss_db
from d2dcache.model.radio.spectral_efficiency import RateLaw


def from_db(level_db: float) -> float:
    """The plain ratio of powers that a level in dB stands for."""
    return 10 ** (level_db / 10)


@dataclass(frozen=True)
class Antenna:
    """An antenna with one main lobe of gain 1, and one side lobe in all other directions."""

    beamwidth_rad: float
    """The full width of the main lobe, in radians."""
    side_gain: float
    """The side lobe's gain divided by the main lobe's, as a plain ratio."""

    @property
    def lobes(self) -> tuple[tuple[float, float], ...]:
        """The gain of each lobe, with the probability that a random direction lies in that lobe."""
        main = self.beamwidth_rad / math.tau
        return (1.0, main), (self.side_gain, 1 - main)


@dataclass(frozen=True)
class Link:
    """The radio parameters of one kind of link, which is cellular or D2D.

    Powers are scaled so that the mean power of an aligned signal equals its path gain.
    """

    whole_band_hz: float
    whole_band_noise: float
    """The noise power in the whole band, relative to an aligned signal with the path gain 1."""
    band_fraction: float
    """The share of the whole band that this kind of link has."""
    transmitter: Antenna
    receiver: Antenna
    propagation: Propagation
    fading: Fading
    rate: RateLaw
    released: bool
    """Whether a download that ends leaves its share of the band to the others."""

    @property
    def bandwidth_hz(self) -> float:
        """The bandwidth in Hz that this kind of link has, before downloads share it."""
        return self.band_fraction * self.whole_band_hz

    @property
    def noise(self) -> float:
        """N, the noise power in the link's band, relative to an aligned signal of path gain 1."""
        return self.band_fraction * self.whole_band_noise

    @property
    def on_whole_band(self) -> "Link":
        """A copy of the link that has the whole band.

        The copy serves as a key for work that does not depend on the share of the band.
        """
        return replace(self, band_fraction=1.0)

    @property
    def interferer_gains(self) -> list[tuple[float, float]]:
        """The law of an interferer's antenna gain Γ, as four pairs of a gain and its probability.

        Γ is the product of the gains of the sender and the receiver, which point in independent
        random directions.
        """
        return [
            (gain * other_gain, share * other_share)
            for gain, share in self.transmitter.lobes
            for other_gain, other_share in self.receiver.lobes
        ]


def cellular_link(model: Model, sets_band_aside: bool) -> Link:
    """The link from a BS to a device. It lacks D2D's share of the band if `sets_band_aside`."""
    fraction = 1 - float(model.d2d_band_fraction) if sets_band_aside else 1.0
    antenna = _antenna(model.bs_beamwidth_deg, model.bs_main_gain_db, model.bs_side_gain_db)
    radiated_dbm = model.bs_power_dbm + model.bs_main_gain_db
    law = _propagation(model, model.propagation, model.setting("bs_height_m"))
    return _link(model, fraction, radiated_dbm, antenna, law)


def d2d_link(model: Model) -> Link:
    """The link from one device to another, on D2D's share of the band."""
    radiated_dbm = model.ue_power_dbm + model.ue_main_gain_db
    law = _propagation(model, LAWS[model.propagation].d2d, model.setting("ue_height_m"))
    return _link(model, float(model.d2d_band_fraction), radiated_dbm, _ue_antenna(model), law)


def mean_self_interference(model: Model) -> float:
    """κ, the mean power with which a device in full duplex disturbs its own receiver.

    Like the noise of `d2d_link`, it is relative to an aligned D2D signal with the path gain 1.
    """
    return _loss_at_1m(model) * from_db(model.self_interference_db - 2 * model.ue_main_gain_db)


def _loss_at_1m(model: Model) -> float:
    """The loss over 1 m of free space, as a plain ratio."""
    return from_db(free_space_loss_db(model.carrier_ghz))


def _propagation(model: Model, law: str, sender_height_m: float) -> Propagation:
    """The named propagation law, for links from a sender at this height to a device."""
    ue_height_m = model.setting("ue_height_m")
    own = model.los_radius_m, model.los_exponent, model.nlos_exponent
    sight, los, nlos = LAWS[law].shape(Site(model.carrier_ghz, sender_height_m, ue_height_m, *own))
    return Propagation(
        sight,
        (los, nlos),
        (model.setting("los_shadowing_db", law), model.setting("nlos_shadowing_db", law)),
        abs(sender_height_m - ue_height_m),
        LAWS[law].shortest_m,
        free_space_loss_db(model.carrier_ghz),
    )


def _antenna(beamwidth_deg: float, main_gain_db: float, side_gain_db: float) -> Antenna:
    return Antenna(math.radians(beamwidth_deg), from_db(side_gain_db - main_gain_db))


def _ue_antenna(model: Model) -> Antenna:
    return _antenna(model.ue_beamwidth_deg, model.ue_main_gain_db, model.ue_side_gain_db)


def _link(
    model: Model,
    band_fraction: float,
    radiated_dbm: float,
    transmitter: Antenna,
    propagation: Propagation,
) -> Link:
    """A link to a device, from a sender whose power plus main gain is `radiated_dbm`."""
    bandwidth_hz = model.bandwidth_ghz * 1e9
    noise_dbm_per_hz = model.noise_density_dbm_per_hz + model.noise_figure_db
    noise = bandwidth_hz * from_db(noise_dbm_per_hz - radiated_dbm - model.ue_main_gain_db)
    return Link(
        whole_band_hz=bandwidth_hz,
        whole_band_noise=noise * _loss_at_1m(model),
        band_fraction=band_fraction,
        transmitter=transmitter,
        receiver=_ue_antenna(model),
        propagation=propagation,
        fading=Fading((model.los_nakagami_m, model.nlos_nakagami_m), model.fading == "averaged"),
        rate=RateLaw(model.shannon_fraction, model.max_efficiency_bit_per_s_hz or math.inf),
        released=model.band_sharing == "released",
    )

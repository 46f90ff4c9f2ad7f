"""Link budgets, with powers relative to an aligned link of 1 m in free space, as in the paper."""

import math
from dataclasses import dataclass, replace

from d2dcache.model.parameters import Model
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.propagation import LAWS, Propagation, Site, free_space_loss_db
from d2dcache.model.radio.spectral_efficiency import RateLaw


def from_db(level_db: float) -> float:
    return 10 ** (level_db / 10)


@dataclass(frozen=True)
class Antenna:
    """A sectored pattern whose main lobe has gain 1."""

    beamwidth_rad: float
    side_gain: float

    @property
    def lobes(self) -> tuple[tuple[float, float], ...]:
        """(gain, probability) towards a random direction."""
        main = self.beamwidth_rad / math.tau
        return (1.0, main), (self.side_gain, 1 - main)


@dataclass(frozen=True)
class Link:
    """One kind of link: an aligned signal arrives with its path gain as its mean power."""

    whole_band_hz: float
    whole_band_noise: float
    band_fraction: float
    transmitter: Antenna
    receiver: Antenna
    propagation: Propagation
    fading: Fading
    rate: RateLaw
    released: bool
    """Whether a download that ends leaves its share of the band to the others."""

    @property
    def bandwidth_hz(self) -> float:
        return self.band_fraction * self.whole_band_hz

    @property
    def noise(self) -> float:
        return self.band_fraction * self.whole_band_noise

    @property
    def on_whole_band(self) -> "Link":
        """As a key for work that does not depend on the band."""
        return replace(self, band_fraction=1.0)

    @property
    def interferer_gains(self) -> list[tuple[float, float]]:
        """(gain, probability) of an interfering link, over both antennas."""
        return [
            (gain * other_gain, share * other_share)
            for gain, share in self.transmitter.lobes
            for other_gain, other_share in self.receiver.lobes
        ]


def cellular_link(model: Model, sets_band_aside: bool) -> Link:
    fraction = 1 - float(model.d2d_band_fraction) if sets_band_aside else 1.0
    antenna = _antenna(model.bs_beamwidth_deg, model.bs_main_gain_db, model.bs_side_gain_db)
    radiated_dbm = model.bs_power_dbm + model.bs_main_gain_db
    law = _propagation(model, model.propagation, model.setting("bs_height_m"))
    return _link(model, fraction, radiated_dbm, antenna, law)


def d2d_link(model: Model) -> Link:
    radiated_dbm = model.ue_power_dbm + model.ue_main_gain_db
    law = _propagation(model, LAWS[model.propagation].d2d, model.setting("ue_height_m"))
    return _link(model, float(model.d2d_band_fraction), radiated_dbm, _ue_antenna(model), law)


def mean_self_interference(model: Model) -> float:
    """On the scale of `d2d_link`."""
    return _loss_at_1m(model) * from_db(model.self_interference_db - 2 * model.ue_main_gain_db)


def _loss_at_1m(model: Model) -> float:
    return from_db(free_space_loss_db(model.carrier_ghz))


def _propagation(model: Model, law: str, sender_height_m: float) -> Propagation:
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

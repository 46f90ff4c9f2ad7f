"""Link budgets, with powers relative to an aligned link of 1 m as in the paper."""

import math
from dataclasses import dataclass

from d2dcache.model.parameters import Model

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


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
    """One kind of link: a signal over r metres arrives with mean power r^-a."""

    bandwidth_hz: float
    noise: float
    transmitter: Antenna
    receiver: Antenna
    los_radius_m: float
    los_exponent: float
    nlos_exponent: float

    @property
    def interferer_gains(self) -> list[tuple[float, float]]:
        """(gain, probability) of an interfering link, over both antennas."""
        return [
            (gain * other_gain, share * other_share)
            for gain, share in self.transmitter.lobes
            for other_gain, other_share in self.receiver.lobes
        ]


def cellular_link(model: Model, shares_band_with_d2d: bool) -> Link:
    whole_band = model.mpc_uses_full_band and not shares_band_with_d2d
    fraction = 1.0 if whole_band else 1 - model.d2d_band_fraction
    antenna = _antenna(model.bs_beamwidth_deg, model.bs_main_gain_db, model.bs_side_gain_db)
    return _link(model, fraction, model.bs_power_dbm + model.bs_main_gain_db, antenna)


def d2d_link(model: Model) -> Link:
    radiated_dbm = model.ue_power_dbm + model.ue_main_gain_db
    return _link(model, model.d2d_band_fraction, radiated_dbm, _ue_antenna(model))


def mean_self_interference(model: Model) -> float:
    """On the scale of `d2d_link`."""
    return _loss_at_1m(model) * from_db(model.self_interference_db - 2 * model.ue_main_gain_db)


def _loss_at_1m(model: Model) -> float:
    return (4 * math.pi * model.carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_PER_S) ** 2


def _antenna(beamwidth_deg: float, main_gain_db: float, side_gain_db: float) -> Antenna:
    return Antenna(math.radians(beamwidth_deg), from_db(side_gain_db - main_gain_db))


def _ue_antenna(model: Model) -> Antenna:
    return _antenna(model.ue_beamwidth_deg, model.ue_main_gain_db, model.ue_side_gain_db)


def _link(model: Model, band_fraction: float, radiated_dbm: float, transmitter: Antenna) -> Link:
    bandwidth_hz = model.bandwidth_ghz * 1e9 * band_fraction
    noise_dbm_per_hz = model.noise_density_dbm_per_hz + model.noise_figure_db
    noise = bandwidth_hz * from_db(noise_dbm_per_hz - radiated_dbm - model.ue_main_gain_db)
    return Link(
        bandwidth_hz=bandwidth_hz,
        noise=noise * _loss_at_1m(model),
        transmitter=transmitter,
        receiver=_ue_antenna(model),
        los_radius_m=model.los_radius_m,
        los_exponent=model.los_exponent,
        nlos_exponent=model.nlos_exponent,
    )

"""The network and content parameters. Defaults are Table II of the paper."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from d2dcache.fields import Number, Section, Whole
from d2dcache.limits import MAX_LIBRARY_SIZE, MAX_UES_PER_CELL, MIN_UES_PER_CELL

_PowerDbm = Annotated[Number, Field(ge=-100, le=200, description="a power in dBm")]
_GainDb = Annotated[Number, Field(ge=-100, le=100, description="a level in dB")]
_BeamwidthDeg = Annotated[Number, Field(ge=0.01, le=360, description="the full width in degrees")]


class Model(Section):
    """Each description completes the sentence "give ..." in an error message."""

    bs_density_per_km2: Number = Field(127.0, ge=0.01, le=1e6, description="BSs per km²")
    ue_density_per_km2: Number = Field(1270.0, ge=0.001, le=1e7, description="UEs per km²")
    d2d_max_distance_m: Number = Field(15.0, ge=0.01, le=1e4, description="a length in metres")
    carrier_ghz: Number = Field(
        28.0, ge=0.1, le=1000, description="a frequency in GHz (28, not 28e9)"
    )
    bandwidth_ghz: Number = Field(
        2.0, ge=1e-6, le=100, description="a frequency in GHz (2, not 2e9)"
    )
    d2d_band_fraction: Number = Field(0.2, gt=0, lt=1, description="a fraction (0.2 for 20%)")
    mpc_uses_full_band: bool = Field(True, description="true or false")
    los_radius_m: Number = Field(30.0, ge=1e-12, le=1e15, description="a length in metres")
    los_exponent: Number = Field(2.0, ge=1, le=8, description="a path-loss exponent")
    nlos_exponent: Number = Field(
        3.0, gt=2, le=8, description="a path-loss exponent (at 2 the interference is infinite)"
    )
    bs_power_dbm: _PowerDbm = 30.0
    ue_power_dbm: _PowerDbm = 23.0
    self_interference_db: Number = Field(
        -80.0, ge=-1000, le=0, description="the residual gain in dB (-80, not 80)"
    )
    noise_density_dbm_per_hz: Number = Field(
        -174.0, ge=-1000, le=0, description="a density in dBm/Hz"
    )
    noise_figure_db: Number = Field(10.0, ge=0, le=100, description="a level in dB")
    bs_beamwidth_deg: _BeamwidthDeg = 10.0
    ue_beamwidth_deg: _BeamwidthDeg = 30.0
    bs_main_gain_db: _GainDb = 18.0
    bs_side_gain_db: _GainDb = -2.0
    ue_main_gain_db: _GainDb = 9.0
    ue_side_gain_db: _GainDb = -9.0
    file_size_mb: Number = Field(100.0, ge=1e-6, le=1e6, description="a size in MB of 10⁶ bytes")
    library_size: Whole = Field(1000, ge=1, le=MAX_LIBRARY_SIZE, description="a number of files")

    @property
    def bs_density_per_m2(self) -> float:
        return self.bs_density_per_km2 * 1e-6

    @property
    def ue_density_per_m2(self) -> float:
        return self.ue_density_per_km2 * 1e-6

    @property
    def ues_per_cell(self) -> float:
        return self.ue_density_per_km2 / self.bs_density_per_km2

    @property
    def file_size_bit(self) -> float:
        return self.file_size_mb * 8e6

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        for node in ("bs", "ue"):
            side, main = f"{node}_side_gain_db", f"{node}_main_gain_db"
            if getattr(self, side) > getattr(self, main):
                raise ValueError(f"{side} is above {main}; lower it, or swap the two")
        if not MIN_UES_PER_CELL <= self.ues_per_cell <= MAX_UES_PER_CELL:
            raise ValueError(
                f"ue_density_per_km2 / bs_density_per_km2 gives {self.ues_per_cell:g} UEs a cell; "
                f"choose densities that give {MIN_UES_PER_CELL} to {MAX_UES_PER_CELL}"
            )
        return self


NUMERIC_KEYS = tuple(
    key for key, field in Model.model_fields.items() if field.annotation is not bool
)

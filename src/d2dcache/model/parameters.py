"""The parameters of the network and its files. The defaults are those of the paper's Table II."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from d2dcache.model.content.reach import Reach
from d2dcache.model.radio.propagation import LAWS
from d2dcache.support.fields import Number, Section, Whole, unrounded
from d2dcache.support.limits import (
    MAX_DEVICES_IN_RANGE,
    MAX_LIBRARY_SIZE,
    MAX_UES_PER_CELL,
    MIN_UES_PER_CELL,
)

BEST = "best"
"""The value of `d2d_band_fraction` that asks for a search for the best share of the band."""
BAND_FRACTION_RANGE = (0.02, 0.98)
"""The least and the largest D2D share of the band that the search may choose."""


def _word(typed: Any) -> Any:
    return typed.strip().lower() if isinstance(typed, str) else typed


def _fraction_or_best(typed: Any) -> float | str:
    word = _word(typed)
    if word == BEST:
        return BEST
    if isinstance(word, str) and word[:1].isalpha():
        raise ValueError(f"{typed[:40]!r} is no share; give a number such as 0.2, or {BEST}")
    return _OPEN_FRACTION.validate_python(typed)


if TYPE_CHECKING:
    _LawName = str
else:
    _LawName = Literal[tuple(LAWS)]

_OPEN_FRACTION: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(gt=0, lt=1)])
_AnyCase = BeforeValidator(_word)
_OrNone = BeforeValidator(lambda typed: None if _word(typed) == "none" else typed)
_HeightM = Annotated[
    Annotated[Number, Field(ge=0, le=1000)] | None, _OrNone, Field(description="a height in metres")
]
_ShadowingDb = Annotated[
    Annotated[Number, Field(ge=0, le=16)] | None, _OrNone, Field(description="a deviation in dB")
]
_Cap = Annotated[Annotated[Number, Field(ge=0.01, le=100)] | None, _OrNone]
_Capacity = Annotated[Annotated[Number, Field(ge=1e-6, le=1e6)] | None, _OrNone]
_Lifetime = Annotated[Annotated[Number, Field(ge=0.01, le=1e15)] | None, _OrNone]
_NakagamiM = Annotated[Whole, Field(ge=1, le=10, description="a whole number (1 is Rayleigh)")]
_PowerDbm = Annotated[Number, Field(ge=-100, le=200, description="a power in dBm")]
_GainDb = Annotated[Number, Field(ge=-100, le=100, description="a level in dB")]
_BeamwidthDeg = Annotated[Number, Field(ge=0.01, le=360, description="the full width in degrees")]


class Model(Section):
    """The parameters of one network, which are the keys under `model` in a config.

    Each field's description completes the sentence "give ..." in an error message.
    """

    bs_density_per_km2: Number = Field(127.0, ge=0.01, le=1e6, description="BSs per km²")
    ue_density_per_km2: Number = Field(1270.0, ge=0.001, le=1e7, description="UEs per km²")
    d2d_max_distance_m: Number = Field(15.0, ge=0.01, le=1e4, description="a length in metres")
    carrier_ghz: Number = Field(
        28.0, ge=0.1, le=1000, description="a frequency in GHz (28, not 28e9)"
    )
    bandwidth_ghz: Number = Field(
        2.0, ge=1e-6, le=100, description="a frequency in GHz (2, not 2e9)"
    )
    d2d_band_fraction: Annotated[float | Literal["best"], PlainValidator(_fraction_or_best)] = (
        Field(0.2, description="a fraction (0.2 for 20%), or best")
    )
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
    zipf_plateau: Number = Field(0.0, ge=0, le=MAX_LIBRARY_SIZE, description="a number of ranks")
    rank_lifetime: _Lifetime = Field(None, description="a number of rounds, or none")
    taste_width: Number = Field(1.0, gt=0, le=1, description="a fraction (0.3 for 30%)")
    propagation: Annotated[_LawName, _AnyCase] = Field(
        "paper", description=f"one of {', '.join(LAWS)}"
    )
    bs_height_m: _HeightM = None
    ue_height_m: _HeightM = None
    los_shadowing_db: _ShadowingDb = None
    nlos_shadowing_db: _ShadowingDb = None
    association: Annotated[Literal["nearest", "strongest"], _AnyCase] = Field(
        "nearest", description="nearest or strongest"
    )
    los_nakagami_m: _NakagamiM = 1
    nlos_nakagami_m: _NakagamiM = 1
    fading: Annotated[Literal["per_file", "averaged"], _AnyCase] = Field(
        "per_file", description="per_file or averaged"
    )
    shannon_fraction: Number = Field(1.0, ge=0.01, le=1, description="a fraction (0.6 for 60%)")
    max_efficiency_bit_per_s_hz: _Cap = Field(None, description="a cap in bit/s/Hz, or none")
    band_sharing: Annotated[Literal["frozen", "released"], _AnyCase] = Field(
        "frozen", description="frozen or released"
    )
    neighbours: Annotated[Literal["group", "any"], _AnyCase] = Field(
        "group", description="group or any"
    )
    group_size: Whole = Field(2, ge=2, le=16, description="a number of devices")
    request_probability: Number = Field(1.0, gt=0, le=1, description="a fraction (0.3 for 30%)")
    answer_probability: Number = Field(1.0, ge=0, le=1, description="a fraction (0.7 for 70%)")
    backhaul_gbit_per_s: _Capacity = Field(None, description="a rate in Gbit/s, or none")
    backhaul_latency_s: Number = Field(0.0, ge=0, le=1e6, description="a time in seconds")
    bs_cache_size: Whole = Field(0, ge=0, le=MAX_LIBRARY_SIZE, description="a number of files")
    deadline_s: Number = Field(10.0, gt=0, le=1e6, description="a time in seconds")
    radio_power_w: Number = Field(1.0, ge=0, le=1e6, description="a power in watts")
    amplifier_efficiency: Number = Field(0.2, ge=1e-6, le=1, description="a fraction (0.2 for 20%)")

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
    def has_groups(self) -> bool:
        """Whether devices stand in groups. If not, a device may ask any neighbour in range."""
        return self.neighbours == "group"

    @property
    def devices_in_range(self) -> float:
        """The mean number of devices within `d2d_max_distance_m` of a place: λ_u π R²."""
        return self.ue_density_per_m2 * math.pi * self.d2d_max_distance_m**2

    def mean_neighbours(self, delta: float) -> float:
        """The mean number of other devices that a device can ask, if it takes part in D2D.

        The number is G - 1 in groups, and δ λ_u π R² if any neighbour may serve.
        """
        return self.group_size - 1 if self.has_groups else delta * self.devices_in_range

    def reach(self, delta: float) -> Reach:
        """The neighbours that a device can ask, if the share δ of the devices takes part in D2D."""
        return Reach(self.has_groups, self.mean_neighbours(delta), self.answer_probability)

    @property
    def longest_d2d_link_m(self) -> float:
        """The greatest length of a D2D link in metres, which is R or 2R.

        R is `d2d_max_distance_m`. In a group of three or more, two members can stand on opposite
        sides of the head, and so be 2R apart.
        """
        return self.d2d_max_distance_m * (min(self.group_size - 1, 2) if self.has_groups else 1)

    @property
    def chooses_band(self) -> bool:
        """Whether the D2D share of the band is still to be chosen by a search."""
        return self.d2d_band_fraction == BEST

    @property
    def band_fractions(self) -> tuple[float, ...]:
        """The fixed D2D share of the band, or the two ends of the range that a search tries."""
        fraction = self.d2d_band_fraction
        return BAND_FRACTION_RANGE if isinstance(fraction, str) else (fraction,)

    @property
    def file_size_bit(self) -> float:
        return self.file_size_mb * 8e6

    @property
    def backhaul_s_per_bit(self) -> float:
        """The time in seconds that one bit takes on the backhaul, or 0 if that has no limit."""
        return 1e-9 / self.backhaul_gbit_per_s if self.backhaul_gbit_per_s else 0.0

    @property
    def backhaul_delays(self) -> bool:
        """Whether a file from the backhaul can take longer than a file that the BS holds."""
        return bool(self.backhaul_gbit_per_s or self.backhaul_latency_s)

    def setting(self, key: str, law: str | None = None) -> float:
        """The value of a key, or the propagation law's default if the key is None.

        `law` names the law whose default counts. Without it, the model's own law counts.
        """
        value = getattr(self, key)
        return LAWS[law or self.propagation].defaults[key] if value is None else value

    @property
    def unread_keys(self) -> list[str]:
        """The keys that have no effect, because only other propagation laws read them."""
        return [k for name, law in LAWS.items() if name != self.propagation for k in law.own_keys]

    @property
    def is_papers_system(self) -> bool:
        """Whether the paper's formulas are defined for this model, whatever its parameters."""
        return (
            all(getattr(self, key) == default_of(key) for key in _SYSTEM_KEYS)
            and self.setting("bs_height_m") == self.setting("ue_height_m")
            and self.setting("los_shadowing_db") == self.setting("nlos_shadowing_db") == 0
        )

    @property
    def is_papers_network(self) -> bool:
        """Whether all keys have the paper's values, but for the library, scores and replay."""
        free = ("library_size", *SCORING_KEYS, *REPLAY_KEYS)
        return all(value == default_of(key) for key, value in self if key not in free)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        """Refuse values that are valid one by one, but not in this combination."""
        for node in ("bs", "ue"):
            side, main = f"{node}_side_gain_db", f"{node}_main_gain_db"
            if getattr(self, side) > getattr(self, main):
                raise ValueError(f"{side} is above {main}; lower it, or swap the two")
        if not MIN_UES_PER_CELL <= self.ues_per_cell <= MAX_UES_PER_CELL:
            raise ValueError(
                f"ue_density_per_km2 / bs_density_per_km2 gives {unrounded(self.ues_per_cell)} UEs "
                f"a cell; choose densities that give {MIN_UES_PER_CELL} to {MAX_UES_PER_CELL}"
            )
        if not self.has_groups and self.devices_in_range > MAX_DEVICES_IN_RANGE:
            raise ValueError(
                f"ue_density_per_km2 and d2d_max_distance_m put "
                f"{math.ceil(self.devices_in_range):,} devices in range, but neighbours: any "
                f"allows {MAX_DEVICES_IN_RANGE:,}; lower one of the two"
            )
        for key, (low, high) in LAWS[self.propagation].ranges.items():
            if not low <= self.setting(key) <= high:
                raise ValueError(
                    f"{key} is {unrounded(self.setting(key))}, but {self.propagation} holds from "
                    f"{low:g} to {high:g}; choose a value in that range, or another propagation"
                )
        return self


def default_of(key: str) -> Any:
    """The default value of a key of `Model`."""
    return Model.model_fields[key].default


BACKHAUL_KEYS = ("backhaul_gbit_per_s", "backhaul_latency_s", "bs_cache_size")
_SYSTEM_KEYS = (
    *BACKHAUL_KEYS,
    *("propagation", "association", "los_nakagami_m", "nlos_nakagami_m", "fading"),
    *("shannon_fraction", "max_efficiency_bit_per_s_hz", "band_sharing", "group_size"),
    *("request_probability", "answer_probability", "neighbours"),
)
"""The keys that must keep their defaults for the paper's formulas to be defined."""
SCORING_KEYS = ("deadline_s", "radio_power_w", "amplifier_efficiency")
"""The keys that change how a download is scored, but not the download itself."""
REPLAY_KEYS = ("rank_lifetime", "taste_width")
"""The keys that only a replay reads. The engines see them through what the caches did."""
NUMERIC_KEYS = tuple(k for k in Model.model_fields if not isinstance(default_of(k), bool | str))
"""The keys of `Model` that take a number. A study's grid can sweep each of them."""

"""How parameters and policies are written for people."""

from collections.abc import Mapping
from typing import Any

from d2dcache.grid.variables import COORDINATES

POLICY_NAMES = {"mpc": "MPC", "dac": "DAC", "hybrid": "hybrid"}

_SYMBOLS = {"xi": "ξ", "K": "K", "delta": "δ", "group_size": "G", "variant": "variant"}
_UNITS = {"1": "", "km-2": "per km²", "degree": "degrees"}


def _unit(axis: str) -> str:
    units = COORDINATES[axis].units
    return _UNITS.get(units, units)


def axis_label(axis: str) -> str:
    name, unit = COORDINATES[axis].long_name, _unit(axis)
    return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")


def describe(place: Mapping[str, Any]) -> str:
    """Such as "ξ = 0.4, K = 200, LOS radius = 30 m"."""
    return ", ".join(f"{name_of(axis)} = {value_of(axis, value)}" for axis, value in place.items())


def name_of(axis: str) -> str:
    return _SYMBOLS.get(axis, COORDINATES[axis].long_name)


def value_of(axis: str, value: Any) -> str:
    text = value if isinstance(value, str) else f"{value:.8g}"
    return text if axis in _SYMBOLS else f"{text} {_unit(axis)}".strip()


def policy_label(policy: str, duplex: str) -> str:
    return "MPC" if policy == "mpc" else f"{duplex.upper()}-{POLICY_NAMES[policy]}"


def percentile_label(percentile: float) -> str:
    """Such as "90th-percentile delay"."""
    irregular = percentile % 1 == 0 and percentile // 10 != 1
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(int(percentile) % 10, "th") if irregular else "th"
    return f"{percentile:g}{suffix}-percentile delay"

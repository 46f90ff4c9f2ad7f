"""How parameters and policies are written for people."""

from collections.abc import Mapping
from typing import Any

from d2dcache.grid.variables import COORDINATES

POLICY_NAMES = {"mpc": "MPC", "dac": "DAC", "hybrid": "hybrid"}

_SYMBOLS = {"xi": "ξ", "K": "K", "delta": "δ"}
_UNITS = {"1": "", "km-2": "per km²", "degree": "degrees"}


def _unit(axis: str) -> str:
    units = COORDINATES[axis].units
    return _UNITS.get(units, units)


def axis_label(axis: str) -> str:
    name, unit = COORDINATES[axis].long_name, _unit(axis)
    return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")


def describe(place: Mapping[str, Any]) -> str:
    """Such as "ξ = 0.4, K = 200, LOS radius = 30 m"."""
    return ", ".join(
        f"{_SYMBOLS[axis]} = {value:.8g}"
        if axis in _SYMBOLS
        else f"{COORDINATES[axis].long_name} = {value:.8g} {_unit(axis)}".strip()
        for axis, value in place.items()
    )


def policy_label(policy: str, duplex: str) -> str:
    return "MPC" if policy == "mpc" else f"{duplex.upper()}-{POLICY_NAMES[policy]}"


def percentile_label(percentile: float) -> str:
    """Such as "90th-percentile delay"."""
    irregular = percentile % 1 == 0 and percentile // 10 != 1
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(int(percentile) % 10, "th") if irregular else "th"
    return f"{percentile:g}{suffix}-percentile delay"

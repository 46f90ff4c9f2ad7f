"""Field types that read numbers as people type them and refuse what is ambiguous."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")
_UNITS = {
    "_bit_per_s_hz": "bit/s/Hz",
    "_gbit_per_s": "Gbit/s",
    "_dbm_per_hz": "dBm/Hz",
    "_per_km2": "1/km²",
    "_lifetime": "rounds",
    "_dbm": "dBm",
    "_deg": "degrees",
    "_ghz": "GHz",
    "_db": "dB",
    "_mb": "MB",
    "_m": "m",
    "_s": "s",
    "_w": "W",
}
"""By the end of a key's name. The first that fits counts."""


class Unquoted(str):
    """Text that a config gave without quotes, so that it may stand for a number."""


class Section(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="constants")


def to_decimal(value: object, key: str = "") -> Decimal:
    """The decimal that the user meant: '0.1' and 0.1 are both exactly one tenth.

    With the `key` that it is for, a refusal can name the key's unit.
    """
    if value is None:
        raise ValueError("has no value; give a number")
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise ValueError(f"expected one number, not {value!r:.40}")
    text = str(value).strip().replace("−", "-")
    text = re.sub(r"(?<=\d)_(?=\d)", "", text)
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return Decimal(text)
    raise ValueError(f"{text[:40]!r} is not a finite number; {_suggest_spelling(text, key)}")


def unrounded(number: float) -> str:
    """For a refusal: rounded, a value just past a limit would read as the limit itself."""
    short = f"{number:.10g}"
    return short if float(short) == number else f"{number:,.15g}"


def _suggest_spelling(text: str, key: str) -> str:
    if re.fullmatch(r"[+-]?\d+([,. ']+\d+)+", text):
        return "write a decimal point (0.5), no thousands separators, and lists as [a, b]"
    if number := _NUMBER.match(text):
        return _suggest_without_unit(number[0], text[number.end() :].strip(), key)
    return "write a number such as 0.5 or 1e5"


def _suggest_without_unit(number: str, typed_unit: str, key: str) -> str:
    """The bare number is offered only for the key's own unit, in its own case: Mb is not MB."""
    unit = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), None)
    if typed_unit == unit:
        return f"the key's name gives the unit, so write only the number ({number})"
    if unit:
        return f"this key is in {unit}, so convert the value to {unit} and leave out the unit"
    if typed_unit == "%":
        return f"as a fraction it is {float(number) / 100:g}; only a percentile is written {number}"
    return "write a plain number such as 0.5 or 1e5, and convert any unit to the key's own"


def _to_float(value: object, info: ValidationInfo) -> float:
    # Fifteen digits make 0.1 + 0.2 the 0.3 that was meant, and the sum turns -0.0 into 0.0.
    return float(f"{to_decimal(value, info.field_name or ''):.15g}") + 0.0


def to_whole(value: object) -> int:
    number = to_decimal(value)
    if number != number.to_integral_value():
        raise ValueError(f"{number} is not a whole number; round it")
    return int(number)


Number = Annotated[float, BeforeValidator(_to_float)]
Whole = Annotated[int, BeforeValidator(to_whole)]

"""Field types that read numbers as people type them and refuse what is ambiguous."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")


class Unquoted(str):
    """Text that a config gave without quotes, so that it may stand for a number."""


class Section(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def to_decimal(value: object) -> Decimal:
    """The decimal that the user meant: '0.1' and 0.1 are both exactly one tenth."""
    if value is None:
        raise ValueError("has no value; give a number")
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise ValueError(f"expected one number, not {value!r:.40}")
    text = str(value).strip().replace("−", "-")
    text = re.sub(r"(?<=\d)_(?=\d)", "", text)
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return Decimal(text)
    raise ValueError(f"{text[:40]!r} is not a finite number; {_suggest_spelling(text)}")


def unrounded(number: float) -> str:
    """For a refusal: rounded, a value just past a limit would read as the limit itself."""
    short = f"{number:.10g}"
    return short if float(short) == number else f"{number:,.15g}"


def _suggest_spelling(text: str) -> str:
    if re.fullmatch(r"[+-]?\d+([,. ']+\d+)+", text):
        return "write a decimal point (0.5), no thousands separators, and lists as [a, b]"
    number = _NUMBER.match(text)
    if number and text[number.end() :].strip() == "%":
        return f"write it without the percent sign (as a fraction it is {float(number[0]) / 100:g})"
    if number and re.fullmatch(r"\s*[^\d\s].*", text[number.end() :]):
        return f"the key's name gives the unit, so write only the number ({number[0]})"
    return "write a number such as 0.5 or 1e5"


def _to_float(value: object) -> float:
    # Fifteen digits make 0.1 + 0.2 the 0.3 that was meant, and the sum turns -0.0 into 0.0.
    return float(f"{to_decimal(value):.15g}") + 0.0


def to_whole(value: object) -> int:
    number = to_decimal(value)
    if number != number.to_integral_value():
        raise ValueError(f"{number} is not a whole number; round it")
    return int(number)


Number = Annotated[float, BeforeValidator(_to_float)]
Whole = Annotated[int, BeforeValidator(to_whole)]

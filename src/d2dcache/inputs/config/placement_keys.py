"""The keys under `placements`."""

import json
import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any, Self
from unicodedata import is_normalized

from pydantic import BeforeValidator, Field, model_validator

from d2dcache.inputs.config.axes import expand_axis
from d2dcache.policies.built_in import POLICIES
from d2dcache.support.fields import Number, Section, Unquoted, to_decimal

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WORDS = _BOOLEANS | {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf}


def check_label(name: str) -> None:
    """Of a variant or a policy. A spreadsheet would run a cell that starts like a formula."""
    if not re.fullmatch(r"[^\s=+\-@][^\x00-\x1f]{0,59}", name):
        raise ValueError(f"{name[:60]!r} needs 1 to 60 characters, the first none of = + - @")


def _as_python(typed: Any) -> Any:
    """What looks like a number or a truth value is one, unless it stands in quotes."""
    if isinstance(typed, dict):
        return {_as_key(key): _as_python(value) for key, value in typed.items()}
    if isinstance(typed, list):
        return list(map(_as_python, typed))
    if not isinstance(typed, Unquoted):
        return typed
    with suppress(ValueError):
        number = to_decimal(typed)
        return float(number) if re.search("[.eE]", typed) else int(number)
    return None if typed == "None" else _WORDS.get(typed.lower(), str(typed))


def _as_key(typed: Any) -> Any:
    """Words stay text, so that `on` and `off` can be names."""
    return number if type(number := _as_python(typed)) in (int, float) else str(typed)


def _options(typed: Any) -> Any:
    if not isinstance(typed or {}, dict):
        raise ValueError("give each option a name and a value, such as {step: 0.8}")
    return {str(name): _as_python(value) for name, value in (typed or {}).items()}


def _sweep(typed: Any) -> dict[str, tuple[Any, ...]]:
    if not isinstance(typed or {}, dict):
        raise ValueError("give each option a name and its values, such as {step: [0.2, 0.5]}")
    sweep = {}
    for option, values in sorted((typed or {}).items()):
        if not option.isidentifier():
            raise ValueError(f"{option[:40]!r} is no name of an argument; check its spelling")
        try:
            if values is not None:  # so a later config can lift a sweep
                sweep[option] = tuple(_by_label(map(_swept_value, expand_axis(values))).values())
        except ValueError as error:
            raise ValueError(f"{option}: {error}") from None
    return sweep


def _swept_value(typed: Any) -> Any:
    if isinstance(typed, Decimal):  # from a range
        typed = Unquoted(f"{typed:f}")
    value = _as_python(typed)
    if isinstance(value, float) and math.isfinite(value):
        return float(f"{value:.15g}") + 0.0
    if isinstance(value, float | list | tuple | dict):
        raise ValueError("an axis takes finite numbers or words; give other values under options")
    return value


def _by_label(values: Iterable[Any]) -> dict[Any, Any]:
    """Sorted, by what stands for each in a dataset: a number if all are numbers, and else text."""
    values = list(values)
    are_numbers = all(type(value) in (int, float) for value in values)
    by_label = {v if are_numbers or isinstance(v, str) else json.dumps(v): v for v in values}
    return dict(sorted(by_label.items()))


def _paths(typed: Any) -> Any:
    return typed if isinstance(typed, list | tuple) else [typed] if typed else []


class CodeSettings(Section):
    """The keys that a placement's function and a learner's class have in common."""

    options: Annotated[dict[str, Any], BeforeValidator(_options)] = Field(default_factory=dict)
    sweep: Annotated[dict[str, tuple[Any, ...]], BeforeValidator(_sweep)] = Field(
        default_factory=dict
    )
    inputs: Annotated[tuple[str, ...], BeforeValidator(_paths)] = Field(
        (), description="the paths of data files that your code reads"
    )

    @property
    def labelled_sweep(self) -> dict[str, dict[Any, Any]]:
        """For each swept option, its values by their labels on its axis."""
        return {option: _by_label(values) for option, values in self.sweep.items()}


_Share = Annotated[Number, Field(ge=0, le=1)] | None


class PlacementSettings(CodeSettings):
    function: str | None = Field(None, description="a file and a function, such as mine.py:ladder")
    table: str | None = Field(None, description="the path of a table")
    remember: bool | None = Field(False, description="true or false")
    hit_probability: _Share = Field(None, description="a fraction (0.42 for 42%)")
    offloading_factor: _Share = Field(None, description="a fraction (0.63 for 63%)")

    @property
    def shares(self) -> tuple[float, float] | None:
        """The hit probability and the offloading factor, if the placement is given by those."""
        if self.hit_probability is None or self.offloading_factor is None:
            return None
        return self.hit_probability, self.offloading_factor

    @property
    def without_source(self) -> "PlacementSettings":
        """All that matters once its tables are made."""
        return self if self.shares else PlacementSettings(table="made", sweep=self.sweep)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.hit_probability is not None or self.offloading_factor is not None:
            return self._check_shares()
        if self.function and self.table:
            raise ValueError("has a function and a table; set one of them to null")
        if not (self.function or self.table):
            raise ValueError('give {function: "mine.py:ladder"} or {table: holdings.csv}')
        if self.table and (self.options or self.inputs or self.remember):
            raise ValueError("options, inputs and remember are for a function; remove them")
        return self

    def _check_shares(self) -> Self:
        if not self.shares:
            raise ValueError("give both hit_probability and offloading_factor")
        if others := [key for key, value in self if value and not isinstance(value, float)]:
            raise ValueError(f"is given by its shares alone; remove {others[0]}")
        if self.shares[0] > self.shares[1]:
            raise ValueError(
                "offloading_factor includes the hits; make it at least hit_probability"
            )
        return self


def checked_entries(typed: Any, example: str, reserved: Collection[str]) -> dict[str, Any]:
    """The entries of `placements` or `learners` that are not null, sorted by checked name."""
    if not isinstance(typed or {}, dict):
        raise ValueError(f"give each a name, such as {example}")
    for name in typed or ():
        check_label(name)
        is_swept = isinstance(typed[name], dict) and typed[name].get("sweep")
        if is_swept and not (re.fullmatch(r"\w[^/\x7f]*", name) and is_normalized("NFC", name)):
            raise ValueError(f"{name!r} names an axis; start it with a letter, and leave out /")
        if name.strip().lower() in reserved or (name.lower() in POLICIES and name not in POLICIES):
            raise ValueError(f"{name!r} is the name of a built-in policy; choose another name")
    return {name: keys for name, keys in sorted((typed or {}).items()) if keys is not None}


def _named(typed: Any) -> Any:
    return checked_entries(typed, '{ladder: {function: "mine.py:ladder"}}', POLICIES)


Placements = Annotated[dict[str, PlacementSettings], BeforeValidator(_named)]

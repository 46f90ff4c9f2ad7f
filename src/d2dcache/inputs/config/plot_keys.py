"""The keys under `plots` and `labels`, each by itself. outputs/plots/plot_terms.py checks plots."""

import json
import re
import unicodedata
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_serializer

from d2dcache.inputs.config.axes import expand_axis
from d2dcache.support.fields import Number, Section, Unquoted
from d2dcache.support.text import quote

_LONGEST_TEXT, _LONGEST_NAME_BYTES = 100, 100


def _text(typed: Any) -> str:
    if isinstance(typed, list | tuple | dict):
        raise ValueError("takes one text; put it in quotes if it has brackets or commas")
    text = str(typed).strip()
    is_one_line = not any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text)
    if not (is_one_line and 0 < len(text) <= _LONGEST_TEXT):
        raise ValueError(f"{quote(text)} needs 1 to {_LONGEST_TEXT} characters on one line")
    return text


def _without_nulls(typed: Any, example: str) -> dict[str, Any]:
    """So a later config can remove an entry."""
    if not isinstance(typed or {}, dict):
        raise ValueError(f"give names and values, such as {example}")
    return {str(name): value for name, value in (typed or {}).items() if value is not None}


def _place(typed: Any) -> dict[str, Any]:
    place = _without_nulls(typed, "{xi: 0.8}")
    # YAML reads {xi: 0,8} as xi: 0 and a key 8 without a value.
    if any(re.fullmatch(r"\d+([eE][+-]?\d+)?", str(name)) for name in typed or ()):
        raise ValueError("seems to hold a comma in a number; write decimals with a point (0.5)")
    for axis, value in place.items():
        if isinstance(value, list | tuple | dict):
            raise ValueError(f"give one value for {axis}; to draw along it, make it x")
        place[axis] = value if isinstance(value, int | float) else str(value)
        if isinstance(value, Unquoted) and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", value):
            place[axis] = json.loads(value)
    return place


def _limits(typed: Any) -> Any:
    if not (isinstance(typed, list | tuple) and len(typed) == 2):
        raise ValueError("give the two ends, such as [0, 1]")
    return typed


def _scale(typed: Any) -> str:
    if (word := str(typed).strip().lower()) not in ("linear", "log"):
        raise ValueError(f"{quote(word)} is unknown; give linear or log")
    return word


_Text = Annotated[str, BeforeValidator(_text)]
_Limits = Annotated[tuple[Number, Number], BeforeValidator(_limits)]
_Scale = Annotated[str, BeforeValidator(_scale)]


class Plot(Section):
    """One figure for a paper."""

    x: _Text | None = None
    y: _Text = Field(description="a variable such as offloading_factor, or a percentile (p90)")
    at: Annotated[dict[str, Any], BeforeValidator(_place)] = Field(default_factory=dict)
    policies: Annotated[tuple[_Text, ...], BeforeValidator(expand_axis)] | None = None
    xlabel: _Text | None = None
    ylabel: _Text | None = None
    xscale: _Scale | None = None
    yscale: _Scale | None = None
    xlim: _Limits | None = None
    ylim: _Limits | None = None

    @model_serializer
    def _only_those_given(self) -> dict[str, Any]:
        return {key: value for key, value in self if value}


def _named(typed: Any) -> dict[str, Any]:
    plots, taken = _without_nulls(typed, "{hits: {x: K, y: offloading_factor}}"), set()
    for name in plots:
        if not re.fullmatch(r"\w([\w.-]*\w)?", name) or len(name.encode()) > _LONGEST_NAME_BYTES:
            raise ValueError(
                f"{quote(name)} names files; use at most {_LONGEST_NAME_BYTES} letters, digits "
                "and _, with - or . only between them"
            )
        if name.casefold() in taken:
            raise ValueError(f"{name!r} differs from another name only in case; rename one")
        taken.add(name.casefold())
    return plots


Plots = Annotated[dict[str, Plot], BeforeValidator(_named)]
Labels = Annotated[
    dict[str, _Text], BeforeValidator(lambda typed: _without_nulls(typed, "{ladder: Proposed}"))
]

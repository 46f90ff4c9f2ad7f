"""Turn pydantic's findings into one line that names the key and the fix."""

from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from d2dcache.inputs.config.axes import suggest
from d2dcache.inputs.config.layers import DECIMAL_COMMA_FIX, Key
from d2dcache.inputs.config.learner_keys import LearnerSettings, ReplaySettings
from d2dcache.inputs.config.placement_keys import PlacementSettings
from d2dcache.inputs.config.plot_keys import Plot
from d2dcache.inputs.config.schema import Config, Variant
from d2dcache.support.fields import unrounded

_BOUND_WORDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


_SECTIONS: dict[str, type[BaseModel]] = {
    "variants": Variant,
    "placements": PlacementSettings,
    "learners": LearnerSettings,
    "replay": ReplaySettings,
    "plots": Plot,
}
"""The keys that stand under these sections, or under each of their entries."""


def _fields(key: Key, top: type[BaseModel] = Config) -> dict[str, FieldInfo]:
    """The keys that can stand under this one, as they are typed."""
    section: Any = _SECTIONS.get(key[0], top) if key else top
    for name in key if section is top else ():
        section = section.model_fields[name].annotation
    return {field.alias or name: field for name, field in section.model_fields.items()}


def explain(error: ValidationError, top: type[BaseModel] = Config) -> tuple[Key, str]:
    # A stray key often causes the other findings, as the 5 in {los_radius_m: 30,5} does.
    finding = min(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    key = tuple(name for name in finding["loc"] if isinstance(name, str))
    kind, typed, context = finding["type"], finding["input"], finding.get("ctx", {})
    if kind == "extra_forbidden":
        return key, _explain_unknown(key)
    if kind == "value_error":
        return key, str(context["error"])
    if kind == "model_type":
        example = {"placements": "function", "learners": "class"}.get(key[0]) or next(
            iter(_fields(key))
        )
        return key, f"is a section; write its keys under it, such as {{{example}: ...}}"
    wanted = _fields(key[:-1], top)[key[-1]].description
    if kind == "missing":
        return key, f"is missing; give {wanted}"
    for bound, words in _BOUND_WORDS.items():
        if bound in context:
            value, limit = unrounded(float(typed)), f"{context[bound]:,.12g}"
            return key, f"{value} must be {words} {limit}; give {wanted}"
    return key, f"{str(typed)[:40]!r} is not understood; give {wanted}"


def _explain_unknown(key: Key) -> str:
    name = key[-1]
    if name.isdigit():
        return f"is not a key but seems to follow a comma in a number; {DECIMAL_COMMA_FIX}"
    if key[0] == "grid" and name in Variant.model_fields:
        return "only numbers can be swept; put it under model, or compare its values as variants"
    if key[0] == "variants":
        return f"a variant takes only keys of model; {suggest(name, Variant.model_fields)}"
    if key[0] == "plots" and name == "labels":
        return "unknown here; put it at the top level, where it holds for all plots"
    if key[0] in ("placements", "learners", "plots"):
        return f"unknown key; {suggest(name, _fields(key))}"
    sections = {section: field.annotation for section, field in Config.model_fields.items()}
    homes = [
        section
        for section, keys in (sections | {"replay": ReplaySettings}).items()
        if section != "grid" and name in getattr(keys, "model_fields", ())
    ]
    if homes:
        return f"unknown here; put it under {' or '.join(reversed(homes))}"
    if name in _fields(("grid",)):
        return "unknown here; put it under grid"
    if name in Config.model_fields:
        return "unknown here; put it at the top level, without indentation"
    return f"unknown key; {suggest(name, _fields(key[:-1]))}"

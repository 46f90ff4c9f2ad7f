"""How parameters, policies and numbers are written for people."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from d2dcache.inputs.config.study import Study
from d2dcache.policies.built_in import POLICIES
from d2dcache.search.objectives import Objective
from d2dcache.study.variables import COORDINATES, coordinate

_SYMBOLS = {
    "xi": "ξ",
    "K": "K",
    "delta": "δ",
    "group_size": "G",
    "rank_lifetime": "τ",
    "taste_width": "w",
    "variant": "variant",
}
_UNITS = {"1": "", "km-2": "per km²", "degree": "degrees"}
_LONGEST_NAME, _MOST_WORDS_IN_A_NAME = 24, 4


def _unit(axis: str) -> str:
    units = coordinate(axis).units
    return _UNITS.get(units, units)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def axis_label(axis: str, has_groups: bool = False) -> str:
    if has_groups and axis == "group_size":
        return "Group size G"
    name, unit = capitalised(coordinate(axis).long_name), _unit(axis)
    return f"{name} ({unit})" if unit else name


def describe(place: Mapping[str, Any]) -> str:
    """Such as "ξ = 0.4, K = 200, LOS radius = 30 m"."""
    return ", ".join(f"{name_of(axis)} = {value_of(axis, value)}" for axis, value in place.items())


def describe_in_words(place: Mapping[str, Any]) -> str:
    """Such as "Zipf exponent ξ = 0.4 and cache size K = 200"."""
    names = {axis: "variant" if axis == "variant" else coordinate(axis).long_name for axis in place}
    return listed(f"{names[axis]} = {value_of(axis, value)}" for axis, value in place.items())


def name_of(axis: str) -> str:
    """A swept option goes by its own name."""
    name = COORDINATES[axis].long_name if axis in COORDINATES else axis.rpartition(".")[2]
    return _SYMBOLS.get(axis, name)


def value_of(axis: str, value: Any) -> str:
    text = value if isinstance(value, str) else f"{value:.8g}"
    return text if axis in _SYMBOLS else f"{text} {_unit(axis)}".strip()


def policy_name(policy: str) -> str:
    """A user's placement goes by the user's own name."""
    return POLICIES[policy].label if policy in POLICIES else policy


def reference_word(study: Study) -> str:
    """What a placement is called beside learners, since it is not on equal terms with them."""
    return "frozen" if study.log else "informed"


def label_in(study: Study, policy: str) -> str:
    """A policy's name in a figure. Only the study can tell a built-in learner by its name."""
    return study.policy(policy).label if study.config.learner(policy) else policy_name(policy)


def policy_label(policy: str, duplex: str | None) -> str:
    """Such as "HD-DAC". A policy without D2D links has no duplex mode."""
    if duplex is None or (policy in POLICIES and not POLICIES[policy].uses_d2d):
        return policy_name(policy)
    return f"{duplex.upper()}-{policy_name(policy)}"


def quoted(policy: str) -> str:
    """A policy's name within a sentence. Only an abbreviation such as MPC goes without quotes."""
    name = shortened(policy_name(policy))
    return name if policy in POLICIES and name.isupper() else f"“{name}”"


def design_name(axis: str, has_groups: bool = True) -> str:
    """A choice of design within a sentence, such as "duplex mode"."""
    size = "group size" if has_groups else "number of roles"
    return {"duplex": "duplex mode", "group_size": size}.get(axis) or name_of(axis)


def shortened(name: str) -> str:
    """A user's name where room is short. Both ends stay, since names often differ only there."""
    words, half = name.split(), _LONGEST_NAME // 2
    if len(name) <= _LONGEST_NAME and len(words) <= _MOST_WORDS_IN_A_NAME:
        return name
    return f"{' '.join(words[:2])[:half]}…{' '.join(words[-2:])[-half:]}"


def score_label(objective: Objective) -> str:
    """For an axis, such as "Mean delay (s)"."""
    unit = "" if objective.is_share else f" ({objective.units})"
    return capitalised(objective.label) + unit


def listed(parts: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = list(parts) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def as_seconds(delay_s: float) -> str:
    return _with_unit(delay_s, "s")


def _with_unit(value: float, unit: str) -> str:
    return f"{value:#.3g} {unit}" if 0 < value < 100 else f"{value:,.0f} {unit}"


def as_share(factor: float) -> str:
    """With more digits near 100%, where the rest is what counts."""
    if 0.9999 < factor < 1 - 1e-6:
        return as_percent(factor)
    return f"{factor:.2%}" if 0.99 < factor <= 0.9999 else f"{factor:.1%}"


def as_score(score: float, objective: Objective) -> str:
    return as_share(score) if objective.is_share else _with_unit(score, objective.units)


def as_percent(change: float) -> str:
    """The size of a relative change, with enough digits that it never reads as 0% or 100%."""
    size = 100 * abs(change)
    if size == 0:
        return "0%"
    nearest_end = min(size, 100 - size) if size < 100 else size
    digits = min(max(0, -math.floor(math.log10(nearest_end))), 4)
    return f"{size:,.{digits}f}%"


def as_change(change: float) -> str:
    """The same with its sign."""
    return {-1: "−", 0: "", 1: "+"}[(change > 0) - (change < 0)] + as_percent(change)


def as_prefetches(amounts: Iterable[float]) -> str:
    """Such as "prefetches 0.12 to 0.47 files a request", which follows a learner's name."""
    values = list(amounts)
    ends = dict.fromkeys(f"{float(f'{end(values):.2g}'):g}" for end in (min, max))
    return (
        f"prefetches {' to '.join(ends)} files a request" if any(values) else "prefetches nothing"
    )

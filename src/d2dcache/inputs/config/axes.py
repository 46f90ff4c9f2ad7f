"""An axis is one value, a list, or {start, stop, step} with the stop included."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from d2dcache.support.fields import to_decimal
from d2dcache.support.limits import MAX_GRID_CELLS

_RANGE_KEYS = ("start", "stop", "step")
_ALIKE, _MOST_LISTED = 0.72, 14


def suggest(word: str, choices: Iterable[str]) -> str:
    """One choice if the word is likely to be a misspelling of it, and else what there is."""
    by_lower_case, word = {choice.lower(): choice for choice in choices}, word.lower()
    nearest = difflib.get_close_matches(word, by_lower_case, n=_MOST_LISTED, cutoff=0)
    if likely := [choice for choice in nearest if _is_misspelt(word, choice)]:
        return f"did you mean {by_lower_case[likely[0]]}?"
    if len(by_lower_case) > _MOST_LISTED:
        return f"the nearest are {', '.join(by_lower_case[choice] for choice in nearest[:3])}"
    return f"use one of {', '.join(by_lower_case.values())}"


def _is_misspelt(word: str, choice: str) -> bool:
    """In a short word, one other letter makes another word: lfu is not lru."""
    is_alike = difflib.SequenceMatcher(None, word, choice).ratio() >= _ALIKE
    is_cut_short = len(word) > 3 and choice.startswith(word)
    return is_alike or is_cut_short or sorted(word) == sorted(choice)


def expand_axis(typed: Any) -> list[Any]:
    if isinstance(typed, Mapping):
        return _expand_range(typed)
    is_list = isinstance(typed, Iterable) and not isinstance(typed, str)
    values = list(typed) if is_list else [typed]
    if typed is None or not values:
        raise ValueError("is empty; give at least one value")
    return values


def _expand_range(typed: Mapping[str, Any]) -> list[Any]:
    for key in typed:
        if key.isdigit():
            raise ValueError("this range holds a decimal comma; write a point (0.5)")
        if key not in _RANGE_KEYS:
            raise ValueError(f"a range has no key {key!r}; {suggest(key, _RANGE_KEYS)}")
    if missing := [key for key in _RANGE_KEYS if key not in typed]:
        raise ValueError(f"the range lacks {missing[0]}; give start, stop and step")
    # Decimal arithmetic, so that three steps of 0.1 are 0.3.
    start, stop, step = (to_decimal(typed[key]) for key in _RANGE_KEYS)
    if step == 0:
        raise ValueError("step is 0; give a step above 0, or a single value")
    steps = (stop - start) / step
    if steps < 0:
        raise ValueError(f"no step of {step} leads from {start} to {stop}; swap start and stop")
    if steps >= MAX_GRID_CELLS:
        raise ValueError(f"the range has over {MAX_GRID_CELLS:,} values; use a larger step")
    return [start + step * index for index in range(int(steps + to_decimal("1e-9")) + 1)]

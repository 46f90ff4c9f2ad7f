"""The command `d2dcache inspect`."""

import argparse
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import Layer, read_flag
from d2dcache.inputs.config.measured_shares import reading_keys
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.inputs.config.resolve import read_popularity, validate
from d2dcache.support.text import escape_unencodable_output, printable

if TYPE_CHECKING:
    from d2dcache.inputs.requests import Keys, Requests

_SWITCHES = ("skip_blanks", "drop_query", "running_totals")
_TOP_ITEMS = 10
# A key is suggested if it moves this much of the top items' share of the requests.
_LARGE_CHANGE = 0.25


def inspect(file: list[str], only: list[str] | None = None, **flags: Any) -> None:
    escape_unencodable_output()
    for key in _SWITCHES:  # In "--drop-query FILE", argparse takes the file for the value.
        if not file and flags.get(key) not in (None, "true", "false"):
            file, flags[key] = [flags[key]], "true"
    if not file:
        raise InputError("name the file to read, as in: d2dcache inspect access.log")
    flags |= {"file": file, "only": _conditions(only or [])}
    typed = Layer({"popularity": {key: value for key, value in flags.items() if value}})
    settings = validate(typed).popularity
    reading, files = read_popularity(settings, typed)
    print("\n".join(reading.description))
    if reading.counted and not settings.score_file:
        for suggestion in _suggestions(reading.counted, files, reading_keys(settings)):
            print(printable(f"suggestion: {suggestion}"))


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The keys under `popularity`, spelt with a hyphen or an underscore."""
    parser.add_argument("file", nargs="*", metavar="FILE", help="paths or globs, oldest first")
    shapes: dict[str, dict[str, Any]] = {key: {"nargs": "?", "const": "true"} for key in _SWITCHES}
    shapes["only"] = {"action": "append", "metavar": "COLUMN=VALUE,..."}
    for key in ("item_column", "time_column", "user_column", "score_file"):
        shapes[key] = {"action": "extend", "type": _listed}
    for key, field in list(PopularitySettings.model_fields.items())[1:]:
        spellings = dict.fromkeys([f"--{key.replace('_', '-')}", f"--{key}"])
        parser.add_argument(*spellings, help=field.description, **shapes.get(key, {}))


def _listed(text: str) -> list[str]:
    """A list may also be written as in a config: [1, 2]."""
    if text.startswith("[") and text.endswith("]"):
        return [part.strip().strip("'\"") for part in text[1:-1].split(",")]
    return [text]


def _conditions(flags: list[str]) -> dict[str, Any]:
    """Each flag is like "status=200,304", or a mapping as in a config."""
    conditions: dict[str, Any] = {}
    for text in flags:
        column, equals, values = text.partition("=")
        if text.lstrip().startswith("{"):
            conditions |= read_flag(f"only={text}").values["only"]
        elif equals:
            listed = _listed(values if values.startswith("[") else f"[{values}]")
            conditions[column] = [*conditions.get(column, ()), *listed]
        else:
            raise InputError(f"--only {text!r}: write it like --only status=200,304")
    return conditions


def _suggestions(requests: "Requests", files: list[Path], keys: "Keys") -> list[str]:
    from d2dcache.inputs.requests import read_requests

    suggestions = []
    counts = requests.by_item
    if keys.drop_query is None and _differ_much(counts, _without_queries(counts)):
        suggestions.append(
            "queries change the top items much. If a URL names the same item whatever follows "
            "its '?', set popularity.drop_query: true (--drop-query)."
        )
        keys = replace(keys, drop_query=True)
    status = _status_with_partial_responses(requests)
    if status and status.casefold() not in map(str.casefold, keys.only or ()):
        only = {**(keys.only or {}), status: ("200", "304")}
        with suppress(InputError):  # Perhaps no response is whole.
            if suggestions:  # Judge the statuses once the queries are gone.
                counts = read_requests(files, keys).by_item
            if _differ_much(counts, read_requests(files, replace(keys, only=only)).by_item):
                suggestions.append(
                    "partial responses (status 206) change the top items much. To leave them out, "
                    f"set popularity.only: {{{status}: [200, 304]}} (--only {status}=200,304)."
                )
    return suggestions


def _without_queries(counts: Counter[str]) -> Counter[str]:
    """The requests for each URL, whatever its query, under its most requested spelling."""
    if not any("?" in item for item in counts):
        return counts
    merged: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for item, count in counts.most_common():
        merged[spellings.setdefault(item.partition("?")[0] or item, item)] += count
    return merged


def _status_with_partial_responses(requests: "Requests") -> str | None:
    """The name of the status column, if one of the first rows of a file has the status 206."""
    for table in requests.tables:
        for index, name in enumerate(table.header):
            is_status = "status" in name.casefold() or name.casefold().endswith("code")
            if is_status and "206" in table.column(index):
                return name
    return None


def _differ_much(before: Counter[str], after: Counter[str]) -> bool:
    """Whether the top items' shares of the requests differ."""
    top = {item for counts in (before, after) for item, _ in counts.most_common(_TOP_ITEMS)}
    old, new = (
        np.array([counts[item] for item in top]) / counts.total() for counts in (before, after)
    )
    return bool(np.abs(old - new).sum() > _LARGE_CHANGE * max(old.sum(), new.sum()))

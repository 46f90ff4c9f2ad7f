"""Read YAML as text, remembering each key's line, and lay one config over another."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from d2dcache.errors import InputError
from d2dcache.inputs.config.schema import BASE_AXES, Config
from d2dcache.support.fields import Unquoted
from d2dcache.support.text import decode_text, quote

Key = tuple[str, ...]

DECIMAL_COMMA_FIX = "write decimals with a point (0.5), and a space after each comma of a list"
NULLS = ("", "~", "null", "Null", "NULL")
_SECTIONS = {name for name, default in Config() if isinstance(default, dict | BaseModel)} | {
    "replay"
}
_REMOVED_BY_NULL = {"variants", "popularity", "labels", "plots", "replay"}
_MAX_SECTION_DEPTH = 3  # As in placements.mine.options. What is deeper is a value.


@dataclass
class Layer:
    values: dict[str, Any]
    places: dict[Key, str] = field(default_factory=dict)
    """Where each key was typed, for messages."""
    folders: dict[Key, Path] = field(default_factory=dict)
    """The folder of the config that gave each key; under (), that of all other keys."""
    problems: dict[Key, str] = field(default_factory=dict)
    """Found while reading. They count once the layer is merged, since a key may not be ours."""
    notes: list[str] = field(default_factory=list)
    """Lines for the user about how it was read."""
    blanks: frozenset[Key] = frozenset()
    """The keys with nothing under them, not even `null`."""

    def section(self, name: str) -> "Layer":
        """What stands under one top-level key."""

        def inside(by_key: dict[Key, str]) -> dict[Key, str]:
            return {key[1:]: text for key, text in by_key.items() if key[0] == name and key[1:]}

        places, problems = inside(self.places), inside(self.problems)
        values = self.values[name] or {}
        blanks = frozenset(inside(dict.fromkeys(self.blanks, "")))
        return replace(self, values=values, places=places, problems=problems, blanks=blanks)

    def folder_of(self, key: Key) -> Path:
        """Where a relative path under this key may start."""
        return self.folders.get(key, self.folders.get((), Path()))

    def error(self, key: Key, problem: str) -> InputError:
        known = (
            self.places.get(key[:length]) for length in range(len(key), 1 if key[1:] else 0, -1)
        )
        place = next((f"{place}: " for place in known if place), "")
        return InputError(f"{place}{'.'.join(key)}: {problem}")


def read_layer(path: Path) -> Layer:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give the path of a YAML config") from None
    # Comments in an unknown code page decode to controls; pasted text brings no-break spaces.
    decoded = decode_text(raw)
    text = re.sub("[\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", decoded).replace("\xa0", " ")
    layer = Layer({}, folders={(): path.parent})
    values = _parse(text, (), layer, lambda line: f"{path}, line {line + 1}")
    if not isinstance(values, dict):
        raise InputError(f"{path}: expected lines of 'key: value', with a space after the colon")
    layer.values = values
    if len(decoded) == len(raw):  # a byte for each character: ASCII, or read as Windows-1252
        layer.notes = [
            f"Note: {path} is not UTF-8, and was read as Windows-1252. If {quote(guess, 200)} is "
            "garbled, save the file as UTF-8."
            for key, value in leaves(values)
            if not (guess := f"{'.'.join(key)}: {value}").isascii()
        ]
    return layer


def read_flag(assignment: str) -> Layer:
    """One `key=value` or `section.key=value` of --config."""
    dotted, _, text = assignment.partition("=")
    key = tuple(dotted.split("."))
    layer = Layer({}, places={key[:length]: "--config" for length in range(1, len(key) + 1)})
    value = _parse(text, key, layer, lambda line: "--config")
    is_printed_by_python = not key[1:] and (text == "None" or text.startswith("{'"))
    layer.values = nested([(key, _as_in_profile(value) if is_printed_by_python else value)])
    return layer


def _as_in_profile(value: Any) -> Any:
    """Snakemake hands a profile's values on as Python prints them: null as None, 1e-3 in quotes."""
    if isinstance(value, dict):
        return {name: _as_in_profile(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_in_profile, value))
    if isinstance(value, Unquoted):
        return None if value == "None" else value
    return Unquoted(value) if re.fullmatch(r"[-+]?[\d.]+[eE][-+]?\d+", value or "") else value


def _parse(text: str, key: Key, layer: Layer, place_of: Callable[[int], str]) -> Any:
    """Scalars stay text, so YAML's own guesses (010 is 8, 1e5 is a word) never apply."""
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        return None if root is None else _convert(root, key, layer, place_of)
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = "".join(text.splitlines()[number : number + 1])
        if "\t" in line:
            problem = f"{line.strip()[:40]!r} has a tab, which YAML forbids; use spaces"
        else:
            problem = f"{error.problem}; check the indentation, brackets and quotes up to here"
        raise InputError(f"{place_of(number)}: {problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{place_of(0)}: this is not YAML; save it as plain text") from None


def _convert(node: yaml.Node, key: Key, layer: Layer, place_of: Callable[[int], str]) -> Any:
    if isinstance(node, yaml.ScalarNode):
        if node.style:
            return node.value
        return None if node.value in NULLS else Unquoted(node.value)
    if isinstance(node, yaml.SequenceNode):
        if node.flow_style and _has_decimal_commas(node):
            layer.problems[key] = f"this list seems to hold decimal commas; {DECIMAL_COMMA_FIX}"
        return [_convert(item, key, layer, place_of) for item in node.value]
    mapping = {}
    for name_node, value_node in _entries(node):
        is_quoted = getattr(name_node, "style", None)
        name = str(name_node.value) if is_quoted else Unquoted(name_node.value)
        layer.places[(*key, name)] = place_of(name_node.start_mark.line)
        if name in mapping:
            layer.problems[*key, name] = "is given twice; keep one, or merge the two"
        mapping[name] = _convert(value_node, (*key, name), layer, place_of)
        if mapping[name] is None and not value_node.value and not getattr(node, "flow_style", None):
            layer.blanks |= {(*key, name)}
    return mapping


def _entries(node: yaml.Node) -> list[tuple[yaml.Node, yaml.Node]]:
    """Of a mapping, with those that its merge key `<<` adds. Its own win, then the first added."""
    own = [(name, value) for name, value in node.value if name.value != "<<" or name.style]
    added: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for name, value in (entry for entry in node.value if entry not in own):
        for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if not isinstance(source, yaml.MappingNode):
                problem = "<< takes the alias of a mapping, such as *base"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=name.start_mark)
            for entry in _entries(source):
                added.setdefault(str(entry[0].value), entry)
    overridden = {str(name.value) for name, _ in own}
    return [entry for name, entry in added.items() if name not in overridden] + own


def _has_decimal_commas(node: yaml.SequenceNode) -> bool:
    """[0,5, 0,8] and [1,000]: commas without a space that are unlikely to separate values."""
    items = node.value
    if not all(
        isinstance(item.value, str) and re.fullmatch(r"-?\d+", item.value) for item in items
    ):
        return False
    tight = [a.end_mark.index + 1 == b.start_mark.index for a, b in itertools.pairwise(items)]
    padded = any(
        t and re.match(r"0\d", item.value) for t, item in zip(tight, items[1:], strict=True)
    )
    return padded or (any(tight) and not all(tight))


def merge_layers(layers: Iterable[Layer]) -> Layer:
    """Later layers win. Mappings merge; any other value replaces what was there."""
    merged = Layer({})
    for layer in layers:
        for problem in layer.problems.items():
            raise layer.error(*problem)
        # A value under `model` would be silently ignored if an earlier file swept the same key.
        if isinstance(model := layer.values.get("model"), Mapping):
            for key in model.keys() - set(BASE_AXES):
                if isinstance(grid := merged.values.get("grid"), dict):
                    grid.pop(key, None)
        changes = _without_empty_sections(layer.values, merged.values, layer.blanks)
        merged.values = _merge(merged.values, changes)
        typed = set(_keys(layer.values))
        merged.places = {k: v for k, v in merged.places.items() if k not in typed} | layer.places
        merged.notes += layer.notes
        merged.folders |= {key: layer.folder_of(key) for key in typed}
    return merged


def leaves(values: Mapping[Any, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*prefix, _as_name(name)))
        else:
            yield (*prefix, _as_name(name)), value


def nested(found: Iterable[tuple[Key, Any]]) -> dict[str, Any]:
    """The inverse of `leaves`."""
    values: dict[str, Any] = {}
    for key, value in found:
        section = values
        for name in key[:-1]:
            section = section.setdefault(name, {})
        section[key[-1]] = value
    return values


def is_empty_section(name: str, value: Any) -> bool:
    return value is None and name in _SECTIONS


def _without_empty_sections(
    values: Mapping[str, Any], earlier: Mapping[str, Any], blanks: frozenset[Key], prefix: Key = ()
) -> dict[str, Any]:
    """A section whose lines are all commented out changes nothing.

    Nor does `null`, for a section that a study cannot do without.
    """
    kept = {}
    for name, value in values.items():
        key, before = (*prefix, name), earlier.get(name)
        if isinstance(before, dict) and len(key) <= _MAX_SECTION_DEPTH and prefix != ("grid",):
            if key in blanks:
                continue
            if isinstance(value, Mapping):
                value = _without_empty_sections(value, before, blanks, key)
        if prefix or name in _REMOVED_BY_NULL or not is_empty_section(name, value):
            kept[name] = value
    return kept


def _keys(values: Mapping[str, Any], prefix: Key = ()) -> Iterable[Key]:
    for name, value in values.items():
        yield (*prefix, name)
        if isinstance(value, Mapping):
            yield from _keys(value, (*prefix, name))


def _merge(base: Any, overlay: Any) -> Any:
    if not isinstance(overlay, Mapping):
        return overlay
    base = base if isinstance(base, dict) else {}
    return base | {_as_name(name): _merge(base.get(name), item) for name, item in overlay.items()}


def _as_name(key: Any) -> str:
    """A key that Snakemake has made a number must have been typed without quotes."""
    return key if isinstance(key, str) else Unquoted(key)

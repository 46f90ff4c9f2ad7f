"""From Snakemake's `config` to layers.

The values come from `config`. But there 020 has become 16, a key given twice has lost one value,
and no key knows its line. So the files and flags are read again, and lend their spelling and
their places to the values that they agree with.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import (
    NULLS,
    Key,
    Layer,
    is_empty_section,
    leaves,
    nested,
    read_flag,
    read_layer,
)
from d2dcache.support.fields import Unquoted

SECTION = "d2dcache"
"""If a config has this key, the study stands under it and the other keys are the user's."""
COMMAND_LINE = "d2dcache_run"
"""Under this key `d2dcache run` lists its files and flags, which Snakemake could not all read."""
FILE_FLAGS, VALUE_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")


def own_part(config: Mapping[str, Any]) -> dict[str, Any]:
    ours = config[SECTION] or {} if SECTION in config else config
    if not isinstance(ours, Mapping):
        raise InputError(f"{SECTION}: is a section; write the study's keys under it")
    return {key: value for key, value in ours.items() if key not in ("pathvars", COMMAND_LINE)}


def read_own_layer(path: Path) -> Layer:
    layer = read_layer(short_path(path))
    own_part(layer.values)
    return layer.section(SECTION) if SECTION in layer.values else layer


def short_path(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def layers_of(
    config: Mapping[str, Any], files: Sequence[Path], assignments: Sequence[str]
) -> list[Layer]:
    """Snakemake has read these files and then these assignments, whoever they were meant for."""
    values = own_part(config)
    again = list(_read_again(files, assignments))
    blanks = {key for layer in again for key in layer.blanks}
    layers = [_agreeing_part(layer, values, blanks) for layer in again]
    unspelt = dict(leaves(values))
    for key in {_as_read(key, unspelt) for layer in layers for key, _ in leaves(layer.values)}:
        unspelt.pop(key, None)
    layers.append(Layer(nested(unspelt.items())))
    for kind, text in config.get(COMMAND_LINE, ()):
        layers.append(read_own_layer(Path(text)) if kind == "file" else read_flag(text))
    return layers


def _read_again(files: Sequence[Path], assignments: Sequence[str]) -> Iterator[Layer]:
    for path in files:
        with suppress(InputError):
            yield read_layer(short_path(path))
    for assignment in assignments:
        with suppress(InputError):
            yield read_flag(assignment)


def _agreeing_part(layer: Layer, values: Mapping[str, Any], blanks: set[Key]) -> Layer:
    """Of the whole layer, or of the section of it that was handed to a module."""
    wanted = dict(leaves(values))
    present = {key[:length] for key in wanted for length in range(1, len(key) + 1)}
    # Snakemake lets a later file's empty section erase this one's.
    erased = {name for name, value in values.items() if is_empty_section(name, value)}

    def agreeing(prefix: Key) -> Layer:
        part = layer.section(*prefix) if prefix else layer
        kept = [
            (key, typed)
            for key, typed in leaves(part.values)
            if key[0] in erased
            or (key[0] in values and any((*prefix, *key[:n]) in blanks for n in range(1, len(key))))
            or ((read := _as_read(key, wanted)) in wanted and _spells(typed, wanted[read]))
        ]
        spelt = {key[:length] for key, _ in kept for length in range(1, len(key) + 1)}
        return replace(
            part,
            values=nested(kept),
            places={key: place for key, place in part.places.items() if key in spelt},
            problems={key: text for key, text in part.problems.items() if key in present & spelt},
        )

    sections = [(name,) for name, value in layer.values.items() if isinstance(value, dict)]
    return max(map(agreeing, [(), *sections]), key=lambda part: len(list(leaves(part.values))))


def _as_read(key: Key, known: Container[Key]) -> Key:
    """The key as Snakemake has it. Its YAML reads the name `on` as True, and 1.50 as 1.5."""
    if key not in known:
        with suppress(ValueError, yaml.YAMLError):
            return tuple(_as_yaml(n) if isinstance(n, Unquoted) else n for n in key)
    return key


@cache
def _as_yaml(name: str) -> str:
    return str(yaml.safe_load(name))


def _spells(typed: Any, value: Any) -> bool:
    """Whether Snakemake would have read this text, or these nested texts, as this value."""
    if isinstance(typed, list) and isinstance(value, list):
        return len(typed) == len(value) and all(map(_spells, typed, value))
    if isinstance(typed, dict) and isinstance(value, Mapping):
        return len(typed) == len(value) and all(map(_spells, typed.values(), value.values()))
    if typed == value or (typed is None and value in (*NULLS, "None")):
        return True
    for parse in (float, yaml.safe_load) if isinstance(typed, str) else ():
        with suppress(ValueError, yaml.YAMLError):
            if parse(typed) == value:
                return True
    return isinstance(value, str) and typed == value.replace("\xa0", " ")

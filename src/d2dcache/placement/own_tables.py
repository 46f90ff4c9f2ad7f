"""The user's tables of one study, and how they are kept for its jobs."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.files import replacing, write_atomically
from d2dcache.model.holdings import Holdings
from d2dcache.model.popularity import Floats, Zipf
from d2dcache.placement.setting import Setting
from d2dcache.sources import digest_of


def key_of(setting: Setting) -> tuple[Any, ...]:
    """A study has one set of measured shares at most, so they need no name."""
    law = setting.popularity
    zipf = (law.xi, law.plateau) if isinstance(law, Zipf) else (None, None)
    group = setting.group_size, setting.delta, setting.answer_probability
    return *zipf, setting.library_size, setting.K, *group


@dataclass(frozen=True)
class OwnTables:
    by_key: dict[tuple[Any, ...], Holdings] = field(default_factory=dict)
    """A key is a placement's name, and then `key_of` a setting."""

    def at(self, name: str, setting: Setting) -> Holdings:
        return self.by_key[name, *key_of(setting)]

    @cached_property
    def distinct(self) -> list[Holdings]:
        return list(dict.fromkeys(self.by_key.values()))

    @cached_property
    def _index(self) -> str:
        return json.dumps([[*key, holdings.digest] for key, holdings in self.by_key.items()])

    @cached_property
    def digest(self) -> str | None:
        return digest_of(self._index) if self.by_key else None

    def stacked(self) -> Floats:
        """[table, role, file], in the order of `distinct`. One row is repeated for all roles."""
        shapes = np.array([holdings.table.shape for holdings in self.distinct])
        stack = np.zeros((len(shapes), *np.maximum(shapes.max(axis=0), 1)))
        for layer, holdings, (rows, files) in zip(stack, self.distinct, shapes, strict=True):
            layer[: None if rows == 1 else rows, :files] = holdings.table
        return stack

    def save(self, folder: Path) -> None:
        """The tables themselves were saved as they were made."""
        if self.digest:
            write_atomically(folder / f"tables-{self.digest}.json", self._index, sync=False)

    @classmethod
    def load(cls, digest: str | None, folder: Path) -> "OwnTables":
        index = json.loads((folder / f"tables-{digest}.json").read_bytes()) if digest else []
        tables = {name: load_table(name, folder) for name in {row[-1] for row in index}}
        found = {name: holdings for name, holdings in tables.items() if holdings}
        if len(found) < len(tables):
            raise InputError(f"a table in {folder} was lost after this run began; run again")
        return cls({tuple(row[:-1]): found[row[-1]] for row in index})


def save_table(holdings: Holdings, folder: Path) -> None:
    path = folder / f"table-{holdings.digest}.npy"
    with replacing(path, sync=False) as scratch, scratch.open("wb") as file:
        np.save(file, holdings.table)


def load_table(digest: str, folder: Path) -> Holdings | None:
    """None if it is missing or damaged."""
    try:
        holdings = Holdings.of(np.load(folder / f"table-{digest}.npy"))
    except (OSError, ValueError, EOFError):
        return None
    return holdings if holdings.digest == digest else None

"""The user's tables and learners of one study, and how they are kept for its jobs."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from d2dcache.inputs.user_code.user_learner import OwnLearner
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Zipf
from d2dcache.policies.setting import Setting
from d2dcache.support.arrays import Floats
from d2dcache.support.digests import digest_of
from d2dcache.support.files import arrays_of_this_run, save_arrays


def key_of(setting: Setting) -> tuple[Any, ...]:
    """A study has one set of measured shares at most, so they need no name."""
    law = setting.popularity
    zipf = (law.xi, law.plateau) if isinstance(law, Zipf) else (None, None)
    group = setting.group_size, setting.delta, setting.answer_probability, setting.mean_neighbours
    return *zipf, setting.library_size, setting.K, *group, setting.swept_as_text


@dataclass(frozen=True)
class OwnTables:
    by_key: dict[tuple[Any, ...], Holdings] = field(default_factory=dict)
    """A key is a placement's name, and then `key_of` a setting."""
    learners: dict[str, OwnLearner] = field(default_factory=dict)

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
        versions = (f"{name} {learner.version}" for name, learner in self.learners.items())
        return digest_of(self._index, *versions) if self.by_key or self.learners else None

    def stacked(self) -> Floats:
        """[table, role, file], in the order of `distinct`. One row is repeated for all roles."""
        shapes = np.array([holdings.table.shape for holdings in self.distinct])
        stack = np.zeros((len(shapes), *np.maximum(shapes.max(axis=0), 1)))
        for layer, holdings, (rows, files) in zip(stack, self.distinct, shapes, strict=True):
            layer[: None if rows == 1 else rows, :files] = holdings.table
        return stack

    def save(self, folder: Path) -> None:
        """Under its digest, so that two runs in one folder cannot disturb each other."""
        if self.digest:
            tables = {holdings.digest: holdings.table for holdings in self.distinct}
            learners = json.dumps(
                {name: one.as_plain_data() for name, one in self.learners.items()}
            )
            texts = {"index": np.bytes_(self._index), "learners": np.bytes_(learners)}
            save_arrays(folder / f"tables-{self.digest}.npz", tables | texts)

    @classmethod
    def load(cls, digest: str | None, folder: Path) -> "OwnTables":
        if not digest:
            return cls()
        stored = arrays_of_this_run(folder / f"tables-{digest}.npz")
        index, learners = (json.loads(stored.pop(name).item()) for name in ("index", "learners"))
        tables = {name: Holdings.of(table) for name, table in stored.items()}
        return cls(
            {tuple(row[:-1]): tables[row[-1]] for row in index},
            {name: OwnLearner.from_plain_data(data) for name, data in learners.items()},
        )

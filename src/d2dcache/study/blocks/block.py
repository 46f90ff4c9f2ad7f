"""Cut a study's grid into blocks: boxes of it, for one engine, that are worth a process each.

The cut follows estimated cost alone, never the number of cores. It moves no number.
"""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from d2dcache.inputs.config.schema import Config
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import REPLAY_KEYS
from d2dcache.policies.built_in import POLICIES
from d2dcache.study.blocks.curve_axes import Thinning
from d2dcache.study.points import costs
from d2dcache.study.points.point import REPLAY, SEARCH, code_of, has_later_requests, has_searches
from d2dcache.support.digests import digest_of, formula_digest

_CODE_OF_A_BLOCK = (
    "policies",
    "study/blocks",
    "study/points",
    "study/percentiles.py",
    "study/variables.py",
)
_DEFAULTS = Config()
_BLOCK_S = 6.0
"""Several times what a process takes to start."""
_REPLAY_BLOCK_S = 3.0
"""It is shorter, since a user's class may take much longer than was guessed."""
_MOST_BLOCKS = 64
"""For one engine, roughly. Larger blocks share more work."""
_CUTTING_ORDER = ("delta", "xi", "K", "policy", "duplex")
"""After the networks. Neighbours along the later axes have more in common."""
TUNING = "tuning"
"""The stage of the searches for learners, which wait for their replays."""
_SETTINGS_OF = {
    SEARCH: set(),
    REPLAY: set(),
    "paper": {"percentiles", "analysis"},
    "refined": {"percentiles"},
    "simulation": {"percentiles", "simulation"},
}


@dataclass(frozen=True)
class Block:
    engine: str
    study: Study
    """Narrowed to the box, and to the settings that the engine reads."""
    thinning: Thinning

    @property
    def stage(self) -> str:
        """The engine, or TUNING. A block may need the results of all blocks of earlier stages."""
        return TUNING if self.engine == SEARCH and self.study.learners else self.engine

    @cached_property
    def name(self) -> str:
        """Where it lies, and a digest of everything that its cube depends on."""
        searches = code_of(SEARCH) if has_searches(self.study) else ""
        replays = code_of(REPLAY) + code_of("refined") if self.study.learners else ""
        code = formula_digest(*_CODE_OF_A_BLOCK), code_of(self.engine), searches, replays
        digest = digest_of(json.dumps(self.study.as_plain_data()), repr(self.thinning), *code)
        spans = []
        for axis in ("xi", "K", "delta"):
            values = self.study.config.axes[axis]
            spans.append(axis + "to".join(dict.fromkeys([f"{values[0]:g}", f"{values[-1]:g}"])))
        return "-".join([self.stage, *spans, digest])


def all_blocks(study: Study) -> list[Block]:
    """In the order of the stages: searches for placements, replays, TUNING, and the engines."""
    own = [name for name in study.learners if study.policies[name].is_own]
    stages = [
        (SEARCH, [name for name in study.policies if name not in study.learners]),
        (REPLAY, [name for name in study.learners if name not in own]),
        *((REPLAY, [name]) for name in own),
        (SEARCH, list(study.learners)),
        *((engine, list(study.policies)) for engine in study.config.engines),
    ]
    parts = ((study.narrowed("policy", tuple(names)), engine) for engine, names in stages if names)
    return [block for part, engine in parts for block in blocks_of(part, engine)]


def blocks_of(study: Study, engine: str) -> list[Block]:
    thinning = Thinning.for_models(study.models())
    settings = {"grid", "model", "variants", "replay"} | _SETTINGS_OF[engine]
    settings |= {"objective"} if has_searches(study) else set()
    settings |= study.config.placements_used & POLICIES.keys() & Config.model_fields.keys()
    kept = {key: getattr(study.config, key) for key in settings}
    for section in ("placements", "learners"):
        kept[section] = {n: own.without_source for n, own in getattr(study.config, section).items()}
    config = _DEFAULTS.model_copy(update=kept)
    requests = study.measured_requests if has_later_requests(study) else None  # for the searches
    whole = Study(config, study.measured, requests, own_tables=study.own_tables, log=study.log)
    limit_s = max(_BLOCK_S, costs.duration_s(whole, engine) / _MOST_BLOCKS)
    axes = [*reversed(config.model_axes), *_CUTTING_ORDER]
    if engine == REPLAY:  # All radios stay in one block, since they can share a replay.
        alone = config.sweeps_of(config.grid.policy[0]) if len(config.grid.policy) == 1 else ()
        swept = [axis for axis in alone if axis.rpartition(".")[0] in config.learners]
        axes = ["policy", *swept, *(k for k in REPLAY_KEYS if k in config.axes), "delta", "xi", "K"]
        limit_s = max(_REPLAY_BLOCK_S, costs.duration_s(whole, engine) / _MOST_BLOCKS)
    parts = _cut(whole, engine, axes, limit_s)
    return [Block(engine, part, thinning) for part in parts if costs.duration_s(part, engine)]


def _cut(study: Study, engine: str, axes: list[str], limit_s: float) -> Iterator[Study]:
    """Along the first axis; along the next only where one value of it is still too much."""
    wanted = math.ceil(costs.duration_s(study, engine) / limit_s)
    if wanted <= 1 or not axes:
        yield study
        return
    values = study.config.axes[axes[0]]
    parts = min(wanted, len(values))
    for first, last in itertools.pairwise(len(values) * n // parts for n in range(parts + 1)):
        part = study.narrowed(axes[0], values[first:last])
        yield from _cut(part, engine, axes[1:], limit_s) if last - first == 1 else [part]

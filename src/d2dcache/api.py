"""One scenario, evaluated in memory."""

import json
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from os import PathLike
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from d2dcache.errors import InputError, StudyWarning
from d2dcache.inputs.config.arguments import plain, say_once
from d2dcache.inputs.config.given_shares import given_shares
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.makers import Given
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.cautions import warnings_of
from d2dcache.study.blocks.block import all_blocks
from d2dcache.study.blocks.block_cube import block_cube
from d2dcache.study.blocks.plain_cube import PlainCube
from d2dcache.study.dataset.assemble import assemble
from d2dcache.study.dataset.compact import in_memory
from d2dcache.study.points.costs import check_feasible, duration_s
from d2dcache.study.points.point import cell_points
from d2dcache.study.points.store import Store
from d2dcache.study.progress import Meter, Status

_SILENT_S = 3.0
_KEYS_OF_OBJECTS = {"placements": ("function", "table"), "learners": ("class",)}


def evaluate(
    engine: str | Sequence[str] = "refined",
    *,
    xi: ArrayLike | None = None,
    K: ArrayLike,
    delta: ArrayLike,
    policy: str | Sequence[str] = "dac",
    duplex: str | Sequence[str] = "hd",
    percentiles: ArrayLike = (50, 90, 95),
    objective: str | None = None,
    model: Mapping[str, Any] | None = None,
    analysis: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    hybrid: Mapping[str, Any] | None = None,
    popularity: Mapping[str, Any] | ArrayLike | None = None,
    placements: Mapping[str, Any] | None = None,
    replay: Mapping[str, Any] | None = None,
    learners: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Evaluate one scenario by `paper`, `refined` or `simulation`, without writing a file.

    The mappings are the config sections of the same names. Give `xi` or `popularity`, which is
    `{"file": ...}`, or a count or a share for each file in any order.
    The result has the variables and the numbers of `study.nc`;
    a grid argument or `model` value given as a list stays as a dimension.
    A placement is a function, an array [role, file], or a mapping as in a config.
    A learner is a class, or a mapping as in a config. It needs a key under `replay`.
    Bad input raises `InputError`, and a study's cautions come as warnings.

    Every list is sorted: built-in policies in their usual order, and then yours by name. So
    `.values` need not follow the list that you gave. Select by label, as in `.sel(policy="dac")`.
    """
    shares = None
    if not isinstance(popularity, Mapping | None):
        shares, popularity = given_shares(popularity), {"file": f"<{type(popularity).__name__}>"}
    if (xi is None) == (plain(popularity or {}).get("file") in (None, "", [])):
        raise InputError(
            "xi: give either a Zipf exponent or popularity, which is {'file': ...} or an array"
        )
    if not isinstance(model, Mapping | None):
        raise InputError("model: give its keys as a dict, such as {'group_size': 4}")
    model = plain(model or {})
    grid = plain(
        {"xi": 0 if xi is None else xi, "K": K, "delta": delta, "policy": policy, "duplex": duplex}
    )
    grid |= {key: model.pop(key) for key in list(model) if isinstance(model[key], list)}
    typed = {
        "engines": engine,
        "grid": grid,
        "percentiles": percentiles,
        "objective": objective,
        "model": model,
        "analysis": analysis,
        "simulation": simulation,
        "hybrid": hybrid,
        "popularity": popularity,
        "replay": replay,
    }
    typed = plain(typed)
    objects: dict[str, Given] = {}
    for section, entries in [("placements", placements), ("learners", learners)]:
        typed[section], given_objects = _keys_and_objects(
            section, {} if entries is None else entries
        )
        objects |= given_objects
    study = resolve_study([Layer(typed)], given=objects, shares=shares)
    say_once(study.how_read)
    cube = evaluate_study(study)
    for caution in warnings_of(Answer(cube)):
        warnings.warn(caution, StudyWarning, stacklevel=2)
    given = {"engine": typed["engines"], **grid}
    return cube.squeeze(
        [a for a, v in given.items() if cube.sizes[a] == 1 and not isinstance(v, list)]
    )


def _keys_and_objects(
    section: str, entries: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Given]]:
    """A config can only name code, an array or an option, so the objects go beside it."""
    code_key, *other_keys = _KEYS_OF_OBJECTS[section]
    if not isinstance(entries, Mapping):
        example = '{"ladder": ladder}' if other_keys else '{"mine": Forgetful}'
        raise InputError(f"{section}: give each a name, such as {example}")
    keys: dict[str, Any] = {}
    objects = {}
    for name, entry in ((str(name), entry) for name, entry in entries.items()):
        if isinstance(entry, str | PathLike):
            forms = " or ".join(f'{{"{key}": ...}}' for key in _KEYS_OF_OBJECTS[section])
            raise InputError(f"{section}.{name}: give {forms}")
        if not isinstance(entry, Mapping):
            entry = {code_key if callable(entry) else _KEYS_OF_OBJECTS[section][-1]: entry}
        keys[name], made_by = {}, None
        for key, value in entry.items():
            if key == code_key and str(value).startswith("__main__:"):  # it exists only here
                value = getattr(sys.modules["__main__"], value.partition(":")[2].strip(), value)
            if key in _KEYS_OF_OBJECTS[section] and not isinstance(value, str | PathLike | None):
                made_by, value = value, f"<{getattr(value, '__name__', type(value).__name__)}>"
            keys[name][key] = json.loads(json.dumps(plain(value), default=str, skipkeys=True))
        objects[name] = Given(made_by, entry.get("options") or {})
    return keys, objects


def evaluate_study(study: Study) -> xr.Dataset:
    check_feasible(study)
    store = Store()
    cubes = _block_cubes(study, store)
    blocks = [block for block in cubes if block.attrs["engine"] in study.config.engines]
    return in_memory(assemble(study, blocks, store))


def _block_cubes(study: Study, store: Store) -> Iterator[PlainCube]:
    """With a bar, once that has taken a few seconds."""
    blocks = all_blocks(study)
    sizes = [len({point for _, point in cell_points(b.study, b.engine)}) for b in blocks]
    costs_s = [duration_s(block.study, block.engine) for block in blocks]
    with closing(Meter(sum(costs_s), _SILENT_S)) as meter:
        for index, block in enumerate(blocks):

            def report(status: Status, index: int = index) -> None:
                left_s = sum(costs_s[index:]) - status.share_done * costs_s[index]
                meter.update(sum(sizes[:index]) + status.done, sum(sizes), left_s)

            yield block_cube(block, store, report)

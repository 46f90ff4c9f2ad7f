"""One scenario, evaluated in memory."""

import json
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import lru_cache
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from d2dcache.errors import InputError, StudyWarning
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
from d2dcache.study.points.point import SEARCH, cell_points
from d2dcache.study.points.store import Store
from d2dcache.study.progress import Meter, Status

_SILENT_S = 3.0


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
) -> xr.Dataset:
    """Evaluate one scenario by `paper`, `refined` or `simulation`, without writing a file.

    The mappings are the config sections of the same names. Give `xi` or `popularity`, which is
    `{"file": ...}`, or a count or a share for each file in any order.
    The result has the variables and the numbers of `study.nc`;
    a grid argument or `model` value given as a list stays as a dimension.
    A placement is a function, an array [role, file], or a mapping as in a config.
    Bad input raises `InputError`, and a study's cautions come as warnings.

    Every list is sorted: built-in policies in their usual order, and then yours by name. So
    `.values` need not follow the list that you gave. Select by label, as in `.sel(policy="dac")`.
    """
    shares = None
    if not isinstance(popularity, Mapping | None):
        shares, popularity = given_shares(popularity), {"file": f"<{type(popularity).__name__}>"}
    if (xi is None) == (_plain(popularity or {}).get("file") in (None, "", [])):
        raise InputError(
            "xi: give either a Zipf exponent or popularity, which is {'file': ...} or an array"
        )
    if not isinstance(model, Mapping | None):
        raise InputError("model: give its keys as a dict, such as {'group_size': 4}")
    model = _plain(model or {})
    grid = _plain(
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
    }
    typed = _plain(typed)
    typed["placements"], objects = _keys_and_objects({} if placements is None else placements)
    study = resolve_study([Layer(typed)], given=objects, shares=shares)
    _say_once(study.how_read)
    cube = evaluate_study(study)
    for caution in warnings_of(Answer(cube)):
        warnings.warn(caution, StudyWarning, stacklevel=2)
    given = {"engine": typed["engines"], **grid}
    return cube.squeeze(
        [a for a, v in given.items() if cube.sizes[a] == 1 and not isinstance(v, list)]
    )


@lru_cache(maxsize=1024)
def _say_once(lines: tuple[str, ...]) -> None:
    """A loop would bury the user's own output."""
    for line in lines:
        print(line, file=sys.stderr)


def _keys_and_objects(placements: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Given]]:
    """A config can only name a function, an array or an option, so the objects go beside it."""
    if not isinstance(placements, Mapping):
        raise InputError('placements: give each a name, such as {"ladder": ladder}')
    keys: dict[str, Any] = {}
    objects = {}
    for name, placement in ((str(name), placement) for name, placement in placements.items()):
        if isinstance(placement, str | PathLike):
            raise InputError(f'placements.{name}: give {{"function": ...}} or {{"table": ...}}')
        if not isinstance(placement, Mapping):
            placement = {"function" if callable(placement) else "table": placement}
        keys[name], made_by = {}, None
        for key, value in placement.items():
            if key == "function" and str(value).startswith("__main__:"):  # it exists only here
                value = getattr(sys.modules["__main__"], value.partition(":")[2].strip(), value)
            if key in ("function", "table") and not isinstance(value, str | PathLike | None):
                made_by, value = value, f"<{getattr(value, '__name__', type(value).__name__)}>"
            keys[name][key] = json.loads(json.dumps(_plain(value), default=str, skipkeys=True))
        objects[name] = Given(made_by, placement.get("options") or {})
    return keys, objects


def _plain(value: Any) -> Any:
    """NumPy's and xarray's values, tuples and ranges, as a config file would give them."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def evaluate_study(study: Study) -> xr.Dataset:
    check_feasible(study)
    store = Store()
    blocks = [block for block in _block_cubes(study, store) if block.attrs["engine"] != SEARCH]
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

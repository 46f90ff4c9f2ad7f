"""Parts of a study, as NCO or xarray cut them out. A part still records the whole config."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.errors import InputError
from d2dcache.inputs.config.archived_tables import NUMBERS, TABLES
from d2dcache.inputs.config.schema import Config
from d2dcache.study.blocks.curve_axes import USUAL_SPANS, has_no_gaps
from d2dcache.study.dataset.compact import with_dims
from d2dcache.study.variables import BAND, BY_RUN, ESTIMATED, OF_CELLS, STORED, WITHOUT_ENGINE

LOOKUP_ERRORS = (AttributeError, LookupError, TypeError, ValueError, ZeroDivisionError)
"""What xarray and NumPy raise when code asks a part for something that was cut away."""
SHARES, _LATER = "popularity_share", "later_share"
_MOST_NAMED = 3
_IN_SOME_STUDIES = (BAND, "optimised_table", "assumption_delay_p90", "assumption_rate_gap")


def with_all_axes(cube: xr.Dataset, config: Config) -> xr.Dataset:
    """With a dimension again for each axis that was squeezed or selected, in the usual order."""
    axes = [axis for axis in _axes_of(config) if axis in cube.variables and cube[axis].ndim < 2]
    squeezed = {axis: [cube[axis].item()] for axis in axes if not cube[axis].dims}
    variables = {}
    for name in (str(name) for name in cube.data_vars if name not in squeezed):
        variable = cube.variables[name]
        if usual := _usual_dims(name, config):
            present = [dim for dim in usual if dim in variable.dims or dim in squeezed]
            variable = with_dims(variable, list(dict.fromkeys([*present, *variable.dims])))
        variables[name] = variable
    coords = {name: cube.variables[name] for name in cube.coords}
    return xr.Dataset(variables, coords | squeezed, cube.attrs)


def _axes_of(config: Config) -> dict[str, Sequence[Any]]:
    return {"engine": config.engines, **config.axes, "percentile": config.percentiles}


def _usual_dims(name: str, config: Config) -> list[str]:
    """Empty for a variable that is not a result of each cell."""
    if not (variable := OF_CELLS.get(name.removesuffix("_error"))):
        return []
    own_axes = [] if variable.is_curve and name.endswith("_error") else variable.own_axes
    return [*["engine"] * (name not in WITHOUT_ENGINE | BY_RUN), *config.axes, *own_axes]


def has_whole_curves(cube: xr.Dataset, axis: str) -> bool:
    if axis not in cube.indexes or not has_no_gaps(axis, nodes := cube[axis].values):
        return False
    return bool(nodes[0] <= USUAL_SPANS[axis][0] and nodes[-1] >= USUAL_SPANS[axis][1])


def lost_inputs(cube: xr.Dataset, config: Config) -> list[str]:
    """What the cube lacks of the measured shares and of the user's tables."""
    return lost_shares(cube, config) + lost_tables(cube, config)


def lost_shares(cube: xr.Dataset, config: Config) -> list[str]:
    if SHARES not in cube:
        return [SHARES] if config.popularity.file else []
    if (config.popularity.holdout or config.popularity.score_file) and _LATER not in cube:
        return [_LATER]
    shares = [cube[name] for name in (SHARES, _LATER) if name in cube]
    cut = [s for s in shares if abs(float(s.sum()) - 1) > 1e-9 or not _is_numbered(s, 1)]
    return [f"some of {array.name}" for array in cut]


def lost_tables(cube: xr.Dataset, config: Config) -> list[str]:
    if not config.tabled:
        return []
    axes = {"policy": ()} | {axis: v for axis, v in config.axes.items() if axis != "duplex"}
    if lost := [name for name in (TABLES, NUMBERS) if name not in cube] + _cut_axes(cube, axes):
        return lost
    tables, numbers = cube[TABLES], cube[NUMBERS]
    is_in_order = numbers.dims == tuple(axes) and tables.dims == ("table", "role", "held_rank")
    is_whole = is_in_order and _is_numbered(tables, 3) and numbers.max() <= len(tables)
    return [] if is_whole else [f"some of {TABLES}"]


def _is_numbered(array: xr.DataArray, dims: int) -> bool:
    """Whether it has this many dimensions, and each still counts 1, 2, 3 and so on."""
    counted = (np.array_equal(array[dim], np.arange(n) + 1) for dim, n in array.sizes.items())
    return array.ndim == dims and all(counted)


def _cut_axes(cube: xr.Dataset, axes: Mapping[str, Sequence[Any]]) -> list[str]:
    return [
        f"values of {axis}"
        for axis, values in axes.items()
        if axis not in cube.indexes or not np.array_equal(cube[axis].values, values)
    ]


def refuse_if_any(lost: Sequence[str], source: str | PathLike[str]) -> None:
    if lost:
        more = f" and {len(lost) - _MOST_NAMED} more" if lost[_MOST_NAMED:] else ""
        raise InputError(
            f"{source}: is a part of a study, and has lost {', '.join(lost[:_MOST_NAMED])}{more}; "
            "give the whole study"
        ) from None


@contextmanager
def refusing_parts(cube: xr.Dataset, config: Config, source: str | PathLike[str]) -> Iterator[None]:
    """For work that a part may suffice for. If it does not, one line says what the part lacks."""
    # xarray numbers a dimension without values from 0, and those numbers would be drawn.
    axes = [axis for axis in (*_axes_of(config), *USUAL_SPANS) if axis in cube.dims]
    blank = [axis for axis in axes if axis not in cube.indexes or not cube.sizes[axis]]
    refuse_if_any([f"the values of {axis}" for axis in blank], source)
    try:
        yield
    except InputError:
        raise
    except LOOKUP_ERRORS as error:
        lost = _cut_axes(cube, _axes_of(config))
        lost += [f"values of {axis}" for axis in USUAL_SPANS if not has_whole_curves(cube, axis)]
        lost += [name for name in (*STORED, *(f"{n}_error" for n in ESTIMATED)) if name not in cube]
        lost = list(dict.fromkeys(lost + lost_inputs(cube, config)))
        absent = [*lost, *(name for name in _IN_SOME_STUDIES if name not in cube)]
        refuse_if_any([name for name in absent if f"'{name}'" in str(error)] or lost, source)
        raise

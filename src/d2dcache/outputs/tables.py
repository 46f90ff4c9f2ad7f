"""The cube's headline variables, one observation in each row."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from d2dcache.outputs.plots.plot_numbers import plotted_entry
from d2dcache.outputs.plots.plot_tables import as_rows, as_tabular
from d2dcache.study.dataset.archive import config_of
from d2dcache.study.dataset.slabs import slabs
from d2dcache.study.variables import BAND, ESTIMATED, PREFETCHES, REFINED_ONLY, SIMULATION_ONLY
from d2dcache.support.files import replacing, write_atomically

_ROWS_AT_ONCE = 1 << 16
_Pieces = Iterator[pd.DataFrame]
"""The rows of one table, some at a time, since sweeps can make a million of them."""


def write_csv(table: pd.DataFrame | _Pieces, path: Path) -> None:
    pieces = [table] if isinstance(table, pd.DataFrame) else table
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for number, piece in enumerate(pieces):
            piece.to_csv(
                file, header=not number, index=False, float_format="%.10g", lineterminator="\n"
            )


def _rows(cube: xr.Dataset, columns: dict[str, str]) -> _Pieces:
    """Standard errors and intervals stand only in the rows of their engine.

    There is no row where the engine is not defined.
    """
    first = cube[next(iter(columns))]
    for slab in slabs(first.shape, _ROWS_AT_ONCE):
        part = cube[[*columns, "hit_probability"]].isel(dict(zip(first.dims, slab, strict=True)))
        table = part[list(columns)].to_dataframe(dim_order=first.dims).reset_index()
        for engine, own in [("simulation", SIMULATION_ONLY), ("refined", REFINED_ONLY)]:
            table.loc[table.engine != engine, [n for n in columns if n in own]] = float("nan")
        defined = part.hit_probability.notnull().broadcast_like(part[first.name])
        yield table[defined.transpose(*first.dims).values.ravel()].rename(columns=columns)


def offloading_gains(cube: xr.Dataset) -> _Pieces:
    estimated = ("hit_probability", "offloading_factor", "offloading_gain")
    names = [name + suffix for name in estimated for suffix in ("", "_stderr")]
    last = ["common_files", "split_gap", "files_held", "backhaul_share", "backhaul_share_stderr"]
    last += [PREFETCHES] * bool(config_of(cube).replay)
    return _rows(cube, {name: name for name in [*names, *last]})


def delay_percentiles(cube: xr.Dataset) -> _Pieces:
    ends = ("", "_stderr", "_low", "_high")
    columns = {f"delay_percentile{end}": f"delay_s{end}" for end in ends}
    columns |= {f"refined_percentile{end}": f"refined_s{end}" for end in ("_low", "_high")}
    if BAND in cube.data_vars:
        columns[BAND] = BAND
    return _rows(cube, columns)


def scores(cube: xr.Dataset) -> _Pieces:
    named = {"mean_delay": "_s", "on_time_probability": "", "device_energy": "_j"}
    ends = ("", "_stderr")
    columns = {name + end: name + unit + end for name, unit in named.items() for end in ends}
    return _rows(cube, columns | ({BAND: BAND} if BAND in cube.data_vars else {}))


def analysis_errors(cube: xr.Dataset) -> _Pieces:
    """Without a simulation the table has only its header."""
    columns = [*map(str, cube.hit_probability.dims), "variable", "percentile", "error", "units"]
    for name, variable in ESTIMATED.items():
        for piece in _rows(cube, {f"{name}_error": "error"}):
            known = piece.dropna(subset="error").assign(variable=name, units=variable.units)
            yield known.reindex(columns=columns)


def _with_words_as_text(table: pd.DataFrame) -> pd.DataFrame:
    words = table.select_dtypes(exclude="number")
    return table.assign(**{name: words[name].map(_as_text) for name in words})


def _as_text(cell: object) -> object:
    """A spreadsheet would run a cell that starts like a formula, but not after an apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def write_table(cube: xr.Dataset, path: Path) -> None:
    """The one that the file is named after: a plot's, as CSV or LaTeX, or a tidy one."""
    tables = {t.__name__: t for t in (offloading_gains, delay_percentiles, scores, analysis_errors)}
    if path.suffix == ".tex":
        write_atomically(path, as_tabular(plotted_entry(cube, path.stem)))
        return
    is_a_plot = path.stem in config_of(cube).plots
    pieces = [as_rows(plotted_entry(cube, path.stem))] if is_a_plot else tables[path.stem](cube)
    write_csv(map(_with_words_as_text, pieces), path)

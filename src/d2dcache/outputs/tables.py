"""The cube's headline variables, one observation in each row."""

from pathlib import Path

import pandas as pd
import xarray as xr

from d2dcache.outputs.plots.plot_numbers import plotted_entry
from d2dcache.outputs.plots.plot_tables import as_rows, as_tabular
from d2dcache.study.dataset.archive import config_of
from d2dcache.study.variables import BAND, ESTIMATED, REFINED_ONLY, SIMULATION_ONLY
from d2dcache.support.files import write_atomically


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_atomically(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def _rows(cube: xr.Dataset, columns: dict[str, str]) -> pd.DataFrame:
    """Standard errors and intervals stand only in the rows of their engine.

    There is no row where the engine is not defined.
    """
    dims = cube[next(iter(columns))].dims
    table = cube[list(columns)].to_dataframe(dim_order=dims).reset_index()
    for engine, own in [("simulation", SIMULATION_ONLY), ("refined", REFINED_ONLY)]:
        table.loc[table.engine != engine, [name for name in columns if name in own]] = float("nan")
    defined = cube.hit_probability.notnull().broadcast_like(cube[next(iter(columns))])
    return table[defined.transpose(*dims).values.ravel()].rename(columns=columns)


def offloading_gains(cube: xr.Dataset) -> pd.DataFrame:
    estimated = ("hit_probability", "offloading_factor", "offloading_gain")
    names = [name + suffix for name in estimated for suffix in ("", "_stderr")]
    last = ["common_files", "split_gap", "files_held", "backhaul_share", "backhaul_share_stderr"]
    return _rows(cube, {name: name for name in [*names, *last]})


def delay_percentiles(cube: xr.Dataset) -> pd.DataFrame:
    ends = ("", "_stderr", "_low", "_high")
    columns = {f"delay_percentile{end}": f"delay_s{end}" for end in ends}
    columns |= {f"refined_percentile{end}": f"refined_s{end}" for end in ("_low", "_high")}
    if BAND in cube.data_vars:
        columns[BAND] = BAND
    return _rows(cube, columns)


def scores(cube: xr.Dataset) -> pd.DataFrame:
    named = {"mean_delay": "_s", "on_time_probability": "", "device_energy": "_j"}
    ends = ("", "_stderr")
    columns = {name + end: name + unit + end for name, unit in named.items() for end in ends}
    return _rows(cube, columns | ({BAND: BAND} if BAND in cube.data_vars else {}))


def analysis_errors(cube: xr.Dataset) -> pd.DataFrame:
    """Without a simulation the table has only its header."""
    parts = []
    for name, variable in ESTIMATED.items():
        part = _rows(cube, {f"{name}_error": "error"}).dropna(subset="error")
        parts.append(part.assign(variable=name, units=variable.units))
    columns = [*map(str, cube.hit_probability.dims), "variable", "percentile", "error", "units"]
    return pd.concat(parts)[columns]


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
    table = as_rows(plotted_entry(cube, path.stem)) if is_a_plot else tables[path.stem](cube)
    words = table.select_dtypes(exclude="number")
    write_csv(table.assign(**{name: words[name].map(_as_text) for name in words}), path)

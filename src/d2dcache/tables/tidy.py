"""The cube's headline variables, one observation in each row."""

from pathlib import Path

import pandas as pd
import xarray as xr

from d2dcache.files import write_atomically
from d2dcache.grid.variables import ESTIMATED


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_atomically(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def _rows(cube: xr.Dataset, columns: dict[str, str]) -> pd.DataFrame:
    """Standard errors stand only in the simulation's rows."""
    dims = cube[next(iter(columns))].dims
    table = cube[list(columns)].to_dataframe(dim_order=dims).reset_index()
    stderrs = [name for name in columns if name.endswith("_stderr")]
    table.loc[table.engine != "simulation", stderrs] = float("nan")
    return table.rename(columns=columns)


def offloading_gains(cube: xr.Dataset) -> pd.DataFrame:
    estimated = ("hit_probability", "offloading_factor", "offloading_gain")
    names = [name + suffix for name in estimated for suffix in ("", "_stderr")]
    return _rows(cube, {name: name for name in [*names, "common_files", "split_gap"]})


def delay_percentiles(cube: xr.Dataset) -> pd.DataFrame:
    return _rows(cube, {"delay_percentile": "delay_s", "delay_percentile_stderr": "delay_s_stderr"})


def analysis_errors(cube: xr.Dataset) -> pd.DataFrame:
    """Without a simulation the table has only its header."""
    parts = []
    for name, variable in ESTIMATED.items():
        part = _rows(cube, {f"{name}_error": "error"}).dropna(subset="error")
        parts.append(part.assign(variable=name, units=variable.units))
    columns = [*map(str, cube.hit_probability.dims), "variable", "percentile", "error", "units"]
    return pd.concat(parts)[columns]


def write_table(cube: xr.Dataset, path: Path) -> None:
    """The one that the file is named after."""
    tables = {t.__name__: t for t in (offloading_gains, delay_percentiles, analysis_errors)}
    write_csv(tables[path.stem](cube), path)

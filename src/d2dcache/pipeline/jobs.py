"""The body of each rule. They run as threads of one process, so imports wait until needed."""

import logging
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from d2dcache.grid.compute import IMPORT_LOCK, compute_point
from d2dcache.grid.points import Point
from d2dcache.model.results import Result
from d2dcache.pipeline import receipts
from d2dcache.pipeline.plan import Plan, point_path

if TYPE_CHECKING:
    import xarray as xr

_CUBE_LOCK = threading.Lock()
"""Jobs that read the cube share one copy, and xarray's indexes are not safe to share."""


@contextmanager
def _logged(log: str, subject: object) -> Iterator[None]:
    started, outcome = time.perf_counter(), "interrupted"
    try:
        yield
        outcome = f"done in {time.perf_counter() - started:.3f} s"
    except Exception:
        outcome = traceback.format_exc()
        raise
    finally:
        with suppress(OSError):  # a full disk must not hide the job's own error
            Path(log).write_text(f"{subject}\n{outcome}\n", encoding="utf-8")


@contextmanager
def _stage(plan: Plan, log: str, stage: str, figure: str = "") -> Iterator[None]:
    with _logged(log, f"{stage} {figure}"):
        yield
        receipts.write_receipt(Path(plan.receipt(stage, figure)), plan.products(stage, figure))


def _store(point: Point) -> None:
    with IMPORT_LOCK:
        from d2dcache.grid.point_file import write_point
    write_point(point_path(point), compute_point(point, _load))


def _load(point: Point) -> Result:
    with IMPORT_LOCK:
        from d2dcache.grid.point_file import DamagedPointError, read_point
    try:
        return read_point(point_path(point))
    except DamagedPointError:
        logging.getLogger("snakemake.logging").warning(
            f"{point_path(point)} is damaged: rebuilding"
        )
        _store(point)
        return read_point(point_path(point))


def run_point(plan: Plan, name: str, log: str) -> None:
    with _logged(log, plan.points[name]):
        _store(plan.points[name])


def aggregate(plan: Plan, log: str) -> None:
    with IMPORT_LOCK:
        from d2dcache.cube.archive import write_study
        from d2dcache.cube.assemble import build_cube
        from d2dcache.grid.attribution import add_assumptions
    with _stage(plan, log, "cube"):
        cube = build_cube(plan.study, _load)
        add_assumptions(cube, plan.study)
        write_study(cube, plan.cube)
        for outdated in plan.drawn_from_any_cube:
            outdated.unlink(missing_ok=True)


@lru_cache(maxsize=1)
def _open_cube(plan: Plan) -> "xr.Dataset":
    with IMPORT_LOCK:
        from d2dcache.cube.archive import open_study
    return open_study(plan.cube)


def write_tables(plan: Plan, log: str) -> None:
    with IMPORT_LOCK:
        from d2dcache.tables import tidy
    with _stage(plan, log, "tables"), _CUBE_LOCK:
        tidy.write_tables(_open_cube(plan), plan.folder / "tables")


def write_claims(plan: Plan, log: str) -> None:
    with IMPORT_LOCK:
        from d2dcache.findings import claims
        from d2dcache.tables import tidy
    with _stage(plan, log, "claims"):
        tidy.write_csv(claims.claims_table(), *plan.products("claims"))


def draw_figure(plan: Plan, name: str, log: str) -> None:
    with IMPORT_LOCK:
        from d2dcache.figures.render import render_figure
    with _stage(plan, log, "figure", name), _CUBE_LOCK:
        render_figure(_open_cube(plan), name, plan.folder / "figures")


def write_report(plan: Plan, log: str) -> None:
    with IMPORT_LOCK:
        from d2dcache.report import page
    with _stage(plan, log, "report"), _CUBE_LOCK:
        page.write_report(_open_cube(plan), plan.folder)


def summary(plan: Plan) -> str:
    """Where the results are and what they say; empty if this run left no current cube."""
    if not Path(plan.receipt("cube")).exists():
        return ""
    from d2dcache.findings.answer import answer

    found = answer(_open_cube(plan))
    names = ("report.html", "study.nc", "figures", "tables")
    paths = [plan.folder / name for name in names]
    present = ", ".join(path.name for path in paths if path.is_file() or any(path.glob("*")))
    warning = [f"Warning: {found.warning}"] if found.warning else []
    return "\n".join(
        ["", *found.sentences, *warning, f"Results are in {plan.folder}/: {present}", ""]
    )

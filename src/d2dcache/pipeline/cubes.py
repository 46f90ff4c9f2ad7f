"""The jobs that lead to study.nc: a cube for each block, and their sum."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from d2dcache.config.study import Study
from d2dcache.cube.assemble import assemble
from d2dcache.cube.netcdf import open_cube, write_cube
from d2dcache.errors import InputError
from d2dcache.files import WORK_FOLDER, write_atomically
from d2dcache.findings.answer import answer
from d2dcache.grid.block_cube import block_cube
from d2dcache.grid.blocks import Block, blocks_of
from d2dcache.grid.curve_axes import Thinning
from d2dcache.grid.points import point_names
from d2dcache.grid.store import Store
from d2dcache.pipeline.jobs import WANTED_SUFFIX, JobLog
from d2dcache.pipeline.plan import Plan

_CHANGED = "d2dcache or a library changed after this run began; run again"


def restore_study(study_data: str) -> Study:
    return Study.from_plain_data(json.loads(study_data), WORK_FOLDER)


def store_beside(block_file: Path) -> Store:
    """<results>/points for a file in <results>/<name>/blocks, wherever <results> lies."""
    return Store(block_file.parents[2] / "points")


def run_block(block_data: str, path: Path, log: JobLog) -> None:
    data = json.loads(block_data)
    study = Study.from_plain_data(data["study"], WORK_FOLDER)
    block = Block(data["engine"], study, Thinning(**data["thinning"]))
    if block.name != path.stem:
        raise InputError(_CHANGED)
    # So that `d2dcache prune` keeps the points of an unfinished study.
    wanted = sorted(point_names(study, block.engine))
    write_atomically(path.with_suffix(WANTED_SUFFIX), "\n".join(wanted), sync=False)
    store = store_beside(path)
    write_cube(block_cube(block, store), path)
    log.write(f"{len(wanted)} points, of which {store.computed} were computed")


def aggregate(study: Study, blocks: Sequence[Path], attribution: Path, digest: str) -> xr.Dataset:
    if Plan(study).digest != digest:
        raise InputError(_CHANGED)
    try:
        cube = assemble(study, [open_cube(path, cache=False) for path in blocks])
    except (OSError, RuntimeError):
        cube = assemble(study, [_read_or_rebuild(study, path) for path in blocks])
    cube = cube.merge(open_cube(attribution).load())
    return cube.assign_attrs(inputs_digest=digest, summary=answer(cube).as_text(most_lines=6))


def _read_or_rebuild(study: Study, path: Path) -> xr.Dataset:
    try:
        with open_cube(path) as cube:
            return cube.load()
    except (OSError, RuntimeError):
        print(f"{path} is damaged: rebuilding", file=sys.stderr)
        blocks = {block.name: block for block in blocks_of(study, path.stem.partition("-")[0])}
        return block_cube(blocks[path.stem], store_beside(path))

"""The job that computes one block of the grid."""

import json
from pathlib import Path

from d2dcache.config.study import Study
from d2dcache.cube.netcdf import write_cube
from d2dcache.errors import InputError
from d2dcache.files import WORK_FOLDER, write_atomically
from d2dcache.grid.block_cube import block_cube
from d2dcache.grid.blocks import Block
from d2dcache.grid.curve_axes import Thinning
from d2dcache.grid.points import point_names
from d2dcache.grid.store import Store
from d2dcache.pipeline.jobs import WANTED_SUFFIX, JobLog

CODE_CHANGED = "d2dcache or a library changed after this run began; run again"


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
        raise InputError(CODE_CHANGED)
    # So that `d2dcache prune` keeps the points of an unfinished study.
    wanted = sorted(point_names(study, block.engine))
    write_atomically(path.with_suffix(WANTED_SUFFIX), "\n".join(wanted), sync=False)
    store = store_beside(path)
    write_cube(block_cube(block, store), path)
    log.write(f"{len(wanted)} points, of which {store.computed} were computed")

"""The job that computes one block of the grid."""

import json
import time
from pathlib import Path

from d2dcache.errors import InputError
from d2dcache.inputs.config.study import Study
from d2dcache.pipeline.jobs import STATUS_SUFFIX, WANTED_SUFFIX, JobLog
from d2dcache.pipeline.plan import describe_block, store_folder
from d2dcache.study.blocks.block import Block
from d2dcache.study.blocks.block_cube import block_cube
from d2dcache.study.blocks.curve_axes import Thinning
from d2dcache.study.dataset.netcdf import write_cube
from d2dcache.study.points import costs
from d2dcache.study.points.store import Store
from d2dcache.study.progress import Meter, Report, Status
from d2dcache.support.files import WORK_FOLDER, write_atomically

CODE_CHANGED = "d2dcache or a library changed after this run began; run again"
_NOTE_EVERY_S = 1.0


def restore_study(study_data: str) -> Study:
    return Study.from_plain_data(json.loads(study_data), WORK_FOLDER)


def store_beside(block_file: Path) -> Store:
    """<results>/points for a file in <results>/<name>/blocks, wherever <results> lies."""
    return Store(store_folder(block_file.parents[1]))


def run_block(block_data: str, path: Path, log: JobLog) -> None:
    data = json.loads(block_data)
    study = Study.from_plain_data(data["study"], WORK_FOLDER)
    block = Block(data["engine"], study, Thinning(**data["thinning"]))
    if block.name != path.stem:
        raise InputError(CODE_CHANGED)
    store, status_file = store_beside(path), path.with_suffix(STATUS_SUFFIX)
    # So that `d2dcache prune` keeps the points of an unfinished study.
    wanted = sorted(store.point_names(study, block.engine))
    write_atomically(path.with_suffix(WANTED_SUFFIX), "\n".join(wanted), sync=False)
    log.write(describe_block(block))
    write_cube(block_cube(block, store, _reporter(block, status_file, log)), path)
    status_file.unlink(missing_ok=True)
    log.write(f"{len(wanted)} points, of which {store.computed} were computed")


def _reporter(block: Block, status_file: Path, log: JobLog) -> Report:
    """Keeps the log up to date for people, and the status file for the run's main process."""
    expected_s = costs.duration_s(block.study, block.engine)
    meter, noted_at = Meter(expected_s, silent_s=_NOTE_EVERY_S, write=log.write), 0.0

    def report(status: Status) -> None:
        nonlocal noted_at
        meter.update(status.done, status.new, expected_s * (1 - status.share_done))
        if time.monotonic() > noted_at + _NOTE_EVERY_S:
            write_atomically(status_file, json.dumps(status), sync=False)
            noted_at = time.monotonic()

    return report

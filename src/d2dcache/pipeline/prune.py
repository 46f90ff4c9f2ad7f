"""Which files of the shared store no study needs."""

from contextlib import closing
from pathlib import Path

from d2dcache.errors import InputError
from d2dcache.pipeline.jobs import WANTED_SUFFIX
from d2dcache.pipeline.plan import STORE
from d2dcache.pipeline.snakemake_internals import LOCK_FOLDER
from d2dcache.pipeline.study_lock import LOCK_FILE, StudyLock
from d2dcache.study.dataset.archive import config_of, open_study, study_with_tables
from d2dcache.study.dataset.parts import lost_inputs, refuse_if_any
from d2dcache.study.points.point_file import POINT_SUFFIX
from d2dcache.study.points.store import Store
from d2dcache.support.files import WORK_FOLDER


def unneeded_files(results: Path) -> list[Path]:
    """Points of no finished or begun study, what each run can make again, and what kills left."""
    points = results / STORE
    if not points.is_dir():
        raise InputError(f"no {points} here; run this in the folder that holds {results}/")
    for lock_file in results.glob(f"*/{LOCK_FILE}"):
        with closing(StudyLock(lock_file.parents[1])) as lock:
            # Without flock, Snakemake's lock files are the only sign of a live run.
            if not lock.hold_alone() or (not lock.is_held and any(LOCK_FOLDER.glob("*.lock"))):
                raise InputError(f"{results} is in use by another run; wait for it to end")
    needed: set[str] = set()
    for wanted in results.glob(f"*/blocks/*{WANTED_SUFFIX}"):
        needed.update(wanted.read_text().split())
    for dataset in results.glob("*/study.nc"):
        cube = open_study(dataset)
        refuse_if_any(lost_inputs(cube, config_of(cube)), dataset)
        study = study_with_tables(cube)
        needed |= Store(points).point_names(study, *study.config.engines)
    kinds = (
        "shares",
        "reading",
        "log",
        "tables",
        "table",
        "placement",
    )  # the last two are of version 0.3
    remade = [path for kind in kinds for path in WORK_FOLDER.glob(f"{kind}-*")]
    stored = [path for path in points.glob(f"*{POINT_SUFFIX}") if path.stem not in needed]
    stored += points.glob("*.nc")  # of version 0.3 and earlier
    return sorted(filter(Path.is_file, {*stored, *remade, *results.rglob(".*.partial")}))

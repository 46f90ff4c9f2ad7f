"""The job that lays the blocks into the cube that becomes study.nc."""

import sys
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from d2dcache.errors import InputError
from d2dcache.inputs.config.study import Study
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.pipeline.block_job import CODE_CHANGED, store_beside
from d2dcache.pipeline.plan import Plan
from d2dcache.study.blocks.block_cube import block_cube
from d2dcache.study.dataset.assemble import assemble
from d2dcache.study.dataset.netcdf import open_cube


def aggregate(study: Study, blocks: Sequence[Path], attribution: Path, digest: str) -> xr.Dataset:
    """The cube records its digest and the run's closing lines."""
    plan = Plan(study)
    if plan.digest != digest:
        raise InputError(CODE_CHANGED)
    store = store_beside(attribution)
    try:
        cube = assemble(study, [open_cube(path, cache=False) for path in blocks], store)
    except (OSError, RuntimeError):
        cube = assemble(study, [_read_or_rebuild(plan, path) for path in blocks], store)
    cube = cube.merge(open_cube(attribution).load())
    return cube.assign_attrs(inputs_digest=digest, summary=closing_text(Answer(cube)))


def _read_or_rebuild(plan: Plan, path: Path) -> xr.Dataset:
    try:
        with open_cube(path) as cube:
            return cube.load()
    except (OSError, RuntimeError):
        print(f"{path} is damaged: rebuilding", file=sys.stderr)
        return block_cube(plan.blocks[path.stem], store_beside(path)).as_dataset()

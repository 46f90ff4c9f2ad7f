"""Lay the blocks into one cube, which also records its digest and what it says."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged

with logged(snakemake.log[0]):
    from d2dcache.pipeline.aggregation import aggregate
    from d2dcache.pipeline.block_job import restore_study
    from d2dcache.study.dataset.netcdf import write_cube

    study = restore_study(snakemake.params.study)
    blocks = [Path(name) for name in snakemake.input.blocks]
    cube = aggregate(study, blocks, Path(snakemake.input.attribution), snakemake.params.digest)
    write_cube(cube, Path(snakemake.output.cube))

"""Write the data of the figure error_by_assumption."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged

with logged(snakemake.log[0]):
    from d2dcache.pipeline.block_job import restore_study, store_beside
    from d2dcache.study.blocks.error_by_assumption import attribution_cube
    from d2dcache.study.dataset.netcdf import write_cube

    output = Path(snakemake.output[0])
    study = restore_study(snakemake.params.study)
    write_cube(attribution_cube(study, store_beside(output)), output)

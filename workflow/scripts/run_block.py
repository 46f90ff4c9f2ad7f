"""Compute one block of the grid, and write its cube."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged

with logged(snakemake.log[0]) as log:
    from d2dcache.pipeline.block_job import run_block

    run_block(snakemake.params.block, Path(snakemake.output[0]), log)

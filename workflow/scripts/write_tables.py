"""Write the tidy tables, and those of the study's plots."""

from pathlib import Path

from d2dcache.pipeline.jobs import drawing_from_dataset

with drawing_from_dataset(snakemake) as cube:
    from d2dcache.outputs.tables import write_table

    for name in [*snakemake.output.tables, *snakemake.output.of_plots]:
        write_table(cube, Path(name))

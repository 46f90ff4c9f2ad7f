"""Write the tidy tables."""

from pathlib import Path

from d2dcache.cube.netcdf import open_cube
from d2dcache.pipeline.jobs import logged
from d2dcache.tables.tidy import write_table

with logged(snakemake.log[0]), open_cube(snakemake.input.dataset) as cube:
    for name in snakemake.output:
        write_table(cube, Path(name))

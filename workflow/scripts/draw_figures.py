"""Draw some of the figures, in every format."""

from pathlib import Path

from d2dcache.cube.netcdf import open_cube
from d2dcache.figures.render import render_figure
from d2dcache.pipeline.jobs import logged

with logged(snakemake.log[0]), open_cube(snakemake.input.dataset) as cube:
    for name in snakemake.params.names:
        render_figure(cube, name, Path(snakemake.output[0]).parent)

"""Write report.html."""

from pathlib import Path

from d2dcache.cube.netcdf import open_cube
from d2dcache.pipeline.jobs import logged
from d2dcache.report.page import write_report

with logged(snakemake.log[0]), open_cube(snakemake.input.dataset) as cube:
    write_report(cube, Path(snakemake.output[0]).parent)

"""Write report.html."""

from pathlib import Path

from d2dcache.pipeline.jobs import drawing_from_dataset
from d2dcache.report.page import write_report

with drawing_from_dataset(snakemake) as cube:
    write_report(cube, Path(snakemake.output.page).parent)

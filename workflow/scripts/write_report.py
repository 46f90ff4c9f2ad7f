"""Write report.html."""

from pathlib import Path

from d2dcache.pipeline.jobs import drawing_from_dataset

with drawing_from_dataset(snakemake) as cube:
    from d2dcache.outputs.report.page import write_report

    write_report(cube, Path(snakemake.output.page).parent)

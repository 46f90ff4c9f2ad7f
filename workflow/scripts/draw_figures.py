"""Draw some of the figures, in every format."""

from pathlib import Path

from d2dcache.pipeline.jobs import drawing_from_dataset

with drawing_from_dataset(snakemake) as cube:
    from d2dcache.outputs.render import render_figures

    render_figures(cube, snakemake.params.names, Path(snakemake.output.figures[0]).parent)

"""Draw some of the figures, in every format."""

from pathlib import Path

from d2dcache.pipeline.jobs import drawing_from_dataset

with drawing_from_dataset(snakemake) as cube:
    from d2dcache.figures.render import render_figure

    for name in snakemake.params.names:
        render_figure(cube, name, Path(snakemake.output.figures[0]).parent)

"""Put the new cube in place as study.nc."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged
from d2dcache.pipeline.publish import publish, remove_outdated

with logged(snakemake.log[0]):
    built, dataset = Path(snakemake.input.cube), Path(snakemake.output[0])
    publish(built, dataset)
    remove_outdated(built, dataset.parent, snakemake.params.blocks, snakemake.params.drawn)

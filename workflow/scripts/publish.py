"""Put the new cube in place as study.nc."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged
from d2dcache.pipeline.publish import publish, remove_outdated

with logged(snakemake.log[0]):
    built, dataset = Path(snakemake.input.cube), Path(snakemake.output[0])
    publish(built, dataset, snakemake.params.drawn)
    current = [built.stem, "claims", *snakemake.params.blocks]
    remove_outdated([built.parent, dataset.parent / "blocks"], current)

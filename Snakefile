# A d2dcache study. Edit config/config.yaml, then run `snakemake --cores N`.

from d2dcache.cli import WORKFLOW_FOLDER


include: WORKFLOW_FOLDER / "study.smk"


rule all:
    """The dataset, the tables, the figures and the report."""
    input:
        FINISHED_STUDY,

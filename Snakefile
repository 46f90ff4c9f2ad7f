# A d2dcache study. Edit config/config.yaml, then run `snakemake --cores N`.
#
# A `configfile:` of your own goes above the include, and your rules go below it.

from d2dcache.cli import WORKFLOW_FOLDER


include: WORKFLOW_FOLDER / "study.smk"


rule all:
    """The dataset, the tables, the figures and the report."""
    input:
        FINISHED_STUDY,

# Every job is a `run:` block, which the default profile runs as a thread.
#
# A process for each job would cost more than most points take to compute.

from snakemake.utils import min_version

from d2dcache.pipeline import jobs, resources as sizing
from d2dcache.pipeline.plan import LOGS, POINTS
from d2dcache.pipeline.snakemake_glue import load_plan, receipts_by_path, start_run

min_version("9.27")

PLAN = load_plan(workflow)
FINISHED_STUDY = [PLAN.receipt("tables"), PLAN.receipt("report")]


report: "report/study.rst"


include: "rules/points.smk"
include: "rules/aggregate.smk"
include: "rules/figures.smk"


rule datasets:
    """Only results/<name>/study.nc."""
    input:
        PLAN.receipt("cube"),


# Asked for a path, Snakemake would take any old file for done. But it first looks for a rule
# of that name.
for target, receipt in receipts_by_path(PLAN).items():

    rule:
        name:
            target
        input:
            receipt,


onstart:
    start_run(workflow, PLAN)


onsuccess:
    print(jobs.summary(PLAN), flush=True)

# config -> a cube for each block of the grid -> study.nc -> tables, figures -> report.html

from snakemake.utils import min_version

from d2dcache.figures import catalogue as d2d_catalogue
from d2dcache.pipeline import start as d2d_start

min_version("9.27")

PLAN = d2d_start.load_plan(globals(), workflow.configfiles)
STUDY_FOLDER = f"<results>/{PLAN.name}"
STUDY_LOGS = f"<logs>/{PLAN.name}"
TIDY_TABLES = ["offloading_gains", "delay_percentiles", "analysis_errors"]


report: "report/study.rst"


include: "rules/blocks.smk"
include: "rules/dataset.smk"
include: "rules/presentation.smk"


# Every result by name, since Snakemake rebuilds a deleted file only if it is asked for.
FINISHED_STUDY = [
    *rules.publish.output,
    *rules.write_tables.output,
    *rules.check_claims.output,
    *rules.write_report.input.figures,
    *rules.write_report.output,
]


rule datasets:
    """Only study.nc."""
    input:
        rules.publish.output,


d2d_start.begin_run(PLAN, rules.publish.output[0])

if "onsuccess" not in globals():  # a workflow has one handler, and the user's comes first

    onsuccess:
        print(PLAN.closing_lines(rules.publish.output[0]), flush=True)

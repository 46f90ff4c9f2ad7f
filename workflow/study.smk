# config -> a cube for each block of the grid -> study.nc -> tables, figures -> report.html

from snakemake.utils import min_version

from d2dcache.outputs import catalogue as d2d_catalogue
from d2dcache.pipeline import run as d2d_run
from d2dcache.pipeline import snakemake_internals as d2d_internals
from d2dcache.pipeline import start as d2d_start

min_version("9.27")

D2D_HOST = d2d_internals.Host(workflow)
PLAN = d2d_start.load_plan(D2D_HOST)
D2D_RUN = d2d_run.Run(PLAN, D2D_HOST)
STUDY_FOLDER = f"<results>/{PLAN.name}"
STUDY_LOGS = f"<logs>/{PLAN.name}"
TIDY_TABLES = list(d2d_catalogue.TIDY_TABLES)


report: "report/study.rst"


include: "rules/blocks.smk"
include: "rules/dataset.smk"
include: "rules/presentation.smk"


# Every result by name, since Snakemake rebuilds a deleted file only if it is asked for.
FINISHED_STUDY = [
    *rules.publish.output,
    *rules.write_tables.output.tables,
    *rules.write_tables.output.of_plots,
    rules.check_claims.output.table,
    *rules.write_report.input.figures,
    rules.write_report.output.page,
]


rule datasets:
    """Only study.nc."""
    input:
        rules.publish.output,


D2D_RUN.folder = Path(rules.publish.output[0]).parent

if "onsuccess" not in globals():  # a workflow has one handler, and the user's comes first

    onsuccess:
        print(D2D_RUN.closing_lines(), flush=True)

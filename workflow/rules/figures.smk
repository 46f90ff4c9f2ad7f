# The figures, and the page that shows them.


rule draw_figure:
    input:
        PLAN.receipt("cube"),
    output:
        PLAN.receipt("figure", "{figure}"),
        [
            report(path, caption="../report/figure.rst", category="Figures")
            for path in PLAN.products("figure", "{figure}")
        ],
    log:
        PLAN.logs / "figure-{figure}.log",
    wildcard_constraints:
        figure="|".join(PLAN.captions),
    localrule: True
    params:
        caption=lambda wildcards: PLAN.captions[wildcards.figure],
    run:
        jobs.draw_figure(PLAN, wildcards.figure, log[0])


rule write_report:
    input:
        PLAN.receipt("claims"),
        PLAN.figure_receipts,
    output:
        PLAN.receipt("report"),
        PLAN.products("report"),
    log:
        PLAN.logs / "report.log",
    localrule: True
    run:
        jobs.write_report(PLAN, log[0])

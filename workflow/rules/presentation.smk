# Tables, figures and the report. Each `.stamp` follows the code of its stage.


rule write_tables:
    """The dataset's headline variables as CSV."""
    input:
        dataset=f"{STUDY_FOLDER}/study.nc",
        stamp=f"{STUDY_FOLDER}/.state/tables.stamp",
    output:
        [
            report(
                f"{STUDY_FOLDER}/tables/{name}.csv",
                caption=f"../report/{name}.rst",
                category="Tables",
            )
            for name in TIDY_TABLES
        ],
    log:
        f"{STUDY_LOGS}/tables.log",
    localrule: True
    conda:
        d2d_start.own_conda_env
    message:
        "Writing the tables"
    script:
        "../scripts/write_tables.py"


rule check_claims:
    """Recompute what the paper states."""
    input:
        stamp=f"{STUDY_FOLDER}/.state/claims.stamp",
    output:
        report(
            f"{STUDY_FOLDER}/tables/claims.csv", caption="../report/claims.rst", category="Tables"
        ),
    log:
        f"{STUDY_LOGS}/claims.log",
    localrule: True
    conda:
        d2d_start.own_conda_env
    message:
        "Checking the paper's claims"
    script:
        "../scripts/check_claims.py"


for figure_job, figure_names in enumerate(PLAN.figure_sets, 1):

    rule:
        name:
            f"draw_figures_{figure_job}"
        input:
            dataset=f"{STUDY_FOLDER}/study.nc",
            stamp=f"{STUDY_FOLDER}/.state/figures.stamp",
        output:
            [
                report(
                    f"{STUDY_FOLDER}/figures/{name}.{kind}",
                    category="Figures",
                    labels={"figure": f"{name}.{kind}", "shows": PLAN.figures[name].caption},
                )
                for name in figure_names
                for kind in d2d_catalogue.FORMATS
            ],
        log:
            f"{STUDY_LOGS}/figures-{figure_job}.log",
        priority: 1
        localrule: True
        conda:
            d2d_start.own_conda_env
        params:
            names=figure_names,
        message:
            "Drawing {params.names}"
        script:
            "../scripts/draw_figures.py"


rule write_report:
    """One HTML page with the answer and the figures."""
    input:
        dataset=f"{STUDY_FOLDER}/study.nc",
        claims=f"{STUDY_FOLDER}/tables/claims.csv",
        figures=[
            f"{STUDY_FOLDER}/figures/{name}.{kind}"
            for name in PLAN.figures
            for kind in d2d_catalogue.FORMATS
        ],
        stamp=f"{STUDY_FOLDER}/.state/report.stamp",
    output:
        f"{STUDY_FOLDER}/report.html",
    log:
        f"{STUDY_LOGS}/report.log",
    localrule: True
    conda:
        d2d_start.own_conda_env
    message:
        "Writing {output}"
    script:
        "../scripts/write_report.py"

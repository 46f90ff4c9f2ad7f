# The cube and the tables.


rule aggregate:
    """Write study.nc. It is not declared, since Snakemake deletes outputs before a job."""
    input:
        PLAN.point_files(),
    output:
        PLAN.receipt("cube"),
    log:
        PLAN.logs / "aggregate.log",
    localrule: True
    run:
        jobs.aggregate(PLAN, log[0])


rule write_tables:
    input:
        PLAN.receipt("cube"),
    output:
        PLAN.receipt("tables"),
        [
            report(path, caption=f"../report/{path.stem}.rst", category="Tables")
            for path in PLAN.products("tables")
        ],
    log:
        PLAN.logs / "tables.log",
    localrule: True
    run:
        jobs.write_tables(PLAN, log[0])


rule check_claims:
    output:
        PLAN.receipt("claims"),
        report(*PLAN.products("claims"), caption="../report/claims.rst", category="Tables"),
    log:
        PLAN.logs / "claims.log",
    localrule: True
    run:
        jobs.write_claims(PLAN, log[0])

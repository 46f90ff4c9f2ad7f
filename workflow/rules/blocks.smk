# One job for each block: one engine on a box of the grid.
#
# A job looks its points up in <results>/points/, and adds those that it has to compute.

HYBRID_SEARCHES, D2D_REPLAYS, D2D_TUNINGS = (
    [f"{STUDY_FOLDER}/blocks/{name}.nc" for name in PLAN.block_names(stage)]
    for stage in ("search", "replay", "tuning")
)
D2D_BEFORE_ENGINES = HYBRID_SEARCHES + D2D_REPLAYS + D2D_TUNINGS
D2D_RULES_OF_LEARNERS = [
    ("replay_learners", ["replay"], HYBRID_SEARCHES, 2),
    ("tune_learners", ["tuning"], D2D_REPLAYS, 2),
]


for block_rule, block_engines, block_inputs, block_priority in [
    ("choose_hybrid", ["search"], [], 2),
    *(D2D_RULES_OF_LEARNERS if PLAN.study.learners else []),
    ("analyse", ["paper", "refined"], D2D_BEFORE_ENGINES, 2),
    ("simulate", ["simulation"], D2D_BEFORE_ENGINES, 3),  # the longest jobs go first
]:

    rule:
        name:
            block_rule
        input:
            block_inputs,
        output:
            f"{STUDY_FOLDER}/blocks/{{block}}.nc",
        log:
            f"{STUDY_LOGS}/{{block}}.log",
        wildcard_constraints:
            block=f"(?:{'|'.join(block_engines)})-[^/]+",
        priority: block_priority
        conda:
            d2d_start.own_conda_env
        resources:
            mem_mb=PLAN.memory_mb,
            runtime=PLAN.runtime_min,
        params:
            block=PLAN.block_data,
            description=PLAN.block_description,
        message:
            "{params.description}"
        script:
            "../scripts/run_block.py"


rule lift_assumptions:
    """Divide the error of the paper's formulas among its assumptions."""
    input:
        HYBRID_SEARCHES,
    output:
        temp(f"{STUDY_FOLDER}/blocks/assumptions-{PLAN.digest}.nc"),
    log:
        f"{STUDY_LOGS}/assumptions.log",
    priority: 1  # before check_claims, which can run beside the aggregation
    localrule: True
    conda:
        d2d_start.own_conda_env
    params:
        study=lambda wildcards: PLAN.study_data,
    message:
        "Lifting the paper's assumptions one by one"
    script:
        "../scripts/lift_assumptions.py"

# One job for each engine at each place of the grid.


def search_of_point(wildcards):
    return PLAN.search_file(wildcards.point)


def memory_of_point(wildcards, attempt):
    return sizing.memory_mb(PLAN.points[wildcards.point], attempt)


def runtime_of_point(wildcards, attempt):
    return sizing.runtime_min(PLAN.points[wildcards.point], attempt)


for rule_name, engines in {
    "choose_hybrid": "search",
    "analyse": "paper|refined",
    "simulate": "simulation",
}.items():

    rule:
        name:
            rule_name
        input:
            search_of_point,
        output:
            POINTS / "{point}.nc",
        log:
            LOGS / "points" / "{point}.log",
        wildcard_constraints:
            point=f"(?:{engines})-.+",
        resources:
            mem_mb=memory_of_point,
            runtime=runtime_of_point,
        run:
            jobs.run_point(PLAN, wildcards.point, log[0])

"""The words on the tiles of the report's detailed maps."""

from d2dcache.outputs.labels import (
    as_prefetches,
    as_score,
    as_share,
    describe,
    policy_label,
    policy_name,
)
from d2dcache.outputs.verdict.comparisons import Entry, compare
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.record import as_lead
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import OFFLOADING
from d2dcache.study.variables import BAND


def tile_headline(outcome: Outcome, contest: Contest) -> str:
    if outcome.winner:
        duplex = outcome.leaders[0].design.get("duplex")
        return policy_label(
            outcome.winner, None if contest.judge.objective == OFFLOADING else duplex
        )
    return f"tie: {', '.join(policy_name(entry.policy) for entry in outcome.leaders)}"


def tile_details(outcome: Outcome, contest: Contest) -> list[str]:
    """The leader's value, its lead over the next policy and over MPC, and its design."""
    best, objective = outcome.leaders[0], contest.judge.objective
    if objective.percentile is not None and not best.score:
        return [f"0 s: at least {objective.percentile:g}% are cache hits"]
    details = [as_score(best.score, objective)]
    for rival in outcome.beaten:
        if rival is outcome.beaten[0] or rival.policy == BASELINE:
            lead = compare(outcome.place, best, rival, contest.judge).lead
            details.append(f"beats {policy_name(rival.policy)} by {as_lead(lead)}")
    if outcome.winner and (design := _design(best)):
        details.append(design)
    if best.prefetches > 0:
        details.append(as_prefetches([best.prefetches]))
    if best.starvation:
        details.append(f"starves {as_share(best.starvation.share_of_requests)} of the requests")
    return details


def _design(entry: Entry) -> str:
    design = {key: value for key, value in entry.design.items() if key != "duplex"}
    parts = [f"M = {design.pop('common_files')}"] if "common_files" in design else []
    if BAND in design:
        design[BAND] = float(f"{design[BAND]:.3g}")
    return ", ".join(filter(None, [*parts, describe(design)]))

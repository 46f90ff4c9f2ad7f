"""The few words that a run's answer opens with. They are about the user's policies, if any."""

from collections.abc import Callable, Iterator

from d2dcache.outputs.labels import as_score, capitalised, listed, quoted, shortened
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Entry
from d2dcache.outputs.verdict.judge import Basis
from d2dcache.outputs.verdict.learner_answer import beside_reference, prefetching_of_winners
from d2dcache.outputs.verdict.own_answer import conclusions
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.record import design_words, visible_design, where
from d2dcache.policies.built_in import BASELINE
from d2dcache.support.text import count_of

MOST_WORDS = 40
Namer = Callable[[str], str]


def conclusion(
    answer: Answer, introduces_policies: bool = False, most_words: int = MOST_WORDS
) -> str:
    """The fullest version of the conclusion that is short enough, or else the shortest."""
    if not answer.contest.outcomes and answer.judge.engine == "paper":
        study = f"the variant “{shortened(answer.variant)}”" if answer.variant else "this study"
        return f"The paper's formulas are not defined for {study}, so add refined to engines."
    if not answer.contest.outcomes:
        return "Too few requests were simulated for an answer, so raise simulation.requests."
    if answer.own and len(answer.contest.policies) > 1:
        versions = list(conclusions(answer))
    else:
        prefetching = prefetching_of_winners(answer)
        texts = _on_all_policies(answer, introduces_policies)
        versions = [f"{text} {prefetching}".strip() for text in texts]
    endings = [*beside_reference(answer), ""]  # One that is left out follows the conclusion.
    versions = [f"{text} {ending}".strip() for text in versions for ending in endings]
    return next((text for text in versions if len(text.split()) <= most_words), versions[-1])


def _on_all_policies(answer: Answer, introduces_policies: bool) -> Iterator[str]:
    """Versions for the first variant, from the longest to the shortest."""
    contest = answer.contest
    conditions = ["by the paper's rough formulas"] * (answer.judge.basis is Basis.ROUGH)
    conditions += [f"in the variant “{shortened(answer.variant)}”"] * bool(answer.variant)
    is_of_one_kind = answer.outsiders and len(contest.policies) > 1
    conditions += [f"among the {contest.noun}s"] * bool(is_of_one_kind)
    for name in [answer.introduced, quoted] if introduces_policies else [quoted]:
        if len(contest.policies) == 1:
            versions = [_one_policy(contest, name)]
        elif contest.size == 1:
            versions = [_one_setting(contest.outcomes[0], answer, name)]
        else:
            most_named = (3, 1) if name is quoted else (3,)
            versions = [_many_settings(contest, name, count) for count in most_named]
        for text in versions:
            yield capitalised(", ".join(filter(None, [" and ".join(conditions), text])))


def _one_policy(contest: Contest, name: Namer) -> str:
    (policy,), objective = contest.policies, contest.judge.objective
    scores = [outcome.leaders[0].score for outcome in contest.outcomes]
    low, high = (as_score(end(scores), objective) for end in (min, max))
    span = low if low == high else f"{low} to {high}, depending on the setting"
    if objective.percentile is None:
        return f"the {objective.label} of {name(policy)} is {span}."
    return f"{name(policy)} serves {objective.percentile:g}% of the requests within {span}."


def _one_setting(outcome: Outcome, answer: Answer, name: Namer) -> str:
    objective, best = answer.objective, outcome.leaders[0]
    adjective, (first, *others) = objective.adjective, [*outcome.leaders, *outcome.beaten]

    def sized(entry: Entry) -> str:
        return f"{name(entry.policy)} {design_words(visible_design(entry))}".strip()

    if not outcome.winner:
        more = len(outcome.leaders) - 2
        tied = listed([sized(first), sized(others[0]), *[f"{more} more"] * bool(more)])
        span = dict.fromkeys(as_score(e.score, objective) for e in (best, outcome.leaders[-1]))
        return f"{tied} are equally {adjective.plain} within the error, at {' to '.join(span)}."
    if not best.score and objective.percentile is not None:
        hits = f"at least {objective.percentile:g}% of the requests are cache hits"
        return f"{name(best.policy)} is fastest, since {hits}."
    text = f"{sized(best)} is {adjective.most}, at {as_score(best.score, objective)}"
    if others:
        text += f" against {as_score(others[0].score, objective)} for {sized(others[0])}"
    if best.starvation:
        text += ", but it starves some requests"
    if (tuned := outcome.ranked[0]).score != best.score:
        text += f"; {quoted(tuned.policy)} is as {adjective.plain} within the error"
    return f"{text}."


def _many_settings(contest: Contest, name: Namer, most_named: int) -> str:
    best, outcomes = contest.judge.objective.adjective.most, contest.outcomes
    wins = {p: [o.place for o in outcomes if o.fair_winner == p] for p in contest.policies}
    winners = sorted((policy for policy in wins if wins[policy]), key=lambda p: -len(wins[p]))
    clauses: list[str] = []
    for policy in winners[:most_named]:
        place = where(wins[policy], contest, is_brief=True)
        clauses.append(
            f"{name(policy)} {place}" if clauses else f"{name(policy)} is {best} {place}"
        )
    if unnamed := sum(len(wins[policy]) for policy in winners[most_named:]):
        others = "other policies" if winners[most_named + 1 :] else quoted(winners[-1])
        clauses.append(f"{others} in {count_of(unnamed, 'setting')}")
    none = f"no {contest.noun} is clearly {best} in any of the {contest.size:,} settings"
    parts = [", and ".join(clauses) or none]
    if starving := sum(outcome.winner != outcome.fair_winner for outcome in outcomes):
        parts.append(f"in {count_of(starving, 'setting')} the winner starves some requests")
    if ties := [outcome for outcome in outcomes if not outcome.winner]:
        # A count of wins alone would hide that MPC loses a tie between others.
        lost = sum(any(entry.policy == BASELINE for entry in tie.beaten) for tie in ties)
        some = f", {lost:,} of them" if lost < len(ties) else ""
        among = f"{some} between policies that beat MPC" if lost else ""
        tied = "is a tie" if len(ties) == 1 else "are ties"
        parts.append(f"{count_of(len(ties), 'setting')} {tied}{among}")
    # The number of all settings is said once.
    first, total, rest = "; ".join(parts).partition(f" of the {contest.size:,} settings")
    return f"{first}{total}{rest.replace(total, '')}."

"""Who wins: the headline, the rows of a rule, and the best design."""

from collections.abc import Callable
from functools import partial

from d2dcache.outputs.labels import (
    as_percent,
    as_score,
    capitalised,
    describe,
    describe_in_words,
    listed,
    lower_or_higher,
    name_of,
    policy_name,
    shortened,
    value_of,
)
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.designs import BestDesign, Comparison, DuplexSweep
from d2dcache.outputs.verdict.judge import Basis
from d2dcache.outputs.verdict.rankings import ROLES, Contest, Entry, Outcome, Place
from d2dcache.outputs.verdict.win_counts import Row, Standing, Stretch, WinCounts
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import Objective
from d2dcache.study.variables import BAND

Namer = Callable[[str], str]

_MOST_WINNERS_NAMED = 3
_DUPLEX_WORDS = {"hd": "half duplex", "fd": "full duplex"}
_DESIGN_WORDS = {"group_size": "group size", BAND: "D2D share of the band"}


def visible(place: Place, answer: Answer) -> Place:
    """Measured requests have no ξ of their own."""
    return {axis: v for axis, v in place.items() if axis != "xi" or not answer.study.measured}


def introduced(name: str, answer: Answer) -> str:
    """For a first mention, such as "giving neighbours different files (DAC)"."""
    policy = answer.study.policy(name)
    label = f"“{shortened(name)}”" if policy.is_own else f"({policy.label})"
    return f"{policy.summary} {label}"


def brief(policy: str) -> str:
    return shortened(policy_name(policy))


def contender(entry: Entry) -> str:
    """Its policy, and its group size if the study varies that."""
    name = brief(entry.policy)
    return f"{name} {_in_groups(entry)}" if "group_size" in entry.design else name


def headline(answer: Answer, is_brief: bool = False) -> str:
    """The answer in one sentence. A brief one gives only the labels of the policies."""
    contest = answer.contest
    if not contest.outcomes and answer.judge.engine == "paper":
        return "The paper's formulas are not defined for this study, so add refined to engines."
    if not contest.outcomes:
        return "Too few requests were simulated for an answer, so raise simulation.requests."
    name = brief if is_brief else partial(introduced, answer=answer)
    if len(contest.policies) == 1:
        clause = _one_policy(contest, name)
    elif len(contest.outcomes) == 1:
        clause = _one_setting(contest.outcomes[0], answer.objective, name)
    else:
        clause = _many_settings(answer.tally, answer.objective.adjective.most, name, is_brief)
    if conditions := conditions_of(answer):
        return f"{capitalised(' and '.join(conditions))}, {clause}."
    return f"{clause}." if is_brief else f"{capitalised(clause)}."


def conditions_of(answer: Answer, variant: str = "") -> list[str]:
    """What a sentence about this variant, or else the first, must open with."""
    variant = variant or answer.variant
    conditions = ["by the paper's rough formulas"] if answer.judge.basis is Basis.ROUGH else []
    return conditions + [f"in the variant “{shortened(variant)}”"] * bool(variant)


def _one_policy(contest: Contest, name: Namer) -> str:
    (policy,), objective = contest.policies, contest.judge.objective
    scores = [outcome.leaders[0].score for outcome in contest.outcomes]
    low, high = (as_score(end(scores), objective) for end in (min, max))
    span = low if low == high else f"{low} to {high}, depending on the setting"
    if objective.percentile is None:
        return f"the {objective.label} of {name(policy)} is {span}"
    return f"{name(policy)} serves {objective.percentile:g}% of the requests within {span}"


def _one_setting(outcome: Outcome, objective: Objective, name: Namer) -> str:
    best, rival, adjective = outcome.leaders[0], outcome.runner_up, objective.adjective
    if not outcome.winner:
        first, second, *more = (entry.policy for entry in outcome.leaders)
        tied = listed([name(first), name(second), *([f"{len(more)} more"] if more else [])])
        span = dict.fromkeys(as_score(e.score, objective) for e in (best, outcome.leaders[-1]))
        return f"{tied} are equally {adjective.plain} within the error, at {' to '.join(span)}"
    if not best.score and objective.percentile is not None:
        return (
            f"{name(best.policy)} is fastest, since at least {objective.percentile:g}% of the "
            "requests are cache hits"
        )
    clause = f"{name(best.policy)} is {adjective.most}, at {as_score(best.score, objective)}"
    if rival:
        clause += f" against {as_score(rival.score, objective)} for {name(rival.policy)}"
    if "group_size" in best.design:
        clause += f", {_in_groups(best)}"
    if best.starvation:
        clause += ", but it starves some requests"
    if (tuned := outcome.ranked[0]).score != best.score:
        clause += f"; {brief(tuned.policy)} is as {adjective.plain} within the error"
    return clause


def _in_groups(entry: Entry) -> str:
    size = entry.design["group_size"]
    return "in pairs" if size == 2 else f"in groups of {size}"


def _many_settings(tally: WinCounts, best: str, name: Namer, is_brief: bool) -> str:
    winners = [standing for standing in tally.standings if standing.wins]
    starving = sum(standing.starving_wins for standing in tally.standings)
    if not winners and not starving:
        return f"no policy is clearly {best} in any of the {tally.settings:,} settings"
    if not winners:
        return (
            f"{starving:,} of the {tally.settings:,} settings are won, but each by starving some "
            "requests"
        )
    first, *others = winners
    if first.wins == tally.settings:
        return f"{name(first.policy)} is {best} in all {tally.settings:,} settings"
    parts = [f"{name(first.policy)} is {best} in {first.wins:,} of the {tally.settings:,} settings"]
    if is_brief:  # a table follows
        is_shared = others and others[0].wins == first.wins
        lead = _shared_lead(tally, winners, best) if is_shared else parts[0]
        return f"{lead}; {_ties(tally)}" if tally.ties else lead
    parts += [
        f"{name(other.policy)} in {other.wins:,}" for other in others[: _MOST_WINNERS_NAMED - 1]
    ]
    if unnamed := others[_MOST_WINNERS_NAMED - 1 :]:
        parts.append(f"other policies in {sum(other.wins for other in unnamed):,}")
    rest = []
    if starving:
        rest.append(f"{starving:,} more {_is_or_are(starving)} won by starving some requests")
    if tally.ties:
        rest.append(_ties(tally))
    clause = f"{', '.join(parts[:-1])}, and {parts[-1]}" if others else parts[0]
    return f"{clause}; {' and '.join(rest)}" if rest else clause


def _ties(tally: WinCounts) -> str:
    """A count of wins alone would hide that MPC loses a tie between others."""
    ties = "1 is a tie" if tally.ties == 1 else f"{tally.ties:,} are ties"
    baseline = tally.of(BASELINE)
    if not baseline or baseline.ties == tally.ties:
        return ties
    some = f", {tally.ties - baseline.ties:,} of them" if baseline.ties else ""
    return f"{ties}{some} between policies that beat MPC"


def _shared_lead(tally: WinCounts, winners: list[Standing], best: str) -> str:
    level = [brief(standing.policy) for standing in winners if standing.wins == winners[0].wins]
    who = listed(level) if len(level) <= _MOST_WINNERS_NAMED else f"{len(level)} policies"
    return f"{who} are each {best} in {winners[0].wins:,} of the {tally.settings:,} settings"


def _is_or_are(count: int) -> str:
    return "is" if count == 1 else "are"


def offloading_verdict(tally: WinCounts) -> str:
    winners = [standing for standing in tally.standings if standing.wins]
    if not winners:
        return "No policy keeps more requests off the base stations than all the others."
    first, *others = winners
    where = f" in {first.wins:,} of the {tally.settings:,} settings" if tally.settings > 1 else ""
    parts = [f"{policy_name(first.policy)} keeps the most requests off the base stations{where}"]
    parts += [f"{policy_name(other.policy)} does in {other.wins:,}" for other in others]
    return ". ".join(parts) + "."


def rule_row(row: Row, along: str) -> str:
    """Such as "DAC for ξ from 0 to 0.4; MPC at ξ = 1.2". A winner changes between two of these."""

    def stretch(part: Stretch) -> str:
        winner = policy_name(part.winner) if part.winner else "a tie"
        if part.is_starving:
            winner += ", by starving some requests,"
        first, last = value_of(along, part.first), value_of(along, part.last)
        if first == last:
            return f"{winner} at {name_of(along)} = {first}"
        return f"{winner} for {name_of(along)} from {first} to {last}"

    return "; ".join(map(stretch, row.stretches))


def design_of(entry: Entry) -> str:
    """Such as "DAC in groups of 8, in half duplex, with 70% of the band for D2D"."""
    parts, design = [], entry.design
    if "group_size" in design:
        parts.append(_in_groups(entry))
    if entry.duplex:
        parts.append(f"in {_DUPLEX_WORDS[entry.duplex]}")
    if ROLES in design:
        parts.append(f"with {design[ROLES]} roles")
    if options := {axis: v for axis, v in design.items() if "." in axis}:
        parts.append(f"with {describe(options)}")
    if "common_files" in design:
        parts.append(f"with {design['common_files']:,} files on every device")
    if BAND in design:
        parts.append(f"with {100 * design[BAND]:.3g}% of the band for D2D")
    return f"{policy_name(entry.policy)} {', '.join(parts)}".strip()


def best_design(best: BestDesign | None, contest: Contest, answer: Answer) -> list[str]:
    """One sentence for each fact."""
    if not contest.outcomes:
        return ["There is no result to choose from."]
    if len(contest.policies) == 1:
        return _only_design(contest, answer)
    objective, adjective = answer.objective, answer.objective.adjective
    if not best and BASELINE in contest.policies:
        return [f"No design is {adjective.more} than the best one of MPC by more than the error."]
    if not best:
        return [f"No policy is {adjective.more} than the others by more than the error."]
    where, rival = describe_in_words(visible(best.place, answer)), best.same_devices.rival
    sentences = [f"The {adjective.most} design is {design_of(best.entry)}."]
    if len(contest.outcomes) > 1:
        sentences = [
            f"The largest gain over {policy_name(rival.policy)} is at {where}.",
            f"The {adjective.most} design there is {design_of(best.entry)}.",
        ]
    among = ", among the same devices" if "group_size" in rival.design else ""
    sentences.append(f"Its {objective.label} is {as_score(best.entry.score, objective)}.")
    sentences.append(f"That is {_compared(best.same_devices, objective)}{among}.")
    if best.other_devices:
        sentences.append(
            f"It is {_compared(best.other_devices, objective)}. Those devices stand differently, "
            "since a group stays together under every policy."
        )
    if best.pairs:
        pairs = _compared(best.pairs, objective)
        sentences.append(f"It is {pairs}, which is the {adjective.most} design for pairs.")
    for key in best.edges:
        sentences.append(
            f"Its {_DESIGN_WORDS.get(key, name_of(key))} is at the end of the range that was "
            "tried, so a better one may lie beyond."
        )
    if best.entry.starvation:
        sentences.append("It gains by starving some requests, as the warning explains.")
    return sentences


def _only_design(contest: Contest, answer: Answer) -> list[str]:
    objective = answer.objective
    outcome = min(contest.outcomes, key=lambda o: float(objective.cost(o.leaders[0].score)))
    entry, where = outcome.leaders[0], describe_in_words(visible(outcome.place, answer))
    return [
        "The study has one policy, so there is no rival to compare with.",
        f"The best {objective.label} is {as_score(entry.score, objective)}, for "
        f"{design_of(entry)}, at {where}.",
    ]


def _compared(comparison: Comparison, objective: Objective) -> str:
    theirs = f"the {as_score(comparison.rival.score, objective)} of {design_of(comparison.rival)}"
    if not comparison.is_clear:
        return f"within the error of {theirs}"
    if comparison.change == -1 and objective.percentile is not None:
        return f"because most requests are cache hits, against {theirs}"
    if not comparison.rival.score:
        return f"more than {theirs}"
    more_or_less = "less" if comparison.change < 0 else "more"
    return f"{as_percent(comparison.change)} {more_or_less} than {theirs}"


def duplex_turn(sweep: DuplexSweep, objective: Objective, is_brief: bool = False) -> str:
    name = brief(sweep.policy) if is_brief else policy_name(sweep.policy)
    won, lost, better = sweep.last_won_db, sweep.first_lost_db, objective.adjective.more
    if won is None:
        return (
            f"For {name}, full duplex is no {better} than half duplex even at {lost:g} dB of "
            "self-interference."
        )
    if lost is None:
        return (
            f"For {name}, full duplex is {better} than half duplex at every self-interference up "
            f"to {won:g} dB."
        )
    return (
        f"For {name}, full duplex overtakes half duplex between {lost:g} and {won:g} dB of "
        "self-interference."
    )


def duplex_sweep(sweep: DuplexSweep, answer: Answer) -> list[str]:
    sentences = [duplex_turn(sweep, answer.objective)]
    if sweep.last_won_db is not None:
        within = "" if sweep.at_lowest.is_clear else ", which is within the error"
        gain, label = lower_or_higher(sweep.at_lowest.change), answer.objective.label
        sentences.append(f"At the lowest self-interference its {label} is {gain}{within}.")
    return [*sentences, f"This is at {describe_in_words(visible(sweep.place, answer))}."]

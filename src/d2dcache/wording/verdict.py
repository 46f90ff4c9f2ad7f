"""Who wins: the headline, the rows of a rule, and the best design."""

from d2dcache.findings.answer import Answer
from d2dcache.findings.contests import Contest, Entry, Outcome, Place
from d2dcache.findings.designs import BestDesign, Comparison, DuplexSweep
from d2dcache.findings.judge import Basis
from d2dcache.findings.standings import Row, Standing, Stretch, Tally
from d2dcache.grid.variables import BAND
from d2dcache.placement.built_in import BASELINE, POLICIES
from d2dcache.wording.labels import (
    as_percent,
    as_seconds,
    capitalised,
    describe_in_words,
    listed,
    name_of,
    policy_name,
    shortened,
    value_of,
)

_MOST_WINNERS_NAMED = 3
_DUPLEX_WORDS = {"hd": "half duplex", "fd": "full duplex"}
_DESIGN_WORDS = {"group_size": "group size", BAND: "D2D share of the band"}


def visible(place: Place, answer: Answer) -> Place:
    """Measured requests have no ξ of their own."""
    return {axis: v for axis, v in place.items() if axis != "xi" or not answer.study.measured}


def introduced(policy: str) -> str:
    """For a first mention, such as "giving neighbours different files (DAC)"."""
    if policy in POLICIES:
        return f"{POLICIES[policy].summary} ({POLICIES[policy].label})"
    return f"your placement “{shortened(policy)}”"


def brief(policy: str) -> str:
    return shortened(policy_name(policy))


def contender(entry: Entry) -> str:
    """Its policy, and its group size if the study varies that."""
    name = brief(entry.policy)
    return f"{name} {_in_groups(entry)}" if "group_size" in entry.design else name


def headline(answer: Answer, is_brief: bool = False) -> str:
    """The answer in one sentence. A brief one gives only the labels of the policies."""
    contest = answer.delay
    if not contest.outcomes and answer.judge.engine == "paper":
        return "The paper's formulas are not defined for this study, so add refined to engines."
    if not contest.outcomes:
        return "Too few requests were simulated for an answer, so raise simulation.requests."
    if len(contest.policies) == 1:
        clause = _one_policy(contest, answer.judge.percentile, is_brief)
    elif len(contest.outcomes) == 1:
        clause = _one_setting(contest.outcomes[0], answer.judge.percentile, is_brief)
    else:
        clause = _many_settings(answer.delay_tally, is_brief)
    conditions = []
    if answer.judge.basis is Basis.ROUGH:
        conditions.append("by the paper's rough formulas")
    if answer.variant:
        conditions.append(f"in the variant “{shortened(answer.variant)}”")
    if conditions:
        return f"{capitalised(' and '.join(conditions))}, {clause}."
    return f"{clause}." if is_brief else f"{capitalised(clause)}."


def _one_policy(contest: Contest, percentile: float, is_brief: bool) -> str:
    (policy,), scores = contest.policies, [outcome.leaders[0].score for outcome in contest.outcomes]
    name, low, high = (
        (brief if is_brief else introduced)(policy),
        *map(as_seconds, (min(scores), max(scores))),
    )
    span = low if low == high else f"{low} to {high}, depending on the setting"
    return f"{name} serves {percentile:g}% of the requests within {span}"


def _one_setting(outcome: Outcome, percentile: float, is_brief: bool) -> str:
    name, best, rival = brief if is_brief else introduced, outcome.leaders[0], outcome.runner_up
    if not outcome.winner:
        first, second, *more = (entry.policy for entry in outcome.leaders)
        tied = listed([name(first), name(second), *([f"{len(more)} more"] if more else [])])
        span = dict.fromkeys(as_seconds(entry.score) for entry in (best, outcome.leaders[-1]))
        return f"{tied} are equally fast within the error, at {' to '.join(span)}"
    if not best.score:
        return (
            f"{name(best.policy)} is fastest, since at least {percentile:g}% of the requests are "
            "cache hits"
        )
    clause = f"{name(best.policy)} is fastest, at {as_seconds(best.score)}"
    if rival:
        clause += f" against {as_seconds(rival.score)} for {name(rival.policy)}"
    if "group_size" in best.design:
        clause += f", {_in_groups(best)}"
    if best.starvation:
        clause += ", but it starves some requests"
    if (tuned := outcome.ranked[0]).score < best.score:
        clause += f"; {brief(tuned.policy)} is as fast within the error"
    return clause


def _in_groups(entry: Entry) -> str:
    size = entry.design["group_size"]
    return "in pairs" if size == 2 else f"in groups of {size}"


def _many_settings(tally: Tally, is_brief: bool) -> str:
    winners = [standing for standing in tally.standings if standing.wins]
    starving = sum(standing.starving_wins for standing in tally.standings)
    if not winners and not starving:
        return f"no policy is clearly fastest in any of the {tally.settings:,} settings"
    if not winners:
        return (
            f"{starving:,} of the {tally.settings:,} settings are won, but each by starving some "
            "requests"
        )
    name, (first, *others) = brief if is_brief else introduced, winners
    if first.wins == tally.settings:
        return f"{name(first.policy)} is fastest in all {tally.settings:,} settings"
    parts = [
        f"{name(first.policy)} is fastest in {first.wins:,} of the {tally.settings:,} settings"
    ]
    if is_brief:  # a table follows
        lead = _shared_lead(tally, winners) if others and others[0].wins == first.wins else parts[0]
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


def _ties(tally: Tally) -> str:
    """A count of wins alone would hide that MPC loses a tie between others."""
    ties = "1 is a tie" if tally.ties == 1 else f"{tally.ties:,} are ties"
    baseline = tally.of(BASELINE)
    if not baseline or baseline.ties == tally.ties:
        return ties
    some = f", {tally.ties - baseline.ties:,} of them" if baseline.ties else ""
    return f"{ties}{some} between policies that beat MPC"


def _shared_lead(tally: Tally, winners: list[Standing]) -> str:
    level = [brief(standing.policy) for standing in winners if standing.wins == winners[0].wins]
    who = listed(level) if len(level) <= _MOST_WINNERS_NAMED else f"{len(level)} policies"
    return f"{who} are each fastest in {winners[0].wins:,} of the {tally.settings:,} settings"


def _is_or_are(count: int) -> str:
    return "is" if count == 1 else "are"


def offloading_verdict(tally: Tally) -> str:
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
    if not best and BASELINE in contest.policies:
        return ["No design is faster than the best one of MPC by more than the error."]
    if not best:
        return ["No policy is faster than the others by more than the error."]
    where, rival = describe_in_words(visible(best.place, answer)), best.same_devices.rival
    sentences = [f"The fastest design is {design_of(best.entry)}."]
    if len(contest.outcomes) > 1:
        sentences = [
            f"The largest gain over {policy_name(rival.policy)} is at {where}.",
            f"The fastest design there is {design_of(best.entry)}.",
        ]
    among = ", among the same devices" if "group_size" in rival.design else ""
    sentences.append(f"Its delay is {as_seconds(best.entry.score)}.")
    sentences.append(f"That is {_compared(best.same_devices)}{among}.")
    if best.other_devices:
        sentences.append(
            f"It is {_compared(best.other_devices)}. Those devices stand differently, since a "
            "group stays together under every policy."
        )
    if best.pairs:
        sentences.append(f"It is {_compared(best.pairs)}, which is the fastest design for pairs.")
    for key in best.edges:
        sentences.append(
            f"Its {_DESIGN_WORDS[key]} is at the end of the range that was tried, so a better "
            "one may lie beyond."
        )
    if best.entry.starvation:
        sentences.append("It gains by starving some requests, as the warning explains.")
    return sentences


def _only_design(contest: Contest, answer: Answer) -> list[str]:
    outcome = min(contest.outcomes, key=lambda outcome: outcome.leaders[0].score)
    entry, where = outcome.leaders[0], describe_in_words(visible(outcome.place, answer))
    return [
        "The study has one policy, so there is no rival to compare with.",
        f"The lowest delay is {as_seconds(entry.score)}, for {design_of(entry)}, at {where}.",
    ]


def _compared(comparison: Comparison) -> str:
    theirs = f"the {as_seconds(comparison.rival.score)} of {design_of(comparison.rival)}"
    if not comparison.is_clear:
        return f"within the error of {theirs}"
    if comparison.change == -1:
        return f"because most requests are cache hits, against {theirs}"
    return f"{as_percent(comparison.change)} less than {theirs}"


def duplex_turn(sweep: DuplexSweep, is_brief: bool = False) -> str:
    name = brief(sweep.policy) if is_brief else policy_name(sweep.policy)
    won, lost = sweep.last_won_db, sweep.first_lost_db
    if won is None:
        return (
            f"For {name}, full duplex is no faster than half duplex even at {lost:g} dB of "
            "self-interference."
        )
    if lost is None:
        return (
            f"For {name}, full duplex is faster than half duplex at every self-interference up to "
            f"{won:g} dB."
        )
    return (
        f"For {name}, full duplex overtakes half duplex between {lost:g} and {won:g} dB of "
        "self-interference."
    )


def duplex_sweep(sweep: DuplexSweep, answer: Answer) -> list[str]:
    sentences = [duplex_turn(sweep)]
    if sweep.last_won_db is not None:
        within = "" if sweep.at_lowest.is_clear else ", which is within the error"
        gain = as_percent(sweep.at_lowest.change)
        sentences.append(f"At the lowest self-interference its delay is {gain} less{within}.")
    return [*sentences, f"This is at {describe_in_words(visible(sweep.place, answer))}."]

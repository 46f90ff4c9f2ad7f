"""How the user's own policies stand: against all rivals, against each, and with one option."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from d2dcache.outputs.design_choice import at_best, design_axes, tuning_scores
from d2dcache.outputs.labels import as_score, describe, listed, quoted, shortened
from d2dcache.outputs.verdict.answer import Answer, in_variant
from d2dcache.outputs.verdict.comparisons import Comparison, Entry, Place, lead_of
from d2dcache.outputs.verdict.rankings import Contest
from d2dcache.outputs.verdict.record import (
    as_lead,
    by_how_much,
    design_words,
    named,
    prefetching_words,
    record,
    visible_design,
    where,
)
from d2dcache.outputs.verdict.tile_layout import evenly
from d2dcache.policies.built_in import BASELINE, OPTIMISED
from d2dcache.study.points.point import has_later_requests

MOST_ROWS = 48


def against_all(policy: str, contest: Contest) -> list[Comparison]:
    """At each setting, the policy against the best of all the others."""
    return contest.compare([policy], [name for name in contest.policies if name != policy])


def conclusions(answer: Answer) -> Iterator[str]:
    """Versions of the conclusion on the user's policies, from the longest to the shortest."""
    contest, own = answer.everywhere, answer.own
    versions = [(True, True), (False, True), (True, False), (False, False)]
    if answer.is_about_learners:  # Who beats a learner says more than where it wins.
        versions.sort(key=lambda version: not version[0])
    for has_details, names_places in versions:
        if len(own) == 1 or names_places or not has_details:
            alike = defaultdict(list)
            for name in own:
                standing = _standing(name, contest, names_places)
                details = _details(name, answer, names_places) if has_details else ""
                alike[standing, details].append(name)
            if all(len(names) == 1 or not details for (_, details), names in alike.items()):
                yield " ".join(
                    f"{_each_of(names)} {standing}. {details}".strip()
                    for (standing, details), names in alike.items()
                )
    by_best_result = defaultdict(list)
    for name in own:
        by_best_result[_best_result(against_all(name, contest), contest)].append(name)
    opening = f"On the {answer.objective.label}, "
    yield (
        opening
        + "; ".join(f"{_each_of(n, 'each')} {how}" for how, n in by_best_result.items())
        + "."
    )
    counted = (f"{'each of ' * (len(n) > 1)}{len(n)} {how}" for how, n in by_best_result.items())
    yield f"{opening}of your {len(own)} {answer.own_noun}s, {'; '.join(counted)}."


def _each_of(names: list[str], each: str = "Each") -> str:
    return f"{each} of " * (len(names) > 1) + listed(map(quoted, names))


def _best_result(comparisons: list[Comparison], contest: Contest) -> str:
    somewhere = " somewhere" * (len(comparisons) > 1)
    if winners := [c.entry for c in comparisons if c.is_win]:
        others = "policies" if contest.noun == "policy" else f"{contest.noun}s"
        return f"beats all other {others}{somewhere}{prefetching_words(winners)}"
    if any(c.is_tie for c in comparisons):
        return f"ties for first{somewhere}"
    return "is beaten" + " everywhere" * bool(somewhere)


def _the_best(contest: Contest) -> str:
    objective = contest.judge.objective
    aim = "" if objective.noun == "delay" else f" for the {objective.label}"
    return f"the {objective.adjective.most} {contest.noun}{aim}"


def _where(comparisons: list[Comparison], contest: Contest, names_places: bool) -> str:
    """With a space before it. A count of the settings stands in if there is no room for more."""
    text = where((c.place for c in comparisons), contest, is_brief=True)
    if "where" in text and not names_places:
        text = f"in {len(comparisons):,} of the {contest.size:,} settings"
    return f" {text}" if text else ""


def _standing(policy: str, contest: Contest, names_places: bool = True) -> str:
    """Such as "is never the fastest policy"."""
    comparisons, the_best = against_all(policy, contest), _the_best(contest)
    if wins := [c for c in comparisons if c.is_win]:
        place = _where(wins, contest, names_places)
        ahead = f"ahead of {named(c.rival for c in wins)} " * (contest.noun == "learner")
        return f"is {the_best}{place}, {ahead}{by_how_much(wins, contest, is_brief=True)}"
    if ties := [c for c in comparisons if c.is_tie]:
        place, tied = _where(ties, contest, names_places), [c.place for c in ties]
        rivals = [
            quoted(name)
            for name in contest.policies
            if name != policy
            and any(c.is_tie and c.place in tied for c in contest.compare([policy], [name]))
        ]
        tie = f"with {rivals[0]} for first" if len(rivals) == 1 else "for first"
        return f"is {'never' if place else 'not'} {the_best} on its own, but ties {tie}{place}"
    return f"is {'never' if len(comparisons) > 1 else 'not'} {the_best}"


def _details(policy: str, answer: Answer, names_places: bool) -> str:
    """Who beats a placement that sometimes wins; or else which weaker rivals it does beat."""
    contest, adjective = answer.everywhere, answer.objective.adjective
    overall = against_all(policy, contest)
    losses = [c for c in overall if c.is_loss]
    if losses and len(overall) == 1:
        return record(losses, contest)
    if answer.is_about_learners or any(c.is_win for c in overall):
        if not losses:
            ties_too = any(c.is_tie for c in overall) and any(c.is_win for c in overall)
            return "Elsewhere it ties for the first place." * ties_too
        place, lead = _where(losses, contest, names_places), by_how_much(losses, contest, True)
        return f"{named(c.rival for c in losses)} beats it{place}, {lead}."
    plain = [name for name in answer.built_in if name != OPTIMISED]
    weakest = [BASELINE] if BASELINE in plain else plain
    for rivals, stronger in [(plain, overall), (weakest, contest.compare([policy], plain))]:
        pairs = zip(contest.compare([policy], rivals), stronger, strict=False)
        wins = [pair for pair in pairs if pair[0].is_win]
        if won := [against_stronger for _, against_stronger in wins]:
            beaten = listed(map(quoted, rivals)) if len(rivals) < 4 else f"{len(rivals)} rivals"
            how = f"{adjective.more} still"
            if not all(c.is_loss for c in won):
                how = f"at least as {adjective.plain}"
            place = _where(won, contest, names_places)
            if starving := sum(bool(comparison.entry.starvation) for comparison, _ in wins):
                place += f", {'partly ' * (starving < len(wins))}by starving some requests"
            there = " there" * (len(won) < len(overall))
            return f"It beats {beaten}{place}, but {named(c.rival for c in won)} is {how}{there}."
    never = "never beats" if len(overall) > 1 else "does not beat"
    return f"It {never} MPC." if BASELINE in plain else ""


def standing_of(policy: str, answer: Answer) -> str:
    """The conclusion on one placement by itself."""
    standing = _standing(policy, answer.everywhere)
    return f"{quoted(policy)} {standing}. {_details(policy, answer, names_places=True)}".strip()


def rivals_of(policy: str, answer: Answer) -> list[str]:
    """The built-in policies of its kind, or else the user's others. The other kind follows."""
    return [
        *(answer.built_in or (name for name in answer.own if name != policy)),
        *answer.outsiders,
    ]


def missing_rival(answer: Answer) -> str:
    if answer.own and answer.is_about_learners and not answer.built_in:
        return "No built-in learner takes part; add cooperative_lru and others to grid.policy."
    optimised = answer.study.policies.get(OPTIMISED)
    if not answer.own or (
        OPTIMISED in answer.of_all_policies.policies and optimised and not optimised.is_own
    ):
        return ""
    rename = "rename your placement of that name, and " * bool(optimised and optimised.is_own)
    role = "reference" if answer.is_about_learners else "strongest rival"
    return f"The {role}, “{OPTIMISED}”, is missing; {rename}add it to grid.policy."


def across_variants(policy: str, answer: Answer) -> str:
    """The variants in which the policy never beats MPC, or a learner the best built-in one."""
    rivals = [name for name in answer.built_in if answer.is_about_learners or name == BASELINE]
    if len(answer.by_variant) < 2 or not rivals:
        return ""
    name, rival = quoted(policy), quoted(rivals[0])
    if len(rivals) > 1:
        rival = "the best built-in learner"
    wins = {
        variant: [c.entry for c in contest.compare([policy], rivals) if c.is_win]
        for variant, contest in answer.by_variant.items()
    }
    lost = [f"“{shortened(variant)}”" for variant, winners in wins.items() if not winners]
    if not lost:
        prefetching = prefetching_words(entry for winners in wins.values() for entry in winners)
        return f"{name} beats {rival} somewhere in every variant{prefetching}."
    if len(lost) == len(wins):
        return f"{name} beats {rival} in no variant."
    return f"{name} never beats {rival} in the variant{'s' * (len(lost) > 1)} {listed(lost)}."


class OneOption(NamedTuple):
    """A placement whose swept options keep the same values at all settings."""

    values: Place
    contest: Contest
    price: list[Comparison]
    """At each setting, the placement with its own best values there, against these values."""


def one_option(policy: str, answer: Answer) -> OneOption | None:
    """The values that lose least on average to each setting's best, as designs are chosen."""
    sweeps = list(answer.study.config.sweeps_of(policy))
    if all(answer.cube.sizes[axis] == 1 for axis in sweeps) or not answer.everywhere.varied_axes:
        return None
    others = [axis for axis in design_axes(answer.study) if axis not in sweeps]
    objective, (scores, *_) = tuning_scores(at_best(answer.cube.sel(policy=[policy]), others))
    scores = scores.transpose(..., *sweeps)
    by_setting = scores.values.reshape(-1, np.prod(scores.shape[-len(sweeps) :]))
    best = (np.fmin if objective.lowest_wins else np.fmax).reduce(by_setting, 1, keepdims=True)
    leads = lead_of(best, by_setting, objective)
    losses = np.where(np.isfinite(leads), leads, 1).mean(axis=0)  # no score is a whole loss
    indices = np.unravel_index(losses.argmin(), scores.shape[-len(sweeps) :])
    values = {axis: scores[axis].values[i].item() for axis, i in zip(sweeps, indices, strict=True)}
    contest = answer.contest_on(answer.objective, values)
    return OneOption(values, contest, answer.everywhere.compare([policy], [policy], contest))


def one_option_words(policy: str, answer: Answer, is_brief: bool = False) -> str:
    if not (found := one_option(policy, answer)):
        return ""
    earlier = ", by the earlier requests" * has_later_requests(answer.study)
    text = f"Over all settings, {quoted(policy)} does best with {describe(found.values)}{earlier}."
    if largest := max((c.lead for c in found.price if c.is_win), default=0):
        text += f" Choosing anew in each setting beats that by up to {as_lead(largest)}."
    else:
        text += " Choosing anew in each setting gains nothing beyond the error."
    standing = _standing(policy, found.contest)
    return text if is_brief else f"{text} With that one choice, {quoted(policy)} {standing}."


def records_of(
    policy: str, answer: Answer, variant: str | None = None, is_brief: bool = False
) -> list[str]:
    """The record against each rival in one variant or in all, the strongest rival first."""
    place, contest = in_variant(variant or ""), answer.everywhere.within(in_variant(variant or ""))
    comparisons = (answer.against(policy, rival, place) for rival in rivals_of(policy, answer))
    by_strength = sorted(
        filter(None, comparisons),
        key=lambda found: (found[0].rival.policy in answer.outsiders, sum(c.lead for c in found)),
    )
    return [record(found, contest, is_brief=is_brief) for found in by_strength]


def setting_table(policy: str, answer: Answer) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each of some settings: the placement's score, and each rival's."""
    contest, objective, rows = answer.everywhere, answer.objective, []
    rivals = rivals_of(policy, answer)
    by_setting = list(zip(*(answer.against(policy, rival) for rival in rivals), strict=True))

    def score(entry: Entry) -> str:
        return f"{as_score(entry.score, objective)} {design_words(visible_design(entry))}".strip()

    def result(comparison: Comparison) -> str:
        if comparison.is_tie:
            return "a tie"
        winner = comparison.entry if comparison.is_win else comparison.rival
        name = f"the {winner.reference} " * bool(winner.reference) + quoted(winner.policy)
        return f"{name} wins by {as_lead(comparison.lead)}{prefetching_words([winner])}"

    for comparisons in evenly(by_setting, MOST_ROWS):
        place = {axis: v for axis, v in comparisons[0].place.items() if axis in contest.varied_axes}
        cells = [f"{score(c.rival)}; {result(c)}" for c in comparisons]
        rows.append([describe(place) or "the only one", score(comparisons[0].entry), *cells])
    return ["Setting", *map(answer.column_name, [policy, *rivals])], rows

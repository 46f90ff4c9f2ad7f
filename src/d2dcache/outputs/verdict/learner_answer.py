"""What an answer says of learners: how they stand beside the placements, and on which terms."""

from collections.abc import Iterator

from d2dcache.outputs.labels import as_prefetches, capitalised, listed, quoted, reference_word
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Comparison
from d2dcache.outputs.verdict.record import by_how_much, named, prefetching_words, record
from d2dcache.policies.built_in import OPTIMISED
from d2dcache.support.text import count_of


def against_reference(answer: Answer) -> list[Comparison]:
    """At each setting, the learner that the answer is about against the placement to measure it by.

    That learner is the user's, or else the best. The placement is the user's if the answer is about
    placements. Otherwise it is `optimised`, or else the best.
    """
    contest, study = answer.of_all_policies, answer.study
    learners = [name for name in contest.policies if name in study.learners]
    placements = [name for name in contest.policies if name not in learners]
    if not answer.is_about_learners:
        return contest.compare(learners, answer.own)
    return contest.compare(
        answer.own or learners, [OPTIMISED] if OPTIMISED in placements else placements
    )


def beside_reference(answer: Answer) -> Iterator[str]:
    """Versions of the sentences on those comparisons, from the longest to the shortest."""
    if not (comparisons := against_reference(answer)):
        return
    contest, reference = answer.of_all_policies, named(c.rival for c in comparisons)
    learner = named(c.entry for c in comparisons)
    if " or " in learner:
        learner = (
            "your best learner" if answer.own and answer.is_about_learners else "the best learner"
        )
    yield record(comparisons, contest, (learner, reference), is_brief=True)
    wins, losses = [c for c in comparisons if c.is_win], [c for c in comparisons if c.is_loss]
    learner = learner if "best learner" in learner else quoted(comparisons[0].entry.policy)
    if wins and losses:
        counts = f"in {len(wins):,} of {len(comparisons):,} settings, loses in {len(losses):,}"
        prefetching = prefetching_words(c.entry for c in wins)
        yield f"{capitalised(learner)} beats {reference} {counts}{prefetching}."
    elif part := wins or losses:
        winner, loser = (learner, reference) if wins else (reference, learner)
        place = f" in {len(part):,} of {len(comparisons):,} settings" * (
            len(part) < len(comparisons)
        )
        lead = by_how_much(part, contest, is_brief=True)
        yield f"{capitalised(winner)} beats {loser}{place}, {lead}."


def prefetching_of_winners(answer: Answer) -> str:
    """How much the learners prefetch where they are first. It is empty for placements."""
    if not answer.is_about_learners:
        return ""
    leaders = [entry for outcome in answer.contest.outcomes for entry in outcome.leaders]
    amounts = {
        name: as_prefetches([entry.prefetches for entry in leaders if entry.policy == name])
        for name in dict.fromkeys(entry.policy for entry in leaders if entry.prefetches)
    }
    if not amounts:
        return (
            "It prefetches nothing."
            if len({e.policy for e in leaders}) == 1
            else "No winner prefetches."
        )
    return capitalised(listed(f"{quoted(name)} {text}" for name, text in amounts.items())) + "."


def prefetching_in_brief(answer: Answer) -> list[str]:
    """For a picture's key: how much each learner prefetches, if any does."""
    entries = [entry for outcome in answer.of_all_policies.outcomes for entry in outcome.ranked]
    amounts = {n: [e.prefetches for e in entries if e.policy == n] for n in answer.study.learners}
    return [
        f"{quoted(name)} {as_prefetches(values)}, at no delay."
        for name, values in amounts.items()
        if any(values)
    ]


def meaning_of_reference(answer: Answer) -> list[str]:
    """Why the placements are no rivals of the learners, if the study has both."""
    study = answer.study
    if not study.learners or study.learners.keys() == study.policies.keys():
        return []
    role = "serve as a reference" if answer.is_about_learners else "are not on a learner's terms"
    opening = f"The placements are {reference_word(study)}, and {role}."
    if study.log:
        return [
            f"{opening} They are filled once, from the earlier requests, and learn nothing later."
        ]
    return [f"{opening} They know every rank at once, are refilled at no cost, and know no tastes."]


def terms_of_replay(answer: Answer) -> list[str]:
    """What the learners were shown, and which part of it was scored."""
    study, replay, schedule = answer.study, answer.study.config.replay, answer.study.schedule
    if not (study.learners and replay and schedule):
        return []
    runs = f"each of {replay.runs} runs" if replay.runs > 1 else "the one run"
    devices = count_of(schedule.devices, "device")
    if not study.log:
        scored = (schedule.requests - schedule.unscored) // schedule.devices
        sentences = [
            f"The learners start with empty caches. In {runs}, {devices} make "
            f"{count_of(schedule.rounds, 'request')} each, and the last {scored:,} are scored."
        ]
        sentences += _drift_and_tastes(answer)
    else:
        files = study.config.popularity.named_files
        whose = "one for each user" if study.log.users else "in turn"
        sentences = [
            f"The learners start with empty caches. The {schedule.requests:,} requests of "
            f"{listed(files)} go to {devices}, {whose}, and the last "
            f"{schedule.requests - schedule.unscored:,} are scored. A rerun needs that log.",
            "The numbers of requests, items and users are known in advance, for the whole log.",
        ]
    return [*sentences, "A prefetch is a file that enters a cache unasked. It costs no delay here."]


def _drift_and_tastes(answer: Answer) -> list[str]:
    """A sentence for each of the two that is the same throughout the study."""
    models, sentences = list(answer.study.models()), []
    if len(lifetimes := {model.rank_lifetime for model in models}) == 1:
        span = f"{rounds:g} rounds on average" if (rounds := lifetimes.pop()) else "ever"
        sentences.append(f"A file keeps its rank for {span}.")
    if len(widths := {model.taste_width for model in models}) == 1:
        taste = (
            f"a taste of the width {width:g}" if (width := widths.pop()) < 1 else "the same taste"
        )
        sentences.append(f"Every device has {taste}.")
    return [" ".join(sentences)] * bool(sentences)

"""What a reader must know before trusting a learner's numbers. Each check is as in cautions.py."""

from d2dcache.analysis.run_errors import half_width
from d2dcache.learning.workload import count_taking_part
from d2dcache.outputs.labels import as_prefetches, as_share, listed, quoted
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Entry
from d2dcache.outputs.verdict.rankings import Outcome
from d2dcache.outputs.verdict.record import named
from d2dcache.study.percentiles import Z_95
from d2dcache.study.variables import RUN

_LEAST_RISE = 0.005
"""A smaller rise of the offloading factor moves a delay by less than the analysis can resolve."""
_FEW_REPEATS = 0.01
_FEW_STRANGERS = 50
"""A device meets itself with the probability 1/N. With fewer, that shows in the simulation."""


def prefetching_outweighs(answer: Answer) -> str | None:
    def surplus(entry: Entry, outcome: Outcome) -> float | None:
        return entry.prefetches - entry.offloading if entry.prefetches > entry.offloading else None

    if not (answer.study.learners and (found := answer.worst(surplus))):
        return None
    settings, place, entry = found
    return (
        f"In {settings}, a learner prefetches more files than its caches keep off the base "
        f"stations. At {place}, {named([entry])} {as_prefetches([entry.prefetches])}, and "
        f"offloads {as_share(entry.offloading)} of the requests. Prefetches cost no delay here, so "
        "its scores flatter it. Let it change its caches less often."
    )


def still_improving(answer: Answer) -> str | None:
    """The offloading rose from one half of the scored requests to the other, beyond the noise."""
    study, schedule = answer.study, answer.study.schedule
    is_drifting = any(model.rank_lifetime for model in study.models())
    if not (study.learners and schedule) or (_has_one_run(answer) and is_drifting):
        return None  # One run cannot tell learning from the luck of the drift.
    tested = len(study.learners) * len(answer.of_all_policies.outcomes)
    # Where the runs show no spread, the halves still differ by chance, by up to 1/√requests.
    by_chance = Z_95 * (schedule.requests - schedule.unscored) ** -0.5
    least = max(_LEAST_RISE, by_chance if study.log or _has_one_run(answer) else 0)

    def rise(entry: Entry, outcome: Outcome) -> float | None:
        mean = sum(entry.rise_by_run) / max(len(entry.rise_by_run), 1)
        noise = float(half_width(entry.rise_by_run, tested))
        return mean if mean > max(least, noise) else None

    if not (found := answer.worst(rise)):
        return None
    settings, place, entry = found
    entries = ((e, outcome) for outcome in answer.of_all_policies.outcomes for e in outcome.ranked)
    names = dict.fromkeys(quoted(e.policy) for e, outcome in entries if rise(e, outcome))
    points = 100 * sum(entry.rise_by_run) / len(entry.rise_by_run)
    fix = "Raise replay.rounds"
    if answer.study.log:
        fix = "The log itself may have changed. If not, use a longer one, or a smaller holdout"
    return (
        f"In {settings}, {listed(names)} {'were' if len(names) > 1 else 'was'} still improving "
        f"when the scoring began. At {place}, {named([entry])} offloads {points:.1f} percentage "
        f"points more in the second half of the scored requests than in the first. {fix}."
    )


def _has_one_run(answer: Answer) -> bool:
    return answer.cube.sizes.get(RUN) == 1


def single_run(answer: Answer) -> str | None:
    """The runs of a log without users all have the same requests, so one may well do."""
    study = answer.study
    if not (study.learners and _has_one_run(answer)) or (study.log and not study.log.users):
        return None
    return (
        "The replay has one run, so its error is unknown, and a small lead may be luck. Raise "
        "replay.runs."
    )


def sparse_users(answer: Answer) -> str | None:
    log, size = answer.study.log, answer.study.config.axes["K"][-1]
    if not (answer.study.learners and log and log.users):
        return None
    problems = [
        f"The median user makes {log.median_requests:,.10g} requests, too few to fill a cache of "
        f"{size:,} files."
    ] * (log.median_requests < size)
    if log.repeat_share < _FEW_REPEATS:
        problems.append(
            f"Under {_FEW_REPEATS:.0%} of the requests are for an item that their user asked "
            "for before, so only a learner that prefetches can have hits of its own."
        )
    fix = "Use a log with busier users, or remove popularity.user_column to pool them."
    return " ".join([*problems, fix]) if problems else None


def few_strangers(answer: Answer) -> str | None:
    study, deltas = answer.study, list(filter(None, answer.study.config.axes["delta"]))
    if study.has_groups or not (study.learners and study.schedule and deltas):
        return None
    if (count := count_taking_part(study.schedule.devices, deltas[0], 1)) >= _FEW_STRANGERS:
        return None
    return (
        f"At δ = {deltas[0]:g}, the strangers are drawn from only {count} replayed devices. The "
        "error of the engines was not measured for so few. Replay more devices."
    )


CHECKS = [prefetching_outweighs, still_improving, single_run, sparse_users, few_strangers]

"""The report's two tables of who wins how often. Each is a header and its rows."""

from d2dcache.outputs.labels import as_score, as_share, capitalised, lower_or_higher, policy_name
from d2dcache.outputs.sentences.winners import design_of
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.win_counts import AcrossVariants, Standing
from d2dcache.policies.built_in import BASELINE

Table = tuple[list[str], list[list[str]]]


def policy_table(answer: Answer) -> Table:
    if len(answer.contest.outcomes) == 1:
        return _values(answer)
    header, rows = _wins(answer)
    if BASELINE in answer.contest.policies:
        header.append(f"{capitalised(answer.objective.label)} against MPC")
        for row, standing in zip(rows, answer.tally.standings, strict=True):
            row.append(" to ".join(dict.fromkeys(map(_in_words, standing.changes or ()))))
    return header, rows


def _wins(answer: Answer) -> Table:
    standings, best = answer.tally.standings, answer.objective.adjective.most
    columns = {
        "Policy": [policy_name(s.policy) for s in standings],
        f"Settings where {best}": [f"{s.wins:,}" for s in standings],
    }
    if any(standing.starving_wins for standing in standings):
        columns["Fastest by starving some requests"] = [f"{s.starving_wins:,}" for s in standings]
    columns[f"Tied for {best}"] = [f"{s.ties:,}" for s in standings]
    if answer.side_objective:
        offloading = (answer.offloading_tally.of(s.policy) for s in standings)
        columns["Offloads most"] = [f"{found.wins if found else 0:,}" for found in offloading]
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def _values(answer: Answer) -> Table:
    """At a single setting: each policy in its own best design."""
    (outcome,), rows = answer.contest.outcomes, []
    for entry, offloaded in answer.contenders_with_offloading:
        row = [design_of(entry), as_score(entry.score, answer.objective), as_share(offloaded)]
        if mpc := outcome.best_of(BASELINE, beside=entry):
            row.append(_in_words(entry.change_from(mpc)) if mpc.score and mpc != entry else "")
        rows.append(row)
    label = capitalised(answer.objective.label)
    header = ["Policy and design", label, "Requests kept off the base stations"]
    return [*header, "Against MPC among the same devices"][: len(rows[0])], rows


def _in_words(change: float) -> str:
    if change >= 1:
        return f"{1 + change:,.1f} times as high"
    if not change:
        return "the same"
    return lower_or_higher(change)


def variant_table(found: AcrossVariants) -> Table:
    tallies = found.tallies.values()
    policies = list(dict.fromkeys(s.policy for tally in tallies for s in tally.standings))
    rows = []
    for name, tally in found.tallies.items():
        wins = [_count(tally.of(policy)) for policy in policies]
        rows.append([name, *wins, f"{tally.ties:,}", f"{found.overturned[name]:,}"])
    changed = f"Another winner than in “{next(iter(found.tallies))}”"
    return ["Variant", *map(policy_name, policies), "Ties", changed], rows


def _count(standing: Standing | None) -> str:
    if not standing:
        return "no value"
    if standing.starving_wins:
        return f"{standing.wins:,}, and {standing.starving_wins:,} by starving"
    return f"{standing.wins:,}"

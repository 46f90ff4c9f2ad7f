"""A run's last lines: the conclusion, the numbers behind it, and the main caution."""

import itertools

from d2dcache.outputs.labels import as_score, as_share, policy_name, shortened
from d2dcache.outputs.verdict import conditions, own_answer, sweeps, win_tables
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.cautions import warnings_of
from d2dcache.outputs.verdict.conclusion import conclusion
from d2dcache.outputs.verdict.learner_answer import beside_reference
from d2dcache.outputs.verdict.record import design_words, visible_design
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.variables import BAND
from d2dcache.support.text import printable

MOST_WORDS = 100
"""The most words that the closing lines have, apart from the warnings."""
_WORDS_FOR_THE_PATH = 12
_MOST_ROWS = 8


def closing_text(answer: Answer) -> str:
    """All closing lines but the one that says where the results are."""
    details = list(filter(None, _details(answer)))
    is_short = (
        details and not answer.own and not answer.outsiders
    )  # sentences on a sweep say more than counts of wins
    opening = conclusion(answer, most_words=25) if is_short else conclusion(answer)
    references = list(beside_reference(answer))
    left_out = references[:1] * (not any(map(opening.endswith, references)))
    lines = [opening, *left_out, own_answer.missing_rival(answer), _what_is_best(answer)]
    lines, ending = (
        list(filter(None, lines)),
        [*_main_cautions(answer), *answer.study.order_assumptions],
    )
    room = MOST_WORDS - _WORDS_FOR_THE_PATH - _count_words([*lines, *ending])
    while _count_words(details) > room:
        details.pop()
    lines += details
    has_rivals = len(answer.of_all_policies.policies) > 1 and answer.contest.outcomes
    if has_rivals and not details and not (answer.own and answer.everywhere.varied_axes):
        lines += _aligned(_cut_to(_table(answer), room))
    lines += [*ending, *(f"Warning: {warning}" for warning in warnings_of(answer))]
    return "\n".join(map(printable, lines))


def _what_is_best(answer: Answer) -> str:
    """With one setting, the table's header says it."""
    is_ranked = len(answer.contest.policies) > 1 and len(answer.everywhere.outcomes) > 1
    return conditions.meaning_of_best(answer.objective) if is_ranked else ""


def _details(answer: Answer) -> list[str]:
    """Sentences that say more than a table of counts would, the most telling first."""
    if len(answer.everywhere.outcomes) < 2:
        return []
    if answer.own:
        options = [own_answer.one_option_words(n, answer, is_brief=True) for n in answer.own]
        records = [own_answer.records_of(n, answer, is_brief=True) for n in answer.own]
        said = list(beside_reference(answer))
        in_turn = dict.fromkeys(itertools.chain(*zip(*records, strict=True)))
        return [*options, *(text for text in in_turn if text not in said)]
    sweeps_only_the_network = answer.contest.varied_axes == sweeps.swept_keys(answer.contest)
    found = sweeps.sweep_sentences(answer) if sweeps_only_the_network else []
    return sweeps.duplex_sentences(answer)[:1] + found


def _count_words(lines: list[str]) -> int:
    return len(" ".join(lines).split())


def _table(answer: Answer) -> list[list[str]]:
    """The header, and then the policies from the best down."""
    if len(answer.contest.outcomes) > 1:
        return _wins(answer) if len(answer.contest.policies) > 1 else []
    rows = [["policy", answer.objective.label, "offloaded"]]
    rows[0] += ["prefetches"] * bool(answer.study.learners)
    for entry in answer.at_the_only_setting():
        name = shortened(policy_name(entry.policy)) + f" ({entry.reference})" * bool(
            entry.reference
        )
        name = f"{name} {design_words(visible_design(entry))}".strip()
        rows.append([name, as_score(entry.score, answer.objective), as_share(entry.offloading)])
        rows[-1] += [f"{entry.prefetches:.2f}"] * (entry.policy in answer.study.learners)
    return rows if answer.side_objective else [row[:2] + row[3:] for row in rows]


def _wins(answer: Answer) -> list[list[str]]:
    counts = win_tables.win_counts(answer.contest)
    contests = {answer.objective.noun: answer.contest, "offloading": answer.offloading}
    columns = [[answer.contest.noun, *(shortened(policy_name(name)) for name in counts), "(tie)"]]
    for noun, contest in contests.items():
        wins = [win_tables.win_counts(contest)[name].wins for name in counts]
        columns.append(
            [f"wins on {noun}", *(f"{n:,}" for n in (*wins, win_tables.count_ties(contest)))]
        )
    if any(count.starving_wins for count in counts.values()):
        columns.append(["wins by starving", *(f"{c.starving_wins:,}" for c in counts.values()), ""])
    rows = list(map(list, zip(*columns, strict=True)))
    return rows if any(map(win_tables.count_ties, contests.values())) else rows[:-1]


def _cut_to(table: list[list[str]], words: int) -> list[list[str]]:
    """The table without its last rows, if they are too many. One policy alone makes no table."""
    kept = table[: _MOST_ROWS + 2]
    while len(kept) > 2 and _count_words([" ".join(row) for row in kept]) >= words:
        kept = kept[:-1]
    if kept == table:
        return kept
    return [*kept, ["…"]] if len(kept) > 2 else []


def _aligned(table: list[list[str]]) -> list[str]:
    if not table:
        return []
    widths = [max(len(row[i]) for row in table if i < len(row)) for i in range(len(table[0]))]
    lines = []
    for name, *numbers in table:
        cells = (number.rjust(width) for number, width in zip(numbers, widths[1:], strict=False))
        lines.append(f"  {name.ljust(widths[0])}   {'   '.join(cells)}".rstrip())
    return ["", *lines, ""]


def _main_cautions(answer: Answer) -> list[str]:
    """What the variants change, or else the assumption that the answer most depends on."""
    assumptions = conditions.unvaried_assumptions(answer.study) if answer.contest.outcomes else {}
    if answer.own:
        cautions = [own_answer.across_variants(answer.own[0], answer)]
        comparisons = answer.everywhere.compare(answer.own, [BASELINE])
        band_matters = BAND in assumptions and answer.side_objective  # it moves no offloading
        if band_matters and comparisons and not any(c.is_win for c in comparisons):
            cautions.append("The D2D share of the band was fixed; try d2d_band_fraction: best.")
    else:
        cautions = [win_tables.variants_verdict(answer)]
    assumed = [f"This assumes that {conditions.assumed(*item)}." for item in assumptions.items()]
    return list(filter(None, cautions)) or assumed[:1]

"""A run's last lines: the answer, a small table and the main caution, in at most 100 words."""

from d2dcache.outputs.labels import as_score, as_share, capitalised
from d2dcache.outputs.sentences import conditions, own_answer, sweep_sentences, winners
from d2dcache.outputs.sentences.warnings import warnings_of
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.trends import swept_keys
from d2dcache.study.variables import BAND
from d2dcache.support.text import printable

MOST_WORDS = 100
"""Warnings aside."""
_WORDS_FOR_THE_PATH = 12
_MOST_ROWS = 8
_FIXED_BAND = "The D2D share of the band was fixed; try d2d_band_fraction: best."


def closing_text(answer: Answer) -> str:
    """All but the line that says where the results are."""
    opening, ending = own_answer.opening(answer, is_brief=True), _ending(answer)
    if len(answer.contest.policies) > 1 and not answer.own_standings:
        opening += _what_is_best(answer)
    table = _table(answer) if len(answer.contest.policies) > 1 and answer.contest.outcomes else []
    room = MOST_WORDS - _WORDS_FOR_THE_PATH - _count_words([*opening, *ending])
    if answer.contest.varied_axes == swept_keys(answer.contest):  # then these say more than counts
        for sentence in sweep_sentences.sentences(answer):
            if (words := _count_words([sentence])) <= room:
                opening, room, table = [*opening, sentence], room - words, []
    rows = _cut_to(table, room)
    if answer.own_standings and rows != table:  # a cut table might lack the user's own row
        rows = []
    lines = [*opening, *_aligned(rows), *ending]
    lines += [f"Warning: {warning}" for warning in warnings_of(answer)]
    return "\n".join(map(printable, lines))


def _what_is_best(answer: Answer) -> list[str]:
    """With one setting, the table's header says it."""
    objective = answer.objective
    best, lowest = objective.adjective.most, "lowest" if objective.lowest_wins else "highest"
    sentence = f"{capitalised(best)} means the {lowest} {objective.label}."
    return [sentence] if len(answer.contest.outcomes) > 1 else []


def _count_words(lines: list[str]) -> int:
    return len(" ".join(lines).split())


def _table(answer: Answer) -> list[list[str]]:
    """The header, and then the policies from the best down."""
    if len(answer.contest.outcomes) > 1:
        return _wins(answer)
    rows = [["policy", answer.objective.label, "offloaded"]]
    for entry, offloaded in answer.contenders_with_offloading:
        score = as_score(entry.score, answer.objective)
        rows.append([winners.contender(entry), score, as_share(offloaded)])
    return rows if answer.side_objective else [row[:-1] for row in rows]


def _wins(answer: Answer) -> list[list[str]]:
    standings = answer.tally.standings
    tallies = {answer.objective.noun: answer.tally, "offloading": answer.offloading_tally}
    columns = [["policy", *(winners.brief(standing.policy) for standing in standings), "(tie)"]]
    for noun, tally in tallies.items():
        wins = (found.wins if (found := tally.of(s.policy)) else 0 for s in standings)
        columns.append([f"wins on {noun}", *(f"{count:,}" for count in (*wins, tally.ties))])
    if any(standing.starving_wins for standing in standings):
        columns.append(["wins by starving", *(f"{s.starving_wins:,}" for s in standings), ""])
    rows = list(map(list, zip(*columns, strict=True)))
    return rows if any(tally.ties for tally in tallies.values()) else rows[:-1]


def _cut_to(table: list[list[str]], words: int) -> list[list[str]]:
    """Without its last rows, if they are too many. One policy alone makes no table."""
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


def _ending(answer: Answer) -> list[str]:
    """A fixed band may be why a placement never wins. That outranks all but the variants."""
    if not (own_answer.never_beats_baseline(answer) and BAND in answer.assumptions):
        return _main_caution(answer)
    return [*_main_caution(answer), _FIXED_BAND] if answer.across_variants else [_FIXED_BAND]


def _main_caution(answer: Answer) -> list[str]:
    if answer.duplex_sweeps:
        turn = winners.duplex_turn(answer.duplex_sweeps[0], answer.objective, is_brief=True)
        has_others = len(answer.contest.varied_axes) > 1
        return [f"{turn} That is at one setting, which the report names." if has_others else turn]
    if answer.across_variants:
        return [
            own_answer.across_variants(answer)
            or conditions.variants_verdict(answer.across_variants)
        ]
    if answer.assumptions and answer.contest.outcomes:
        key, value = next(iter(answer.assumptions.items()))
        return [f"This assumes that {conditions.assumed(key, value)}."]
    return []

"""A run's last lines: the answer, a small table and the main caution, in at most 100 words."""

from d2dcache.findings.answer import Answer
from d2dcache.findings.standings import Tally
from d2dcache.text import printable
from d2dcache.wording import grounds, verdict
from d2dcache.wording.cautions import warnings_of
from d2dcache.wording.labels import as_seconds, as_share, percentile_label

MOST_WORDS = 100
"""Warnings aside."""
_WORDS_FOR_THE_PATH = 12
_MOST_ROWS = 8


def closing_text(answer: Answer) -> str:
    """All but the line that says where the results are."""
    opening, ending = [verdict.headline(answer, is_brief=True)], _main_caution(answer)
    if len(answer.delay.policies) > 1 and len(answer.delay.outcomes) > 1:
        opening.append(f"Fastest means the lowest {percentile_label(answer.judge.percentile)}.")
    table = _table(answer) if len(answer.delay.policies) > 1 and answer.delay.outcomes else []
    room = MOST_WORDS - _WORDS_FOR_THE_PATH - _count_words([*opening, *ending])
    lines = [*opening, *_aligned(_cut_to(table, room)), *ending]
    lines += [f"Warning: {warning}" for warning in warnings_of(answer)]
    return "\n".join(map(printable, lines))


def _count_words(lines: list[str]) -> int:
    return len(" ".join(lines).split())


def _table(answer: Answer) -> list[list[str]]:
    """The header, and then the policies from the best down."""
    if len(answer.delay.outcomes) > 1:
        return _wins(answer.delay_tally, answer.offloading_tally)
    rows = [["policy", percentile_label(answer.judge.percentile), "offloaded"]]
    for entry, offloaded in answer.contenders_with_offloading:
        rows.append([verdict.contender(entry), as_seconds(entry.score), as_share(offloaded)])
    return rows


def _wins(delay: Tally, offloading: Tally) -> list[list[str]]:
    has_starving = any(standing.starving_wins for standing in delay.standings)
    header = ["policy", "wins on delay", "wins on offloading"]
    rows = [[*header, "wins by starving"] if has_starving else header]
    for standing in delay.standings:
        offloads = offloading.of(standing.policy)
        counts = [standing.wins, offloads.wins if offloads else 0]
        if has_starving:
            counts.append(standing.starving_wins)
        rows.append([verdict.brief(standing.policy), *(f"{count:,}" for count in counts)])
    if delay.ties or offloading.ties:
        rows.append(["(tie)", f"{delay.ties:,}", f"{offloading.ties:,}"])
    return rows


def _cut_to(table: list[list[str]], words: int) -> list[list[str]]:
    """Without its last rows, if they are too many."""
    kept = table[: _MOST_ROWS + 2]
    while len(kept) > 2 and _count_words([" ".join(row) for row in kept]) >= words:
        kept = kept[:-1]
    return kept if kept == table else [*kept, ["…"]]


def _aligned(table: list[list[str]]) -> list[str]:
    if not table:
        return []
    widths = [max(len(row[i]) for row in table if i < len(row)) for i in range(len(table[0]))]
    lines = []
    for name, *numbers in table:
        cells = (number.rjust(width) for number, width in zip(numbers, widths[1:], strict=False))
        lines.append(f"  {name.ljust(widths[0])}   {'   '.join(cells)}".rstrip())
    return ["", *lines, ""]


def _main_caution(answer: Answer) -> list[str]:
    if answer.duplex_sweeps:
        turn = verdict.duplex_turn(answer.duplex_sweeps[0], is_brief=True)
        has_others = len(answer.delay.varied_axes) > 1
        return [f"{turn} That is at one setting, which the report names." if has_others else turn]
    if answer.across_variants:
        return [grounds.variants_verdict(answer.across_variants)]
    if answer.assumptions and answer.delay.outcomes:
        key, value = next(iter(answer.assumptions.items()))
        return [f"This assumes that {grounds.assumed(key, value)}."]
    return []

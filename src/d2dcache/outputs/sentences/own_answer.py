"""The answer about the user's own placement: by how much and where it wins or loses."""

import math

from d2dcache.outputs.labels import (
    as_percent,
    as_score,
    briefly,
    capitalised,
    describe,
    listed,
    policy_name,
    shortened,
)
from d2dcache.outputs.sentences.winners import conditions_of, headline, introduced
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Duel
from d2dcache.outputs.verdict.own_standings import OwnStanding, Rival
from d2dcache.outputs.verdict.tile_layout import evenly
from d2dcache.policies.built_in import BASELINE, BUILT_IN, OPTIMISED

Table = tuple[list[str], list[list[str]]]

MOST_ROWS = 24
_TITLES = {
    Rival.BASELINE: policy_name(BASELINE),
    Rival.BEST_BUILT_IN: "the best built-in rival",
    Rival.OPTIMISED: f"{OPTIMISED}, {BUILT_IN[OPTIMISED].summary},",
}


def opening(answer: Answer, is_brief: bool = False) -> list[str]:
    """The answer. If the study has placements of the user's, it is about the best of them."""
    if not answer.own_standings:
        return [headline(answer, is_brief)]
    return [*against_rivals(answer.own_standings[0], answer), *_missing_rival(answer)]


def against_rivals(standing: OwnStanding, answer: Answer, variant: str = "") -> list[str]:
    """A sentence for each rival."""
    subject = introduced(standing.policy, answer)
    if not standing.duels:
        return [_without_rivals(standing.policy, answer)]
    first, *others = (_record(rival, duels, answer) for rival, duels in standing.duels.items())
    conditions = ", ".join([*conditions_of(answer, variant), f"on the {answer.objective.label}"])
    return [f"{capitalised(conditions)}, {subject} {first}.", *(f"It {text}." for text in others)]


def across_variants(answer: Answer) -> str:
    """In which variants the placement still beats MPC somewhere. Empty if that cannot be said."""
    duels = {name: s.duels.get(Rival.BASELINE) for name, s in answer.own_by_variant.items()}
    if len(duels) < 2 or not all(duels.values()):
        return ""
    won = [name for name, found in duels.items() if _has_win(found or [])]
    subject = f"“{shortened(answer.own_standings[0].policy)}” beats MPC"
    if not won:
        return f"{subject} in no variant."
    if len(won) == len(duels):
        return f"{subject} somewhere in every variant."
    named = listed(f"“{shortened(name)}”" for name in won)
    return f"{subject} somewhere in {named if len(won) < 3 else f'{len(won)} variants'} only."


def never_beats_baseline(answer: Answer) -> bool:
    duels = answer.own_standings[0].duels.get(Rival.BASELINE) if answer.own_standings else None
    return duels is not None and not _has_win(duels)


def _has_win(duels: list[Duel]) -> bool:
    return any(duel.is_clear_win for duel in duels)


def _without_rivals(policy: str, answer: Answer) -> str:
    if len(answer.contest.policies) == 1:
        return headline(answer)
    return (
        f"{capitalised(introduced(policy, answer))} ranks best of your placements on the "
        f"{answer.objective.label}, but the study has no built-in policy to compare it with."
    )


def _missing_rival(answer: Answer) -> list[str]:
    if Rival.OPTIMISED in answer.own_standings[0].duels:
        return []
    rename = "rename your placement of that name, and " * (OPTIMISED in answer.study.policies)
    return [f"The strongest rival, {OPTIMISED}, is missing; {rename}add it to grid.policy."]


def _record(rival: Rival, duels: list[Duel], answer: Answer) -> str:
    """Such as "beats MPC by up to 43% (at ξ=0.2), and loses by up to 12% (at ξ=1)"."""
    title = _TITLES[rival]
    if rival is Rival.BEST_BUILT_IN:
        names = dict.fromkeys(policy_name(duel.rival.policy) for duel in duels)
        title += f" ({' or '.join(names)})"
    wins, losses = ([d for d in duels if d.is_clear and d.is_won is won] for won in (True, False))
    if wins and losses:
        won, lost = (_extent(part, False, answer) for part in (wins, losses))
        return f"beats {title} {won}, and loses {lost}"
    if not (clear := wins or losses):
        return f"ties with {title} within the error{_where(duels[0], answer) * (len(duels) == 1)}"
    is_everywhere = len(clear) == len(duels)
    text = f"{'beats' if wins else 'loses to'} {title} {_extent(clear, is_everywhere, answer)}"
    return text if is_everywhere else f"{text}, and at {'worst' if wins else 'best'} ties"


def _extent(duels: list[Duel], is_everywhere: bool, answer: Answer) -> str:
    """Against a score of 0 there is no ratio."""
    finite = sorted((d for d in duels if math.isfinite(d.change)), key=lambda d: abs(d.change))
    if len(finite) < len(duels):
        endless = next(duel for duel in duels if duel not in finite)
        scores = (as_score(e.score, answer.objective) for e in (endless.entry, endless.rival))
        return f"with {' against '.join(scores)}{_where(endless, answer)}"
    least, most = (as_percent(duel.change) for duel in (finite[0], finite[-1]))
    if not is_everywhere and len(finite) > 1:
        return f"by up to {most}{_where(finite[-1], answer)}"
    if least == most:
        return f"by {most}{_where(finite[-1], answer)}"
    return f"by {least} to {most}{_where(finite[-1], answer, 'most ')}"


def _where(duel: Duel, answer: Answer, opening: str = "") -> str:
    """The setting, and the value of each option that the placement sweeps."""
    place = {a: v for a, v in duel.place.items() if a in answer.contest.varied_axes}
    place |= _options(duel, answer)
    parts = [briefly(place)] if place else []
    if (duel.entry if duel.is_won else duel.rival).starvation and duel.is_clear:
        parts.append("where the winner starves some requests")
    return f" ({opening}{'at ' * bool(place)}{', '.join(parts)})" if parts else ""


def _options(duel: Duel, answer: Answer) -> dict[str, object]:
    swept = answer.study.config.sweep_axes
    return {axis: value for axis, value in duel.entry.design.items() if axis in swept}


def duel_table(standing: OwnStanding, answer: Answer) -> Table:
    """A row for each of some settings."""
    objective, rows = answer.objective, []
    for duels in evenly(list(zip(*standing.duels.values(), strict=False)), MOST_ROWS):
        place = {a: v for a, v in duels[0].place.items() if a in answer.contest.varied_axes}
        score = as_score(duels[0].entry.score, objective)
        own = " with ".join(filter(None, [score, describe(_options(duels[0], answer))]))
        rows.append([describe(place) or "the only one", own, *(_cell(d, answer) for d in duels)])
    rivals = [f"Against {_TITLES[rival].partition(',')[0]}" for rival in standing.duels]
    return ["Setting", f"Its {objective.label}", *rivals], rows


def _cell(duel: Duel, answer: Answer) -> str:
    theirs = f"{policy_name(duel.rival.policy)}: {as_score(duel.rival.score, answer.objective)}"
    if not duel.is_clear:
        return f"ties ({theirs})"
    size = f" by {as_percent(duel.change)}" if math.isfinite(duel.change) else ""
    return f"{'wins' if duel.is_won else 'loses'}{size} ({theirs})"

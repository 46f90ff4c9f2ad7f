"""One entry against another, at one setting."""

from dataclasses import dataclass

from d2dcache.outputs.verdict.judge import Judge
from d2dcache.outputs.verdict.rankings import Contest, Entry, Place, cannot_tell


@dataclass(frozen=True)
class Duel:
    place: Place
    entry: Entry
    rival: Entry
    is_clear: bool
    """Whether the difference exceeds the error."""
    is_won: bool

    @property
    def is_clear_win(self) -> bool:
        return self.is_clear and self.is_won

    @property
    def change(self) -> float:
        return self.entry.change_from(self.rival)


def duel_of(place: Place, entry: Entry, rival: Entry, judge: Judge) -> Duel:
    is_won = (entry.score < rival.score) == judge.objective.lowest_wins
    return Duel(place, entry, rival, not cannot_tell(entry, rival, judge), is_won)


def duels_of(policies: list[str], rivals: list[str], contest: Contest) -> list[Duel]:
    """At each setting, the best of these policies against the best rival among the same devices."""
    duels = []
    for outcome in contest.outcomes:
        entry = outcome.best_of(*policies)
        if entry and (rival := outcome.best_of(*rivals, beside=entry)):
            duels.append(duel_of(outcome.place, entry, rival, contest.judge))
    return duels

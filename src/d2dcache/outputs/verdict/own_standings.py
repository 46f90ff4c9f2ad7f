"""How the user's own placements stand against MPC, the best built-in rival and `optimised`."""

from dataclasses import dataclass
from enum import Enum, auto

from d2dcache.inputs.config.study import Study
from d2dcache.outputs.verdict.comparisons import Duel, duels_of
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.policies.built_in import BASELINE, OPTIMISED


class Rival(Enum):
    BASELINE = auto()
    BEST_BUILT_IN = auto()
    """At each setting, the best of the built-in policies other than `optimised`."""
    OPTIMISED = auto()


@dataclass(frozen=True)
class OwnStanding:
    policy: str
    duels: dict[Rival, list[Duel]]
    """One for each setting, against those rivals that the study has."""


def own_standings(contest: Contest, study: Study) -> list[OwnStanding]:
    """First the placement that ranks best over all settings."""
    own = [name for name in contest.policies if study.policy(name).is_own and contest.outcomes]
    built_in = [name for name in contest.policies if name not in own]
    others = [name for name in built_in if name != OPTIMISED]
    rivals = {
        Rival.BASELINE: [name for name in built_in if name == BASELINE],
        Rival.BEST_BUILT_IN: others if others != [BASELINE] else [],
        Rival.OPTIMISED: [name for name in built_in if name == OPTIMISED],
    }
    own.sort(key=lambda name: sum(_rank(name, outcome) for outcome in contest.outcomes))
    return [
        OwnStanding(name, {k: duels_of([name], v, contest) for k, v in rivals.items() if v})
        for name in own
    ]


def _rank(policy: str, outcome: Outcome) -> int:
    return list(dict.fromkeys(entry.policy for entry in outcome.ranked)).index(policy)

"""All that a study says. Each fact is worked out when it is first asked for."""

from functools import cached_property

import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.accuracy.agreement import Disagreement, disagreement
from d2dcache.outputs.accuracy.measured_ranges import LARGEST_COUPLING, unmeasured_keys
from d2dcache.outputs.labels import quoted
from d2dcache.outputs.verdict.comparisons import Entry, Place
from d2dcache.outputs.verdict.judge import Judge, judge_of
from d2dcache.outputs.verdict.rankings import Contest, Outcome, contest_of
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import OFFLOADING, Objective
from d2dcache.study.dataset.archive import study_of


class Answer:
    """The contests of one dataset, from which every sentence of the verdict is made."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube, self.study = cube, study_of(cube)
        self.objective = self.study.objective
        self.side_objective = None if self.objective == OFFLOADING else OFFLOADING
        """What is shown beside the study's own objective."""
        self.variant = next(iter(self.study.config.variants), "")
        """The name of the first variant, or nothing in a study without variants."""
        self._contests: dict[tuple[Objective, str], Contest] = {}

    def contest_on(self, objective: Objective, fixed: Place | None = None) -> Contest:
        """The contest at all settings. Designs are chosen for the study's own objective.

        `fixed` gives some axes of design one value for all policies.
        """
        if (key := (objective, repr(fixed or {}))) not in self._contests:
            is_untried = self.is_coupled or bool(self.unmeasured_keys)
            judge = judge_of(self.cube, self.study, objective, bool(self.disagreement), is_untried)
            self._contests[key] = contest_of(self.cube, self.study, judge, fixed or {})
        return self._contests[key]

    @property
    def everywhere(self) -> Contest:
        """The contest on the study's objective, in all variants."""
        return self.contest_on(self.objective)

    @cached_property
    def by_variant(self) -> dict[str, Contest]:
        """That contest within each variant. Without variants there is one, under an empty name."""
        names = self.study.config.variants or [""]
        return {name: self.everywhere.within(in_variant(name)) for name in names}

    @property
    def contest(self) -> Contest:
        """That contest within the first variant."""
        return self.by_variant[self.variant]

    @cached_property
    def offloading(self) -> Contest:
        """The contest on the offloading, within the first variant."""
        return self.contest_on(OFFLOADING).within(in_variant(self.variant))

    @property
    def judge(self) -> Judge:
        return self.everywhere.judge

    @cached_property
    def own(self) -> list[str]:
        """The user's placements, first those that win most often."""
        outcomes = self.everywhere.outcomes

        def merit(name: str) -> tuple[int, int]:
            leads = sum(entry.policy == name for o in outcomes for entry in o.leaders)
            return sum(o.fair_winner == name for o in outcomes), leads

        own = [name for name in self.everywhere.policies if self.study.policy(name).is_own]
        return sorted(own, key=merit, reverse=True) if outcomes else []

    @property
    def built_in(self) -> list[str]:
        """The built-in policies that have scores."""
        return [name for name in self.everywhere.policies if name not in self.own]

    def in_groups_of(self, size: int, outcome: Outcome) -> Outcome | None:
        """The ranking at the same setting, if the groups have this size under every policy."""
        part = self.contest_on(self.objective, {"group_size": size}).within(outcome.place)
        return next(iter(part.outcomes), None)

    def contenders(self, outcome: Outcome) -> list[Entry]:
        """The entries of one setting, and MPC also in groups of the leader's size, by rank."""
        size, entries = outcome.leaders[0].design.get("group_size"), list(outcome.ranked)
        alike = self.in_groups_of(size, outcome) if size else None
        if alike and (baseline := alike.best_of(BASELINE)) and baseline not in entries:
            entries.append(baseline)
        return sorted(entries, key=lambda entry: float(self.objective.cost(entry.score)))

    def introduced(self, name: str) -> str:
        """A policy at its first mention, such as "giving neighbours different files (DAC)"."""
        policy = self.study.policy(name)
        return f"{policy.summary} {quoted(name) if policy.is_own else f'({policy.label})'}"

    def visible(self, place: Place) -> Place:
        """The place as users see it. Measured requests have no ξ of their own."""
        return {axis: v for axis, v in place.items() if axis != "xi" or not self.study.measured}

    @cached_property
    def disagreement(self) -> Disagreement | None:
        return disagreement(self.cube)

    @cached_property
    def is_coupled(self) -> bool:
        """Whether a group's requests depend on each other more than `refined` accounts for."""
        coupling = self.cube.neglected_coupling.values
        return "refined" in self.cube.engine and bool((coupling > LARGEST_COUPLING).any())

    @cached_property
    def unmeasured_keys(self) -> list[str]:
        return unmeasured_keys(self.study, self.cube)


def in_variant(name: str) -> Place:
    """The place of a variant, which is empty for the empty name."""
    return {VARIANT: name} if name else {}

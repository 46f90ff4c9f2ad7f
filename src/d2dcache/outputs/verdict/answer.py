"""All that a study says. Each fact is worked out when it is first asked for."""

from collections.abc import Callable
from functools import cached_property

import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.accuracy.agreement import Disagreement, disagreement
from d2dcache.outputs.accuracy.measured_ranges import LARGEST_COUPLING, unmeasured_keys
from d2dcache.outputs.labels import describe, policy_name, quoted, reference_word, shortened
from d2dcache.outputs.verdict.comparisons import Comparison, Entry, Place
from d2dcache.outputs.verdict.judge import Judge, judge_of
from d2dcache.outputs.verdict.rankings import Contest, Outcome, contest_of
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import OFFLOADING, Objective
from d2dcache.study.dataset.archive import study_of
from d2dcache.support.text import count_of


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

        `fixed` gives some axes of design one value for all policies. Learners and placements are
        not on equal terms, so only the kind that the answer is about takes part.
        """
        if (key := (objective, repr(fixed or {}))) not in self._contests:
            is_plain = objective == self.objective and not fixed
            contest = self.of_all_policies if is_plain else self._contest(objective, fixed or {})
            if learners := self.study.learners.keys():
                names = learners if self.is_about_learners else set(contest.policies) - learners
                contest = contest.among(names, self.own_noun, self.study)
            self._contests[key] = contest
        return self._contests[key]

    def _contest(self, objective: Objective, fixed: Place) -> Contest:
        is_untried = self.is_coupled or bool(self.unmeasured_keys)
        judge = judge_of(self.cube, self.study, objective, bool(self.disagreement), is_untried)
        return contest_of(self.cube, self.study, judge, fixed)

    @cached_property
    def of_all_policies(self) -> Contest:
        """The contest on the study's objective in all variants, with learners and placements."""
        return self._contest(self.objective, {})

    @cached_property
    def is_about_learners(self) -> bool:
        """It is if the study has any, unless the user's only own policies are placements."""
        own = [policy for policy in self.study.policies.values() if policy.is_own]
        return bool(self.study.learners) and (not own or any(policy.learns for policy in own))

    @property
    def outsiders(self) -> list[str]:
        """The policies of the other kind than the one that the answer is about."""
        return [p for p in self.of_all_policies.policies if p not in self.everywhere.policies]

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
        """The user's policies, first those that win most often."""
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

    @property
    def own_noun(self) -> str:
        """What each of the policies in `own` is."""
        return "learner" if self.is_about_learners else "placement"

    def against(self, policy: str, rival: str, place: Place | None = None) -> list[Comparison]:
        """One policy against another of either kind, at each setting within this place."""
        contest = self.of_all_policies if rival in self.outsiders else self.everywhere
        return contest.within(place or {}).compare([policy], [rival])

    def column_name(self, policy: str) -> str:
        """A policy's name in a table. Beside learners, a placement is marked as a reference."""
        is_reference = bool(self.study.learners) and policy not in self.study.learners
        return (
            shortened(policy_name(policy)) + f" ({reference_word(self.study)})"
            if is_reference
            else policy_name(policy)
        )

    def at_the_only_setting(self) -> list[Entry]:
        """All entries of a study whose first variant has one setting, by rank."""
        if self.outsiders:
            return self.of_all_policies.within(in_variant(self.variant)).outcomes[0].ranked
        return self.contenders(self.contest.outcomes[0])

    def worst(
        self, badness: Callable[[Entry, Outcome], float | None]
    ) -> tuple[str, str, Entry] | None:
        """How many settings have a bad entry, and the worst one's place, in words; and that one."""
        outcomes = self.of_all_policies.outcomes
        found = [
            (bad, index, entry)
            for index, outcome in enumerate(outcomes)
            for entry in outcome.ranked
            if (bad := badness(entry, outcome)) is not None
        ]
        if not found:
            return None
        _, index, entry = max(found, key=lambda case: case[0])
        settings = count_of(len({index for _, index, _ in found}), "setting")
        return settings, describe(self.visible(outcomes[index].place)), entry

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

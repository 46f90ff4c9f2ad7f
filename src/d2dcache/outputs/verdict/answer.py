"""All that a study says. Each fact is worked out when it is first asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.accuracy.agreement import Disagreement, disagreement
from d2dcache.outputs.accuracy.measured_ranges import unmeasured_keys
from d2dcache.outputs.accuracy.raw_errors import compared_engines, relative_error
from d2dcache.outputs.verdict import cautions, designs, win_counts
from d2dcache.outputs.verdict.assumptions import Hindsight, hindsight, unvaried_assumptions
from d2dcache.outputs.verdict.cell_scores import as_side_scores, scores_of
from d2dcache.outputs.verdict.judge import Judge, judge_of
from d2dcache.outputs.verdict.own_standings import OwnStanding, own_standings
from d2dcache.outputs.verdict.rankings import Contest, Entry, contest_of
from d2dcache.search.objectives import OFFLOADING, Objective
from d2dcache.study.dataset.archive import study_of
from d2dcache.study.points.papers_setting import nearest_value
from d2dcache.study.variables import BAND


class Answer:
    """Unless a fact names its variant, it is about the first."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube, self.study = cube, study_of(cube)
        self.variant = next(iter(self.study.config.variants), "")
        self.objective = self.study.objective
        self.side_objective = None if self.objective == OFFLOADING else OFFLOADING
        """Shown beside the study's own."""
        self._scores: dict[Objective, tuple[Judge, xr.Dataset]] = {}

    def contest_on(self, objective: Objective, fixed: Mapping[str, Any] | None = None) -> Contest:
        """On the side objective, MPC takes part even if the grid leaves it out."""
        if objective not in self._scores:
            is_untried = bool(self._coupled or self._unmeasured_keys)
            judge = judge_of(self.cube, self.study, objective, bool(self._disagreement), is_untried)
            scores = scores_of(self.cube, judge)
            if objective == self.side_objective:
                scores = as_side_scores(scores, self.cube, judge)
            self._scores[objective] = judge, scores
        judge, scores = self._scores[objective]
        return contest_of(scores, _fixing(self.variant) | dict(fixed or {}), judge, self.study)

    @cached_property
    def contest(self) -> Contest:
        return self.contest_on(self.objective)

    @property
    def judge(self) -> Judge:
        return self.contest.judge

    @cached_property
    def tally(self) -> win_counts.WinCounts:
        return win_counts.tally_of(self.contest)

    @cached_property
    def offloading(self) -> Contest:
        return self.contest_on(OFFLOADING)

    @cached_property
    def offloading_tally(self) -> win_counts.WinCounts:
        return win_counts.tally_of(self.offloading)

    @cached_property
    def contenders_with_offloading(self) -> list[tuple[Entry, float]]:
        """Of a study with one setting: each contender, and the share that its design offloads."""
        (outcome,), (offloading,) = self.contest.outcomes, self.offloading.outcomes
        pairs = ((entry, _twin_of(entry, offloading.ranked)) for entry in outcome.contenders)
        return [(entry, twin.score) for entry, twin in pairs if twin]

    @cached_property
    def own_standings(self) -> list[OwnStanding]:
        return own_standings(self.contest, self.study)

    @cached_property
    def own_by_variant(self) -> dict[str, OwnStanding]:
        """How the placement that the answer is about stands in each variant."""
        policies = [standing.policy for standing in self.own_standings[:1]]
        return {
            name: standing
            for name, contest in self.by_variant.items()
            for standing in own_standings(contest, self.study)
            if standing.policy in policies
        }

    @cached_property
    def by_variant(self) -> dict[str, Contest]:
        """Without variants there is one contest, under an empty name."""
        later = list(self.study.config.variants)[1:]
        contests = {name: self.contest_on(self.objective, _fixing(name)) for name in later}
        return {self.variant: self.contest} | contests

    @cached_property
    def across_variants(self) -> win_counts.AcrossVariants | None:
        return win_counts.across_variants(self.by_variant)

    @cached_property
    def best_designs(self) -> dict[str, designs.BestDesign | None]:
        swept = self.study.config.model_axes | self.study.config.sweep_axes
        return {name: designs.best_design(c, swept) for name, c in self.by_variant.items()}

    @cached_property
    def duplex_sweeps(self) -> list[designs.DuplexSweep]:
        place = {axis: nearest_value(axis, values) for axis, values in self.contest.axes.items()}
        return designs.duplex_sweeps(self.contest, place)

    @cached_property
    def assumptions(self) -> dict[str, Any]:
        return unvaried_assumptions(self.study)

    @cached_property
    def hindsight(self) -> list[Hindsight]:
        return hindsight(self.cube, self.study)

    @cached_property
    def errors(self) -> dict[str, tuple[float, float]]:
        """The least and the largest relative error of each engine, against the most trusted."""
        errors = relative_error(self.cube, self.objective)
        judged = [
            name for name in compared_engines(self.cube)[0] if errors.loc[name].notnull().any()
        ]
        return {n: (float(errors.loc[n].min()), float(errors.loc[n].max())) for n in judged}

    @cached_property
    def widened_intervals(self) -> list[float]:
        """The longer relative arm of each interval of `refined` that a jump has widened."""
        if self.judge.engine != "refined" or self.objective.percentile is None:
            return []
        judge, scores = self._scores[self.objective]
        error_bar = (
            scores.below.clip(min=scores.above) / scores.score.where(scores.score > 0)
        ).values
        return error_bar[error_bar > 1.05 * judge.margin].tolist()

    @cached_property
    def warnings(self) -> list[cautions.Caution]:
        study = self.study
        found: list[cautions.Caution | None] = [self._disagreement, cautions.other_objective(study)]
        if study.config.engines == ("paper",):
            found.append(cautions.only_papers_formulas(study, self.contest))
        if "simulation" not in study.config.engines:  # which would have checked `refined`
            found += [cautions.unmeasured(study, self._unmeasured_keys), self._coupled]
            found.append(cautions.rough_curves(study))
        if BAND in self.cube.variables:
            found.append(cautions.starved_requests(self.by_variant))
        if self.objective.per_second_waited and len(study.policies) > 1:
            found.append(cautions.deadline_decides(self.by_variant))
        found += [cautions.empty_slots(self.cube), cautions.short_log(study)]
        found.append(cautions.frozen_lru(study))
        return [caution for caution in found if caution]

    @cached_property
    def _disagreement(self) -> Disagreement | None:
        return disagreement(self.cube)

    @cached_property
    def _coupled(self) -> cautions.CoupledCaches | None:
        return cautions.coupled_caches(self.cube)

    @cached_property
    def _unmeasured_keys(self) -> list[str]:
        return unmeasured_keys(self.study, self.cube)


def _twin_of(entry: Entry, others: list[Entry]) -> Entry | None:
    """The same policy in the same design, in another contest."""
    alike = (e for e in others if (e.policy, e.duplex) == (entry.policy, entry.duplex))
    return next(
        (e for e in alike if all(entry.design.get(k, v) == v for k, v in e.design.items())), None
    )


def _fixing(variant: str) -> dict[str, str]:
    return {VARIANT: variant} if variant else {}

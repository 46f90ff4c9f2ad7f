"""All that a study says. Each fact is worked out when it is first asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import xarray as xr

from d2dcache.analysis.uncertainty import smooth_error
from d2dcache.config.schema import VARIANT
from d2dcache.cube.archive import study_of
from d2dcache.findings import cautions, designs, grounds, standings
from d2dcache.findings.agreement import Disagreement, disagreement
from d2dcache.findings.contests import Contest, Entry, delay_contest, offloading_contest
from d2dcache.findings.differences import compared_engines, relative_delay_error
from d2dcache.findings.judge import Judge, judge_of
from d2dcache.findings.scores import delay_scores, offloading_scores
from d2dcache.grid.focus import nearest, nearest_value
from d2dcache.grid.variables import BAND


class Answer:
    """Unless a fact names its variant, it is about the first."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube, self.study = cube, study_of(cube)
        self.variant = next(iter(self.study.config.variants), "")

    @cached_property
    def judge(self) -> Judge:
        percentile = nearest(self.cube, "percentile")
        return judge_of(self.study, percentile, bool(self._disagreement), bool(self._coupled))

    def delay_contest(self, fixed: Mapping[str, Any]) -> Contest:
        return delay_contest(self._delay_scores, fixed, self.judge)

    def offloading_contest(self, fixed: Mapping[str, Any]) -> Contest:
        return offloading_contest(self._offloading_scores, fixed)

    @cached_property
    def delay(self) -> Contest:
        return self.delay_contest(_fixing(self.variant))

    @cached_property
    def offloading(self) -> Contest:
        return self.offloading_contest(_fixing(self.variant))

    @cached_property
    def contenders_with_offloading(self) -> list[tuple[Entry, float]]:
        """Of a study with one setting: each contender on delay, and the share that it offloads."""
        (delay,), (offloading,) = self.delay.outcomes, self.offloading.outcomes
        pairs = ((entry, offloading.best_of(entry.policy, entry)) for entry in delay.contenders)
        return [(entry, offloaded.score) for entry, offloaded in pairs if offloaded]

    @cached_property
    def delay_tally(self) -> standings.Tally:
        return standings.tally_of(self.delay)

    @cached_property
    def offloading_tally(self) -> standings.Tally:
        return standings.tally_of(self.offloading)

    @cached_property
    def by_variant(self) -> dict[str, Contest]:
        """The delay contests. Without variants there is one, under an empty name."""
        later = list(self.study.config.variants)[1:]
        return {self.variant: self.delay} | {n: self.delay_contest(_fixing(n)) for n in later}

    @cached_property
    def across_variants(self) -> standings.AcrossVariants | None:
        return standings.across_variants(self.by_variant)

    @cached_property
    def best_designs(self) -> dict[str, designs.BestDesign | None]:
        swept = self.study.config.model_axes
        return {name: designs.best_design(c, swept) for name, c in self.by_variant.items()}

    @cached_property
    def duplex_sweeps(self) -> list[designs.DuplexSweep]:
        place = {axis: nearest_value(axis, values) for axis, values in self.delay.axes.items()}
        return designs.duplex_sweeps(self.delay, place)

    @cached_property
    def assumptions(self) -> dict[str, Any]:
        return grounds.unvaried_assumptions(self.study)

    @cached_property
    def hindsight(self) -> list[grounds.Hindsight]:
        return grounds.hindsight(self.cube, self.study)

    @cached_property
    def delay_errors(self) -> dict[str, tuple[float, float]]:
        """The least and the largest relative error of each engine, against the most trusted."""
        errors = relative_delay_error(self.cube)
        judged = [
            name for name in compared_engines(self.cube)[0] if errors.loc[name].notnull().any()
        ]
        return {n: (float(errors.loc[n].min()), float(errors.loc[n].max())) for n in judged}

    @cached_property
    def widened_intervals(self) -> list[float]:
        """The longer relative reach of each interval of `refined` that a jump has widened."""
        if self.judge.engine != "refined":
            return []
        scores = self._delay_scores
        reach = (scores.below.clip(min=scores.above) / scores.score.where(scores.score > 0)).values
        usual = smooth_error(self.judge.percentile, is_papers_case=False)
        return reach[reach > 1.05 * usual].tolist()

    @cached_property
    def warnings(self) -> list[cautions.Caution]:
        study = self.study
        found: list[cautions.Caution | None] = [self._disagreement]
        if study.config.engines == ("paper",):
            found.append(cautions.only_papers_formulas(study, self.delay))
        if "simulation" not in study.config.engines:  # which would have checked `refined`
            found += [cautions.unmeasured(study), self._coupled, cautions.rough_curves(study)]
        if BAND in self.cube.variables:
            found.append(cautions.starved_requests(self.by_variant))
        found += [cautions.empty_slots(self.cube), cautions.short_log(study)]
        return [caution for caution in found if caution]

    @cached_property
    def _disagreement(self) -> Disagreement | None:
        return disagreement(self.cube)

    @cached_property
    def _coupled(self) -> cautions.CoupledCaches | None:
        return cautions.coupled_caches(self.cube)

    @cached_property
    def _delay_scores(self) -> xr.Dataset:
        return delay_scores(self.cube, self.judge)

    @cached_property
    def _offloading_scores(self) -> xr.Dataset:
        return offloading_scores(self.cube)


def _fixing(variant: str) -> dict[str, str]:
    return {VARIANT: variant} if variant else {}

"""Expand a study into points: one engine at one place of the grid, with only what it depends on.

Two cells that must give the same numbers (MPC under HD and FD) get the same point. A point's
name holds a digest of its inputs and its code, so a file of that name is never stale.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from d2dcache.inputs.config.study import Study
from d2dcache.learning.workload import Workload
from d2dcache.model.content.expected_requests import expected_popularity
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity, Zipf
from d2dcache.model.parameters import REPLAY_KEYS, SCORING_KEYS, Model, default_of
from d2dcache.model.results import Result
from d2dcache.policies.policy import RECORDED, SHARES, Placement
from d2dcache.search.goal import Goal
from d2dcache.simulation.drops.region import Region, torus_side_m
from d2dcache.study.points.replays import Learner, learner_at
from d2dcache.study.variables import BAND
from d2dcache.support.digests import digest_of, formula_digest, library_version

SEARCH = "search"
"""Stands as the engine of a point that sees no later request, and makes choices of design.

Such a point chooses a table or the share of the band if they are open, and gives their cost.
"""
REPLAY = "replay"
"""Stands as the engine of a point that runs a learner. Such a point knows no radio."""
_NOT_YET_REPLAYED = Placement(RECORDED, "", uses_d2d=True, may_be_alike=True, holdings=None)
_NO_NETWORK = Model()

Cell = tuple[int, ...]
"""An index along each axis of the grid."""


@dataclass(frozen=True)
class Point:
    engine: str
    placement: Placement
    model: Model
    popularity: Popularity
    cache_size: int
    delta: float
    full_duplex: bool
    search: "Point | None" = None
    """Its result completes the placement or the model. Only a `resolved` point is computed."""
    replay: "Point | None" = None
    """Its result gives the placement of a learner."""
    learner: Learner | None = None
    """With `workload`, this is what a replay runs. Its placement is the one that it follows."""
    workload: Workload | None = None
    goal: Goal | None = None
    is_papers_case: bool = False
    """Whether `refined` has its tighter bounds here."""
    percentiles: tuple[float, ...] = ()
    los_order: int = 0
    requests: int = 0
    seed: int = 0
    region: Region | None = None

    @cached_property
    def name(self) -> str:
        xi = f"xi{self.popularity.xi:g}" if isinstance(self.popularity, Zipf) else "measured"
        label = f"{self.engine}-{xi}-K{self.cache_size}-delta{self.delta:g}"
        label += f"-{(self.learner or self.placement).name}"
        if self.placement.uses_d2d and not self.learner:
            label += "-fd" if self.full_duplex else "-hd"
        apart = ("model", "search", "replay")
        inputs = [getattr(self, f.name) for f in fields(self) if f.name not in apart]
        # The analysis gives the spread of a replay's runs, also for the simulation.
        engines = [
            self.engine,
            *["refined"] * (self.placement.name == RECORDED and bool(self.region)),
        ]
        needed = (point.name for point in self.needs)
        texts = repr(inputs), _text_of(self.model), *needed, *map(code_of, engines)
        return f"{label}-{digest_of(*texts)}"

    @property
    def needs(self) -> list["Point"]:
        """The points whose results this one waits for. A point that needs none is resolved."""
        return [point for point in (self.replay, self.search) if point]

    def replayed(self, placement: Placement) -> "Point":
        """With the placement that stands for its replay. Which learner made it then has no say."""
        return _reduced(replace(self, placement=placement, replay=None))

    def resolved(self, choice: Result) -> "Point":
        """With what its search chose. How the search came to choose it then has no say."""
        placement, model = self.placement, self.model
        if table := chosen_table(choice):
            placement = Placement.of_table(table)
        if model.chooses_band:  # the search chooses none where none is set aside
            model = model.model_copy(
                update={BAND: float(choice.values.get(BAND, default_of(BAND)))}
            )
        return _reduced(replace(self, placement=placement, model=model, search=None))


def choice_of(
    table: Holdings | None, band_fraction: float | None, cost: tuple[float, ...]
) -> Result:
    """The result of a search. `cost` has a number for each goal of the ranking."""
    choice = Result({"cost": np.array(cost)})
    if band_fraction is not None:
        choice.values[BAND] = band_fraction
    if table:
        choice.values |= {"table": table.table.ravel(), "roles": len(table.table)}
    return choice


def chosen_table(choice: Result) -> Holdings | None:
    if "table" not in choice.values:
        return None
    return Holdings.of(np.reshape(choice.values["table"], (int(choice.values["roles"]), -1)))


@lru_cache(maxsize=64)
def _text_of(model: Model) -> str:
    return repr(model)


@cache
def code_of(engine: str) -> str:
    """What stands for the formulas and the libraries behind this engine's points."""
    library = "numba" if engine in ("simulation", REPLAY) else "scipy"
    own = {
        "simulation": ["simulation"],
        SEARCH: ["analysis", "policies", "search"],
        REPLAY: ["learning", "study/points/replays.py"],
    }
    parts = [
        "model",
        *own.get(engine, ["analysis"]),
        "study/points/compute.py",
        "study/points/point_file.py",
    ]
    code = formula_digest(*parts, without="search/objectives.py")  # a point names its own Goal
    return f"{code} numpy {library_version('numpy')} {library} {library_version(library)}"


def defined_policies(study: Study, engine: str, model: Model) -> list[str]:
    """Those of the study for which this engine has points in this network."""
    policies = study.policies
    if engine == SEARCH:
        return [name for name in policies if _needs_search(study, name, model)]
    if engine == REPLAY:
        return list(study.learners)
    if engine == "paper":
        return [n for n in policies if policies[n].is_in_the_paper and model.is_papers_system]
    return list(policies)


def has_searches(study: Study) -> bool:
    """Whether any design is searched for. That may be the table which a learner follows."""
    followed = (name for policy in study.learners for name in study.config.followed_by(policy))
    return any(map(study.is_searched, followed)) or any(
        defined_policies(study, SEARCH, model) for model in study.models()
    )


def has_later_requests(study: Study) -> bool:
    """Whether other requests score the caches than those that filled them."""
    return study.measured is not None and study.measured.later is not None


def _needs_search(study: Study, policy: str, model: Model) -> bool:
    keeps_whole_band = model.mpc_uses_full_band and not study.policies[policy].uses_d2d
    chooses_band = model.chooses_band and not keeps_whole_band
    return chooses_band or study.is_searched(policy) or has_later_requests(study)


def region_of(study: Study, model: Model) -> Region:
    return Region(torus_side_m(model), study.config.simulation.region_scale)


def cell_points(study: Study, engine: str) -> Iterator[tuple[Cell, Point]]:
    """Network by network, so that neighbours can share work. A cell may have no point."""
    axes = study.config.base_axes
    for network_index, model in study.indexed_models():
        policies = defined_policies(study, engine, model)
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {axis: axes[axis][i] for axis, i in zip(axes, index, strict=True)}
            if place["policy"] in policies:
                yield (*index, *network_index), point_at(study, engine, model, place)


def point_at(study: Study, engine: str, model: Model, place: Mapping[str, Any]) -> Point:
    size, delta, popularity = place["K"], place["delta"], study.popularity(place["xi"], model)
    placement, is_learner = study.placement(place, model), place["policy"] in study.learners
    if placement and placement.name == SHARES:  # which already count only the willing
        model = model.model_copy(update={"answer_probability": 1.0})
    full_duplex = place["duplex"] == "fd"
    point = Point(
        engine, placement or _NOT_YET_REPLAYED, model, popularity, size, delta, full_duplex
    )
    if is_learner:
        replay = _replay_for(point, study, place)
        if engine == REPLAY:
            return replay
        point = replace(point, placement=_NOT_YET_REPLAYED, replay=replay)
    search = _search_for(point, study) if _needs_search(study, place["policy"], model) else None
    if engine == SEARCH:
        assert search
        return search
    point = _reduced(replace(point, search=search))
    return replace(point, **_engine_settings(study, point, place["policy"], model))


def _replay_for(point: Point, study: Study, place: Mapping[str, Any]) -> Point:
    """The replay of the learner at this place. `point` has the placement that it follows, if any.

    Only the search for that placement's table can make the replay depend on the radio.
    """
    followed, workload = point.placement, study.workload(place, point.model)
    is_searched = followed is not _NOT_YET_REPLAYED and not followed.holdings
    return replace(
        point,
        engine=REPLAY,
        # A built-in table depends on the number of roles, even among strangers.
        model=_NO_NETWORK.model_copy(update={"group_size": point.model.group_size}),
        full_duplex=False,
        search=_search_for(point, study) if is_searched else None,
        learner=learner_at(study, place, workload),
        workload=workload,
    )


def _search_for(point: Point, study: Study) -> Point:
    goal = study.searched_objective.goal
    unread = set(SCORING_KEYS).difference(*(one.keys for one in goal.ranking))
    model = point.model.model_copy(update={key: default_of(key) for key in unread})
    known = expected_popularity(point.popularity, study.measured_requests)
    return _reduced(replace(point, engine=SEARCH, model=model, popularity=known, goal=goal))


def _reduced(point: Point) -> Point:
    """Without what cannot change its numbers, so that editing that is free."""
    placement = point.placement
    full_duplex = point.full_duplex and placement.uses_d2d
    model = _without_unused_keys(
        point.model, placement.uses_d2d, placement.may_be_alike, full_duplex
    )
    return replace(point, model=model, full_duplex=full_duplex)


@lru_cache(maxsize=16)
def _without_unused_keys(
    model: Model, exchanges: bool, may_be_alike: bool, full_duplex: bool
) -> Model:
    unused = [*model.unread_keys, *REPLAY_KEYS]
    if not full_duplex:
        unused.append("self_interference_db")
    if not may_be_alike:
        unused.append("mpc_uses_full_band")
    if not exchanges:
        unused += ["ue_power_dbm", "answer_probability"]
        if model.mpc_uses_full_band:
            unused.append("d2d_band_fraction")
    return model.model_copy(update={key: default_of(key) for key in unused})


def _engine_settings(study: Study, point: Point, policy: str, model: Model) -> dict[str, Any]:
    config, simulation = study.config, study.config.simulation
    if point.engine == "simulation":
        region = region_of(study, model)
        by_run = {"percentiles": config.percentiles} if point.replay else {}
        return {"requests": simulation.requests, "seed": simulation.seed, "region": region} | by_run
    settings: dict[str, Any] = {"percentiles": config.percentiles}
    if point.engine == "refined":
        in_paper = study.policies[policy].is_in_the_paper
        settings["is_papers_case"] = in_paper and point.model.is_papers_network
    elif point.placement.uses_d2d:
        settings["los_order"] = config.analysis.los_order
    return settings

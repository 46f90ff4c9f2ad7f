"""Expand a study into points: one engine at one place of the grid, with only what it depends on.

Two cells that must give the same numbers (MPC under HD and FD) get the same point. A point's
name holds a digest of its inputs and its code, so a file of that name is never stale.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache
from typing import Any

from d2dcache.config.study import Study
from d2dcache.model.holdings import Holdings
from d2dcache.model.parameters import Model, default_of
from d2dcache.model.popularity import Popularity, Zipf
from d2dcache.placement.built_in import POLICIES, Recipe
from d2dcache.placement.setting import Setting
from d2dcache.simulation.region import Region, torus_side_m
from d2dcache.sources import digest_of, library_version, source_digest

SEARCH = "search"
"""Stands as the engine of a point that only chooses a tuned option or the band."""

Cell = tuple[int, ...]
"""An index along each axis of the grid."""


@dataclass(frozen=True)
class Point:
    engine: str
    placement: Recipe | Holdings
    """A built-in policy, or the user's table itself: its name and its code do not count."""
    model: Model
    popularity: Popularity
    cache_size: int
    delta: float
    full_duplex: bool
    search: "Point | None" = None
    """Its result completes the placement or the model."""
    percentiles: tuple[float, ...] = ()
    los_order: int = 0
    requests: int = 0
    seed: int = 0
    region: Region | None = None

    @cached_property
    def name(self) -> str:
        xi = f"xi{self.popularity.xi:g}" if isinstance(self.popularity, Zipf) else "measured"
        label = f"{self.engine}-{xi}-K{self.cache_size}-delta{self.delta:g}"
        is_built_in = isinstance(self.placement, Recipe)
        label += f"-{self.placement.name}" if isinstance(self.placement, Recipe) else "-own"
        if uses_d2d(self.placement):
            label += "-fd" if self.full_duplex else "-hd"
        inputs = [getattr(self, f.name) for f in fields(self) if f.name not in ("model", "search")]
        search = self.search.name if self.search else ""
        recipes = source_digest("placement") if is_built_in else ""
        texts = repr(inputs), _text_of(self.model), search, recipes, code_of(self.engine)
        return f"{label}-{digest_of(*texts)}"

    @property
    def setting(self) -> Setting:
        return Setting.of(self.model, self.popularity, self.cache_size, self.delta)


@lru_cache(maxsize=64)
def _text_of(model: Model) -> str:
    return repr(model)


@cache
def code_of(engine: str) -> str:
    side, library = ("simulation", "numba") if engine == "simulation" else ("analysis", "scipy")
    code = source_digest("model", side, "grid/compute.py", "grid/point_file.py")
    return f"{code} numpy {library_version('numpy')} {library} {library_version(library)}"


def uses_d2d(placement: Recipe | Holdings) -> bool:
    if isinstance(placement, Recipe):
        return placement.policy.uses_d2d
    return not placement.is_alike_everywhere


def _may_be_alike(placement: Recipe | Holdings) -> bool:
    """Whether all devices may turn out to hold the same files."""
    if isinstance(placement, Recipe):
        return not placement.policy.always_differs
    return placement.is_alike_everywhere


def defined_policies(study: Study, engine: str, model: Model) -> list[str]:
    """Those of the study for which this engine has points in this network."""
    policies = study.config.axes["policy"]
    if engine == SEARCH:
        return [name for name in policies if _needs_search(study, name, model)]
    if engine == "paper":
        in_paper = [name for name, policy in POLICIES.items() if policy.is_in_the_paper]
        return [name for name in policies if name in in_paper and model.is_papers_system]
    return list(policies)


def _needs_search(study: Study, policy: str, model: Model) -> bool:
    keeps_whole_band = (
        model.mpc_uses_full_band and policy in POLICIES and not POLICIES[policy].uses_d2d
    )
    return study.is_tuned(policy) or (model.chooses_band and not keeps_whole_band)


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


def point_names(study: Study, *engines: str) -> set[str]:
    """With the searches that the points depend on."""
    points = {point for engine in engines for _, point in cell_points(study, engine)}
    return {needed.name for point in points for needed in (point, point.search) if needed}


def point_at(study: Study, engine: str, model: Model, place: Mapping[str, Any]) -> Point:
    policy, size, delta = place["policy"], place["K"], place["delta"]
    popularity = study.popularity(place["xi"], model)
    placement = study.placement(policy, Setting.of(model, popularity, size, delta))
    exchanges = uses_d2d(placement)
    full_duplex = place["duplex"] == "fd" and exchanges
    search = Point(
        SEARCH,
        placement,
        _without_unused_keys(model, exchanges, _may_be_alike(placement), full_duplex),
        popularity.as_known_in_advance,
        size,
        delta,
        full_duplex,
    )
    if engine == SEARCH:
        return search
    return replace(
        search,
        engine=engine,
        popularity=popularity,
        search=search if _needs_search(study, policy, model) else None,
        **_engine_settings(study, engine, exchanges, model),
    )


@lru_cache(maxsize=16)
def _without_unused_keys(
    model: Model, exchanges: bool, may_be_alike: bool, full_duplex: bool
) -> Model:
    """Keys that cannot change this point go back to their defaults, so editing them is free."""
    unused = model.unread_keys
    if not full_duplex:
        unused.append("self_interference_db")
    if not may_be_alike:
        unused.append("mpc_uses_full_band")
    if not exchanges:
        unused += ["ue_power_dbm", "answer_probability"]
        if model.mpc_uses_full_band:
            unused.append("d2d_band_fraction")
    return model.model_copy(update={key: default_of(key) for key in unused})


def _engine_settings(study: Study, engine: str, exchanges: bool, model: Model) -> dict[str, Any]:
    config, simulation = study.config, study.config.simulation
    if engine == "simulation":
        region = region_of(study, model)
        return {"requests": simulation.requests, "seed": simulation.seed, "region": region}
    uses_order = engine == "paper" and exchanges
    return {
        "percentiles": config.percentiles,
        "los_order": config.analysis.los_order if uses_order else 0,
    }

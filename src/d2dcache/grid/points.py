"""Expand a study into points: one engine at one place of the grid, with only what it depends on.

Two cells that must give the same numbers (MPC under HD and FD) get the same point. A point's
name holds a digest of its inputs and its code, so a file of that name is never stale.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

from d2dcache.config.study import Study
from d2dcache.model.parameters import Model, default_of
from d2dcache.model.popularity import Popularity, Zipf
from d2dcache.simulation.region import Region, torus_side_m
from d2dcache.sources import digest_of, library_version, source_digest

SEARCH = "search"
"""Stands as the engine of a point that only chooses the hybrid's M."""

Cell = tuple[int, ...]
"""An index along each axis of the grid."""


@dataclass(frozen=True)
class Point:
    engine: str
    policy: str
    model: Model
    popularity: Popularity
    cache_size: int
    delta: float
    full_duplex: bool
    common_files: "int | Point | None"
    """M itself, the search that gives it, or None for the M that offloads most."""
    percentiles: tuple[float, ...] = ()
    los_order: int = 0
    requests: int = 0
    seed: int = 0
    region: Region | None = None

    @cached_property
    def name(self) -> str:
        xi = f"xi{self.popularity.xi:g}" if isinstance(self.popularity, Zipf) else "measured"
        duplex = "" if self.policy == "mpc" else "-fd" if self.full_duplex else "-hd"
        label = f"{self.engine}-{xi}-K{self.cache_size}-delta{self.delta:g}-{self.policy}{duplex}"
        search = self.search.name if self.search else ""
        return f"{label}-{digest_of(repr(self), search, code_of(self.engine))}"

    @property
    def search(self) -> "Point | None":
        return self.common_files if isinstance(self.common_files, Point) else None


@cache
def code_of(engine: str) -> str:
    side, library = ("simulation", "numba") if engine == "simulation" else ("analysis", "scipy")
    code = source_digest("model", side, "grid/compute.py", "grid/point_file.py")
    return f"{code} numpy {library_version('numpy')} {library} {library_version(library)}"


def is_defined(engine: str, model: Model) -> bool:
    return engine != "paper" or model.is_papers_system


def region_of(study: Study, model: Model) -> Region:
    return Region(torus_side_m(model), study.config.simulation.region_scale)


def cell_points(study: Study, engine: str) -> Iterator[tuple[Cell, Point]]:
    """Network by network, so that neighbours can share work. A cell may have no point."""
    axes = study.config.base_axes
    for network_index, model in study.indexed_models():
        if not is_defined(engine, model):
            continue
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {axis: axes[axis][i] for axis, i in zip(axes, index, strict=True)}
            yield (*index, *network_index), point_at(study, engine, model, place)


def point_names(study: Study, *engines: str) -> set[str]:
    """With the searches that the points depend on."""
    points = {point for engine in engines for _, point in cell_points(study, engine)}
    return {needed.name for point in points for needed in (point, point.search) if needed}


def point_at(study: Study, engine: str, model: Model, place: Mapping[str, Any]) -> Point:
    policy, size = place["policy"], place["K"]
    full_duplex = place["duplex"] == "fd" and policy != "mpc"
    popularity = study.popularity(place["xi"], model)
    search = Point(
        SEARCH,
        policy,
        _without_unused_keys(model, policy, full_duplex),
        popularity.as_known_in_advance,
        size,
        place["delta"],
        full_duplex,
        common_files=0,
    )
    if engine == SEARCH:
        return search
    chosen = study.config.hybrid.common_files
    hybrid = chosen if isinstance(chosen, int) else search if chosen == "delay" else None
    common_files = size if policy == "mpc" else 0 if policy == "dac" else hybrid
    settings = _engine_settings(study, engine, policy, model)
    return replace(
        search, engine=engine, popularity=popularity, common_files=common_files, **settings
    )


@lru_cache(maxsize=16)
def _without_unused_keys(model: Model, policy: str, full_duplex: bool) -> Model:
    """Keys that cannot change this point go back to their defaults, so editing them is free."""
    unused = model.unread_keys + ([] if full_duplex else ["self_interference_db"])
    if policy == "mpc":
        unused += ["ue_power_dbm", *(["d2d_band_fraction"] if model.mpc_uses_full_band else [])]
    if policy == "dac":
        unused += ["mpc_uses_full_band"]
    return model.model_copy(update={key: default_of(key) for key in unused})


def _engine_settings(study: Study, engine: str, policy: str, model: Model) -> dict[str, Any]:
    config, simulation = study.config, study.config.simulation
    if engine == "simulation":
        region = region_of(study, model)
        return {"requests": simulation.requests, "seed": simulation.seed, "region": region}
    uses_order = engine == "paper" and policy != "mpc"
    return {
        "percentiles": config.percentiles,
        "los_order": config.analysis.los_order if uses_order else 0,
    }

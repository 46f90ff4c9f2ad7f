"""Expand a study into points: one engine at one place of the grid, with only what it depends on.

Two cells that must give the same numbers (MPC under HD and FD) get the same point. A point's
name holds a digest of its inputs and its code, so a file of that name is never stale.
"""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version

from d2dcache.config.study import Study
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Popularity, Zipf
from d2dcache.simulation.region import Region
from d2dcache.sources import source_digest

SEARCH = "search"
"""Stands as the engine of a point that only chooses the hybrid's M."""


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
        return f"{label}-{digest_of(repr(self), search, _code_of(self.engine))}"

    @property
    def search(self) -> "Point | None":
        return self.common_files if isinstance(self.common_files, Point) else None


def digest_of(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]


@cache
def library_version(name: str) -> str:
    return version(name)


@cache
def _code_of(engine: str) -> str:
    side, library = ("simulation", "numba") if engine == "simulation" else ("analysis", "scipy")
    code = source_digest("model", side, "grid/compute.py", "grid/point_file.py")
    return f"{code} numpy {library_version('numpy')} {library} {library_version(library)}"


def study_cells(study: Study) -> Iterator[tuple[tuple[int, ...], Point]]:
    """Each cell's index along (engine, *axes), and its point."""
    config = study.config
    axes = [list(enumerate(values)) for values in config.axes.values()]
    model_indices = itertools.product(*(range(len(axis)) for axis in config.model_axes.values()))
    for model_index, model in zip(model_indices, study.models(), strict=True):
        for (p, policy), (d, duplex) in itertools.product(*axes[3:5]):
            full_duplex = duplex == "fd" and policy != "mpc"
            relevant = _without_unused_keys(model, policy, full_duplex)
            engines = {name: _settings(study, name, policy, model) for name in config.engines}
            for (x, xi), (k, size), (n, delta) in itertools.product(*axes[:3]):
                popularity = study.popularity(xi, model)
                search = Point(SEARCH, policy, relevant, popularity, size, delta, full_duplex, 0)
                hybrid = {"offloading": None, "delay": search}.get(
                    str(config.hybrid.common_files), config.hybrid.common_files
                )
                common_files = {"mpc": size, "dac": 0, "hybrid": hybrid}[policy]
                for e, (engine, settings) in enumerate(engines.items()):
                    point = replace(search, engine=engine, common_files=common_files, **settings)  # type: ignore[arg-type]
                    yield (e, x, k, n, p, d, *model_index), point


def _without_unused_keys(model: Model, policy: str, full_duplex: bool) -> Model:
    """Keys that cannot change this point go back to their defaults, so editing them is free."""
    unused = [] if full_duplex else ["self_interference_db"]
    if policy == "mpc":
        unused += ["ue_power_dbm", *(["d2d_band_fraction"] if model.mpc_uses_full_band else [])]
    if policy == "dac":
        unused += ["mpc_uses_full_band"]
    return model.model_copy(update={key: Model.model_fields[key].default for key in unused})


def _settings(study: Study, engine: str, policy: str, model: Model) -> dict[str, object]:
    config, simulation = study.config, study.config.simulation
    if engine == "simulation":
        region = study.region(model)
        return {"requests": simulation.requests, "seed": simulation.seed, "region": region}
    uses_order = engine == "paper" and policy != "mpc"
    return {
        "percentiles": config.percentiles,
        "los_order": config.analysis.los_order if uses_order else 0,
    }

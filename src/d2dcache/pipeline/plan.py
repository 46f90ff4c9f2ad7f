"""The files that a study needs, each under a name that says what it was made from."""

import json
from functools import cached_property
from pathlib import Path

from d2dcache.config.study import Study
from d2dcache.figures.catalogue import FIGURE_NAMES, FORMATS, figure_captions
from d2dcache.grid.points import Point, digest_of, library_version, study_cells
from d2dcache.sources import source_digest

RESULTS = Path("results")
POINTS = RESULTS / "points"
LOGS = Path("logs")
STATE = ".state"
TIDY_TABLES = ("offloading_gains", "delay_percentiles", "analysis_errors")


def point_path(point: Point) -> Path:
    return POINTS / f"{point.name}.nc"


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.folder = RESULTS / study.config.name
        self.state = self.folder / STATE
        self.logs = LOGS / study.config.name
        self.cube = self.folder / "study.nc"
        self.captions = figure_captions(study)

    @cached_property
    def points(self) -> dict[str, Point]:
        """By name, each after the search that it depends on."""
        distinct = dict.fromkeys(point for _, point in study_cells(self.study))
        return {p.name: p for point in distinct for p in (point.search, point) if p}

    @cached_property
    def _digests(self) -> dict[str, str]:
        def code(*parts: str, libraries: tuple[str, ...]) -> str:
            shared = source_digest("model", "config", "grid", "cube", "findings")
            return digest_of(shared, source_digest(*parts), *map(library_version, libraries))

        config = json.dumps(self.study.config.as_plain_data())
        writers = ("d2dcache", "numpy", "scipy", "numba", "xarray", "netCDF4")
        cube = digest_of(config, *self.points, code("analysis", libraries=writers))
        claims = code("tables", "analysis", libraries=("numpy", "scipy"))
        figure = digest_of(cube, code("figures", libraries=("matplotlib", "seaborn")))
        return {
            "cube": cube,
            "claims": claims,
            "tables": digest_of(cube, source_digest("tables")),
            "figure": figure,
            "report": digest_of(figure, claims, source_digest("report")),
        }

    def receipt(self, stage: str, figure: str = "") -> str:
        """The file that stands for a finished stage; see `pipeline.receipts`."""
        return str(self.state / f"{stage}.{figure or 'all'}.{self._digests[stage]}.json")

    def products(self, stage: str, figure: str = "") -> list[Path]:
        return {
            "cube": [self.cube],
            "claims": [self.folder / "tables" / "claims.csv"],
            "tables": [self.folder / "tables" / f"{name}.csv" for name in TIDY_TABLES],
            "figure": [self.folder / "figures" / f"{figure}.{suffix}" for suffix in FORMATS],
            "report": [self.folder / "report.html"],
        }[stage]

    @property
    def stages(self) -> list[tuple[str, str]]:
        """The arguments of `receipt` and `products` for everything that the study writes."""
        single = [(stage, "") for stage in ("cube", "claims", "tables", "report")]
        return single + [("figure", name) for name in self.captions]

    @property
    def drawn_from_any_cube(self) -> list[Path]:
        """Includes the figures that only another version of this study would have."""
        figures = [path for name in FIGURE_NAMES for path in self.products("figure", name)]
        return [*figures, *self.products("tables"), *self.products("report")]

    @property
    def figure_receipts(self) -> list[str]:
        return [self.receipt("figure", name) for name in self.captions]

    def point_files(self) -> list[str]:
        return [str(point_path(point)) for point in self.points.values()]

    def search_file(self, name: str) -> list[str]:
        search = self.points[name].search
        return [str(point_path(search))] if search else []

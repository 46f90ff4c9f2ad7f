"""Points by name, as a compiler cache keeps objects: looked up, or computed and added."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from d2dcache.inputs.config.study import Study
from d2dcache.model.results import Result
from d2dcache.study.points.compute import compute_points
from d2dcache.study.points.point import SEARCH, Point, cell_points
from d2dcache.study.points.point_file import POINT_SUFFIX, read_point, write_point
from d2dcache.study.progress import Report, Status


class Store:
    """Without a folder nothing is written."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._searches: dict[Point, Result] = {}
        self.computed = 0

    def results(
        self, points: Iterable[Point], report: Report | None = None
    ) -> Iterator[tuple[Point, Result]]:
        """In any order. Each new point is stored at once, so a killed job keeps it."""
        asked_by, missing = defaultdict(list), []
        for point in points:
            asked_by[self.resolved(point)].append(point)
        for point, askers in asked_by.items():
            if result := self._find(point):
                yield from ((asker, result) for asker in askers)
            else:
                missing.append(point)
        done, worked = 0, 0.0

        def advance(points: float) -> None:
            nonlocal worked
            worked += points
            if report:
                report(Status(done, len(missing), worked / len(missing)))

        for point, result in compute_points(missing, advance):
            self._add(point, result)
            done += 1
            advance(0)
            yield from ((asker, result) for asker in asked_by[point])

    def result(self, point: Point) -> Result:
        return next(self.results([point]))[1]

    def resolved(self, point: Point) -> Point:
        """With the choice of its search, which is run if need be."""
        return point.resolved(self.result(point.search)) if point.search else point

    def as_far_as_known(self, point: Point) -> Point:
        """The resolved point if its search is stored, and else the point itself."""
        choice = self._find(point.search) if point.search else None
        return point.resolved(choice) if choice else point

    def point_names(self, study: Study, *engines: str) -> set[str]:
        """Of the study's points as far as they are known, and of the searches behind them."""
        points = {point for engine in engines for _, point in cell_points(study, engine)}
        searches = (point.search for point in points if point.search)
        return {point.name for point in (*searches, *map(self.as_far_as_known, points))}

    def _find(self, point: Point) -> Result | None:
        if not self._folder:
            return self._searches.get(point)
        if not (path := self._folder / f"{point.name}{POINT_SUFFIX}").exists():
            return None
        if not (result := read_point(path)):
            print(f"{path} is damaged: rebuilding", file=sys.stderr)
        return result

    def _add(self, point: Point, result: Result) -> None:
        self.computed += 1
        if self._folder:
            write_point(self._folder / f"{point.name}{POINT_SUFFIX}", result)
        elif point.engine == SEARCH:
            self._searches[point] = result

"""Points by name, as a compiler cache keeps objects: looked up, or computed and added."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from d2dcache.grid.compute import compute_points
from d2dcache.grid.point_file import DamagedPointError, read_point, write_point
from d2dcache.grid.points import SEARCH, Point
from d2dcache.grid.progress import Report, Status
from d2dcache.model.results import Result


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
        missing = []
        for point in points:
            if result := self._find(point):
                yield point, result
            else:
                missing.append(point)
        done, worked = 0, 0.0

        def advance(points: float) -> None:
            nonlocal worked
            worked += points
            if report:
                report(Status(done, len(missing), worked / len(missing)))

        for point, result in compute_points(missing, self.result, advance):
            self._add(point, result)
            done += 1
            advance(0)
            yield point, result

    def result(self, point: Point) -> Result:
        return next(self.results([point]))[1]

    def _find(self, point: Point) -> Result | None:
        if not self._folder:
            return self._searches.get(point)
        path = self._folder / f"{point.name}.nc"
        try:
            return read_point(path)
        except FileNotFoundError:
            return None
        except DamagedPointError:
            print(f"{path} is damaged: rebuilding", file=sys.stderr)
            return None

    def _add(self, point: Point, result: Result) -> None:
        self.computed += 1
        if self._folder:
            write_point(self._folder / f"{point.name}.nc", result)
        elif point.engine == SEARCH:
            self._searches[point] = result

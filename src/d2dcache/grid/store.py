"""Points by name, as a compiler cache keeps objects: looked up, or computed and added."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from d2dcache.grid.compute import compute_points
from d2dcache.grid.point_file import DamagedPointError, read_point, write_point
from d2dcache.grid.points import SEARCH, Point
from d2dcache.model.results import Result


class Store:
    """Without a folder nothing is written."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._searches: dict[Point, Result] = {}
        self.computed = 0

    def results(self, points: Iterable[Point]) -> Iterator[tuple[Point, Result]]:
        """In any order. Each new point is stored at once, so a killed job keeps it."""
        missing = []
        for point in points:
            if result := self._find(point):
                yield point, result
            else:
                missing.append(point)
        for point, result in compute_points(missing, self.result):
            self._add(point, result)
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

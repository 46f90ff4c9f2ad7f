"""Points by name, as a compiler cache keeps objects: looked up, or computed and added."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from d2dcache.inputs.config.study import Study
from d2dcache.model.results import Result
from d2dcache.policies.policy import Placement
from d2dcache.study.points.compute import compute_points
from d2dcache.study.points.point import REPLAY, SEARCH, Point, cell_points
from d2dcache.study.points.point_file import POINT_SUFFIX, read_point, write_point
from d2dcache.study.points.replays import facts_in, recording_in
from d2dcache.study.progress import Report, Status


class Store:
    """Without a folder nothing is written."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._in_memory: dict[Point, Result] = {}
        """Without a folder: the searches and replays, which other points need."""
        self._replays: dict[tuple[Point, bool], tuple[Placement, dict[str, Any]]] = {}
        """All but the recording itself, which is large, and is read again for the engines."""
        self._recording = lru_cache(maxsize=4)(
            lambda at, which: recording_in(self.result(at), which)
        )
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
        """With the results of its replay and its search, which are run if need be."""
        return self._completed(point, self.result)

    def as_far_as_known(self, point: Point) -> Point:
        """The resolved point if all that it needs is stored, and else one that still has needs."""
        return self._completed(point, lambda needed: self._find(self.as_far_as_known(needed)))

    def _completed(self, point: Point, result_of: Callable[[Point], Result | None]) -> Point:
        if point.replay:
            key = point.replay, point.engine == SEARCH
            if key not in self._replays and (result := result_of(point.replay)):
                load = partial(self._recording, *key)
                placement = Placement.of_recording(recording_in(result, key[1]), load)
                self._replays[key] = placement, facts_in(result)
            if key not in self._replays:
                return point
            point = point.replayed(self._replays[key][0])
        choice = result_of(point.search) if point.search else None
        return point.resolved(choice) if choice else point

    def facts_of_replay(self, point: Point) -> dict[str, Any]:
        """The variables that a point has from its replay, once it has been resolved."""
        return self._replays[point.replay, point.engine == SEARCH][1] if point.replay else {}

    def point_names(self, study: Study, *engines: str) -> set[str]:
        """Of the study's points as far as they are known, and of all that they need."""
        points, names = {p for engine in engines for _, p in cell_points(study, engine)}, set[str]()
        while points:
            names |= {self.as_far_as_known(point).name for point in points}
            points = {needed for point in points for needed in point.needs}
        return names

    def _find(self, point: Point) -> Result | None:
        if not self._folder:
            return self._in_memory.get(point)
        if not (path := self._folder / f"{point.name}{POINT_SUFFIX}").exists():
            return None
        if not (result := read_point(path)):
            print(f"{path} is damaged: rebuilding", file=sys.stderr)
        return result

    def _add(self, point: Point, result: Result) -> None:
        self.computed += 1
        if self._folder:
            write_point(self._folder / f"{point.name}{POINT_SUFFIX}", result)
        elif point.engine in (SEARCH, REPLAY):
            self._in_memory[point] = result

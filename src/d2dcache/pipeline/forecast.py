"""Which points a run must compute and how long that will take; then, how far it is."""

import heapq
import json
import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from d2dcache.inputs.config.cross_checks import as_factors
from d2dcache.inputs.config.schema import ENGINES
from d2dcache.inputs.config.study import Study
from d2dcache.pipeline.jobs import STATUS_SUFFIX
from d2dcache.pipeline.plan import Plan
from d2dcache.pipeline.snakemake_internals import before_each_message
from d2dcache.pipeline.speed_probe import slowness_of_this_machine
from d2dcache.study.points import costs
from d2dcache.study.points.point import cell_points
from d2dcache.study.points.point_file import POINT_SUFFIX
from d2dcache.study.points.store import Store
from d2dcache.study.progress import LINE_EVERY_S, Meter, Status, about
from d2dcache.support.kernel_cache import kernels_are_compiled
from d2dcache.support.text import count_of

_LOOK_EVERY_S = 0.5
_JOB_START_S, _STORED_POINT_S = 0.6, 0.001
_GATHERING_S, _GATHERED_POINT_S = 2.5, 0.001
_FIGURE_JOB_S, _FIGURE_S, _REPORT_S = 2.0, 0.5, 1.5
_COMPILING_S = 25.0
_BLOCK_CELL_S, _GATHERED_CELL_S = 6e-5, 6e-5
"""For each engine. They count where sweeps repeat a point in many cells."""
_MANY_CELLS_A_POINT = 10


@dataclass(frozen=True)
class _Job:
    cube: Path
    stage: str
    new_points: int
    cost_s: float

    def status(self) -> Status:
        if self.cube.exists():
            return Status(self.new_points, self.new_points, 1.0)
        try:
            return Status(*json.loads(self.cube.with_suffix(STATUS_SUFFIX).read_bytes()))
        except (OSError, ValueError):
            return Status(0, self.new_points, 0.0)


class Forecast:
    """For a study whose study.nc must be rebuilt. Making it writes nothing."""

    def __init__(self, plan: Plan, folder: Path, store: Path, cores: int) -> None:
        self._plan, self._cores, self._jobs = plan, cores, list[_Job]()
        stored, seen = {path.stem for path in store.glob(f"*{POINT_SUFFIX}")}, set[str]()
        self._awaits_searches, known_store = False, Store(store)
        """If so, a point that counts as new may turn out to be stored."""
        for name, block in plan.blocks.items():
            cube = folder / "blocks" / f"{name}.nc"
            wanted = {point for _, point in cell_points(block.study, block.engine)}
            known = set(map(known_store.as_far_as_known, wanted))
            points = {point.name for point in known}
            self._awaits_searches |= any(point.needs for point in known)
            if not cube.exists():
                new = len(points - stored - seen)
                work_s = costs.duration_s(block.study, block.engine) * new / len(points)
                total_s = _JOB_START_S + _STORED_POINT_S * len(points) + work_s
                total_s += _BLOCK_CELL_S * _cells(block.study)
                self._jobs.append(_Job(cube, block.stage, new, total_s))
            seen |= points
        self._points, self.new_points = len(seen), sum(job.new_points for job in self._jobs)
        simulates = any(job.stage == "simulation" and job.new_points for job in self._jobs)
        self._must_compile = simulates and not kernels_are_compiled()
        self._cost_s = self._cost_left_s({}) + (_COMPILING_S if self._must_compile else 0)
        self._slowness = slowness_of_this_machine(self._cost_s)

    def announcement(self) -> str:
        dataset_s = self._slowness * self._cost_s
        drawing = (_FIGURE_JOB_S + _FIGURE_S * len(names) for names in self._plan.figure_sets)
        drawing_s = self._slowness * (_makespan_s(drawing, self._cores) + _REPORT_S)
        compiling = ", which includes compiling the simulator once" if self._must_compile else ""
        own = " Your learners' own code may add much to that."
        at_most = "at most " if self._awaits_searches else ""
        return (
            f"New points to compute: {at_most}{self.new_points:,} of {self._points:,}. "
            f"On {count_of(self._cores, 'core')}, study.nc takes about {about(dataset_s)}"
            f"{compiling}. Figures and the report take about {about(drawing_s)} more."
            f"{own * bool(self._plan.study.own_tables.learners)}{self._what_multiplies()}"
        )

    def _what_multiplies(self) -> str:
        """Empty unless swept options make many more cells than there are points."""
        config, cells = self._plan.study.config, _cells(self._plan.study)
        if not config.sweep_axes or cells < _MANY_CELLS_A_POINT * self._points:
            return ""
        return (
            "\nEach swept option multiplies the cells of every policy, so study.nc and the tables "
            f"repeat these points in {cells:,} cells: {as_factors(config.axes)}."
        )

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        """From a thread that reads what the jobs note, wherever they run."""
        for job in self._jobs:
            with suppress(OSError):  # a killed run may have left one
                job.cube.with_suffix(STATUS_SUFFIX).unlink()
        meter, ended = Meter(self._left_s({}), silent_s=LINE_EVERY_S / 5), threading.Event()
        watcher = threading.Thread(target=self._watch, args=(meter, ended), daemon=True)
        with before_each_message(meter.clear):
            watcher.start()
            try:
                yield
            finally:
                ended.set()
                watcher.join()

    def _watch(self, meter: Meter, ended: threading.Event) -> None:
        with closing(meter):
            while not ended.wait(_LOOK_EVERY_S):
                statuses = {job: job.status() for job in self._jobs}
                done = sum(min(status.done, job.new_points) for job, status in statuses.items())
                if done == self.new_points:
                    return
                meter.update(done, self.new_points, self._left_s(statuses))

    def _left_s(self, statuses: Mapping[_Job, Status]) -> float:
        return self._slowness * self._cost_left_s(statuses)

    def _cost_left_s(self, statuses: Mapping[_Job, Status]) -> float:
        """Until study.nc is in place. The stages run in turn, and the engines together."""
        by_stage = defaultdict(list)
        for job in self._jobs:
            share_left = 1 - statuses[job].share_done if job in statuses else 1
            by_stage["" if job.stage in ENGINES else job.stage].append(share_left * job.cost_s)
        gathering_s = _GATHERING_S + _GATHERED_POINT_S * self._points
        study = self._plan.study
        gathering_s += _GATHERED_CELL_S * _cells(study) * len(study.config.engines)
        return sum(_makespan_s(jobs_s, self._cores) for jobs_s in by_stage.values()) + gathering_s


def _cells(study: Study) -> int:
    return math.prod(map(len, study.config.axes.values()))


def _makespan_s(durations_s: Iterable[float], cores: int) -> float:
    """If the longest jobs go first, each to the core that is free soonest."""
    jobs_s = sorted(durations_s, reverse=True)
    busy_until_s = [0.0] * min(cores, len(jobs_s))
    for job_s in jobs_s:
        heapq.heapreplace(busy_until_s, busy_until_s[0] + job_s)
    return max(busy_until_s, default=0.0)

"""Count what the caches did in the runs of a replay, in memory that does not grow with them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.learning.cache_state import (
    COPIES_HELD,
    FROM_STATION,
    HELD_SHARE,
    PREFETCHES,
    SEAT,
    UNANSWERED,
    UNLIKE_BATCHES,
)
from d2dcache.learning.replay_loop import Served
from d2dcache.learning.request_streams import BEFORE_SCORING, DEVICE, SCORED, SOURCE
from d2dcache.learning.workload import Log, Workload
from d2dcache.model.content.recording import (
    HIT,
    LONE,
    TAKING_PART,
    TO_STATION,
    Recording,
    Requests,
    by_delta,
    request_type,
)
from d2dcache.support.arrays import Counts, Floats, Indices, Mask, Singles
from d2dcache.support.compiled import kernel

_MOMENTS, _FEWEST_MOMENTS_IN_A_RUN = 128, 8
_LARGEST_SAMPLE = 4096


class _Moment(NamedTuple):
    counts: Counts
    """The requests for which the moment stands: [side, fate]."""
    samples: list[Requests]
    """The sampled requests of each side."""
    expected: Floats
    """The shares of the fates that each side's sample leads to expect: [side, fate]."""


class _Phase:
    """The moments of one phase in all runs. Those of similar load are merged as they come."""

    def __init__(self, workload: Workload) -> None:
        self._delta, self._is_needed = workload.delta, [workload.delta > 0, workload.delta < 1]
        self._most = max(_MOMENTS // workload.runs, _FEWEST_MOMENTS_IN_A_RUN)
        self._moments, self._incomplete = list[_Moment](), list[_Moment]()
        self.runs: list[list[_Moment]] = []
        self.is_alike_everywhere = True

    def add(self, moment: _Moment) -> None:
        """A moment without requests of a side that counts is merged with the next one."""
        if self._incomplete:
            moment = _merged([*self._incomplete, moment], np.zeros((2, 3)))
        is_complete = all(len(s) for s, n in zip(moment.samples, self._is_needed, strict=True) if n)
        self._incomplete = [] if is_complete else [moment]
        self._moments += [moment] * is_complete
        if len(self._moments) >= 4 * self._most:
            self._moments = self._thinned()

    def end_run(self) -> None:
        if not self._moments:
            raise InputError(
                "a part of the log has no request of the devices that take part in D2D, or none "
                "of the others; use a longer log, fewer devices, or a delta of 0 or 1"
            )
        self._moments[-1] = _merged([self._moments[-1], *self._incomplete], np.zeros((2, 3)))
        self.runs.append(self._thinned())
        self._moments, self._incomplete = [], []

    def _thinned(self) -> list[_Moment]:
        """The moments sorted by load, and merged into parts that stand for about equal times."""
        counts, surplus = np.array([moment.counts for moment in self._moments]), np.zeros((2, 3))
        order = np.argsort(by_delta(counts, self._delta)[:, TO_STATION], kind="stable")
        sizes = counts.sum(axis=(1, 2))[order]
        part = ((np.cumsum(sizes) - sizes / 2) / sizes.sum() * self._most).astype(int)
        parts = np.split(order, np.flatnonzero(np.diff(part)) + 1)
        return [_merged([self._moments[index] for index in part], surplus) for part in parts]


def _merged(moments: list[_Moment], surplus: Floats) -> _Moment:
    """The sum of the moments' counts, with the sample that best stands for each side of them.

    `surplus` is by how many requests the samples chosen so far overstate each fate: [side, fate].
    The choice keeps it small and updates it, so the luck of the samples cancels.
    """
    counts = np.sum([moment.counts for moment in moments], axis=0)
    expected = np.array([moment.expected for moment in moments])
    left = surplus + expected * counts.sum(axis=1, keepdims=True) - counts  # [moment, side, fate]
    chosen = np.where(expected.any(axis=2), (left**2).sum(axis=2), np.inf).argmin(axis=0)
    surplus[:] = left[chosen, [0, 1]]
    samples = [moments[moment].samples[side] for side, moment in enumerate(chosen)]
    return _Moment(counts, samples, expected[chosen, [0, 1]])


class Scores:
    """The listener of all runs of one replay."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._is_log, self._schedule = isinstance(workload.requests, Log), workload.schedule
        recorded = (SCORED, BEFORE_SCORING) if self._is_log else (SCORED,)
        self._phases = {phase: _Phase(workload) for phase in recorded}
        self._step_ends = self._schedule.step_ends * workload.devices
        self._by_step = np.zeros((len(self._step_ends), 2, 3), np.int64)  # [step, side, fate]
        self._by_half = np.zeros((workload.runs, 2, 2, 3), np.int64)  # of the scored part
        self._at_stations = np.zeros((3, 2, workload.requests.files), np.int64)  # by phase and side
        self._prefetches = np.zeros((workload.runs, 2))  # [run, side]
        self._copies_held, self._totals = np.zeros(2), np.zeros(1, np.int64)
        self._run, self._seats = 0, 0
        devices = np.array([workload.taking_part, workload.devices - workload.taking_part])
        self._weight_of_a_device = np.array([workload.delta, 1 - workload.delta]) / devices.clip(1)

    def add(self, served: Served) -> None:
        stretch, state, (_, requests, unscored) = served.stretch, served.state, self._schedule
        middle = (unscored + requests) // 2
        by_half = _count_fates(
            stretch.table,
            stretch.rank,
            stretch.first,
            state.taking_part,
            middle,
            self._step_ends,
            self._by_step,
            self._at_stations[stretch.phase],
        )
        change, self._totals = state.totals - self._totals, state.totals.copy()
        if phase := self._phases.get(stretch.phase):
            phase.is_alike_everywhere &= not change[UNLIKE_BATCHES]
            phase.add(self._moment(by_half.sum(axis=0), served))
        if stretch.phase == SCORED:
            self._by_half[self._run] += by_half
            self._prefetches[self._run] += change[PREFETCHES : PREFETCHES + 2]
            self._copies_held += state.totals[COPIES_HELD : COPIES_HELD + 2] * len(stretch.rank)

    def _moment(self, counts: Counts, served: Served) -> _Moment:
        """A stretch with the requests of the seated devices, and those of some lone ones.

        The users of a log do not ask in turn, so any of their requests can fill a seat. They are
        shuffled, or one user's burst would seem to come from the members of one group.
        """
        device, state = served.stretch.table[DEVICE], served.state
        self._seats = state.seats
        is_lone = device >= state.taking_part
        is_all_seated = self._workload.has_users or self._seats == state.taking_part
        is_seated = ~is_lone if is_all_seated else state.by_device[device, SEAT] >= 0
        samples, expected = [], np.zeros((2, 3))
        for side, is_chosen in enumerate([is_seated, is_lone]):
            chosen = is_chosen.nonzero()[0]
            if self._workload.has_users:
                np.random.default_rng([self._run, served.stretch.first]).shuffle(chosen)
            if len(chosen) > _LARGEST_SAMPLE:
                chosen = chosen[np.linspace(0, len(chosen) - 1, _LARGEST_SAMPLE).astype(int)]
            samples.append(
                sample := np.empty(len(chosen), request_type(8 * served.holders.shape[1]))
            )
            if len(chosen):
                fields = tuple(sample[name] for name in sample.dtype.names or ())
                of_stretch = (
                    served.stretch.table,
                    served.stretch.rank,
                    served.chances,
                    served.holders,
                )
                expected[side] = _fill_sample(*fields, chosen, *of_stretch)
        return _Moment(counts, samples, expected)

    def end_run(self) -> None:
        for phase in self._phases.values():
            phase.end_run()
        self._run, self._totals = self._run + 1, 0 * self._totals

    def recordings(self) -> list[Recording]:
        """The recording of the scored part. For a log, that of the requests before it follows."""
        return [self._recording(number, phase) for number, phase in self._phases.items()]

    def _recording(self, number: int, phase: _Phase) -> Recording:
        moments = [moment for run in phase.runs for moment in run]
        samples = [sample for moment in moments for sample in moment.samples]
        ends = np.cumsum([0, *map(len, samples)])
        as_bytes = [sample.view(np.uint8) for sample in samples]  # NumPy copies records slowly.
        requests = np.concatenate(as_bytes).view(samples[0].dtype)
        place_of_rank = self._places_at_stations(number)
        requests["place"] = place_of_rank[requests["place"]]
        return Recording.of(
            delta=self._workload.delta,
            is_alike_everywhere=phase.is_alike_everywhere,
            seats=self._seats,
            run=np.repeat(np.arange(len(phase.runs)), list(map(len, phase.runs))),
            counts=np.array([moment.counts for moment in moments], float),
            bounds=np.column_stack([ends[:-1:2], ends[1::2], ends[2::2]]),
            requests=requests,
            beyond_station=_beyond_station(self._at_stations[number], place_of_rank),
        )

    def _places_at_stations(self, phase: int) -> Indices:
        """The place of each rank in the order in which a BS takes files into its cache: [rank].

        The ranks that reached a BS most often come first, and the lower of equal ones. In a log,
        only the earlier phases count, and an item that no BS saw in them is beyond every cache.
        """
        files = self._workload.requests.files
        asked = self._at_stations[:phase].sum(axis=0) if self._is_log else self._at_stations[phase]
        often = self._weight_of_a_device @ asked
        places = np.argsort(np.argsort(-often, kind="stable"))
        return places + files * (self._is_log & ~asked.any(axis=0))

    def facts(self) -> dict[str, Floats]:
        """What the replay says by itself, by the names of a dataset's variables."""
        delta, is_needed = (
            self._workload.delta,
            [self._workload.delta > 0, self._workload.delta < 1],
        )
        weights = np.array([delta, 1 - delta])

        def shares(counts: Counts) -> Floats:
            is_known = counts.sum(axis=-1)[..., is_needed].all(axis=-1, keepdims=True)
            return np.where(is_known, by_delta(counts.astype(float), delta), np.nan)

        by_step, by_half = shares(self._by_step), shares(self._by_half)
        scored = np.maximum(self._by_half.sum(axis=(1, 3)), 1)  # [run, side]
        return {
            "hit_probability_by_round": by_step[:, HIT],
            "offloading_factor_by_round": 1 - by_step[:, TO_STATION],
            "prefetches_per_request": self._prefetches.sum(axis=0) / scored.sum(axis=0) @ weights,
            "prefetches_per_request_by_run": self._prefetches / scored @ weights,
            "offloading_rise_by_run": by_half[:, 0, TO_STATION] - by_half[:, 1, TO_STATION],
            "files_held": np.asarray(
                self._copies_held @ self._weight_of_a_device / self._by_half.sum()
            ),
        }


@kernel
def _fill_sample(
    is_hit: Mask,
    held_share: Singles,
    to_station: Singles,
    place: NDArray[np.uint32],
    sampled_holders: NDArray[np.uint8],
    chosen: Indices,
    table: Indices,
    rank: Indices,
    chances: Floats,
    holders: NDArray[np.uint8],
) -> tuple[float, float, float]:
    """Copy the chosen requests of a stretch to the fields of a sample. Places are still ranks.

    The result is the share of each fate that the sample leads to expect.
    """
    hits, unanswered = 0.0, 0.0
    for row, request in enumerate(chosen):
        is_hit[row], place[row] = table[SOURCE, request] == table[DEVICE, request], rank[request]
        held_share[row], to_station[row] = (
            chances[HELD_SHARE, request],
            chances[UNANSWERED, request],
        )
        for byte in range(holders.shape[1]):
            sampled_holders[row, byte] = holders[request, byte]
        hits, unanswered = hits + is_hit[row], unanswered + chances[UNANSWERED, request]
    return hits / len(chosen), 1 - (hits + unanswered) / len(chosen), unanswered / len(chosen)


def _beyond_station(asked: Counts, place_of_rank: Indices) -> Floats:
    """The share of the requests `asked` [side, rank] that a BS cache of each size misses."""
    last = place_of_rank[asked.any(axis=0) & (place_of_rank < len(place_of_rank))].max(initial=-1)
    places = np.minimum(place_of_rank, last + 1)
    by_place = np.array([np.bincount(places, side, last + 2) for side in asked])
    from_place_on = np.cumsum(by_place[:, ::-1], axis=1)[:, ::-1]
    return from_place_on / np.maximum(from_place_on[:, :1], 1)


@kernel
def _count_fates(
    table: Indices,
    rank: Indices,
    first: int,
    taking_part: int,
    middle: int,
    step_ends: Indices,
    by_step: Counts,
    at_stations: Counts,
) -> Counts:
    """Count a stretch's requests before and after the position `middle`: [half, side, fate].

    They are also added to `by_step` [step, side, fate], and to `at_stations` [side, rank] if a BS
    served them. `first` and `step_ends` are positions in the run.
    """
    by_half, step = np.zeros((2, 2, 3), np.int64), 0
    for request in range(len(rank)):
        device, source = table[DEVICE, request], table[SOURCE, request]
        side = TAKING_PART if device < taking_part else LONE
        fate = HIT + (source != device) + (source == FROM_STATION)  # or EXCHANGE, or TO_STATION
        while step_ends[step] <= first + request:
            step += 1
        by_step[step, side, fate] += 1
        by_half[int(first + request >= middle), side, fate] += 1
        at_stations[side, rank[request]] += fate == TO_STATION
    return by_half

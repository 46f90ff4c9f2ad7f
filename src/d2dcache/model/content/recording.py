"""What the caches did, as counts of requests and a sample of the requests themselves.

A recording consists of moments. A moment stands for some stretches of time at which the BSs had a
similar load. Its counts cover all requests of those stretches. Its sample holds requests of one
stretch, each with the devices that held its file when it was made.
"""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.demand import Demand
from d2dcache.model.content.file_kinds import Kinds
from d2dcache.model.content.reach import Reach
from d2dcache.model.content.recorded_roles import held_by_role, roles_of
from d2dcache.model.content.station_cache import Fetched
from d2dcache.support.arrays import Counts, Floats, Indices

TAKING_PART, LONE = range(2)
"""The numbers of the two sides of the population: devices that take part in D2D, and the others."""
HIT, EXCHANGE, TO_STATION = range(3)
"""The numbers of a request's fates: served by its device's cache, by a neighbour, or by a BS."""

_MOST_CLASSES = 6
_SPREAD_LEFT = 0.05
"""Classes are split until the BSs' load varies within them by less than this share of its mean."""
_SIZE_WITH_ONE_PERIOD = 14
"""Groups of this size or more pool all their moments into one period, to save time.

A group with one member fewer costs about half as much, so it may have twice as many periods.
"""
_ROWS_FOR_SHARES = 1 << 14

Requests = NDArray[Any]
"""Sampled requests, as an array of the type `request_type`."""


@cache
def request_type(seats: int) -> np.dtype[Any]:
    """The fields of a sampled request, if `holders` needs a bit for each of so many devices.

    `is_hit` says whether the asking device held the file. `holders` has a bit for each other device
    that held it. In a group, bit k is the member k places after the asking one. Among strangers,
    bit s is the device in seat s, and `held_share` is h, the share of the other participating
    devices that held the file. `to_station` is the probability that no device was willing to serve
    the request. `place` is the file's place in the order in which a BS takes files into its cache.
    """
    bytes_needed = (seats + 7) // 8
    fields = [("is_hit", "?"), ("held_share", "<f4"), ("to_station", "<f4"), ("place", "<u4")]
    return np.dtype([*fields, ("holders", "u1", (bytes_needed,))])


def by_delta(counts: Floats | Counts, delta: float) -> Floats:
    """The shares of all requests, from counts [..., side, fate] to shares [..., fate].

    The two sides count by δ and 1 - δ, however many requests each has made.
    """
    shares = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-300)
    return delta * shares[..., TAKING_PART, :] + (1 - delta) * shares[..., LONE, :]


@dataclass(frozen=True)
class Recording:
    """The `Caching` of counted requests. A side with the weight 0 may have no requests."""

    digest: str
    """A hash of the content, by which two recordings are compared."""
    delta: float = field(compare=False)
    is_alike_everywhere: bool = field(compare=False)
    """Whether all devices held the same files all the time, so that none could help another."""
    seats: int = field(compare=False)
    """The number of participating devices that are sampled.

    The participating requests of a moment come from the seats 0, 1, 2 and so on, round after round.
    The members of a group have neighbouring seats.
    """
    run: Indices = field(compare=False, repr=False)
    """The independent repetition from which each moment comes: [moment]."""
    counts: Floats = field(compare=False, repr=False)
    """The number of requests for which each moment stands: [moment, side, fate]."""
    bounds: Indices = field(compare=False, repr=False)
    """Where each moment's sample lies in `requests`: [moment, 3].

    The participating requests lie between the first two bounds, and the lone ones between the last.
    """
    requests: Requests = field(compare=False, repr=False)
    beyond_station: Floats = field(compare=False, repr=False)
    """The share of a side's requests to BSs that a BS cache of each size misses: [side, size].

    The last column also holds for all larger sizes.
    """
    whole: "Recording | None" = field(default=None, compare=False, repr=False)
    """The recording of which this one is a part."""

    @classmethod
    def of(cls, **content: Any) -> "Recording":
        """The recording with these fields. The digest is worked out from them."""
        digest = hashlib.sha256()
        for name, value in sorted(content.items()):
            digest.update(f"{name} {np.shape(value)}".encode())
            digest.update(np.ascontiguousarray(value).view(np.uint8).data)
        return cls(digest.hexdigest()[:32], **content)

    @cached_property
    def weights(self) -> Floats:
        """The share of the time for which each moment stands: [moment]."""
        return self.counts.sum(axis=(1, 2)) / self.counts.sum()

    @cached_property
    def loads(self) -> Floats:
        """The share of each moment's requests that reach a BS: [moment]."""
        return by_delta(self.counts, self.delta)[:, TO_STATION]

    @cached_property
    def root(self) -> "Recording":
        """The whole recording, of which this one may be a part."""
        return self.whole.root if self.whole else self

    @cached_property
    def shares(self) -> Floats:
        """The share of each fate among each side's requests: [side, fate].

        The users of a log are not equally busy, so a part can have more than its due of one side's
        requests. Its difference from the whole then counts in proportion, and the parts' shares
        still average to those of the whole.
        """
        counts, of_all = self.counts.sum(axis=0), self.root.counts.sum(axis=0)
        asked, asked_in_all = counts.sum(axis=1, keepdims=True), of_all.sum(axis=1, keepdims=True)
        own, usual = counts / asked.clip(1e-300), of_all / asked_in_all.clip(1e-300)
        over_due = asked / asked_in_all.clip(1e-300) * of_all.sum() / counts.sum()
        shares = (own + (over_due - 1).round(9) * (own - usual)).clip(0)
        return shares / shares.sum(axis=1, keepdims=True).clip(1e-300)

    @cached_property
    def parts(self) -> list["Recording"]:
        """The runs of a whole recording, or the classes of a run's moments. A class has no parts.

        The load changes in all cells at once. So each class must be analysed by itself.
        """
        if self.whole and self.whole.whole:
            return []
        labels = _classes(self.loads, self.weights) if self.whole else self.run
        return [self._part(labels == label, label) for label in np.unique(labels).tolist()]

    def _part(self, chosen: NDArray[np.bool_], label: int) -> "Recording":
        run, counts, bounds = self.run[chosen], self.counts[chosen], self.bounds[chosen]
        digest = f"{self.digest}.{label}"
        return replace(self, digest=digest, run=run, counts=counts, bounds=bounds, whole=self)

    def samples(self, side: int) -> list[Requests]:
        """The sampled requests of one side, for each moment."""
        return [self.requests[first:last] for first, last in self.bounds[:, side : side + 2]]

    def demand(self, reach: Reach, request_probability: float) -> Demand:
        taking_part, lone = self.shares
        taking_part = taking_part if self.delta else lone
        lone = lone if self.delta < 1 else taking_part
        hit, exchange, unserved = taking_part.tolist()
        lone_lead = float(lone[HIT]) - hit
        demand = Demand(
            hit, exchange, unserved, mpc_hit=np.nan, split_gap=np.nan, lone_lead=lone_lead
        )
        if not reach.has_groups:
            return demand
        asks, asks_station = self._asks_by_group(reach.together)
        asks = _with_mean(asks, exchange, 1 - np.eye(reach.together))
        asks_station = _with_mean(asks_station[..., None], unserved, np.ones(1))[..., 0]
        asking = request_probability
        return replace(demand, asks=asking * asks, asks_station=asking * asks_station)

    def _asks_by_group(self, size: int) -> tuple[Floats, Floats]:
        """The sampled shares of member a's requests that member b serves, and that a BS serves.

        The results are [draw, a, b] and [draw, a]. A draw is one group in one period, since under
        drift the member that holds the wanted files changes. A period is about one moment, or
        several for large groups.
        """
        seats = max(self.seats, size)
        by_moment = np.array([_servers_by_seat(s, seats, size) for s in self.samples(TAKING_PART)])
        periods = min(len(by_moment), 2 ** max(_SIZE_WITH_ONE_PERIOD - size, 0))
        by_period = np.tensordot(_equal_parts(self.weights, periods), by_moment, 1)
        by_group, member = by_period.reshape(-1, size, size), np.arange(size)
        asks = by_group[:, member[:, None], (member - member[:, None]) % size]
        return asks * (1 - np.eye(size)), by_group[:, :, 0]

    def kinds(self) -> Kinds:
        """One kind for each sampled request that missed its own cache, among strangers."""
        if_none_missed = np.array([1e-12, 1e-12, *[1 / self.seats] * len(self._roles)])[:, None]
        by_moment = map(self._kinds_at, self.weights, self.samples(TAKING_PART))
        shares, of_one, *hold = np.hstack([if_none_missed, *by_moment])
        return Kinds(shares, np.array(hold), 0, of_one)

    def _kinds_at(self, weight: float, sample: Requests) -> Floats:
        """The kinds of one moment: [row, kind].

        The rows are `shares` and `share_of_one` of `Kinds`, and then its `hold` for each role.

        A file that the share h of the devices holds is missed at the rate q (1 - h). So a kind gets
        the share q that gives its measured rate of misses, however many hits the devices have.
        """
        missed = sample[~sample["is_hit"]]
        _, of_file, misses = np.unique(missed["place"], return_inverse=True, return_counts=True)
        held = np.minimum(missed["held_share"].astype(float), 1 - 1 / (2 * self.seats))
        share = 1 / (len(sample) * (1 - held))
        hold = held_by_role(missed["holders"], self._roles, held)
        return np.vstack([weight * share, misses[of_file] * share, hold])

    @cached_property
    def _roles(self) -> list[Indices]:
        """The seats of each role. Only the files of missed requests count in forming the roles."""
        sampled = np.concatenate(self.samples(TAKING_PART))
        return roles_of(sampled["holders"][~sampled["is_hit"]], self.seats)

    def fetched(self, station_files: int, delta: float, reach: Reach) -> Fetched:
        """The counted share of a whole recording. A part differs from it as its sample does."""
        counted = self.beyond_station[:, min(station_files, self.beyond_station.shape[1] - 1)]
        ours, theirs = (part._sampled_beyond(station_files) for part in (self, self.root))
        beyond = np.minimum(counted * np.divide(ours, theirs, np.ones(2), where=theirs > 0), 1)
        shares = beyond * self.shares[:, TO_STATION]
        return Fetched(alone=float(shares[LONE]), in_group=float(shares[TAKING_PART]))

    def _sampled_beyond(self, station_files: int) -> Floats:
        """The sampled share of the requests to BSs that a BS cache of this size misses: [side]."""
        sums = np.zeros((2, 2))
        for side in (TAKING_PART, LONE):
            for weight, sample in zip(self.weights, self.samples(side), strict=True):
                asked = weight / max(len(sample), 1) * sample["to_station"].astype(float)
                sums[side] += asked[sample["place"] >= station_files].sum(), asked.sum()
        return sums[:, 0] / np.maximum(sums[:, 1], 1e-300)


def _servers_by_seat(sample: Requests, seats: int, size: int) -> Floats:
    """The shares of each seat's requests by who serves them: [seat, server].

    Server 0 is a BS, and server k is the member k places after the asking one. All holders of a
    file are equally likely to serve it. The sample starts again to fill its last round.
    """
    holders = np.unpackbits(sample["holders"], axis=1, count=size, bitorder="little")
    chances = holders / np.maximum(holders.sum(axis=1, keepdims=True), 1)
    chances *= 1 - sample["to_station"][:, None]
    chances[:, 0] = sample["to_station"]
    rounds = max(math.ceil(len(sample) / seats), 1)
    return np.resize(chances, (rounds, seats, size)).mean(axis=0)


def _equal_parts(weights: Floats, parts: int) -> Floats:
    """Cut the moments, in their order, into parts of equal weight.

    The result is the share that each moment has in each part: [part, moment].
    """
    ends = parts * np.concatenate([[0], weights.cumsum()])
    return np.diff((ends - np.arange(parts)[:, None]).clip(0, 1))


def _with_mean(asks: Floats, share: float, possible: Floats) -> Floats:
    """Sampled shares [draw, a, b], scaled so that a member's total has this counted mean.

    If the sample has none of these requests, they are spread evenly over the `possible` entries.
    """
    if not asks.any():
        asks = np.broadcast_to(possible, asks.shape)
    scaled = asks * share / asks.sum(axis=2).mean()
    return scaled / np.maximum(scaled.sum(axis=2, keepdims=True), 1)


def _classes(loads: Floats, weights: Floats) -> Indices:
    """The class of each moment, such that the load varies little within a class: [moment].

    Each step cuts the class with the most weighted variance at its mean.
    """
    labels = np.zeros(len(loads), np.int64)
    for new in range(1, _MOST_CLASSES):
        means = np.bincount(labels, weights * loads) / np.bincount(labels, weights)
        variances = np.bincount(labels, weights * (loads - means[labels]) ** 2)
        if np.sqrt(variances.sum()) <= _SPREAD_LEFT * (weights @ loads):
            break
        widest = variances.argmax()
        labels[(labels == widest) & (loads > means[widest])] = new
    return labels


def recording_of_shares(hit: float, exchange: float, delta: float, group_size: int) -> Recording:
    """Independent requests in groups with equal roles, which have these shares of their fates.

    `exchange` is the share of a grouped device's requests that a member serves. The holder is
    willing, so the answer probability must be 1.
    """
    quantile = (np.arange(_ROWS_FOR_SHARES) + 0.5) / _ROWS_FOR_SHARES
    requests = np.zeros(2 * _ROWS_FOR_SHARES, request_type(group_size))
    requests["is_hit"] = np.tile(quantile < hit, 2)
    served = np.flatnonzero((hit <= quantile) & (quantile < hit + exchange))
    after = 1 + served % (group_size - 1)
    requests["holders"][served, after // 8] = 1 << after % 8
    requests["to_station"] = ~requests["is_hit"] & ~requests["holders"].any(axis=1)
    grouped, lone = np.split(requests, 2)
    return Recording.of(
        delta=delta,
        is_alike_everywhere=not exchange,
        seats=group_size,
        run=np.zeros(1, np.int64),
        counts=np.array([[[hit, exchange, max(1 - hit - exchange, 0)], [hit, 0, 1 - hit]]]),
        bounds=np.array([[0, group_size, group_size + 1]]) * _ROWS_FOR_SHARES,
        requests=np.concatenate([np.repeat(grouped, group_size), lone]),
        beyond_station=np.ones((2, 1)),
    )

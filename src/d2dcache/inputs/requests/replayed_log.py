"""A log's requests in their order, with numbers in place of the names of items and users."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from d2dcache.inputs.requests.counting import Numbered, RequestCounter
from d2dcache.learning.workload import Log, LogRequests


def log_of(parts: Sequence[RequestCounter], ranked_items: Sequence[str], cut: int) -> Log:
    """The requests of these parts, one after the other. The first `cut` are not scored.

    The items are numbered by `ranked_items`. New items and users are numbered as they first appear,
    so no number depends on a name or on a later request.
    """
    items, users = zip(*(part.in_order() for part in parts), strict=True)
    (rank, files), (user, user_count) = _numbers(items, ranked_items), _numbers(users, ())
    median, repeats = 0.0, 0.0
    if user_count:
        pairs = np.sort(user.astype(np.int64) * files + rank)
        median, repeats = np.median(np.bincount(user)), np.sum(pairs[1:] == pairs[:-1]) / len(pairs)
    digest = hashlib.sha256(f"{cut} {len(rank)}".encode())
    for column in (rank, user):
        digest.update(column.astype("<i4", copy=False).data)
    facts = len(rank), cut, files, user_count, float(median), float(repeats)
    return Log(digest.hexdigest()[:32], *facts, load=partial(LogRequests, rank, user))


def _numbers(parts: Iterable[Numbered], first: Sequence[str]) -> tuple[NDArray[np.int32], int]:
    """One number for each name of all parts, row by row; and how many names there are."""
    number_of, columns = {name: number for number, name in enumerate(first)}, []
    for names, numbers in parts:
        first_row = np.full(len(names), len(numbers))
        np.minimum.at(first_row, numbers, np.arange(len(numbers)))
        for index in np.argsort(first_row).tolist():
            number_of.setdefault(names[index], len(number_of))
        columns.append(np.array([number_of[name] for name in names], np.int32)[numbers])
    return np.concatenate(columns), len(number_of)


def describe_users(log: Log) -> list[str]:
    """Lines on the log's users, if it names any."""
    return [
        f"users: {log.users:,}, with a median of {log.median_requests:,.10g} requests each",
        f"  requests for an item that the same user asked for before: {log.repeat_share:.1%}",
    ] * bool(log.users)

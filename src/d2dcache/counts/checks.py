"""Checks on the tally of a whole file."""

from collections.abc import Mapping, Sized

from d2dcache.counts.keys import COUNT_KEY
from d2dcache.errors import InputError
from d2dcache.limits import MAX_LIBRARY_SIZE


def check_size(items: Sized) -> None:
    if len(items) > MAX_LIBRARY_SIZE:
        raise InputError(
            f"there are more than {MAX_LIBRARY_SIZE:,} distinct items. Keep the most requested "
            "ones, or check popularity.item_column."
        )


def check_repeats(requests: Mapping[str, int]) -> None:
    """A table that was mistaken for a log shows itself in that no item comes twice."""
    if requests and max(requests.values()) == 1:
        raise InputError(
            "no counts were found and no item occurs twice. For a table, separate its columns "
            f"by commas and set {COUNT_KEY}; for a log, set {COUNT_KEY}: none."
        )

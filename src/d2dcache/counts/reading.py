"""Read request files from start to end: unpack, recognise, yield records, add up, rank."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from d2dcache.counts.counting import Timeline
from d2dcache.counts.description import describe_file, describe_requests
from d2dcache.counts.formats import recognise
from d2dcache.counts.guess.columns import choose_columns
from d2dcache.counts.keys import HOLDOUT_KEY, ITEM_KEY, ONLY_KEY, SCORE_KEY, TOTALS_KEY, Keys
from d2dcache.counts.records import DatedCount, RecordReader, check_library_size
from d2dcache.counts.rows import Skipped, Table
from d2dcache.counts.running import last_totals, warn_of_running_totals
from d2dcache.counts.unpacking import Source
from d2dcache.errors import InputError
from d2dcache.text import count_of, printable


@dataclass(frozen=True)
class Requests:
    counts: NDArray[np.int64]
    """Descending, from the earlier part or the whole. Equal counts rank by the item's text."""
    later_counts: NDArray[np.int64] | None
    """The later part's requests for the same items, in the same order."""
    new_counts: NDArray[np.int64]
    """Descending: the later part's requests for each item that the earlier part never saw."""
    by_item: Counter[str]
    """The same as `counts`, by name."""
    description: tuple[str, ...]
    """Lines that say how the files were read, safe to print."""
    tables: tuple[Table, ...]
    """The header and the first rows of each file."""

    def ranked_items(self) -> list[str]:
        """The names that go with `counts`."""
        return _ranked(self.by_item)


def read_requests(files: Sequence[Path], keys: Keys, score_files: Sequence[Path] = ()) -> Requests:
    """Read `files` as one log, in their order. The same keys apply to `score_files`."""
    if score_files and keys.holdout:
        raise InputError(f"{HOLDOUT_KEY} and {SCORE_KEY} both name the later part. Remove one.")
    if keys.running_totals and (score_files or keys.holdout):
        fix = f"Remove {HOLDOUT_KEY} and {SCORE_KEY}, or export the counts of each date."
        raise InputError(f"with {TOTALS_KEY}, later counts include the earlier ones. {fix}")
    lines: list[str] = []
    tables: list[Table] = []
    is_alone = len(files) + len(score_files) == 1
    earlier, later = _count(files, keys, lines, tables, is_alone)
    lines += describe_requests("earlier" if later or score_files else "in all", earlier)
    if score_files:
        later, _ = _count(score_files, keys, lines, tables, is_alone)
    new_counts = _descending(count for item, count in later.items() if item not in earlier)
    later_counts = None
    if later:
        later_counts = np.array([later.get(item, 0) for item in _ranked(earlier)], np.int64)
        if not later_counts.any():
            raise InputError(
                "no later request is for an earlier item. Check that both parts name their items "
                f"alike, that {ITEM_KEY} is right, and that the log is not sorted by item."
            )
        lines += describe_requests("later", later)
        new = int(new_counts.sum())
        lines.append(f"  for new items: {count_of(new, 'request')} ({new / later.total():.1%})")
    counts = _descending(earlier.values())
    return Requests(counts, later_counts, new_counts, earlier, tuple(lines), tuple(tables))


def _ranked(counts: Counter[str]) -> list[str]:
    return sorted(sorted(counts), key=counts.__getitem__, reverse=True)  # The sort is stable.


def _descending(counts: Iterable[int]) -> NDArray[np.int64]:
    return np.sort(np.fromiter(counts, np.int64))[::-1].copy()


def _count(
    files: Sequence[Path], keys: Keys, description: list[str], tables: list[Table], is_alone: bool
) -> tuple[Counter[str], Counter[str]]:
    """The requests for each item before the holdout and within it."""
    sums: Counter[str] = Counter()
    timeline = Timeline(keys.holdout) if keys.holdout else None
    doubts: list[tuple[Path, str]] = []
    watched: list[DatedCount] = []
    for path in files:
        with _naming(path), ExitStack() as stack:
            source, skipped = Source(path, stack), Skipped()
            tables.append(table := recognise(source, keys))
            columns = choose_columns(table, keys) if table.sample else None
            if columns:
                if not columns.items and not is_alone:
                    raise InputError("its counts have no items to match in other files. Name them.")
                if keys.running_totals and not columns.dates:
                    raise InputError(f"{TOTALS_KEY} needs counts and dates. Name their columns.")
                for records in RecordReader(table, columns, keys, skipped):
                    if timeline:
                        timeline.add(records)
                    else:
                        sums.update(records.items)
                        check_library_size(len(sums))
                    watched += records.watched
                if columns.count is None and columns.doubt:
                    doubts.append((path, columns.doubt))
                if columns.count is not None and (damaged := source.damaged_lines):
                    raise InputError(f"line {min(damaged)}: it holds NUL bytes. Correct it.")
            description += describe_file(source, table, columns, skipped)
    with _naming(files[0]):
        earlier, later = timeline.parts() if timeline else (sums, Counter())
        if not earlier:
            fix = f"Check the values of {ONLY_KEY}" if keys.only else "Use a file with requests"
            raise InputError(f"no data: no item has a request. {fix}.")
        if keys.running_totals:
            earlier = last_totals(watched)
        elif keys.running_totals is None:
            description += warn_of_running_totals(watched)
    # A table that was mistaken for a log shows itself in that no item comes twice.
    has_repeats = any(part.total() > len(part) for part in (earlier, later))
    if doubts and not (has_repeats or keys.only) and earlier.keys().isdisjoint(later):
        with _naming(doubts[0][0]):
            raise InputError(doubts[0][1])
    return earlier, later


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from None
    except OverflowError as error:
        raise InputError(printable(f"{path}: {error}. Export it as CSV.")) from None
    except RecursionError:
        raise InputError(printable(f"{path}: it nests too deeply. Export it as CSV.")) from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        message = f"{path}: {reason}. Set popularity.file to a readable file."
        raise InputError(printable(message)) from None

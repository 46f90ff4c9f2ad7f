"""Time the loading of logs of 10 million requests for 1 million items."""

import argparse
import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from d2dcache.inputs.requests import Keys, read_requests

ZIPF_EXPONENT = 0.8
ITEM = "/videos/{item:07d}.mp4"
LINE_FORMATS = {
    "items.txt": ITEM,
    "items.txt.gz": ITEM,
    "columns.csv": "{time},u{user}," + ITEM,
    "combined.log": (
        '192.0.2.{user} - - [{date}] "GET ' + ITEM + ' HTTP/1.1" 200 51234 '
        '"https://example.org/watch" "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Firefox/128.0"'
    ),
}
# The separator and the index of the item, for the baseline.
ITEM_FIELDS = {"columns.csv": (",", 2), "combined.log": (" ", 6)}


@lru_cache(1)
def apache_date(seconds: int) -> str:
    return time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(seconds))


def write_log(path: Path, requests: int, items: int) -> None:
    """Request every item once and draw the other requests from a Zipf law."""
    rng = np.random.default_rng(1)
    weights = np.arange(1, items + 1) ** -ZIPF_EXPONENT
    drawn = rng.choice(items, requests - items, p=weights / weights.sum())
    log = rng.permutation(np.concatenate([np.arange(items), drawn]))
    line = (LINE_FORMATS[path.name] + "\n").format
    with gzip.open(path, "wt", 1) if path.suffix == ".gz" else path.open("w") as file:
        for index, item in enumerate(log.tolist()):
            seconds = 1_700_000_000 + index // 100
            file.write(line(time=seconds, date=apache_date(seconds), user=index % 251, item=item))


def load(path: Path, **keys: Any) -> int:
    item_column = 3 if path.suffix == ".csv" else None
    read = read_requests([path], Keys(item_column, **keys))
    later = 0 if read.later_counts is None else read.later_counts.sum() + read.new_counts.sum()
    return int(read.counts.sum() + later)


def load_plainly(path: Path) -> int:
    """The baseline: a Counter, with no detection and no checks."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        if path.name not in ITEM_FIELDS:
            return Counter(file).total()
        separator, index = ITEM_FIELDS[path.name]
        return Counter(line.split(separator, index + 1)[index] for line in file).total()


def measure(loader: Callable[[Path], int], path: Path) -> tuple[int, float, float, float]:
    """The requests read, the wall and CPU seconds, and the peak megabytes."""
    wall, cpu = time.perf_counter(), time.process_time()
    requests = loader(path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit
    return requests, wall, cpu, peak / 1e6


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000_000)
    parser.add_argument("--items", type=int, default=1_000_000)
    options = parser.parse_args()
    print(f"{'file':14}{'loader':17}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}")
    for name in LINE_FORMATS:
        loaders = {"read_requests": load, "plain Counter": load_plainly}
        if name == "combined.log":
            loaders["holdout"] = partial(load, holdout=0.3)
            loaders["holdout by time"] = partial(load, holdout=0.3, time_column="time")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            # Written in a child too, because children inherit the peak memory of their parent.
            in_fresh_process(write_log, path, options.requests, options.items)
            for label, loader in loaders.items():
                requests, wall, cpu, megabytes = in_fresh_process(measure, loader, path)
                assert requests == options.requests, requests
                print(f"{name:14}{label:17}{wall:8.1f}{cpu:8.1f}{megabytes:9.0f}", flush=True)


if __name__ == "__main__":
    main()

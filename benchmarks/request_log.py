"""Time the loading of a log of 10 million requests for 1 million items."""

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
from pathlib import Path
from typing import Any

import numpy as np

from d2dcache.counts import read_counts

ZIPF_EXPONENT = 0.8
LINE_FORMATS = {
    "items.txt": "/videos/{item:07d}.mp4\n",
    "items.txt.gz": "/videos/{item:07d}.mp4\n",
    "columns.csv": "{time},u{user},/videos/{item:07d}.mp4\n",
}


def write_log(path: Path, requests: int, items: int) -> None:
    """Request every item once and draw the other requests from a Zipf law."""
    rng = np.random.default_rng(1)
    weights = np.arange(1, items + 1) ** -ZIPF_EXPONENT
    drawn = rng.choice(items, requests - items, p=weights / weights.sum())
    log = rng.permutation(np.concatenate([np.arange(items), drawn]))
    line = LINE_FORMATS[path.name].format
    with gzip.open(path, "wt", 1) if path.suffix == ".gz" else path.open("w") as file:
        file.writelines(
            line(time=1_700_000_000 + index // 100, user=index % 977, item=item)
            for index, item in enumerate(log.tolist())
        )


def load(path: Path) -> tuple[int, int]:
    counts = read_counts(path, item_column=3 if path.suffix == ".csv" else None)
    return int(counts.sum()), len(counts)


def load_plainly(path: Path) -> tuple[int, int]:
    """The baseline: a Counter, with no detection and no checks."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        counts = Counter((line.split(",")[2] for line in file) if path.suffix == ".csv" else file)
    return counts.total(), len(counts)


def measure(
    loader: Callable[[Path], tuple[int, int]], path: Path
) -> tuple[tuple[int, int], float, float]:
    start = time.perf_counter()
    result = loader(path)
    seconds = time.perf_counter() - start
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit
    return result, seconds, peak / 1e6


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000_000)
    parser.add_argument("--items", type=int, default=1_000_000)
    options = parser.parse_args()
    print(f"{'file':14}{'loader':14}{'seconds':>8}{'peak MB':>9}")
    for name in LINE_FORMATS:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            # Written in a child too, because children inherit the peak memory of their parent.
            in_fresh_process(write_log, path, options.requests, options.items)
            for label, loader in (("read_counts", load), ("plain Counter", load_plainly)):
                result, seconds, megabytes = in_fresh_process(measure, loader, path)
                assert result == (options.requests, options.items), result
                print(f"{name:14}{label:14}{seconds:8.1f}{megabytes:9.0f}", flush=True)


if __name__ == "__main__":
    main()

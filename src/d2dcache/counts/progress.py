"""Show how much of a file has been read, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from d2dcache.text import quote


@contextmanager
def progress_bar(path: Path) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the position in the file."""
    if not sys.stderr.isatty():
        yield lambda position: None
        return
    from tqdm import tqdm

    size = path.stat().st_size
    with tqdm(desc=quote(path.name), total=size, unit="B", unit_scale=True, leave=False) as bar:
        yield lambda position: bar.update(position - bar.n)

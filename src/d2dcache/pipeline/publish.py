"""Put a new dataset in the old one's place, and clear away what belonged to the old."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from d2dcache.files import replacing


def publish(built: Path, dataset: Path) -> None:
    with replacing(dataset) as scratch:
        try:
            scratch.hardlink_to(built)
        except OSError:
            shutil.copyfile(built, scratch)


def remove_outdated(built: Path, folder: Path, blocks: Iterable[str], drawn: Iterable[str]) -> None:
    """`drawn` are all the files that any version of the study would draw from its dataset."""
    current = {built.stem, *blocks}
    working = [*folder.glob("blocks/*"), *built.parent.iterdir()]
    outdated = [path for path in working if path.stem not in current and path.suffix != ".stamp"]
    for path in [*outdated, *(folder / name for name in drawn)]:
        path.unlink(missing_ok=True)

"""Put a new dataset in the old one's place, and clear away what belonged to the old."""

import filecmp
import itertools
import json
import re
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from d2dcache.pipeline.receipts import STATE, recorded_attributes, was_edited
from d2dcache.support.files import replacing

_OF_A_PLOT = ("figures/{}.pdf", "figures/{}.png", "tables/{}.csv", "tables/{}.tex")
_WORKING_FILE = re.compile(r"(.*-)?[0-9a-f]{16}\.\w+|\w+\.(receipt|stamp)")
"""Anything else in blocks/ or .state/ is not ours to delete."""


def publish(built: Path, dataset: Path, drawn: Iterable[str]) -> None:
    """`drawn` are globs of the built-in files that any version of the study would draw from it.

    They and its plots go first, so that no kill leaves an old table beside a new study.nc.
    """
    with replacing(dataset) as scratch:
        shutil.copyfile(built, scratch)
        if was_edited(dataset):
            _keep(dataset)
        for pattern in [*drawn, *_files_of_plots(dataset)]:
            for path in list(dataset.parent.glob(pattern)):
                path.unlink(missing_ok=True)


def kept_name(edited: Path) -> Path:
    """The first of study.edited-1.nc, study.edited-2.nc, ... that holds no other file."""
    names = (edited.with_suffix(f".edited-{number}.nc") for number in itertools.count(1))
    return next(n for n in names if not n.exists() or filecmp.cmp(n, edited, shallow=False))


def _keep(edited: Path) -> None:
    with replacing(kept := kept_name(edited)) as scratch:
        shutil.copyfile(edited, scratch)
    print(f"Kept the edited {edited.name} as {kept}.", file=sys.stderr)


def _files_of_plots(dataset: Path) -> list[str]:
    """The old dataset names its plots. If it is gone, the receipt of its tables still does."""
    names: list[str] = []
    with suppress(AttributeError, TypeError, ValueError):  # its config was edited
        names += json.loads(recorded_attributes(dataset).get("config", "{}")).get("plots", ())
    with suppress(OSError, ValueError):
        receipt = (dataset.parent / STATE / "tables.receipt").read_text(encoding="utf-8")
        names += re.findall(r"^tables/(.*)\.tex$", receipt, re.MULTILINE)
    return [f.format(name) for name in names if re.fullmatch(r"[\w.-]+", name) for f in _OF_A_PLOT]


def remove_outdated(folders: Iterable[Path], current: Iterable[str]) -> None:
    """Delete our working files but those with a current stem. What stays behind does no harm."""
    kept = set(current)
    for path in (path for folder in folders for path in folder.glob("*")):
        if _WORKING_FILE.fullmatch(path.name) and path.stem not in kept:
            with suppress(OSError):
                path.unlink()
